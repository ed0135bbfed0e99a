"""Blocks that hold only one tail of each window.

Ranks count only the values that were kept, but weights count those that were left out too. So a
measure finds its values as usual, provided that they lie within the tail.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import INVERTED_CDF, LINEAR, FloatArray, IntArray
from .block import EVERY_ROW, Block, Ranks, Rows, count_in_rows
from .means import mean_between


class TailBlock(Block):
    """Reads a block of the kept values as the tails of windows that have ``observed`` values."""

    def __init__(self, kept: Block, observed: IntArray, *, is_upper: bool) -> None:
        self._kept, self.counts = kept, kept.counts
        self.observed = self.size = observed
        self._skipped = observed - kept.counts if is_upper else 0

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        return self._kept.at(ranks)

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return self._kept.sum(first, stop)

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return ranks + self._skipped

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        return self._kept.rank_at(positions - self._skipped)

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        low, high, share = formulas.quantile_ranks(self.size, tau, interpolation)
        return formulas.blend(self.at(low - self._skipped), self.at(high - self._skipped), share)


class WeightedTails(NamedTuple):
    """Sorted rows of kept values, and their weights. Each row ends in padding that weighs 0."""

    values: FloatArray
    weights: FloatArray
    counts: IntArray


class AgedTailBlock(Block):
    """The tails of windows that are weighted by age. Window i reads the row ``rows[i]`` of them.

    Windows that kept the same values share a row. Those values age together, so each window only
    multiplies their weights by a scale of its own.
    """

    def __init__(
        self,
        tails: WeightedTails,
        rows: IntArray,
        scales: FloatArray,
        size: FloatArray,
        *,
        is_upper: bool,
    ) -> None:
        self._tails, self._scales, self.size = tails, scales, size
        self._offsets = rows * tails.values.shape[1]
        self.observed = self.counts = tails.counts[rows]
        self._under = np.zeros(tails.weights.shape)
        np.cumsum(tails.weights[:, :-1], axis=1, out=self._under[:, 1:])
        self._weighted_values = (tails.values * tails.weights).reshape(-1)
        self._skipped = size - self._under[rows, -1] * scales if is_upper else 0.0

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        values: FloatArray = self._tails.values.take(self._offsets + ranks)
        return values

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        bounds = np.column_stack([self._offsets + first, self._offsets + stop]).reshape(-1)
        sums = np.add.reduceat(self._weighted_values, bounds)[::2]
        return np.where(stop > first, sums, 0.0) * self._scales

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return self._under.take(self._offsets + ranks) * self._scales + self._skipped

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        limits = (positions - self._skipped) / self._scales
        found = count_in_rows(self._under, self._offsets, limits)
        ranks: IntArray = formulas.clamp(found - 1, 0, self.counts - 1)
        return ranks

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        if interpolation == INVERTED_CDF:
            return self.at(self.rank_at(formulas.inverted_cdf_weight(self.size, tau)))
        position = formulas.quantile_position(self.size, tau, interpolation)
        return mean_between(self, position, position + 1)
