"""The smoothed modile of each row of a sorted block."""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..formulas import Values
from ..ordering import EXPONENT_STEP
from ..plan import FloatArray, IntArray
from .band import BestBand
from .block import FEW_VALUES, Block

# This many steps are enough to spread the cost of a NumPy call, and few enough to stay in cache.
_STEPS_AT_ONCE = 2**16
# The square of this distance, in band widths, does not overflow.
_FURTHEST = 1e150


class _Sweep(NamedTuple):
    """A band rises through each sample. While it has weight, these ranks leave it and enter it."""

    first_leaving: IntArray
    stop_leaving: IntArray
    first_entering: IntArray
    stop_entering: IntArray
    centre: FloatArray  # That of the best band.
    width: FloatArray
    most_loss: FloatArray  # A band with this loss has no weight.
    depth: FloatArray


def smoothed_modile(block: Block, tau: float, band: BestBand) -> Values:
    """Return the weighted mean of all the points whose loss is nearly as small as the modile's."""
    size, width = block.size, band.width
    least = formulas.band_loss(tau, band.below, band.above)
    depth = formulas.smoothing_depth(size, tau, least)
    sweep = _find_sweep(block, tau, band, least + depth, depth)

    # There is nothing to average over if the band is a point, or no other band is nearly as good.
    rows = np.flatnonzero(
        (width >= formulas.LEAST_WIDTH) & (depth > formulas.weight_rounding(least))
    )
    steps = sweep.stop_leaving - sweep.first_leaving + sweep.stop_entering - sweep.first_entering
    shift, rows_at_once = np.zeros(len(width)), _STEPS_AT_ONCE // int(steps.max()) + 1
    for first in range(0, len(rows), rows_at_once):
        some = rows[first : first + rows_at_once]
        own = _Sweep._make(each[some] for each in sweep)
        shift[some] = _mean_shift(block, tau, some, own) * own.width

    # The loss at the average itself decides whether to use it.
    below = block.weight_under(block.count_upto(sweep.centre + shift - width / 2))
    above = size - block.weight_under(block.count_upto(sweep.centre + shift + width / 2))
    excess = formulas.band_loss(tau, below, above) - least
    return formulas.shifted_modile(band.modile, shift, excess, depth)


def _find_sweep(
    block: Block, tau: float, band: BestBand, most_loss: FloatArray, depth: FloatArray
) -> _Sweep:
    """Narrow the ranks in turns, of which a longer sample repays more.

    A band that has weight can leave out only so much above. It then reaches high enough to leave
    out something below, and so can afford still less above. The same holds the other way round.
    """
    first_leaving = first_entering = np.zeros_like(block.counts)
    stop_leaving = stop_entering = block.counts
    turns = max(int(block.counts.max()).bit_length() - 6, 1)
    for _ in range(turns if block.counts.sum() > FEW_VALUES // 4 else 0):
        most_above = most_loss - (1 - tau) * block.weight_under(first_leaving)
        most_below = most_loss - tau * (block.size - block.weight_under(stop_entering))
        first_entering = np.minimum(block.rank_at(block.size - most_above / tau), band.stop - 1)
        stop_leaving = np.maximum(block.rank_at(most_below / (1 - tau)), band.first) + 1
        first_leaving = np.minimum(
            block.count_upto(block.at(first_entering) - band.width), band.first
        )
        stop_entering = block.count_upto(block.at(stop_leaving - 1) + band.width)
    centre = (block.at(band.first) + block.at(band.stop - 1)) / 2
    ranks = first_leaving, stop_leaving, first_entering, stop_entering
    return _Sweep(*ranks, centre, band.width, most_loss, depth)


def _mean_shift(block: Block, tau: float, rows: IntArray, sweep: _Sweep) -> Values:
    """Return how far the weighted mean is from the best band's centre, in band widths.

    The loss is a step function, which changes as a value leaves the band or enters it. So merge the
    two lists of such points, and count how many of each kind come before every step.
    """
    leaving = slice(sweep.first_leaving.min(), sweep.stop_leaving.max())
    leaving_count = int(leaving.stop - leaving.start)
    entering = slice(sweep.first_entering.min(), sweep.stop_entering.max())
    points = np.hstack([block.samples[rows, leaving], block.samples[rows, entering]])
    ends = block.at(np.array([sweep.first_entering, sweep.stop_leaving - 1]), rows)
    # A point is where the band's upper end then is, which is a width above a value that leaves.
    with np.errstate(over="ignore"):
        for values in (points.T, ends):
            values -= sweep.centre
            values *= 1 / sweep.width
    points[:, :leaving_count] += 1
    ends[1] += 1
    # Points outside a row's own sweep, and NaN, move to its ends, where they make no step.
    start, stop = ends.clip(-_FURTHEST, _FURTHEST)[:, :, None]
    np.maximum(np.fmin(points, stop, out=points), start, out=points)

    points, entered = _merge(points, leaving_count)
    left = np.arange(leaving.start + 1, leaving.start + len(points))[:, None] - entered
    entered += entering.start
    headroom = tau * block.weight_under(entered, rows)
    headroom -= (1 - tau) * block.weight_under(left, rows)
    headroom += sweep.most_loss - tau * block.size[rows]
    areas = np.square(np.fmax(headroom, 0.0, out=headroom), out=headroom)
    areas *= points[1:] - points[:-1]
    area = areas.sum(axis=0) / sweep.depth**2
    areas *= points[1:] + points[:-1]
    # The moment has summed both ends of each step, and the band's upper end instead of its centre.
    return formulas.mean_shift(area, (areas.sum(axis=0) / sweep.depth**2 - area) / 2)


def _merge(points: FloatArray, leaving: int) -> tuple[FloatArray, IntArray]:
    """Sort rows whose first points are values that leave. Count those that enter, up to each step.

    Both results are transposed, so that a sum over the steps goes in order. It is then the same,
    to the bit, whichever rows are measured together.
    """
    # The last bit of each point says which kind it is, so a plain sort carries that along.
    bits = points.view(np.int64)
    bits &= ~1
    bits += EXPONENT_STEP + (np.arange(points.shape[1], dtype=np.int64) >= leaving)
    points.sort()
    bits = bits.T.copy()
    entered = (bits[:-1] & 1).cumsum(axis=0)
    bits &= ~1
    bits -= EXPONENT_STEP
    return bits.view(np.float64), entered
