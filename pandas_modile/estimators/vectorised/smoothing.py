"""The smoothed modile of each row of a sorted block."""

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import FloatArray
from ..ranges import unroll
from .band import Band, near_best_anchors
from .block import Block


def smoothed_modile(block: Block, tau: float, band: Band) -> Values:
    """Average the shifts of the best band, over the steps of the loss that have weight.

    On one step, the band holds the ranks ``first:stop``.
    """
    counts, size, reach = block.counts, block.size, band.reach
    least = formulas.band_loss(tau, band.below, band.above)
    depth = formulas.smoothing_depth(size, tau, least)
    centre = (block.at(band.first) + block.at(band.stop - 1)) / 2

    firsts, rows = near_best_anchors(block, tau, reach, depth)
    lowest = block.at(firsts, rows)
    before = np.where(firsts > 0, block.at(np.maximum(firsts - 1, 0), rows), -np.inf)
    below = block.weight_under(firsts, rows)
    affordable = np.minimum((least + depth)[rows] - (1 - tau) * below, tau * size[rows]) / tau
    stops, lengths = unroll(
        np.maximum(
            block.count_upto(before + reach[rows], rows),
            block.rank_at(size[rows] - affordable, rows) + 1,
        ),
        block.count_upto(lowest + reach[rows], rows) + 1,
    )
    before, lowest = ((end - centre[rows]).repeat(lengths) for end in (before, lowest))
    below, rows = below.repeat(lengths), rows.repeat(lengths)
    is_last = stops == counts[rows]
    highest = block.at(stops - 1, rows) - centre[rows]
    after = np.where(is_last, np.inf, block.at(stops - is_last, rows) - centre[rows])

    share, shifts = formulas.step_extent(before, lowest, highest, after, reach[rows])
    above = size[rows] - block.weight_under(stops, rows)
    excess = formulas.band_loss(tau, below, above) - least[rows]
    share *= formulas.smoothing_weight(excess, depth[rows])
    area = np.bincount(rows, share, len(counts))
    shift: FloatArray = formulas.mean_shift(area, np.bincount(rows, share * shifts, len(counts)))

    below = block.weight_under(block.count_upto(centre + shift - reach / 2))
    above = size - block.weight_under(block.count_upto(centre + shift + reach / 2))
    excess = formulas.band_loss(tau, below, above) - least
    return formulas.shifted_modile(band.modile, shift, excess, depth)
