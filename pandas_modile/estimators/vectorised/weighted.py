"""A block of sorted samples whose values have weights."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..ordering import ordering
from ..plan import INVERTED_CDF, LINEAR, FloatArray, IntArray
from ..ranges import unroll
from .block import EVERY_ROW, Ranks, Rows, SortedBlock, count_cells, row_offsets, sum_cells


class WeightedBlock(SortedBlock):
    """A row's weights, times its scale, add up to Kish's effective size."""

    def __init__(self, cells: FloatArray, weights: FloatArray) -> None:
        order, cells = ordering(cells)
        weights = weights.take(order)
        del order
        super().__init__(cells)
        weights[self.observed == 0, 0] = 1.0
        padding = np.isnan(cells)
        np.copyto(weights, np.nan, where=padding)
        extremes = (each.reduce(weights, axis=1) for each in (np.fmin, np.fmax))
        weights /= formulas.weight_unit(*extremes)[:, None]

        self._weights = weights
        self._under = np.zeros((len(cells), cells.shape[1] + 1))
        np.cumsum(weights, axis=1, out=self._under[:, 1:])
        self._under_offsets = row_offsets(self._under)
        totals = self._under.take(self._under_offsets + self.counts)
        self._scales = totals / sum_cells(weights * weights, 0, self.counts)
        self.size = totals * self._scales

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return self._under.take(self._under_offsets[rows] + ranks) * self._scales[rows]

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        found = count_cells(self._under, self._under_offsets[rows], positions / self._scales[rows])
        ranks: IntArray = formulas.clamp(found - 1, 0, self.counts[rows] - 1)
        return ranks

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return sum_cells(self._terms, first, stop) * self._scales

    @cached_property
    def _terms(self) -> FloatArray:
        return self.cells * self._weights

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        if interpolation == INVERTED_CDF:
            return self.at(self.rank_at(formulas.reaching_weight(self.size, tau)))
        position = formulas.quantile_position(self.size, tau, interpolation)
        sliver = formulas.sliver(self.size)
        first = self.rank_at(position + sliver)
        last = np.maximum(self.rank_at(position + 1 - sliver), first)
        lowest = self.at(first)
        between, lengths = unroll(self._offsets + first + 1, self._offsets + last)
        rows = np.arange(len(first)).repeat(lengths)
        terms = self._weights.take(between) * (self.cells.take(between) - lowest[rows])
        excess = np.bincount(rows, terms, len(first)) * self._scales
        return formulas.weighted_blend(
            position, lowest, self.at(last), self.weight_under(last), excess
        )
