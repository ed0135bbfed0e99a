"""The smoothed modile of each row of a sorted block."""

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import FloatArray
from ..ranges import unroll
from .band import Band, near_best_anchors
from .block import SortedBlock


def smoothed_modile(block: SortedBlock, tau: float, band: Band) -> Values:
    """Average the shifts of the best band, over the steps of the loss that have weight.

    On one step, the band holds the ranks ``first:stop``.
    """
    counts, reach = block.counts, band.reach
    least = formulas.band_loss(tau, band.first, counts - band.stop)
    depth = formulas.smoothing_depth(counts, tau, least)
    centre = (block.at(band.first) + block.at(band.stop - 1)) / 2

    firsts, rows = near_best_anchors(block, tau, reach, depth)
    lowest = block.at(firsts, rows)
    before = np.where(firsts > 0, block.at(np.maximum(firsts - 1, 0), rows), -np.inf)
    affordable = np.minimum(((least + depth)[rows] - (1 - tau) * firsts) / tau, counts[rows] - 1)
    stops, lengths = unroll(
        np.maximum(
            block.count_upto(before + reach[rows], rows), counts[rows] - affordable.astype(np.int64)
        ),
        block.count_upto(lowest + reach[rows], rows) + 1,
    )
    before, lowest = ((end - centre[rows]).repeat(lengths) for end in (before, lowest))
    firsts, rows = firsts.repeat(lengths), rows.repeat(lengths)
    above = counts[rows] - stops
    highest = block.at(stops - 1, rows) - centre[rows]
    after = np.where(above > 0, block.at(stops - (above == 0), rows) - centre[rows], np.inf)

    share, shifts = formulas.step_extent(before, lowest, highest, after, reach[rows])
    excess = formulas.band_loss(tau, firsts, above) - least[rows]
    share *= formulas.smoothing_weight(excess, depth[rows])
    area = np.bincount(rows, share, len(counts))
    shift: FloatArray = formulas.mean_shift(area, np.bincount(rows, share * shifts, len(counts)))

    below = block.count_upto(centre + shift - reach / 2)
    above = counts - block.count_upto(centre + shift + reach / 2)
    excess = formulas.band_loss(tau, below, above) - least
    return formulas.shifted_modile(band.modile, shift, excess, depth)
