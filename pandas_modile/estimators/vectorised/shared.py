"""A block of overlapping windows, which sorts the rows that they share only once.

Consecutive windows are taken together as a *neighbourhood*. The rows that all of them hold are its
*common* rows, and the few others that a window holds are that window's *own* rows. With about √n
windows in a neighbourhood, each window costs a sort of about √n values instead of n.
"""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import FloatArray, IntArray
from ..ranges import stack, unroll
from .block import EVERY_ROW, Block, Ranks, Rows, count_in_rows, row_offsets

# Cumulative sums take several passes, so they work on as many values as stay in the fastest cache.
_CACHED_VALUES = 2**13


class SharedBlock(Block):
    """Holds each window as two sorted rows: its own values, and its neighbourhood's common ones."""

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
        self._own = stack(
            outer_values,
            joins - (common_starts[neighbourhoods] - starts),
            joins + (ends - common_ends[neighbourhoods]),
        )
        self._own.sort()
        self._own_offsets = row_offsets(self._own)

        common = stack(values, common_starts, common_ends)
        common.sort()
        common_counts = count_in_rows(common, row_offsets(common), np.full(len(common), np.inf))
        # Margins of -inf and inf let a search read past either end of the common values.
        self._margin = self._own.shape[1] + 1
        self._common = np.full((len(common), common.shape[1] + 2 * self._margin), np.inf)
        self._common[:, : self._margin] = -np.inf
        np.fmin(common, np.inf, out=self._common[:, self._margin : -self._margin])
        self._neighbourhoods = neighbourhoods
        self._common_offsets = row_offsets(self._common)[neighbourhoods]
        self._known_sums: dict[bytes, tuple[FloatArray, FloatArray]] = {}

        own_counts = count_in_rows(self._own, self._own_offsets, np.full(len(starts), np.inf))
        self.observed = common_counts[neighbourhoods] + own_counts
        self._own[self.observed == 0, 0] = 0.0
        self.size = self.counts = np.maximum(self.observed, 1)

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        own_stops, common_stops = self._split(ranks + 1, rows)
        last_common = self._common.take(common_stops - 1)
        last_own = self._own.take(own_stops - 1)
        last_own[own_stops == self._own_offsets[rows]] = -np.inf
        values: FloatArray = np.maximum(last_common, last_own)
        return values

    def count_upto(self, limits: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        counts = count_in_rows(self._common, self._common_offsets[rows], limits)
        counts -= self._margin
        counts += count_in_rows(self._own, self._own_offsets[rows], limits)
        return counts

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        upper, upper_error = self._sum_under(stop)
        lower, lower_error = self._sum_under(first)
        total, error = formulas.two_sum(upper, -lower)
        return np.where(stop > first, total + (error + (upper_error - lower_error)), 0.0)

    def _sum_under(self, ranks: Ranks) -> tuple[FloatArray, FloatArray]:
        """Return the cumulative sum at each rank, and its rounding error.

        Answers are remembered, because an expectile asks for the same ranks repeatedly.
        """
        key = np.asarray(ranks).tobytes()
        if key not in self._known_sums:
            own_stops, common_stops = self._split(ranks, EVERY_ROW)
            # A row of sums is one longer than a row of values, so each row's number is added.
            own, own_error = self._own_sums.take(own_stops + np.arange(len(own_stops)), axis=1)
            common, common_error = self._common_sums.take(
                common_stops + self._neighbourhoods, axis=1
            )
            total, error = formulas.two_sum(own, common)
            self._known_sums[key] = total, error + (own_error + common_error)
        return self._known_sums[key]

    @cached_property
    def _own_sums(self) -> FloatArray:
        return _sums_from_zero(self._own).reshape(2, -1)

    @cached_property
    def _common_sums(self) -> FloatArray:
        return _sums_from_zero(self._common).reshape(2, -1)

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


def find_neighbourhoods(
    starts: IntArray, ends: IntArray, movement: int
) -> tuple[IntArray, IntArray]:
    """Return the neighbourhood of each window, and the first window of each neighbourhood.

    Within a neighbourhood, the starts and the ends together move by fewer than ``movement`` rows.
    """
    moved = np.append(0, (np.abs(np.diff(starts)) + np.abs(np.diff(ends))).cumsum())
    is_first = np.diff(moved // movement, prepend=-1) > 0
    return is_first.cumsum() - 1, np.flatnonzero(is_first)


def _sums_from_zero(samples: FloatArray) -> FloatArray:
    """Return the cumulative sums of sorted rows, and under them their rounding errors.

    The sums start where the values change sign, and go outwards in both directions. So an outlier
    is in no sum of the values nearer to zero, and a difference of two sums is exact.
    """
    found = np.zeros((2, len(samples), samples.shape[1] + 1))
    rows_at_once = max(_CACHED_VALUES // samples.shape[1], 1)
    for first in range(0, len(samples), rows_at_once):
        rows = slice(first, first + rows_at_once)
        for sign in (1, -1):
            _add_outward_sums(samples[rows, ::sign], sign, found[:, rows, ::sign][..., 1:])
    return found


def _add_outward_sums(samples: FloatArray, sign: int, found: FloatArray) -> None:
    """Add to ``found`` the cumulative magnitudes of the finite values that have this sign."""
    total_so_far = error_so_far = np.zeros(len(samples))
    for first in range(0, samples.shape[1], _CACHED_VALUES):
        piece = slice(first, first + _CACHED_VALUES)
        magnitudes = sign * samples[:, piece]
        counted = (magnitudes > 0) & (magnitudes < np.inf)
        terms = np.column_stack([total_so_far, np.where(counted, magnitudes, 0.0)])
        totals, errors = sums = np.empty((2, *terms.shape))
        terms.cumsum(axis=1, out=totals)
        # Replace each term with the rounding error of adding it. That is quicker on flat arrays,
        # but wrong for the first term of each row, which is then set apart.
        flat_terms = terms.reshape(-1)
        _, flat_terms[1:] = formulas.two_sum(totals.reshape(-1)[:-1], flat_terms[1:])
        terms[:, 0] = error_so_far
        terms.cumsum(axis=1, out=errors)
        found[..., piece] += sums[..., 1:]
        total_so_far, error_so_far = totals[:, -1], errors[:, -1]
