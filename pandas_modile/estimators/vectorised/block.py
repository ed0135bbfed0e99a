"""A block of sorted samples, one to a row, and the questions that every measure asks of it."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import LINEAR, FloatArray, IntArray

EVERY_ROW = slice(None)
Rows = IntArray | slice
Ranks = IntArray | int


class Block:
    """Unless a subclass says otherwise, each value weighs 1.

    An empty sample is measured as a lone zero, which spares every measure a special case.
    """

    observed: IntArray
    counts: IntArray  # at least 1
    size: Values  # the sum of the weights
    cells: FloatArray  # the sorted rows, in a block that holds them whole

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        raise NotImplementedError

    def count_upto(self, limits: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        """Count the values at or under each limit."""
        raise NotImplementedError

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        """Sum ranks ``first:stop`` of each row, each value times its weight."""
        raise NotImplementedError

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return ranks

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        """Return the last rank that has at most this much weight under it, or else the first."""
        ranks: IntArray = formulas.clamp(positions, 0, self.counts[rows] - 1).astype(np.int64)
        return ranks

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        return self.quantile_of(0, self.counts, tau, interpolation)

    def quantile_of(
        self, first: Ranks, stop: IntArray, tau: float, interpolation: int = LINEAR
    ) -> Values:
        """Return the unweighted quantile of ranks ``first:stop``."""
        low, high, share = formulas.quantile_ranks(stop - first, tau, interpolation)
        return formulas.blend(self.at(first + low), self.at(first + high), share)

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
        sum1, sum2 = sum_cells(deviations, 0, self.counts), sum_cells(powers, 0, self.counts)
        powers *= deviations
        sum3 = sum_cells(powers, 0, self.counts)
        return formulas.moments(self.counts, median, unit, sum1, sum2, sum3)


class SortedBlock(Block):
    """Each sample whole, in a row that is padded at its end with NaN."""

    def __init__(self, cells: FloatArray) -> None:
        self.cells = cells
        self._offsets = row_offsets(cells)
        self.observed = self.count_upto(np.full(len(cells), np.inf))
        cells[self.observed == 0, 0] = 0.0
        self.size = self.counts = np.maximum(self.observed, 1)

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        return self.cells.take(self._offsets[rows] + ranks)

    def count_upto(self, limits: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        return count_cells(self.cells, self._offsets[rows], limits)

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return sum_cells(self.cells, first, stop)


def row_offsets(cells: FloatArray) -> IntArray:
    return np.arange(0, cells.size, cells.shape[1], dtype=np.int64)


def count_cells(cells: FloatArray, offsets: IntArray, limits: FloatArray) -> IntArray:
    """Count the cells at or under each limit, in the sorted rows that start at these offsets."""
    flat = cells.reshape(-1)
    if len(cells) == 1:
        return flat.searchsorted(limits, side="right")
    # One bisection, run in all rows at once.
    position, remaining = offsets.copy(), cells.shape[1]
    while remaining > 1:
        half = remaining // 2
        position += (flat[half:].take(position) <= limits) * half
        remaining -= half
    counts: IntArray = position - offsets + (flat.take(position) <= limits)
    return counts


def sum_cells(cells: FloatArray, first: Ranks, stop: IntArray) -> Values:
    """Sum the cells ``first:stop`` of each row.

    Not a difference of cumulative sums: an outlier outside the range would swamp that.
    """
    flat, offsets = cells.reshape(-1), row_offsets(cells)
    cuts = np.column_stack([offsets + first, offsets + stop]).reshape(-1)
    # reduceat ends its last range at the array's end, and refuses a cut there.
    inner = cuts[cuts < flat.size]
    sums = np.zeros(len(cuts))
    sums[: len(inner)] = np.add.reduceat(flat[: cuts[-1] + 1], inner)
    return np.where(stop > first, sums[::2], 0.0)
