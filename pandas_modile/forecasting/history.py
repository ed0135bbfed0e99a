"""The returns that forecasts are made from, in time order, and what each forecast may see."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cautions import order
from ..estimators.plan import FloatArray, IntArray
from ..tables import times as clocks
from ..tables.columns import Labels, show
from ..tables.dates import holds_dates, is_temporal
from ..tables.source import Source
from ..tables.table import Table
from ..tables.times import Clock
from ..tables.windows import is_duration


class VisibleRows(NamedTuple):
    """Forecast i may use the rows ``firsts[i]:stops[i]``."""

    firsts: IntArray
    stops: IntArray
    # It is made for the column ``columns[i]``, or for every column if this is None.
    columns: IntArray | None = None

    def select(self, columns: IntArray, rows: IntArray) -> "VisibleRows":
        return VisibleRows(self.firsts[rows], self.stops[rows], columns)


@dataclass(frozen=True, eq=False)
class History:
    """Returns in time order. Each column, within each group of rows, is one series."""

    returns: FloatArray  # column, row
    # Where each group's rows start and end. Every group has rows, and the groups leave no gap.
    starts: IntArray
    ends: IntArray
    # This is None where the order of the rows is all that is known of time.
    clock: Clock | None

    def with_returns(self, returns: FloatArray) -> "History":
        """Return other returns on the first rows of this history, which must have one group."""
        rows = returns.shape[1]
        clock = self.clock and self.clock._replace(ticks=self.clock.ticks[:rows])
        return replace(self, returns=returns, ends=np.minimum(self.ends, rows), clock=clock)

    @cached_property
    def earlier_rows(self) -> IntArray:
        """For each row, where the rows of earlier times stop.

        Rows that share a timestamp do not see each other.
        """
        rows = np.arange(self.returns.shape[1], dtype=np.int64)
        if self.clock is None or not len(rows):
            return rows
        is_new_time = np.append(True, self.clock.ticks[1:] != self.clock.ticks[:-1])
        is_new_time[self.starts] = True
        return rows if is_new_time.all() else np.maximum.accumulate(np.where(is_new_time, rows, 0))

    def visible_to_rows(self, window: object = None) -> VisibleRows:
        """Return what each row's forecast may see. A window that is a count is applied later."""
        firsts = self.starts.repeat(self.ends - self.starts)
        if is_duration(window):
            for start, end in zip(self.starts, self.ends, strict=True):
                firsts[start:end] = self._oldest_within(window, start, end)[:-1]
        return VisibleRows(firsts, self.earlier_rows)

    def visible_to_next(self, window: object = None) -> VisibleRows:
        """Return what the forecast for the row after each group may see."""
        firsts = self.starts.copy()
        if is_duration(window):
            for group, (start, end) in enumerate(zip(self.starts, self.ends, strict=True)):
                firsts[group] = self._oldest_within(window, start, end)[-1]
        return VisibleRows(firsts, self.ends)

    def _oldest_within(self, duration: object, start: int, end: int) -> IntArray:
        """Return the oldest row within a duration of each row of a group, and of the next row.

        The next row is taken to come an instant after the last.
        """
        assert self.clock is not None
        ticks = np.append(self.clock.ticks[start:end], self.clock.ticks[end - 1] + 1)
        times, limits = self.clock.window_limits(ticks, duration)
        return start + times.searchsorted(limits)


class Observations(NamedTuple):
    """The values that are not missing, with one series after another.

    Windows count these, not rows, so a holiday shortens no window and ages no return.
    """

    values: FloatArray
    # For each column and each row, and for one row more, how many of the values come before it.
    before: IntArray

    @classmethod
    def of(cls, returns: FloatArray) -> "Observations":
        columns, rows = returns.shape
        present = ~np.isnan(returns)
        if present.all():
            before = np.add.outer(np.arange(columns, dtype=np.int64) * rows, np.arange(rows + 1))
            return cls(returns.reshape(-1), before)
        before = np.zeros((columns, rows + 1), np.int64)
        before[:, 1:] = present
        np.cumsum(before.reshape(-1), out=before.reshape(-1))
        return cls(returns[present], before)

    def within(self, visible: VisibleRows) -> tuple[IntArray, IntArray]:
        """Return where the observations that each forecast may use start, and where they end."""
        firsts, stops, columns = visible
        if columns is None:
            return self.before.take(firsts, axis=1), self.before.take(stops, axis=1)
        return self.before[columns, firsts], self.before[columns, stops]


def read_history(source: Source, numeric_only: bool, *, needs_dates: bool) -> tuple[Table, History]:
    """Read the returns and their times."""
    times = clocks.find_times(source)
    clock = _read_time_order(source, times, needs_dates)
    if needs_dates:
        order.warn_of_1970(source, times)
    table = source.read(numeric_only)
    if clock is None:
        order.warn_of_descending_dates(source, times)
    order.warn_of_pooled_series(source, times)
    return table, History(table.values, *source.group_bounds(), clock)


def _read_time_order(source: Source, times: Labels, needs_dates: bool) -> Clock | None:
    """Return the rows' times, which must ascend; or None, if row order is all that there is."""
    if is_temporal(times.dtype) or needs_dates:
        clock = clocks.read_clock(source, times)
    elif _have_no_order(times):
        found = clocks.describe_non_dates(source, times)
        raise ValueError(f"a forecast must know the order of time, but {found}")
    elif source.on is not None or holds_dates(times):
        if times.hasnans:
            raise ValueError(f"{clocks.name_times(source)} has missing times; drop those rows.")
        clock = Clock(source.in_group_order(times.factorize(sort=True)[0]), times)
    else:
        _refuse_unused_dates(source)
        return None
    if len(back := clocks.steps_back(source, clock.ticks)):
        raise ValueError(clocks.describe_step_back(source, times, back[0]))
    return clock


def _have_no_order(labels: Labels) -> bool:
    """Whether the labels are not numbers, or are several levels among which dates are hidden."""
    if not len(labels):
        return False
    levels = labels.levels if isinstance(labels, pd.MultiIndex) else [labels]
    has_numbers = any(level.dtype.kind in "iuf" for level in levels)
    return not has_numbers or (len(levels) > 1 and any(map(holds_dates, levels)))


def _refuse_unused_dates(source: Source) -> None:
    if isinstance(source.whole, pd.Series):
        return
    for name, column in source.whole.items():
        if holds_dates(column):
            is_usable = is_temporal(column.dtype) or column.dtype.kind in "iu"
            conversion = "" if is_usable else f" {clocks.conversion_advice(pd.Index(column))}"
            raise ValueError(
                f"column {show(name)} holds dates, but nothing says to order the rows by them."
                f"{conversion} Make it the index, with .set_index({name!r}), or pass on={name!r} "
                "if the call takes it."
            )
