"""A block of sorted samples, one to a row, and the questions that every measure asks of it."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import LINEAR, FloatArray, IntArray

EVERY_ROW = slice(None)
Rows = IntArray | slice


class SortedBlock:
    """Rows in ascending order, each padded at its end with NaN."""

    def __init__(self, cells: FloatArray) -> None:
        self.cells = cells
        self._flat = cells.reshape(-1)
        self._offsets = np.arange(0, cells.size, cells.shape[1], dtype=np.int64)
        self.observed = self.count_upto(np.full(len(cells), np.inf))
        # An empty row is measured as a lone zero, which spares every measure a special case.
        cells[self.observed == 0, 0] = 0.0
        self.counts = np.maximum(self.observed, 1)

    def at(self, ranks: IntArray | int, rows: Rows = EVERY_ROW) -> FloatArray:
        return self._flat.take(self._offsets[rows] + ranks)

    def count_upto(self, limits: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        """Count the values at or under each limit: one bisection, run in all rows at once."""
        if len(self.cells) == 1:
            return self._flat.searchsorted(limits, side="right")
        offsets = self._offsets[rows]
        position, remaining = offsets.copy(), self.cells.shape[1]
        while remaining > 1:
            half = remaining // 2
            position += (self._flat[half:].take(position) <= limits) * half
            remaining -= half
        counts: IntArray = position - offsets + (self._flat.take(position) <= limits)
        return counts

    def sum(self, first: IntArray | int, stop: IntArray, terms: FloatArray | None = None) -> Values:
        """Sum ranks ``first:stop`` of each row, or the same cells of ``terms``.

        Not a difference of cumulative sums: an outlier outside the range would swamp that.
        """
        flat = self._flat if terms is None else terms.reshape(-1)
        cuts = np.column_stack([self._offsets + first, self._offsets + stop]).reshape(-1)
        # reduceat ends its last range at the array's end, and refuses a cut there.
        inner = cuts[cuts < flat.size]
        sums = np.zeros(len(cuts))
        sums[: len(inner)] = np.add.reduceat(flat[: cuts[-1] + 1], inner)
        return np.where(stop > first, sums[::2], 0.0)

    def quantile(
        self,
        tau: float,
        interpolation: int = LINEAR,
        first: IntArray | int = 0,
        stop: IntArray | None = None,
    ) -> Values:
        counts = self.counts if stop is None else stop - first
        low, high, weight = formulas.quantile_ranks(counts, tau, interpolation)
        return formulas.blend(self.at(first + low), self.at(first + high), weight)

    @cached_property
    def extremes(self) -> tuple[FloatArray, FloatArray]:
        return self.at(0), self.at(self.counts - 1)

    @cached_property
    def moments(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The mean, standard deviation and skewness of each row."""
        median, unit = self.at(self.counts // 2), formulas.moment_unit(*self.extremes)
        deviations = self.cells - median[:, None]
        deviations /= unit[:, None]
        powers = deviations * deviations
        sum1, sum2 = self.sum(0, self.counts, deviations), self.sum(0, self.counts, powers)
        powers *= deviations
        sum3 = self.sum(0, self.counts, powers)
        return formulas.moments(self.counts, median, unit, sum1, sum2, sum3)
