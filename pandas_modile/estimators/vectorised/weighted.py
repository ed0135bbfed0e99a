"""A block of sorted samples whose values have weights."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..ordering import sort_with_positions
from ..plan import INVERTED_CDF, LINEAR, FloatArray, IntArray
from ..ranges import unroll
from .block import EVERY_ROW, Ranks, Rows, SortedBlock, count_in_rows, row_offsets, sum_in_rows


class WeightedBlock(SortedBlock):
    """Holds each sorted sample beside its cumulative weights.

    Each row has a scale, by which its weights are multiplied to add up to Kish's effective size.
    """

    def __init__(self, samples: FloatArray, weights: FloatArray) -> None:
        order, samples = sort_with_positions(samples)
        weights = weights.take(order)
        del order  # It is as large as the data.
        super().__init__(samples)
        weights[self.observed == 0, 0] = 1.0
        padding = np.isnan(samples)
        np.copyto(weights, np.nan, where=padding)
        least, greatest = np.fmin.reduce(weights, axis=1), np.fmax.reduce(weights, axis=1)
        weights /= formulas.weight_unit(least, greatest)[:, None]

        self._weights = weights
        self._under = np.zeros((len(samples), samples.shape[1] + 1))
        np.cumsum(weights, axis=1, out=self._under[:, 1:])
        self._under_offsets = row_offsets(self._under)
        totals = self._under.take(self._under_offsets + self.counts)
        self._scales = totals / sum_in_rows(weights * weights, 0, self.counts)
        self.size = totals * self._scales

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return self._under.take(self._under_offsets[rows] + ranks) * self._scales[rows]

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        found = count_in_rows(
            self._under, self._under_offsets[rows], positions / self._scales[rows]
        )
        ranks: IntArray = formulas.clamp(found - 1, 0, self.counts[rows] - 1)
        return ranks

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return sum_in_rows(self._weighted_values, first, stop) * self._scales

    @cached_property
    def _weighted_values(self) -> FloatArray:
        return self.samples * self._weights

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        if interpolation == INVERTED_CDF:
            return self.at(self.rank_at(formulas.inverted_cdf_weight(self.size, tau)))
        position = formulas.quantile_position(self.size, tau, interpolation)
        rounding = formulas.weight_rounding(self.size)
        first = self.rank_at(position + rounding)
        last = np.maximum(self.rank_at(position + 1 - rounding), first)
        lowest = self.at(first)
        between, lengths = unroll(self._offsets + first + 1, self._offsets + last)
        rows = np.arange(len(first)).repeat(lengths)
        terms = self._weights.take(between) * (self.samples.take(between) - lowest[rows])
        excess = np.bincount(rows, terms, len(first)) * self._scales
        return formulas.weighted_blend(
            position, lowest, self.at(last), self.weight_under(last), excess
        )
