"""Find the best band in each row of a sorted block."""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import PAPER, ROBUST, Bandwidth, FloatArray, IntArray
from .block import EVERY_ROW, Block, Rows

_BRANCHES = 4
_FEW_ANCHORS = 4096


class Band(NamedTuple):
    """Each row's modile; its band holds the ranks ``first:stop``."""

    modile: FloatArray
    lower: FloatArray
    upper: FloatArray
    first: IntArray
    stop: IntArray
    # The weight outside it.
    below: Values
    above: Values
    reach: FloatArray


def half_widths(block: Block, bandwidth: Bandwidth) -> tuple[FloatArray, FloatArray]:
    if bandwidth.rule == ROBUST:
        half = (block.quantile(formulas.ROBUST_HIGH) - block.quantile(formulas.ROBUST_LOW)) / 2
        return half, half
    if bandwidth.rule == PAPER:
        return formulas.paper_half_widths(*block.moments)
    return np.full(len(block.counts), bandwidth.h1), np.full(len(block.counts), bandwidth.h2)


def best_band(block: Block, tau: float, h1: FloatArray, h2: FloatArray) -> Band:
    reach = (h1 + h2) * formulas.BAND_SLACK
    tied, rows = near_best_anchors(block, tau, reach, formulas.tie_tolerance(block.size, tau))
    stops = block.count_upto(block.at(tied, rows) + reach[rows], rows)
    # Of those that tie for the least loss, take the one further into the measured tail.
    every_row = np.arange(len(reach))
    if tau <= 0.5:
        chosen = rows.searchsorted(every_row, side="left")
    else:
        # Values of next to no weight let several anchors reach as far; the lowest holds them all.
        reaches = rows * (block.counts.max() + 1) + stops
        chosen = reaches.searchsorted(reaches[rows.searchsorted(every_row, side="right") - 1])
    first, stop = tied[chosen], stops[chosen]
    lowest = block.at(first)
    highest = block.at(stop - 1)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    ends = formulas.band_ends(modile, lowest, highest, h1, h2)
    below, above = block.weight_under(first), block.size - block.weight_under(stop)
    return Band(modile, *ends, first, stop, below, above, reach)


def near_best_anchors(
    block: Block, tau: float, reach: FloatArray, tolerance: FloatArray
) -> tuple[IntArray, IntArray]:
    """Return the anchors whose loss is within a tolerance of the least, and the row of each.

    An anchor is the observation on which a band's lower end rests.
    An anchor's rank stands in for the count below it. That overstates the loss of a repeated
    value, but not of its first copy, so the least loss is still exact.

    The search is branch and bound: cut the anchors into stretches, drop those that cannot hold
    the best, and cut the rest again until each is a single anchor.
    """
    counts = block.counts

    def weight_above(anchors: IntArray, rows: Rows) -> Values:
        stops = block.count_upto(block.at(anchors, rows) + reach[rows], rows)
        return block.size[rows] - block.weight_under(stops, rows)

    def loss(anchors: IntArray, above: Values, rows: Rows) -> Values:
        return formulas.band_loss(tau, block.weight_under(anchors, rows), above)

    rows = np.arange(len(counts), dtype=np.int64)
    if len(counts) == 1 and counts[0] <= _FEW_ANCHORS:
        # The search would spend longer on its calls than it saves in arithmetic.
        every = np.arange(counts[0])
        losses = loss(every, weight_above(every, EVERY_ROW), EVERY_ROW)
        near = np.flatnonzero(losses <= losses.min() + tolerance)
        return near, np.zeros(len(near), np.int64)
    guess = block.rank_at(block.size * formulas.ROBUST_LOW * min(2 * tau, 1))
    to_beat = loss(guess, weight_above(guess, rows), rows) + tolerance
    # Past this many anchors, the observations below cost more than the guess does in all.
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
        # No anchor in a stretch has fewer below it than the first, or fewer above than the last.
        hopeful = np.flatnonzero(loss(firsts, above, rows) <= to_beat[rows])
        firsts, rows = firsts[hopeful], rows[hopeful]
    return firsts, rows
