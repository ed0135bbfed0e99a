"""Cut a record into cells, score them a batch at a time, and label the scores."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray
from ..estimators.ranges import unroll
from ..tables.alignment import matching_rows
from ..tables.columns import Labels
from ..tables.dates import is_temporal
from ..tables.labels import cross
from ..tables.periods import Periods, find_periods
from ..tables.windows import is_duration
from . import scores
from .cells import Cells
from .record import Forecast, Record
from .scores import ScoredDays

# Few enough days that a batch's arrays stay in cache.
_BATCH_DAYS = 2**15


class Layout(NamedTuple):
    """The scored days of each cell: each series, or each period of each series."""

    places: IntArray  # of the days, among the flattened (column, row)
    sizes: IntArray
    labels: "Labels | None"


def lay_out(record: Record, by: Any = None) -> Layout:
    groups, (columns, rows) = record.source.groups, record.table.values.shape
    starts, ends = (groups.starts, groups.ends) if groups else (np.zeros(1, int), np.full(1, rows))
    scored = np.flatnonzero(~np.isnan(record.outcomes))
    origins = np.arange(columns) * rows
    firsts, stops = (
        scored.searchsorted(np.add.outer(at, origins).ravel()) for at in (starts, ends)
    )
    members, sizes = unroll(firsts, stops)
    places, labels = scored[members], cross(groups.labels if groups else None, record.table.columns)
    if by is None:
        return Layout(places, sizes, labels)

    periods = _read_periods(record, by)
    codes = record.source.in_group_order(periods.codes)[places % max(rows, 1)]
    keys = np.arange(len(sizes)).repeat(sizes) * len(periods.labels) + codes
    places, keys = places[codes >= 0], keys[codes >= 0]
    cells, sizes = np.unique(keys, return_counts=True)
    labels = cross(labels, periods.labels.rename("period"))
    assert labels is not None
    return Layout(places[keys.argsort(kind="stable")], sizes, labels[cells])


def summary(record: Record, layout: Layout) -> pd.DataFrame:
    names = list(record.forecasts)
    table = _tabulate(record, layout, [[name] for name in names], scores.summarise)
    measures = pd.Index(names, name="measure", tupleize_cols=False)
    table.index = cross(layout.labels, record.settings.level_labels, measures)  # type: ignore[assignment]
    types = dict.fromkeys(scores.SUMMARY_COLUMNS, "float64")
    types |= {"n": "int64", "breaches": "int64", "zone": "object", "shortfall_zone": "object"}
    return table.reindex(columns=list(types)).fillna({"n": 0, "breaches": 0}).astype(types)


def comparison(record: Record, first: Hashable, second: Hashable, loss: str) -> Any:
    def score(days: ScoredDays, *pair: Forecast) -> dict[str, Any]:
        ours, theirs = (scores.daily_loss(days, forecast, loss) for forecast in pair)
        return scores.diebold_mariano(days.cells, ours - theirs)

    layout = lay_out(record)
    table = _tabulate(record, layout, [[first, second]], score).reindex(columns=scores.COMPARISON)
    index = cross(layout.labels, record.settings.level_labels)
    return table.iloc[0].rename(None) if index is None else table.set_axis(index)


def _tabulate(
    record: Record,
    layout: Layout,
    entries: Sequence[Sequence[Hashable]],
    score: Callable[..., dict[str, Any]],
) -> pd.DataFrame:
    """Return a row for each cell, level and entry. An entry names the forecasts that it scores."""
    shape = len(layout.sizes), len(record.settings.levels), len(entries)
    columns: dict[str, Any] = {}
    for chosen, places in _batches(layout):
        cells = Cells(layout.sizes[chosen])
        for level in range(shape[1]):
            days = _scored_days(record, cells, places, level)
            for entry, names in enumerate(entries):
                forecasts = (
                    _pick(record.forecasts[name], places, level, days.sign) for name in names
                )
                for column, values in score(days, *forecasts).items():
                    if column not in columns:
                        columns[column] = np.full(shape, np.nan, np.result_type(values, float))
                    columns[column][chosen, level, entry] = values
    flat = {name: pd.Series(values.ravel(), dtype=values.dtype) for name, values in columns.items()}
    return pd.DataFrame(flat, pd.RangeIndex(math.prod(shape)))


def _batches(layout: Layout) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield some cells that have days, and the places of those days."""
    filled, ends = np.flatnonzero(layout.sizes), layout.sizes.cumsum()
    cuts = np.flatnonzero(np.diff(ends[filled] // _BATCH_DAYS, prepend=-1, append=-1))
    for first, stop in pairwise(cuts):
        chosen = filled[first:stop]
        yield chosen, layout.places[ends[chosen[0]] - layout.sizes[chosen[0]] : ends[chosen[-1]]]


def _scored_days(record: Record, cells: Cells, places: IntArray, level: int) -> ScoredDays:
    tau = float(record.settings.levels[level])
    sign, tau = (-1.0, 1 - tau) if tau > 0.5 else (1.0, tau)
    days = ScoredDays(cells, tau, sign * record.outcomes.take(places), sign=sign)
    if record.windows is None:
        return days
    h1, h2, at_edge = (values[level].take(places) for values in record.windows[:3])
    return days._replace(half_widths=(h1, h2) if sign > 0 else (h2, h1), at_edge=at_edge)


def _pick(forecast: Forecast, places: IntArray, level: int, sign: float) -> Forecast:
    kind, values, quantile = forecast
    return Forecast(
        kind,
        sign * values[level].take(places),
        None if quantile is None else sign * quantile[level].take(places),
    )


def _read_periods(record: Record, by: Any) -> Periods:
    labels, times = record.table.labels, record.times
    if is_duration(by):
        if times is None or not is_temporal(times.dtype):
            raise ValueError(
                f"by={by!r} needs dates, as pd.to_datetime makes them. Put them in the index or "
                "name them with on=, or give by= a Series of labels."
            )
        return find_periods(times, by)
    if not isinstance(by, pd.Series):
        if np.ndim(by) != 1 or len(by) != len(labels):
            raise ValueError(
                f"by must be a frequency such as 'YE', or a Series of labels on the data's index, "
                f"not this {type(by).__name__}."
            )
        by = pd.Series(by, labels)
    codes, distinct = by.factorize(sort=True)
    if not by.index.equals(labels):
        codes = np.append(codes, -1)[matching_rows(by.index, "by", labels)]
    return Periods(codes, distinct)
