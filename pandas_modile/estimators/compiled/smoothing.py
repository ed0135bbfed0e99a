"""The smoothed modile, from the best band."""

import numpy as np

from .. import formulas
from .band import BestBand, end_weight, weights_outside
from .jit import rare_kernel
from .window import Window, at, count_upto, spared, weight_between


@rare_kernel
def smoothed_modile(window: Window, count: int, tau: float, band: BestBand, modile: float) -> float:
    """Average the shifts of the best band, over the steps of the loss that have weight.

    An upper tail is mirrored, so that the outer loop is over the few dear values.
    """
    below, above = weights_outside(band, window, count)
    least, reach = formulas.band_loss(tau, below, above), band.reach
    depth = formulas.smoothing_depth(weight_between(window, 0, count), tau, least)
    centre = (at(window, band.below) + at(window, count - 1 - band.above)) / 2
    origin, sign = (count - 1, -1) if tau > 0.5 else (0, 1)
    cheap_cost, dear_cost = min(tau, 1 - tau), max(tau, 1 - tau)

    area = moment = 0.0
    cheap, before = count - 1, -np.inf
    for dear in range(count):
        excess = dear_cost * end_weight(window, count, dear, tau > 0.5) - least
        budget = (depth - excess) / cheap_cost
        if budget <= 0:
            break
        lowest = sign * (at(window, origin + sign * dear) - centre)
        cheap = min(spared(window, count, budget, tau <= 0.5), cheap)
        highest = sign * (at(window, origin + sign * (count - 1 - cheap)) - centre)
        while highest <= lowest + reach:
            after = np.inf
            if cheap:
                after = sign * (at(window, origin + sign * (count - cheap)) - centre)
            share, shift = formulas.step_extent(before, lowest, highest, after, reach)
            cheap_loss = cheap_cost * end_weight(window, count, cheap, tau <= 0.5)
            share *= formulas.smoothing_weight(excess + cheap_loss, depth)
            area, moment = area + share, moment + share * shift
            if after > lowest + reach:
                break
            cheap, highest = cheap - 1, after
        before = lowest

    shift = sign * formulas.mean_shift(area, moment)
    below = weight_between(window, 0, count_upto(window, count, centre + shift - reach / 2))
    above = weight_between(window, count_upto(window, count, centre + shift + reach / 2), count)
    excess = formulas.band_loss(tau, below, above) - least
    smoothed: float = formulas.shifted_modile(modile, shift, excess, depth)
    return smoothed
