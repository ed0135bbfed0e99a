"""The table of a printout: each forecast's figures or, for many series, counts of the verdicts."""

import textwrap
from collections.abc import Hashable
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ..notices import amount
from ..scoring.coverage import ZONE_DAYS
from ..scoring.days import SIGNIFICANCE
from ..tables.table import label_in_words
from . import wording
from .backtest_data import BacktestData, ForecastAtLevel
from .score_tables import scorecard_entries, scorecard_table

_SHORTER_VERDICTS = {
    "foreseeable": "foreseeable breaches",
    "larger_losses": "losses larger than it said",
}
# A longer heading goes on over several lines, and a name gets at least this much of a line.
_HEADING_WIDTH = 20


def figures(data: BacktestData, summary: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the figures behind the verdicts as text."""
    unit = wording.outcome_unit(data) + "s"
    days = _written(summary["n"], "{:,}".format)
    if data.target.band:
        return pd.DataFrame({**_band_of_each_row(data), unit: days, **_shares(summary)}, names)
    zone_span = f"last {ZONE_DAYS}" if (summary["n"] > ZONE_DAYS).any() else f"all {unit}"
    # A count of breaches says nothing unless some count is expected.
    breaches = summary["breaches"].where(summary["expected_breaches"].notna())
    columns = {
        ("", unit): days,
        ("", "breaches"): _written(breaches, "{:,.0f}".format),
        ("expected", "breaches"): _written(summary["expected_breaches"], "{:,.1f}".format),
        ("mean", "forecast"): _written(summary["mean_forecast"], amount),
        ("Basel zone,", zone_span): _written(either_zone(summary), str),
    }
    return pd.DataFrame(columns, names)


def either_zone(summary: pd.DataFrame) -> Any:
    """Return each row's zone, be it a quantile's or a shortfall's, or NaN."""
    return np.where(summary["zone"].notna(), summary["zone"], summary["shortfall_zone"])


def _band_of_each_row(data: BacktestData) -> dict[str, Any]:
    """Return a column of the series' bands, unless they are all the same."""
    bands = data.forecasts[0].bands
    assert bands is not None
    widths = [
        wording.half_widths(bands.h1[0, column, rows][:1], bands.h2[0, column, rows][:1])
        for column, rows, *_ in data.table.each_series()
    ]
    return {"band": np.repeat(widths, len(data.entries))} if len(set(widths) - {""}) > 1 else {}


def _shares(summary: pd.DataFrame) -> dict[str, list[str]]:
    shares = summary.assign(inside=1 - summary["below"] - summary["above"])
    names = "inside", "below", "above", "saving"
    return {name: _written(shares[name], "{:.1%}".format) for name in names}


def counts(data: BacktestData, summary: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Count the series that get each verdict, in a column for each model and level."""
    totals = found.groupby(np.arange(len(found)) % len(data.entries)).sum()
    rows: dict[str, dict[Hashable, str]] = {"series": {}}
    headings: dict[Hashable, list[str]] = {}
    for position, entry in enumerate(data.entries):
        column, heading = _column_of(entry), _heading(data, entry)
        if column not in headings or entry.forecast.measure == "quantile":
            headings[column] = heading
        rows["series"][column] = f"{data.table.series_count:,}"
        for verdict, count in totals.iloc[position].items():
            words = (wording.VERDICTS | _SHORTER_VERDICTS)[str(verdict)]
            label = f"{wording.short_name(data, entry.forecast)}: {words}"
            rows.setdefault(label, {})[column] = f"{count:,}"
    # A fault that no series has is left out.
    rows = {
        label: row
        for label, row in rows.items()
        if label.endswith("passes") or set(row.values()) != {"0"}
    }

    if pairs := scorecard_entries(data):
        card = scorecard_table(data, summary, SIGNIFICANCE)
        columns = [_column_of(data.entries[main]) for main, _ in pairs]
        shown = {"saving": "{:.1%}"} if data.target.band else {"breach_rate": "{:.2%}"}
        for name, form in (shown | {"relative_loss": "{:.3f}"}).items():
            written = _written(card[name], form.format)
            rows[name.replace("_", " ")] = dict(zip(columns, written, strict=True))
    cells = [[row.get(column, "-") for column in headings] for row in rows.values()]
    return pd.DataFrame(
        cells, list(rows), pd.MultiIndex.from_arrays(list(zip(*headings.values(), strict=True)))
    )


def _column_of(entry: ForecastAtLevel) -> Hashable:
    return entry.forecast.model, wording.by_whom(entry.forecast), entry.level


def _heading(data: BacktestData, entry: ForecastAtLevel) -> list[str]:
    """Head a column with its VaR if it has one, and otherwise with its level."""
    heading = f"tau = {data.target.levels[entry.level]:g}{wording.by_whom(entry.forecast)}"
    if entry.forecast.measure == "quantile" and not data.target.band:
        heading = wording.forecast_name(data, entry)
    return [label_in_words(entry.forecast.model), heading] if data.has_model_level else [heading]


def as_text(table: pd.DataFrame, width: int, most_rows: int) -> str:
    """Write a table within a width. A long name or heading goes on over several lines."""
    headings = [
        [line for part in np.atleast_1d(label) for line in textwrap.wrap(part, _HEADING_WIDTH)]
        for label in table.columns
    ]
    depth = max(map(len, headings))
    padded = [("",) * (depth - len(lines)) + tuple(lines) for lines in headings]
    shown = table.iloc[:most_rows].set_axis(pd.MultiIndex.from_tuples(padded), axis=1)

    figures_width = len(shown.set_axis([""] * len(shown)).to_string(sparsify=False).split("\n")[0])
    # Figures that leave no room for names are written in several blocks, each with the names.
    fits = width - figures_width >= _HEADING_WIDTH
    room = width - figures_width if fits else width // 2
    names, cells = [], []
    for name, row in zip(shown.index, shown.to_numpy().tolist(), strict=True):
        lines = textwrap.wrap(name, room, subsequent_indent="  ")
        for line, figures in zip_longest(lines, [row], fillvalue=[""] * len(row)):
            names.append(line)
            cells.append(figures)
    wrapped = pd.DataFrame(cells, names, shown.columns)
    text = wrapped.to_string(sparsify=False, line_width=None if fits else width)
    return "\n".join(line.rstrip() for line in text.splitlines())


def _written(values: Any, write: Any) -> list[str]:
    return ["-" if pd.isna(value) else write(value) for value in values]
