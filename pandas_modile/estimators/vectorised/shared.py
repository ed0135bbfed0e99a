"""A block of long windows that overlap, which never lays out the rows that they share.

The rows that all the windows of a neighbourhood hold are its *common* rows, and the few others that
a window holds are that window's *own* rows. With about √n windows in a neighbourhood, each window
costs about √n values instead of n.
"""

from functools import cached_property

import numpy as np

from ..formulas import Values, split_mean
from ..plan import FloatArray, IntArray
from ..ranges import count_before, find_neighbourhoods, stack, unroll
from ..tails import as_lower_tail
from .block import (
    EVERY_ROW,
    Block,
    Ranks,
    Rows,
    count_in_rows,
    count_values,
    row_offsets,
    sum_in_rows,
)


class SharedBlock(Block):
    """Holds each window as two rows: its own values, and its neighbourhood's sorted common ones."""

    def __init__(self, values: FloatArray, starts: IntArray, ends: IntArray, movement: int) -> None:
        """Take windows that are all longer than ``movement``, so that some rows are common."""
        neighbourhoods, firsts = find_neighbourhoods(starts, ends, movement)
        common_starts: IntArray = np.maximum.reduceat(starts, firsts)
        common_ends: IntArray = np.minimum.reduceat(ends, firsts)

        # Join the rows before each neighbourhood's common rows to the rows after them. A window's
        # own rows are then one range, around that join.
        outer_rows, lengths = unroll(
            np.column_stack([np.minimum.reduceat(starts, firsts), common_ends]).reshape(-1),
            np.column_stack([common_starts, np.maximum.reduceat(ends, firsts)]).reshape(-1),
        )
        joins = lengths.cumsum()[::2][neighbourhoods]
        outer_values = np.append(values.take(outer_rows), np.full(movement, np.nan))
        own_starts = joins - (common_starts[neighbourhoods] - starts)
        own_ends = joins + (ends - common_ends[neighbourhoods])
        self._unsorted_own = stack(outer_values, own_starts, own_ends)
        self._own_offsets = row_offsets(self._unsorted_own)
        before = count_before(~np.isnan(outer_values))
        own_counts = before[own_ends] - before[own_starts]

        common = stack(values, common_starts, common_ends)
        common.sort()
        self._common_counts = count_values(common)[neighbourhoods]
        # Margins of -inf and inf let a search read past either end of the common values.
        self._margin = self._unsorted_own.shape[1] + 1
        self._common = np.full((len(common), common.shape[1] + 2 * self._margin), np.inf)
        self._common[:, : self._margin] = -np.inf
        np.fmin(common, np.inf, out=self._common[:, self._margin : -self._margin])
        self._neighbourhoods, self._firsts = neighbourhoods, firsts
        self._common_offsets = row_offsets(self._common)[neighbourhoods]

        self.observed = self._common_counts + own_counts
        self._unsorted_own[self.observed == 0, 0] = 0.0
        self.size = self.counts = np.maximum(self.observed, 1)

    @cached_property
    def _own(self) -> FloatArray:
        """The own values in order, which an expectile does not need."""
        self._unsorted_own.sort()
        return self._unsorted_own

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        own_stops, common_stops = self._split(ranks + 1, rows)
        last_common = self._common.take(common_stops - 1)
        last_own = self._own.take(own_stops - 1)
        last_own[own_stops == self._own_offsets[rows]] = -np.inf
        values: FloatArray = np.maximum(last_common, last_own)
        return values

    def count_upto(
        self, limits: FloatArray, rows: Rows = EVERY_ROW, shifts: FloatArray | None = None
    ) -> IntArray:
        counts = count_in_rows(self._common, self._common_offsets[rows], limits, shifts)
        counts -= self._margin
        counts += count_in_rows(self._own, self._own_offsets[rows], limits, shifts)
        return counts

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        (own_first, common_first), (own_stop, common_stop) = (
            self._split(ranks, EVERY_ROW) for ranks in (first, stop)
        )
        common = self._common_sum(common_first, common_stop).sum(axis=0)
        own = sum_in_rows(self._own, own_first - self._own_offsets, own_stop - self._own_offsets)
        return own + common

    def expectile(self, tau: float) -> Values:
        """Solve by Newton's method, which only has to compare the own values with each estimate."""
        # An upper expectile is solved as the lower one of the negated values.
        sign, tau = as_lower_tail(tau)
        own = sign * self._unsorted_own
        parts = _in_two_parts(own, self._common_sizes[self._neighbourhoods])
        bottoms = self._common_offsets + self._margin
        tops = bottoms + self._common_counts
        totals = np.einsum("pij->pi", parts) + sign * self._common_sum(bottoms, tops)

        def step(points: FloatArray, rows: Rows) -> tuple[FloatArray, FloatArray]:
            """Return how many values are in the tail of each point, and the next points."""
            offsets = self._common_offsets[rows]
            splits = offsets + count_in_rows(self._common, offsets, sign * points)
            first, stop = (bottoms[rows], splits) if sign > 0 else (splits, tops[rows])
            is_under = (own[rows] <= points[:, None]).astype(np.float64)
            count = stop - first + np.einsum("ij->i", is_under)
            total = sign * self._common_sum(first, stop)
            total += np.einsum("ij,pij->pi", is_under, parts[:, rows])
            others, rest = self.counts[rows] - count, totals[:, rows] - total
            return count, split_mean(tau, count, total.sum(axis=0), others, rest.sum(axis=0))

        # A few steps in one window of each neighbourhood give the others a near start.
        points = (totals.sum(axis=0) / self.counts)[self._firsts]
        for _ in range(3):
            _, points = step(points, self._firsts)
        first_counts, points = step(points[self._neighbourhoods], EVERY_ROW)
        counts, points = step(points, EVERY_ROW)
        # From here a tail can only lose values. The estimate is exact once it loses none.
        moving = np.flatnonzero(counts != first_counts)
        while len(moving):
            previous = counts[moving]
            counts[moving], points[moving] = step(points[moving], moving)
            moving = moving[counts[moving] < previous]
        return sign * points

    def _common_sum(self, first: IntArray, stop: IntArray) -> FloatArray:
        """Sum each of the two parts of the common values, between these flat positions."""
        return self._common_sums.take(stop - 1, axis=1) - self._common_sums.take(first - 1, axis=1)

    @cached_property
    def _common_sizes(self) -> FloatArray:
        """The greatest size of a common value, in each neighbourhood."""
        last = self._common_offsets + self._margin + self._common_counts - 1
        ends = np.abs([self._common[:, self._margin], self._common.take(last[self._firsts])])
        return np.asarray(np.nan_to_num(ends, posinf=0.0).max(axis=0))

    @cached_property
    def _common_sums(self) -> FloatArray:
        """Cumulative sums that go outwards from zero, so that no outlier swamps a nearer value."""
        parts = _in_two_parts(self._common, self._common_sizes)
        # The rows are sorted, so none has a negative value beyond these columns.
        stop = np.count_nonzero((self._common < 0).any(axis=0))
        is_negative, negatives = self._common[:, :stop] < 0, np.empty((len(self._common), stop))
        for part in parts:
            np.multiply(part[:, :stop], is_negative, out=negatives)
            part[:, :stop] -= negatives
            np.cumsum(part, axis=1, out=part)
            np.cumsum(negatives[:, ::-1], axis=1, out=negatives[:, ::-1])
            part[:, : stop - 1] -= negatives[:, 1:]
        return parts.reshape(2, -1)

    def _split(self, counts: Ranks, rows: Rows) -> tuple[IntArray, IntArray]:
        """Find a window's ``counts`` smallest values, by a binary search of its two sorted rows.

        Return the flat position at which they stop among its own values, and among the common ones.
        """
        own, common = self._own.reshape(-1), self._common.reshape(-1)
        position, remaining = self._own_offsets[rows].copy(), self._own.shape[1]
        # One more own value means one fewer common value, so the two positions have a fixed sum.
        position_sum = position + self._common_offsets[rows] + (counts + (self._margin - 1))
        while remaining > 1:
            half = remaining // 2
            trial = position + half
            position += (own.take(trial) < common.take(position_sum - trial)) * half
            remaining -= half
        position += own.take(position) < common.take(position_sum - position)
        return position, position_sum - position + 1


def _in_two_parts(values: FloatArray, sizes: FloatArray) -> FloatArray:
    """Split rows of about these sizes into their leading digits and the rest. NaN and inf give 0.

    Each part is short enough to be summed without rounding. So a window's sum does not depend on
    which of its rows are common, and Dask's partitions give the same digits as pandas does.
    """
    coarse, fine = parts = np.empty((2, *values.shape))
    np.copyto(fine, values)
    fine[~np.isfinite(values)] = 0.0
    # Adding a large number and taking it away again rounds off the last digits.
    large = 2.0**20 * sizes[:, None]
    np.add(fine, large, out=coarse)
    coarse -= large
    fine -= coarse
    return parts
