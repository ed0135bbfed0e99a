"""Find the band with the least loss in each row of a sorted block.

The best band can always be slid away from the measured tail until its end on that side meets an
observation, which is called its *anchor*. Values in that tail are the costly ones to leave out, so
the search only has to try a few anchors.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import PAPER, ROBUST, Bandwidth, FloatArray, IntArray
from .block import EVERY_ROW, FEW_VALUES, Block, Ranks, Rows

# Up to this many anchors in a row, trying them all is quicker than a search.
_FEW_ANCHORS = 48
# Each round of the search cuts a range of anchors into this many.
_BRANCHES = 4
# This bounds the memory of the search. Among evenly spaced values nearly every band ties, so it can
# drop hardly any range.
_MOST_RANGES = 2**13


class BestBand(NamedTuple):
    """Each row's modile and its band, which holds the ranks ``first:stop``."""

    modile: FloatArray
    lower: FloatArray
    upper: FloatArray
    first: IntArray
    stop: IntArray
    # The weight on each side of the band.
    below: Values
    above: Values
    width: FloatArray  # h1 + h2, with the allowance for rounding.


class HalfWidths(NamedTuple):
    """How far each row's band extends below its modile, and how far above."""

    h1: FloatArray
    h2: FloatArray


class _Anchors(NamedTuple):
    """Anchors in ascending order of their row, and then of their rank. No row is skipped."""

    ranks: IntArray
    rows: IntArray

    def part(self, chosen: IntArray | slice) -> "_Anchors":
        return _Anchors(self.ranks[chosen], self.rows[chosen])


def half_widths(block: Block, bandwidth: Bandwidth, scales: Values = 1.0) -> HalfWidths:
    """Apply the rule, or multiply fixed half-widths by each row's scale."""
    if bandwidth.rule == ROBUST:
        half = (block.quantile(formulas.ROBUST_HIGH) - block.quantile(formulas.ROBUST_LOW)) / 2
        return HalfWidths(half, half)
    if bandwidth.rule == PAPER:
        return HalfWidths(*formulas.paper_half_widths(*block.moments))
    rows = len(block.counts)
    return HalfWidths(np.full(rows, bandwidth.h1) * scales, np.full(rows, bandwidth.h2) * scales)


class _FromTail:
    """Reads a block from its measured tail, so that one search serves both tails.

    For an upper tail, ranks count from the top and values are negated. "Below" is then the tail.
    """

    def __init__(self, block: Block, tau: float) -> None:
        self.block, self.is_upper = block, tau > 0.5
        self.tau = 1 - tau if self.is_upper else tau

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        if self.is_upper:
            return -self.block.at(self.block.counts[rows] - 1 - ranks, rows)
        return self.block.at(ranks, rows)

    def stops(self, lowest: FloatArray, width: FloatArray, rows: Rows) -> IntArray:
        """Count the values up to the far end of each band, which starts at ``lowest``."""
        if not self.is_upper:
            return self.block.count_upto(lowest + width, rows)
        # The width is added to the lesser value, as for a lower tail, so rounding decides alike.
        left_out = self.block.count_upto(formulas.just_under(-lowest), rows, shifts=width)
        return self.block.counts[rows] - left_out

    def weight_under(self, ranks: IntArray, rows: Rows = EVERY_ROW) -> Values:
        block = self.block
        if self.is_upper:
            return block.size[rows] - block.weight_under(block.counts[rows] - ranks, rows)
        return block.weight_under(ranks, rows)

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        """Return the rank that holds each cumulative weight; at a boundary, either neighbour."""
        block = self.block
        if self.is_upper:
            return block.counts[rows] - 1 - block.rank_at(block.size[rows] - positions, rows)
        return block.rank_at(positions, rows)

    def loss(self, firsts: IntArray, stops: IntArray, rows: Rows = EVERY_ROW) -> Values:
        above = self.block.size[rows] - self.weight_under(stops, rows)
        return formulas.band_loss(self.tau, self.weight_under(firsts, rows), above)


def best_band(block: Block, tau: float, widths: HalfWidths) -> BestBand:
    h1, h2 = widths
    width, tail = (h1 + h2) * formulas.BAND_SLACK, _FromTail(block, tau)
    tolerance = formulas.tie_tolerance(block.size, tau)
    first, stop = np.empty((2, len(width)), np.int64)
    for anchors in _near_best_anchors(tail, width, tolerance):
        rows = slice(anchors.rows[0], anchors.rows[-1] + 1)
        first[rows], stop[rows] = _best_of(tail, anchors, width, tolerance)
    if tail.is_upper:
        first, stop = block.counts - stop, block.counts - first

    lowest, highest = block.at(first), block.at(stop - 1)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    lower, upper = formulas.band_ends(modile, lowest, highest, h1, h2)
    below, above = block.weight_under(first), block.size - block.weight_under(stop)
    return BestBand(
        modile=modile,
        lower=lower,
        upper=upper,
        first=first,
        stop=stop,
        below=below,
        above=above,
        width=width,
    )


