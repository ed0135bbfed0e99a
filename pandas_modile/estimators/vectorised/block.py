"""A block of sorted samples, one to a row, and the questions that every measure asks of it."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import LINEAR, BoolArray, FloatArray, IntArray

# A pass over a single sample of this many values is quicker than a search of it.
FEW_VALUES = 4096
EVERY_ROW = slice(None)
Rows = IntArray | slice
Ranks = IntArray | int


class Block:
    """Samples that are measured side by side. Each argument and result has an entry for each row.

    A rank counts from the smallest value of a sample, which has rank 0. Each value weighs 1, unless
    a subclass says otherwise. An empty sample is measured as a single zero and blanked afterwards,
    so that no measure needs a special case for it.

    A block may hold only one tail of each sample. It then serves only quantiles and shortfalls
    within that tail: ranks count the values that it holds, while weights count the whole sample,
    and ``count_upto``, ``extremes`` and ``moments`` do not apply.
    """

    observed: IntArray  # How many values are not missing.
    counts: IntArray  # How many ranks there are, which is at least 1.
    size: Values  # The sum of the weights.
    # Only a block that holds its sorted rows has `samples`. It is quick to read, and it also takes
    # a table of ranks, with a column for each row.
    holds_sorted_rows = False
    samples: FloatArray

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        """Return the value that has each rank."""
        raise NotImplementedError

    def count_upto(
        self, limits: FloatArray, rows: Rows = EVERY_ROW, shifts: FloatArray | None = None
    ) -> IntArray:
        """Count the values at or under each limit, after adding any shift of their row to them."""
        raise NotImplementedError

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        """Sum ranks ``first:stop`` of each row, each value times its weight."""
        raise NotImplementedError

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        """Return the total weight of the values under each rank."""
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

    def expectile(self, tau: float) -> Values:
        return self.expectile_of(0, self.counts, tau)

    def expectile_of(self, first: Ranks, stop: IntArray, tau: float) -> Values:
        """Solve for the expectile of ranks ``first:stop`` by Newton's method, from their mean.

        Each step splits the values into those under and over the current estimate, and solves for
        that split. The equation is piecewise linear, and convex or concave, so the split only ever
        moves towards the tail. The estimate is exact once the split stops moving.
        """
        lowest, highest = self.at(first), self.at(stop - 1)
        split = stop if tau <= 0.5 else first + np.zeros_like(stop)
        towards_tail = np.minimum if tau <= 0.5 else np.maximum
        while True:
            middle = self.weight_under(split)
            root = formulas.split_mean(
                tau,
                middle - self.weight_under(first), self.sum(first, split),
                self.weight_under(stop) - middle, self.sum(split, stop),
            )  # fmt: skip
            root = formulas.clamp(root, lowest, highest)
            # A root that rounds onto the greatest value must not take all the weight from above.
            under = self.count_upto(root if tau <= 0.5 else formulas.just_under(root))
            previous, split = split, towards_tail(split, under)
            if (split == previous).all():
                return root

    def truncated_mean(self, tau_low: float, tau_high: float) -> Values:
        """Return the mean of the values between two levels."""
        start, stop = self.size * tau_low, self.size * tau_high
        rounding = formulas.weight_rounding(self.size)
        first = self.rank_at(start + rounding)
        last = np.maximum(self.rank_at(stop - rounding), first)
        upto, under = self.weight_under(first + 1), self.weight_under(last)
        inner_sum = self.sum(np.minimum(first + 1, last), last)
        return formulas.span_mean(
            start, stop, upto, under, self.at(first), self.at(last), inner_sum
        )

    @cached_property
    def extremes(self) -> tuple[FloatArray, FloatArray]:
        return self.at(0), self.at(self.counts - 1)

    @cached_property
    def moments(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The mean, standard deviation and skewness of each row."""
        median, unit = self.at(self.counts // 2), formulas.moment_unit(*self.extremes)
        deviations = self.samples - median[:, None]
        deviations /= unit[:, None]
        powers = deviations * deviations
        sum1, sum2 = sum_in_rows(deviations, 0, self.counts), sum_in_rows(powers, 0, self.counts)
        powers *= deviations
        sum3 = sum_in_rows(powers, 0, self.counts)
        return formulas.moments(self.counts, median, unit, sum1, sum2, sum3)


class SortedBlock(Block):
    """Holds each sample in full, in a row that is padded at its end with NaN."""

    holds_sorted_rows = True

    def __init__(self, samples: FloatArray) -> None:
        self.samples = samples
        self._offsets = row_offsets(samples)
        self.observed = count_values(samples)
        samples[self.observed == 0, 0] = 0.0
        self.size = self.counts = np.maximum(self.observed, 1)

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        return self.samples.take(self._offsets[rows] + ranks)

    def count_upto(
        self, limits: FloatArray, rows: Rows = EVERY_ROW, shifts: FloatArray | None = None
    ) -> IntArray:
        if shifts is not None and len(self.samples) == 1 and self.counts[0] <= 16 * FEW_VALUES:
            return count_in_rows(self.samples + shifts[0], self._offsets, limits)
        return count_in_rows(self.samples, self._offsets[rows], limits, shifts)

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return sum_in_rows(self.samples, first, stop)


def row_offsets(samples: FloatArray) -> IntArray:
    """Return where each row starts in the flattened array."""
    return np.arange(0, samples.size, samples.shape[1], dtype=np.int64)


def count_values(samples: FloatArray) -> IntArray:
    """Count the values in each sorted row, before its padding of NaN."""
    counts = np.full(len(samples), samples.shape[1], np.int64)
    padded = np.flatnonzero(np.isnan(samples[:, -1]))
    if len(padded):
        limits = np.full(len(padded), np.inf)
        counts[padded] = count_in_rows(samples, row_offsets(samples)[padded], limits)
    return counts


def count_in_rows(
    samples: FloatArray, offsets: IntArray, limits: FloatArray, shifts: FloatArray | None = None
) -> IntArray:
    """Count the values at or under each limit, in the sorted rows that start at these offsets."""
    flat = samples.reshape(-1)
    if len(samples) == 1 and shifts is None:
        return flat.searchsorted(limits, side="right")

    def is_within(values: FloatArray) -> BoolArray:
        return (values if shifts is None else np.add(values, shifts, out=values)) <= limits

    # This is a binary search, made in all the rows at once.
    position, remaining = offsets + np.zeros(limits.shape, np.int64), samples.shape[1]
    while remaining > 1:
        half = remaining // 2
        position += is_within(flat[half:].take(position)) * half
        remaining -= half
    counts: IntArray = position - offsets + is_within(flat.take(position))
    return counts


def sum_in_rows(
    samples: FloatArray, first: Ranks, stop: IntArray, offsets: IntArray | None = None
) -> Values:
    """Sum the values ``first:stop`` of each row, or of the rows that start at these offsets.

    A difference of cumulative sums would not do, as an outlier outside the range would swamp it.
    """
    flat, offsets = samples.reshape(-1), row_offsets(samples) if offsets is None else offsets
    bounds = np.column_stack([offsets + first, offsets + stop]).reshape(-1)
    # reduceat ends its last range at the array's end, and refuses a bound there.
    inner = bounds[bounds < flat.size]
    sums = np.zeros(len(bounds))
    sums[: len(inner)] = np.add.reduceat(flat[: bounds.max() + 1], inner)
    return np.where(stop > first, sums[::2], 0.0)
