"""The smoothed modile, from the best band."""

import numpy as np

from .. import formulas
from .band import BestBand, weights_outside
from .jit import rare_kernel
from .window import Window, at, count_upto, count_within, end_weight, weight_between


@rare_kernel
def smoothed_modile(window: Window, count: int, tau: float, band: BestBand, modile: float) -> float:
    """Average the shifts of the best band, over the steps of the loss that have weight.

    An upper tail is mirrored, so that the outer loop is over the few tail values.
    """
    below, above = weights_outside(band, window, count)
    least, width = formulas.band_loss(tau, below, above), band.width
    depth = formulas.smoothing_depth(weight_between(window, 0, count), tau, least)
    centre = (at(window, band.below) + at(window, count - 1 - band.above)) / 2
    origin, sign = (count - 1, -1) if tau > 0.5 else (0, 1)
    opposite_cost, tail_cost = min(tau, 1 - tau), max(tau, 1 - tau)

    area = moment = 0.0
    opposite, before = count - 1, -np.inf
    for tail in range(count):
        excess = tail_cost * end_weight(window, count, tail, tau > 0.5) - least
        budget = (depth - excess) / opposite_cost
        if budget <= 0:
            break
        lowest = sign * (at(window, origin + sign * tail) - centre)
        opposite = min(count_within(window, count, budget, tau <= 0.5), opposite)
        highest = sign * (at(window, origin + sign * (count - 1 - opposite)) - centre)
        while highest <= lowest + width:
            after = np.inf
            if opposite:
                after = sign * (at(window, origin + sign * (count - opposite)) - centre)
            share, shift = formulas.step_extent(before, lowest, highest, after, width)
            opposite_loss = opposite_cost * end_weight(window, count, opposite, tau <= 0.5)
            share *= formulas.smoothing_weight(excess + opposite_loss, depth)
            area, moment = area + share, moment + share * shift
            if after > lowest + width:
                break
            opposite, highest = opposite - 1, after
        before = lowest

    shift = sign * formulas.mean_shift(area, moment)
    below = weight_between(window, 0, count_upto(window, count, centre + shift - width / 2))
    above = weight_between(window, count_upto(window, count, centre + shift + width / 2), count)
    excess = formulas.band_loss(tau, below, above) - least
    smoothed: float = formulas.shifted_modile(modile, shift, excess, depth)
    return smoothed
