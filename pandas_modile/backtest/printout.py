"""A backtest as it prints: its verdicts, a short table, notes, and last its settings."""

import textwrap
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..notices import amount
from ..scoring.coverage import SIGNIFICANCE
from ..scoring.zones import ZONE_DAYS
from ..tables.series import label_in_words
from . import verdicts, wording
from .backtest_data import BacktestData, ForecastAtLevel
from .day_layout import by_series
from .notes import notes
from .score_tables import has_scorecard, quantiles_with_shortfalls, scorecard_table

_WIDTH = 80
_MOST_ROWS = 48
# More series than this print as their scorecard.
_MOST_SERIES = 4
_CONSEQUENCES = {
    verdicts.TOO_MANY: ", so it understates the risk",
    verdicts.TOO_FEW: ", so it overstates the risk",
    verdicts.CLUSTER: ", so it is slow to follow the market",
}


class _Parts(NamedTuple):
    title: str
    verdicts: list[tuple[str, str]]  # Each tested forecast's name, with its verdict.
    table: pd.DataFrame
    notes: list[str]


def as_text(data: BacktestData, summary: pd.DataFrame) -> str:
    def wrapped(lines: list[str]) -> str:
        return "\n".join(textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in lines)

    parts = _parts(data, summary)
    table = parts.table.to_string(max_rows=_MOST_ROWS, line_width=_WIDTH).splitlines()
    paragraphs = [
        wrapped([parts.title]),
        wrapped([f"{name}: {verdict}." for name, verdict in parts.verdicts]),
        "\n".join(line.rstrip() for line in table),
        wrapped(parts.notes),
    ]
    return "\n\n".join(filter(None, paragraphs))


def as_html(data: BacktestData, summary: pd.DataFrame) -> str:
    parts = _parts(data, summary)
    lines = [f"{escape(name)}: <strong>{escape(words)}</strong>." for name, words in parts.verdicts]
    return (
        f"<p><strong>{escape(parts.title)}</strong></p><p>{'<br>'.join(lines)}</p>"
        f"{parts.table.to_html(max_rows=_MOST_ROWS)}"
        f"<p><small>{'<br>'.join(map(escape, parts.notes))}</small></p>"
    )


def either_zone(summary: pd.DataFrame) -> Any:
    """Return each row's zone, be it a quantile's or a shortfall's, or NaN."""
    return np.where(summary["zone"].notna(), summary["zone"], summary["shortfall_zone"])


def _parts(data: BacktestData, summary: pd.DataFrame) -> _Parts:
    found = verdicts.verdicts(data, summary)
    is_scorecard = data.series_count > _MOST_SERIES and has_scorecard(data)
    title = f"{wording.kind(data)} at a {wording.horizon_and_model(data)}"
    remarks = [*notes(data, summary, is_scorecard=is_scorecard), *_settings(data)]
    if is_scorecard:
        return _Parts(title, [], _scorecard(data, summary, found), remarks)

    series = by_series(data).labels
    names = [
        label_in_words((label, _entry_name(data, entry)))
        for label in ([None] if series is None else series)
        for entry in data.entries
    ]
    lines = [line for line in zip(names, _sentences(data, found), strict=True) if line[1]]
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS:] = [(f"{len(lines) - _MOST_ROWS:,} more", "summary() has their tests")]
    return _Parts(title, lines, _figures(data, summary, names), remarks)


def _sentences(data: BacktestData, found: pd.DataFrame) -> list[str]:
    """Return each row's verdicts with what they mean. A forecast that has no test gets none."""
    sentences = [
        "; ".join(each + _CONSEQUENCES.get(each, "") for each in own)
        for own in verdicts.each_in_words(found)
    ]
    # No test looks for an ES that is too large, so a bare pass would mislead beside such a VaR.
    shortfalls = dict(quantiles_with_shortfalls(data))
    for row in np.flatnonzero(found[verdicts.TOO_FEW]).tolist():
        entry = row % len(data.entries)
        if (shortfall := shortfalls[entry]) is not None:
            own = row - entry + shortfall
            if sentences[own] == verdicts.PASSES:
                sentences[own] = "not too small, but it may overstate the risk as its VaR does"
    return sentences


def _entry_name(data: BacktestData, entry: ForecastAtLevel) -> str:
    return label_in_words((entry.forecast.model, wording.forecast_name(data, entry)))


def _settings(data: BacktestData) -> list[str]:
    described = {label: wording.settings(data, label) for label in data.model_labels}
    return [
        f"Settings of {label}: {text}." if data.has_model_level else f"Settings: {text}."
        for label, text in described.items()
        if text
    ]


def _figures(data: BacktestData, summary: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the figures behind the verdicts as text, under headings of two lines."""
    unit = wording.outcome_unit(data) + "s"
    zone_span = f"last {ZONE_DAYS}" if (summary["n"] > ZONE_DAYS).any() else f"all {unit}"
    # A count of breaches says nothing unless some count is expected.
    breaches = summary["breaches"].where(summary["expected_breaches"].notna())
    columns = {
        ("", unit): _written(summary["n"], "{:,}".format),
        ("", "breaches"): _written(breaches, "{:,.0f}".format),
        ("expected", "breaches"): _written(summary["expected_breaches"], "{:,.1f}".format),
        ("mean", "forecast"): _written(summary["mean_forecast"], amount),
        ("Basel zone,", zone_span): _written(either_zone(summary), str),
    }
    return pd.DataFrame(columns, names)


def _scorecard(data: BacktestData, summary: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each VaR, which counts the series that get each verdict."""
    card = scorecard_table(data, summary, SIGNIFICANCE)
    counts = found.groupby(np.arange(len(found)) % len(data.entries)).sum()
    pairs = quantiles_with_shortfalls(data)
    of_var = counts.reindex([quantile for quantile, _ in pairs])
    of_es = counts.reindex([-1 if shortfall is None else shortfall for _, shortfall in pairs])
    whole = "{:,.0f}".format
    rows = {
        "series": _written(card["series"], whole),
        "breach rate": _written(card["breach_rate"], "{:.2%}".format),
        **{
            f"VaR: {verdict}": _written(of_var[verdict], whole)
            for verdict in (verdicts.PASSES, *_CONSEQUENCES, verdicts.TOO_SHORT)
        },
        "ES: passes": _written(of_es[verdicts.PASSES], whole),
        "ES: losses larger than it said": _written(of_es[verdicts.LARGER_LOSSES], whole),
        "relative loss": _written(card["relative_loss"], "{:.3f}".format),
    }
    entries = [data.entries[quantile] for quantile, _ in pairs]
    headings = [[wording.forecast_name(data, entry) for entry in entries]]
    if data.has_model_level:
        headings.insert(0, [label_in_words(entry.forecast.model) for entry in entries])
    return pd.DataFrame(rows, pd.MultiIndex.from_arrays(headings)).T


def _written(values: Any, write: Any) -> list[str]:
    return ["-" if pd.isna(value) else write(value) for value in values]
