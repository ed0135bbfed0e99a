"""A backtest in words: its settings, a short table, and the notes that keep it from misleading."""

import textwrap
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import LINEAR
from ..tables.columns import show
from .coverage import ZONE_DAYS, chi_squared_p, kupiec, too_few_for_green
from .record import Record
from .scoring import Layout

_WIDTH = 80
_FORMAT: dict[str, Any] = {"max_rows": 24, "float_format": "{:.4g}".format, "na_rep": "-"}


def as_text(record: Record, layout: Layout, summary: pd.DataFrame) -> str:
    lines = [f"{_first_words(record)} "]
    for phrase in record.settings.phrases():
        if len(lines[-1]) + len(phrase) >= _WIDTH:
            lines.append("")
        lines[-1] += f"{phrase}, "
    heading = "\n".join(line.rstrip() for line in lines).rstrip(",")
    notes = (textwrap.fill(note, _WIDTH) for note in _notes(record, layout, summary))
    return "\n".join([heading, _headline(summary).to_string(**_FORMAT), *notes])


def as_html(record: Record, layout: Layout, summary: pd.DataFrame) -> str:
    heading = escape(f"{_first_words(record)} {', '.join(record.settings.phrases())}")
    notes = "<br>".join(map(escape, _notes(record, layout, summary)))
    return f"<p><strong>{heading}</strong></p>{_headline(summary).to_html(**_FORMAT)}<p>{notes}</p>"


def either_zone(summary: pd.DataFrame) -> "pd.Series[Any]":
    """Return each row's zone, be it a quantile's or a shortfall's, or "-"."""
    zones = np.where(summary["zone"].notna(), summary["zone"], summary["shortfall_zone"])
    return pd.Series(np.where(pd.notna(zones), zones, "-"), summary.index)


def _first_words(record: Record) -> str:
    return "Backtest at" if record.settings.model else "Validation at"


def _headline(summary: pd.DataFrame) -> pd.DataFrame:
    shortfall_p = summary["shortfall_p"].to_numpy()
    return summary[["n", "breaches"]].assign(
        expected=summary["expected_breaches"].to_numpy(),
        mean=summary["mean_forecast"].to_numpy(),
        p_value=np.where(summary["shortfall_loss"].notna(), shortfall_p, summary["calibration_p"]),
        zone=either_zone(summary).to_numpy(),
    )


def _notes(record: Record, layout: Layout, summary: pd.DataFrame) -> Iterator[str]:
    kinds = {forecast.kind for forecast in record.forecasts.values()}
    if not layout.sizes.any():
        yield "No day was scored."
        return
    if (record.settings.levels > 0.5).any():
        yield (
            "Above τ = 0.5 a breach is an outcome above the forecast. To test losses in returns "
            "or P&L, use 1 − τ, and forecasts with a minus."
        )
    if not kinds.isdisjoint({"quantile", "expected_shortfall"}):
        yield _zone_note(record, layout)
    if "expected_shortfall" in kinds:
        yield "A shortfall's p_value and zone test the size of its quantile's breaches."
        shortfalls = [each.kind == "expected_shortfall" for each in record.forecasts.values()]
        rows = summary[np.resize(shortfalls, len(summary))]
        if (rows["shortfall_p"].isna() & (rows["n"] > 0)).any():
            yield "They are missing if that quantile is ever zero, or of the other sign."
    if (mostly := summary["edge_share"] > 0.5).any():
        shares = summary["edge_share"][mostly]
        some = "" if len(layout.sizes) == 1 else "For some series, "
        levels = _levels(record, mostly.to_numpy())
        note = (
            f"the modile at τ = {levels} was at the edge on {shares.mean():.0%} of days: it then "
            "follows the worst return, not τ."
        )
        yield some + note if some else note[0].upper() + note[1:]
    yield from _interpolation_note(record, layout)


def _zone_note(record: Record, layout: Layout) -> str:
    sizes, ends = layout.sizes[layout.sizes > 0], layout.sizes.cumsum()[layout.sizes > 0]
    labels = record.source.in_group_order(
        record.table.labels if record.times is None else record.times
    )
    firsts, lasts = (
        labels[layout.places[at] % len(labels)]
        for at in (ends - np.minimum(sizes, ZONE_DAYS), ends - 1)
    )
    unit = "days" if record.settings.horizon == 1 else "outcomes"
    which = f"only the last {ZONE_DAYS}" if sizes.max() > ZONE_DAYS else "all"
    alike = firsts.nunique() == lasts.nunique() == 1
    when = f", {show(firsts[0])} to {show(lasts[0])}" if alike else " of each series"
    note = f"The zone covers {which} scored {unit}{when}."
    share = np.minimum(record.settings.levels, 1 - record.settings.levels).min()
    if too_few_for_green(sizes, share).any():
        note += " Green is withheld where they are too few to tell."
    return note


def _interpolation_note(record: Record, layout: Layout) -> Iterator[str]:
    """Say so if a linear quantile of independent returns would fail Kupiec's test on these days."""
    model, levels = record.settings.model, record.settings.levels
    if not (model and record.windows and "quantile" in model.measures):
        return
    shares, days = np.minimum(levels, 1 - levels), layout.sizes.max()
    rates = shares + (1 - 2 * shares) / (record.windows.size + 1)
    failing = chi_squared_p(kupiec(days * rates, days, shares), 1) < 0.05
    if (short := shares * (record.windows.size + 1) < 1 - 1e-9).any():
        yield (
            f"The window is too short for τ = {levels[short.argmax()]:g}: even its worst "
            f"observation is passed on {1 / (record.windows.size + 1):.2%} of days."
        )
    elif model.interpolation == LINEAR and record.settings.horizon == 1 and failing.any():
        at = int(failing.argmax())
        yield (
            f"Linear interpolation alone gives the quantile at τ = {levels[at]:g} a breach rate of "
            f"{rates[at]:.2%}, which fails over this many days. Use interpolation='weibull'."
        )


def _levels(record: Record, flagged: Any) -> str:
    levels = record.settings.levels
    chosen = flagged.reshape(-1, len(levels), len(record.forecasts)).any(axis=(0, 2))
    return ", ".join(f"{level:g}" for level in levels[chosen])
