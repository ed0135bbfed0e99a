"""A block of sorted samples whose values have weights."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..ordering import sort_with_positions
from ..plan import INVERTED_CDF, LINEAR, FloatArray, IntArray
from ..ranges import unroll
from .block import (
    EVERY_ROW,
    Ranks,
    Rows,
    SortedBlock,
    count_in_rows,
    count_values,
    row_offsets,
    sum_in_rows,
)


class SharedTails(NamedTuple):
    """Sample i reads its tail from the row ``stored[i]``, with weights times ``scales[i]``."""

    stored: IntArray
    scales: FloatArray
    size: FloatArray  # That of each whole sample.
    is_upper: bool


class WeightedBlock(SortedBlock):
    """Holds sorted rows of values beside their cumulative weights.

    A row is a whole sample, or else a tail that neighbouring windows share. The weights of a whole
    sample are scaled to add up to ``size``, which is Kish's effective size.
    """

    def __init__(
        self, samples: FloatArray, weights: FloatArray, tails: SharedTails | None = None
    ) -> None:
        """Take sorted rows that are padded with NaN."""
        super().__init__(samples)
        self._weights, self._under = weights, np.zeros((len(samples), samples.shape[1] + 1))
        np.cumsum(weights, axis=1, out=self._under[:, 1:])
        stored = EVERY_ROW if tails is None else tails.stored
        self._offsets, self._under_offsets = self._offsets[stored], row_offsets(self._under)[stored]
        self.observed, self.counts = self.observed[stored], self.counts[stored]
        totals = self._under.take(self._under_offsets + self.counts)
        if tails is None:
            self._scales = totals / sum_in_rows(weights * weights, 0, self.counts)
            self.size = totals * self._scales
        else:
            self._scales, self.size = tails.scales, tails.size
        # This much of each sample's weight lies under the values that are held.
        self._skipped = self.size - totals * self._scales if tails and tails.is_upper else None

    @classmethod
    def of_samples(cls, samples: FloatArray, weights: FloatArray) -> "WeightedBlock":
        order, samples = sort_with_positions(samples)
        weights = weights.take(order)
        del order  # It is as large as the data.
        np.copyto(weights, np.nan, where=np.isnan(samples))
        weights[count_values(samples) == 0, 0] = 1.0
        least, greatest = np.fmin.reduce(weights, axis=1), np.fmax.reduce(weights, axis=1)
        weights /= formulas.weight_unit(least, greatest)[:, None]
        return cls(samples, weights)

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        held = self._under.take(self._under_offsets[rows] + ranks) * self._scales[rows]
        return held if self._skipped is None else held + self._skipped[rows]

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        if self._skipped is not None:
            positions = positions - self._skipped[rows]
        found = count_in_rows(
            self._under, self._under_offsets[rows], positions / self._scales[rows]
        )
        ranks: IntArray = formulas.clamp(found - 1, 0, self.counts[rows] - 1)
        return ranks

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return sum_in_rows(self._weighted_values, first, stop, self._offsets) * self._scales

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
