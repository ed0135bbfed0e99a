"""Sums and means over each group of days, for many groups at once."""

from functools import cached_property
from typing import Any

import numpy as np

from ..estimators.plan import FloatArray, IntArray


class DayGroups:
    """Days laid end to end, with a group for each series, or for each period of each series.

    Every group has at least one day. Within a group, days are in time order.
    """

    def __init__(self, sizes: IntArray) -> None:
        self.sizes = sizes
        self.ends = sizes.cumsum()
        self.starts = self.ends - sizes

    def sum(self, values: Any) -> FloatArray:
        sums: FloatArray = np.add.reduceat(values, self.starts, dtype=np.float64)
        return sums

    def mean(self, values: Any) -> FloatArray:
        return self.sum(values) / self.sizes

    def max(self, values: Any) -> FloatArray:
        greatest: FloatArray = np.maximum.reduceat(values, self.starts)
        return greatest

    def min(self, values: Any) -> FloatArray:
        least: FloatArray = np.minimum.reduceat(values, self.starts)
        return least

    def broadcast(self, values: Any) -> Any:
        """Give each day its group's value."""
        return values.repeat(self.sizes)

    def group_of(self, days: IntArray) -> IntArray:
        """Return the group that each of these days is in."""
        return self.ends.searchsorted(days, side="right")

    def count(self, days: IntArray) -> IntArray:
        """Return how many of these days, which ascend, each group has."""
        return np.diff(days.searchsorted(self.ends), prepend=0)

    @cached_property
    def days_left(self) -> IntArray:
        """For each day, how many later days its group has."""
        return np.asarray(self.broadcast(self.ends - 1) - np.arange(self.ends[-1]))

    def last(self, count: int) -> tuple["DayGroups", IntArray]:
        """Return the groups cut down to their last days, and the positions of those days."""
        recent = DayGroups(np.minimum(self.sizes, count))
        return recent, np.arange(recent.ends[-1]) + recent.broadcast(self.ends - recent.ends)
