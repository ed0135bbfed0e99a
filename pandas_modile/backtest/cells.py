"""Days laid end to end in cells, one for each series and period, and sums over each."""

from functools import cached_property
from typing import Any

import numpy as np

from ..estimators.plan import BoolArray, FloatArray, IntArray


class Cells:
    """None is empty, and each holds its days oldest first."""

    def __init__(self, sizes: IntArray) -> None:
        self.sizes, self.ends = sizes, sizes.cumsum()
        self.starts = self.ends - sizes

    def sum(self, values: Any) -> FloatArray:
        sums: FloatArray = np.add.reduceat(values, self.starts, dtype=np.float64)
        return sums

    def mean(self, values: Any) -> FloatArray:
        return self.sum(values) / self.sizes

    def any(self, values: BoolArray) -> BoolArray:
        found: BoolArray = np.logical_or.reduceat(values, self.starts)
        return found

    def max(self, values: FloatArray) -> FloatArray:
        greatest: FloatArray = np.maximum.reduceat(values, self.starts)
        return greatest

    def spread(self, values: Any) -> Any:
        """Give each day its cell's value."""
        return values.repeat(self.sizes)

    @cached_property
    def age(self) -> IntArray:
        """How many days of its cell follow each day."""
        return np.asarray(self.spread(self.ends - 1) - np.arange(self.ends[-1]))

    def last(self, days: int) -> tuple["Cells", BoolArray]:
        """Return the cells of each one's last days, and which days those are."""
        return Cells(np.minimum(self.sizes, days)), self.age < days
