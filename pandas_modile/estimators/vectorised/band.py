"""Find the band with the least loss in each row of a sorted block.

The best band can always be slid up until its lower end meets an observation, which is called its
*anchor*. So the search only has to try anchors.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import PAPER, ROBUST, Bandwidth, FloatArray, IntArray
from .block import Block, Rows

# Each round of the search cuts a range of anchors into this many.
_BRANCHES = 4
# In one sample of up to this many values, trying every anchor is quicker than the search.
_FEW_ANCHORS = 4096


class Band(NamedTuple):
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


def half_widths(block: Block, bandwidth: Bandwidth, scales: Values = 1.0) -> HalfWidths:
    """Apply the rule, or multiply fixed half-widths by each row's scale."""
    if bandwidth.rule == ROBUST:
        half = (block.quantile(formulas.ROBUST_HIGH) - block.quantile(formulas.ROBUST_LOW)) / 2
        return HalfWidths(half, half)
    if bandwidth.rule == PAPER:
        return HalfWidths(*formulas.paper_half_widths(*block.moments))
    rows = len(block.counts)
    return HalfWidths(np.full(rows, bandwidth.h1) * scales, np.full(rows, bandwidth.h2) * scales)


def best_band(block: Block, tau: float, widths: HalfWidths) -> Band:
    h1, h2 = widths
    width = (h1 + h2) * formulas.BAND_SLACK
    tied, rows = near_best_anchors(block, tau, width, formulas.tie_tolerance(block.size, tau))
    stops = block.count_upto(block.at(tied, rows) + width[rows], rows)
    # Of those that tie for the least loss, take the one further into the measured tail.
    every_row = np.arange(len(width))
    if tau <= 0.5:
        chosen = rows.searchsorted(every_row, side="left")
    else:
        # With tiny weights, several tied bands can end on the same value. Take the first of them,
        # which holds the most. The keys order the bands by their row, and then by their end.
        keys = rows * (block.counts.max() + 1) + stops
        highest_tied = rows.searchsorted(every_row, side="right") - 1
        chosen = keys.searchsorted(keys[highest_tied])
    first, stop = tied[chosen], stops[chosen]
    lowest = block.at(first)
    highest = block.at(stop - 1)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    lower, upper = formulas.band_ends(modile, lowest, highest, h1, h2)
    below, above = block.weight_under(first), block.size - block.weight_under(stop)
    return Band(
        modile=modile,
        lower=lower,
        upper=upper,
        first=first,
        stop=stop,
        below=below,
        above=above,
        width=width,
    )


def near_best_anchors(
    block: Block, tau: float, width: FloatArray, tolerance: FloatArray
) -> tuple[IntArray, IntArray]:
    """Return the anchors whose loss is within a tolerance of the least, and the row of each.

    Anchors are given by their ranks. A rank is also taken as the number of values below the band.
    That overstates the loss of a repeated value, but not of its first copy, so the least loss is
    still exact.

    The search is branch and bound: cut the anchors into ranges, drop those that cannot hold
    the best, and cut the rest again until each is a single anchor.
    """
    counts = block.counts

    def weight_above(anchors: IntArray, rows: Rows) -> Values:
        stops = block.count_upto(block.at(anchors, rows) + width[rows], rows)
        return block.size[rows] - block.weight_under(stops, rows)

    def loss(anchors: IntArray, above: Values, rows: Rows) -> Values:
        return formulas.band_loss(tau, block.weight_under(anchors, rows), above)

    rows = np.arange(len(counts), dtype=np.int64)
    if len(counts) == 1 and counts[0] <= _FEW_ANCHORS:
        every, only_row = np.arange(counts[0]), np.zeros(counts[0], np.int64)
        losses = loss(every, weight_above(every, only_row), only_row)
        near = np.flatnonzero(losses <= losses.min() + tolerance)
        return near, only_row[near]
    # A good first guess lets the search drop more ranges. Any guess gives the same result.
    guess = block.rank_at(block.size * formulas.ROBUST_LOW * min(2 * tau, 1))
    to_beat = loss(guess, weight_above(guess, rows), rows) + tolerance
    # Past this many anchors, the values below the band already cost more than the guess does.
    anchors = block.rank_at(to_beat / (1 - tau)) + 1

    stride, firsts = 1, np.zeros_like(rows)
    while stride < anchors.max():
        stride *= _BRANCHES
    while stride > 1:
        stride //= _BRANCHES
        firsts = (firsts[:, None] + np.arange(0, _BRANCHES * stride, stride)).reshape(-1)
        rows = rows.repeat(_BRANCHES)
        exists = np.flatnonzero(firsts < anchors[rows])
        firsts, rows = firsts[exists], rows[exists]
        lasts = np.minimum(firsts + stride, anchors[rows]) - 1
        above = weight_above(lasts, rows)
        np.minimum.at(to_beat, rows, loss(lasts, above, rows) + tolerance[rows])
        # No anchor in a range has fewer below it than the first, or fewer above than the last.
        may_win = np.flatnonzero(loss(firsts, above, rows) <= to_beat[rows])
        firsts, rows = firsts[may_win], rows[may_win]
    return firsts, rows
