"""The returns that forecasts are made from, and which of them each forecast may see."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..estimators.plan import FloatArray, IntArray
from ..tables.times import Clock
from ..tables.windows import is_duration


class VisibleRows(NamedTuple):
    """Forecast i may use the rows ``firsts[i]:stops[i]``."""

    firsts: IntArray
    stops: IntArray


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

    def visible_to_rows(self, window: object) -> VisibleRows:
        """Return what each row's forecast may see. A window that is a count is applied later."""
        firsts = self.starts.repeat(self.ends - self.starts)
        if is_duration(window):
            for start, end in zip(self.starts, self.ends, strict=True):
                firsts[start:end] = self._oldest_within(window, start, end)[:-1]
        return VisibleRows(firsts, self.earlier_rows)

    def visible_to_next(self, window: object) -> VisibleRows:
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
