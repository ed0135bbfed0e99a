"""The tables that every kind of backtest has: forecasts, breaches, exceptions and comparisons."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..scoring.losses import COMPARISON_COLUMNS, LOSSES, diebold_mariano
from ..tables.columns import Labels, each_level
from ..tables.labels import cross, frame_of
from .data import BacktestData, Entry, ScoredForecast
from .day_layout import Days


def forecasts_table(data: BacktestData) -> pd.DataFrame:
    forecasts = [forecast.values[level] for forecast, level in data.entries]
    columns = _column_labels(data)
    values = _in_row_order(data, forecasts, np.nan).reshape(len(columns), len(data.table.labels))
    return pd.DataFrame(values.T, data.table.labels.copy(), columns, copy=False)


def breaches_table(data: BacktestData) -> pd.DataFrame:
    unscored = data.table.in_row_order(np.isnan(data.outcomes), True)
    arrays = [
        pd.arrays.BooleanArray(breached, unscored[column], copy=True)
        for column, by_entry in enumerate(_breached(data))
        for breached in by_entry
    ]
    return frame_of(arrays, data.table.labels, _column_labels(data))


def exceptions_table(data: BacktestData) -> pd.DataFrame:
    table = data.table
    rows, entries, columns = np.nonzero(_breached(data).transpose())
    # The data's arrays are in group order, and these are the rows' positions there.
    positions = table.in_row_order(np.arange(table.values.shape[1]), -1)[rows]
    forecasts = np.empty(len(rows))
    for entry, (forecast, level) in enumerate(data.entries):
        own = entries == entry
        forecasts[own] = forecast.values[level, columns[own], positions[own]]

    fields: list[tuple[Hashable, Any]] = []
    if table.groups:
        fields += _named_levels(table.groups.labels[table.groups.holding(positions)], "group")
    if table.columns is not None:
        fields += _named_levels(table.columns[columns], "column")
    for name in ("model", "measure", "tau") if data.has_model_level else ("measure", "tau"):
        fields.append((name, data.entry_labels[name].array.take(entries)))
    fields += [("outcome", data.outcomes[columns, positions]), ("forecast", forecasts)]
    names = pd.Index([name for name, _ in fields], tupleize_cols=False)
    return frame_of([values for _, values in fields], table.labels[rows], names)


def comparison_table(
    data: BacktestData, first: ScoredForecast, second: ScoredForecast, loss: str
) -> Any:
    def score(level: int, days: Days) -> dict[str, Any]:
        one, other = (
            LOSSES[loss](data.scored_days(Entry(forecast, level), days).as_lower_tail())
            for forecast in (first, second)
        )
        return diebold_mariano(days.groups, one - other)

    levels = range(len(data.target.levels))
    table = data.layout.tabulate(levels, score, dict.fromkeys(COMPARISON_COLUMNS, "float64"))
    index = cross(data.layout.labels, data.target.labels if data.target.is_list else None)
    return table.iloc[0].rename(None) if index is None else table.set_axis(index)


def _column_labels(data: BacktestData) -> Labels:
    labels = cross(data.table.columns, data.entry_index)
    assert labels is not None
    return labels


def _breached(data: BacktestData) -> Any:
    return _in_row_order(data, [data.breached(entry) for entry in data.entries], False)


def _in_row_order(data: BacktestData, arrays: list[Any], missing: object) -> Any:
    """Join each entry's array of (column, row) as one of (column, entry, row)."""
    return data.table.in_row_order(np.stack(arrays, axis=1), missing)


def _named_levels(labels: Labels, default: str) -> list[tuple[Hashable, Labels]]:
    named: list[tuple[Hashable, Labels]] = []
    for position, level in enumerate(each_level(labels)):
        fallback = default if labels.nlevels == 1 else f"{default}_{position}"
        named.append((fallback if level.name is None else level.name, level))
    return named
