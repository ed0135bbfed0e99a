"""Sort the scored days into groups: one for each series, or for each period of each series."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..cautions.order import warn_of_1970
from ..estimators.plan import IntArray, Segments
from ..estimators.ranges import unroll
from ..tables.alignment import matching_rows
from ..tables.columns import Labels, each_level
from ..tables.dates import is_temporal
from ..tables.labels import cross
from ..tables.periods import Periods, find_filled_periods
from ..tables.source import Source
from ..tables.times import conversion_advice
from ..tables.windows import is_duration
from .backtest_data import BacktestData

# With about this many days in a batch, its arrays stay in cache.
_BATCH_DAYS = 2**15


class DayLayout(NamedTuple):
    # Each group's days in turn, as positions in a flattened array of (column, row).
    positions: IntArray
    sizes: IntArray
    labels: "Labels | None"

    def batches(self) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield a few of the groups that have days, with the positions of those days."""
        filled, ends = np.flatnonzero(self.sizes), self.sizes.cumsum()
        batch_numbers = ends[filled] // _BATCH_DAYS
        for first, stop in pairwise(np.flatnonzero(np.diff(batch_numbers, prepend=-1, append=-1))):
            groups = filled[first:stop]
            start = ends[groups[0]] - self.sizes[groups[0]]
            yield groups, self.positions[start : ends[groups[-1]]]


def by_series(data: BacktestData) -> DayLayout:
    groups, (columns, rows) = data.table.groups, data.table.values.shape
    starts, ends = (groups.starts, groups.ends) if groups else Segments.whole(rows)[:2]
    scored = np.flatnonzero(~np.isnan(data.outcomes))
    column_starts = np.arange(columns, dtype=np.int64) * rows
    firsts = scored.searchsorted(np.add.outer(starts, column_starts).ravel())
    stops = scored.searchsorted(np.add.outer(ends, column_starts).ravel())
    days, sizes = unroll(firsts, stops)
    labels = cross(groups.labels if groups else None, data.table.columns)
    return DayLayout(scored[days], sizes, labels)


def by_period(data: BacktestData, by: Any) -> DayLayout:
    """Split each series' days by period, and leave out the periods in which it has none."""
    series, periods = by_series(data), _read_periods(data, by)
    rows = series.positions % max(data.table.values.shape[1], 1)
    codes = data.table.in_group_order(periods.codes)[rows]
    keys = (
        np.arange(len(series.sizes), dtype=np.int64).repeat(series.sizes) * len(periods.labels)
        + codes
    )
    positions, keys = series.positions[codes >= 0], keys[codes >= 0]
    distinct, sizes = np.unique(keys, return_counts=True)
    which_series, which_period = np.divmod(distinct, max(len(periods.labels), 1))
    labels = periods.labels.rename("period").take(which_period)
    if series.labels is not None:
        labels = pd.MultiIndex.from_arrays([*each_level(series.labels.take(which_series)), labels])
    return DayLayout(positions[keys.argsort(kind="stable")], sizes, labels)


def _read_periods(data: BacktestData, by: Any) -> Periods:
    labels, times = data.table.labels, data.times
    if is_duration(by):
        if times is None or not is_temporal(times.dtype):
            raise ValueError(
                f"by={by!r} needs dates. Backtest with dates in the index or named by on=, or give "
                f"by= a Series of labels. {conversion_advice(labels if times is None else times)}"
            )
        warn_of_1970(Source.of(times.to_frame()), times)
        return find_filled_periods(times, by)
    if not isinstance(by, pd.Series):
        if np.ndim(by) != 1 or len(by) != len(labels):
            raise ValueError(
                f"by must be a frequency such as 'YE', or a Series of labels on the data's index, "
                f"not this {type(by).__name__}."
            )
        by = pd.Series(by, labels)
    codes, distinct = by.factorize(sort=True)
    # A row that `by` lacks is at the position -1, and so takes the code -1 that is appended.
    return Periods(np.append(codes, -1)[matching_rows(by.index, "by", labels)], distinct)
