"""Sort the scored days into groups: one for each series, or for each period of each series."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..cautions.order import warn_of_1970
from ..estimators.plan import BoolArray, IntArray, Segments
from ..estimators.ranges import unroll
from ..scoring.days import DayGroups
from ..tables.alignment import matching_rows
from ..tables.columns import Labels, each_level
from ..tables.dates import is_temporal
from ..tables.labels import cross
from ..tables.periods import Periods, find_filled_periods
from ..tables.source import Source
from ..tables.table import Table
from ..tables.times import conversion_advice
from ..tables.windows import is_duration

# With about this many days in a batch, its arrays stay in cache.
_BATCH_DAYS = 2**15


Item = TypeVar("Item")


class Days(NamedTuple):
    """Some groups of scored days, with their positions in a flattened array of (column, row)."""

    groups: DayGroups
    positions: IntArray


class DayLayout(NamedTuple):
    positions: IntArray  # Each group's days in turn.
    sizes: IntArray
    labels: "Labels | None"

    def days_of(self, group: int) -> Days:
        start = self.sizes[:group].sum()
        positions = self.positions[start : start + self.sizes[group]]
        return Days(DayGroups(self.sizes[[group]]), positions)

    def tabulate(
        self,
        items: Sequence[Item],
        score: Callable[[Item, Days], dict[str, Any]],
        dtypes: Mapping[str, str],
    ) -> pd.DataFrame:
        """Return a row for each group and each item. What is not scored is missing, or 0."""
        shape = len(self.sizes), len(items)
        columns = {
            name: np.full(shape, 0 if dtype == "int64" else np.nan, dtype)
            for name, dtype in dtypes.items()
        }
        filled, ends = np.flatnonzero(self.sizes), self.sizes.cumsum()
        batch_numbers = ends[filled] // _BATCH_DAYS
        for first, stop in pairwise(np.flatnonzero(np.diff(batch_numbers, prepend=-1, append=-1))):
            groups = filled[first:stop]
            start = ends[groups[0]] - self.sizes[groups[0]]
            days = Days(DayGroups(self.sizes[groups]), self.positions[start : ends[groups[-1]]])
            for position, item in enumerate(items):
                for name, values in score(item, days).items():
                    columns[name][groups, position] = values
        return pd.DataFrame(
            {name: pd.Series(each.ravel(), dtype=each.dtype) for name, each in columns.items()}
        )


def by_series(table: Table, is_scored: BoolArray) -> DayLayout:
    groups, (columns, rows) = table.groups, table.values.shape
    starts, ends = (groups.starts, groups.ends) if groups else Segments.whole(rows)[:2]
    scored = np.flatnonzero(is_scored)
    column_starts = np.arange(columns, dtype=np.int64) * rows
    firsts = scored.searchsorted(np.add.outer(starts, column_starts).ravel())
    stops = scored.searchsorted(np.add.outer(ends, column_starts).ravel())
    days, sizes = unroll(firsts, stops)
    return DayLayout(scored[days], sizes, cross(groups.labels if groups else None, table.columns))


def by_period(series: DayLayout, table: Table, times: "Labels | None", by: Any) -> DayLayout:
    """Split each series' days by period, and leave out the periods in which it has none."""
    periods = _read_periods(table.labels, times, by)
    rows = series.positions % max(table.values.shape[1], 1)
    codes = table.in_group_order(periods.codes)[rows]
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


def _read_periods(labels: Labels, times: "Labels | None", by: Any) -> Periods:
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
