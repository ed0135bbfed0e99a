"""The smoothed modile of each row of a sorted block."""

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import FloatArray
from ..ranges import unroll
from .band import Band, near_best_anchors
from .block import Block


def smoothed_modile(block: Block, tau: float, band: Band) -> Values:
    """Return the weighted mean of all the points whose loss is nearly as small as the modile's.

    The loss is a step function, and on each step the band holds some ranks ``first:stop``. So list
    every step that has weight, in all the rows at once, and add them up row by row.
    """
    counts, size, width = block.counts, block.size, band.width
    least = formulas.band_loss(tau, band.below, band.above)
    depth = formulas.smoothing_depth(size, tau, least)
    centre = (block.at(band.first) + block.at(band.stop - 1)) / 2

    firsts, rows = near_best_anchors(block, tau, width, depth)
    lowest = block.at(firsts, rows)
    before = np.where(firsts > 0, block.at(np.maximum(firsts - 1, 0), rows), -np.inf)
    below = block.weight_under(firsts, rows)
    # The most weight that may lie above a band before its loss is too large to count.
    most_above = np.minimum((least + depth)[rows] - (1 - tau) * below, tau * size[rows]) / tau
    # Each anchor has one step for each value on which its band can end.
    stops, lengths = unroll(
        np.maximum(
            block.count_upto(before + width[rows], rows),
            block.rank_at(size[rows] - most_above, rows) + 1,
        ),
        block.count_upto(lowest + width[rows], rows) + 1,
    )
    before, lowest = ((end - centre[rows]).repeat(lengths) for end in (before, lowest))
    below, rows = below.repeat(lengths), rows.repeat(lengths)
    is_last = stops == counts[rows]
    highest = block.at(stops - 1, rows) - centre[rows]
    after = np.where(is_last, np.inf, block.at(stops - is_last, rows) - centre[rows])

    share, shifts = _step_extent(before, lowest, highest, after, width[rows])
    above = size[rows] - block.weight_under(stops, rows)
    excess = formulas.band_loss(tau, below, above) - least[rows]
    share *= formulas.smoothing_weight(excess, depth[rows])
    area = np.bincount(rows, share, len(counts))
    shift: FloatArray = formulas.mean_shift(area, np.bincount(rows, share * shifts, len(counts)))

    # The loss at the average itself decides whether to use it.
    below = block.weight_under(block.count_upto(centre + shift - width / 2))
    above = size - block.weight_under(block.count_upto(centre + shift + width / 2))
    excess = formulas.band_loss(tau, below, above) - least
    return formulas.shifted_modile(band.modile, shift, excess, depth)


def _step_extent(
    before: Values, lowest: Values, highest: Values, after: Values, width: Values
) -> tuple[Values, Values]:
    """Return the length, in band widths, and the middle of one step of the loss.

    The step is made of the centres of all the bands that hold ``lowest`` to ``highest``, and hold
    neither the value ``before`` those nor the value ``after`` them.
    """
    left = np.maximum(before + width / 2, highest - width / 2)
    right = np.minimum(lowest + width / 2, after - width / 2)
    length = formulas.clamp(right - left, 0.0, width) / np.where(width > 0, width, 1.0)
    return length, (left + right) / 2