def _best_of(
    tail: _FromTail, anchors: _Anchors, width: FloatArray, tolerance: FloatArray
) -> tuple[IntArray, IntArray]:
    """Return the ranks at which each row's best band starts and stops."""
    ranks, rows = anchors
    stops = tail.stops(tail.at(ranks, rows), width[rows], rows)
    losses, each_row = tail.loss(ranks, stops, rows), np.arange(rows[0], rows[-1] + 1)
    most_loss = np.minimum.reduceat(losses, rows.searchsorted(each_row)) + tolerance[each_row]
    # Of those that tie for the least loss, take the first, which is furthest into the tail.
    tied = np.flatnonzero(losses <= most_loss[rows - rows[0]])
    chosen = tied[rows[tied].searchsorted(each_row)]
    return ranks[chosen], stops[chosen]


def _near_best_anchors(
    tail: _FromTail, width: FloatArray, tolerance: FloatArray
) -> Iterable[_Anchors]:
    """Return the anchors that may be within a tolerance of the least loss, for some rows at a time.

    An anchor's rank is also taken as the number of values below the band. That overstates the loss
    of a repeated value, but not of its first copy, so the least loss is still exact.
    """
    block = tail.block
    if len(width) == 1 and block.counts[0] <= FEW_VALUES:
        return [_Anchors(np.arange(block.counts[0]), np.zeros(block.counts[0], np.int64))]
    # A good first guess lets the search drop more anchors. Any guess gives the same result.
    guess = tail.rank_at(block.size * formulas.ROBUST_LOW * tail.tau * 2)
    to_beat = tail.loss(guess, tail.stops(tail.at(guess), width, EVERY_ROW)) + 2 * tolerance
    # Past this many anchors, the values below the band already cost too much.
    counts = tail.rank_at(to_beat / (1 - tail.tau)) + 1
    if counts.max() > _FEW_ANCHORS or not block.holds_sorted_rows:
        return _branch_and_bound(tail, width, to_beat, tolerance, counts)

    # Each anchor can afford to leave out only so much above. So one value must fit in its band.
    every = np.arange(counts.max())[:, None]
    anchors = every if len(every) <= block.counts.min() else np.minimum(every, counts - 1)
    with np.errstate(over="ignore"):
        affordable = (to_beat - (1 - tail.tau) * tail.weight_under(anchors)) / tail.tau
    must_fit = tail.at(tail.rank_at(block.size * (1 - 1e-12) - affordable))
    rounding = 1e-15 * (np.abs(block.extremes).max(axis=0) + width)
    may_win = (must_fit <= tail.at(anchors) + (width + rounding)) & (every < counts)
    rows, ranks = np.nonzero(may_win.T)
    return [_Anchors(ranks, rows)]


def _branch_and_bound(
    tail: _FromTail, width: FloatArray, to_beat: FloatArray, tolerance: FloatArray, counts: IntArray
) -> Iterator[_Anchors]:
    """Cut each row's anchors into ranges, drop those that cannot win, and cut the rest again."""
    rows, to_beat = np.arange(len(counts), dtype=np.int64), to_beat.copy()
    stride = _BRANCHES
    while stride < counts.max():
        stride *= _BRANCHES
    # A range is given by its first anchor, and holds a stride of them.
    waiting = [(_Anchors(np.zeros_like(rows), rows), stride)]
    while waiting:
        ranges, stride = waiting.pop()
        firsts, rows = ranges
        if len(rows) > _MOST_RANGES and rows[0] < rows[-1]:
            middle = rows.searchsorted((rows[0] + rows[-1]) // 2, side="right")
            waiting += [
                (ranges.part(half), stride) for half in (slice(middle), slice(middle, None))
            ]
            continue
        stride //= _BRANCHES
        firsts = (firsts[:, None] + np.arange(0, _BRANCHES * stride, stride)).reshape(-1)
        rows = rows.repeat(_BRANCHES)
        ranges = _Anchors(firsts, rows).part(np.flatnonzero(firsts < counts[rows]))
        if stride == 1:
            yield ranges
            continue
        firsts, rows = ranges
        lasts = np.minimum(firsts + stride, counts[rows]) - 1
        stops = tail.stops(tail.at(lasts, rows), width[rows], rows)
        np.minimum.at(to_beat, rows, tail.loss(lasts, stops, rows) + 2 * tolerance[rows])
        # No anchor in a range has fewer below it than the first, or fewer above than the last.
        may_win = np.flatnonzero(tail.loss(firsts, stops, rows) <= to_beat[rows])
        waiting.append((ranges.part(may_win), stride))
