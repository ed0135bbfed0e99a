"""The smoothed modile, from the best band."""

import numpy as np

from .. import formulas
from .band import BestBand, loss, weights_outside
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

    area = moment = 0.0
    cheap, before = count - 1, -np.inf
    for dear in range(count):
        budget = (least + depth - loss(window, count, tau, dear, 0)) / min(tau, 1 - tau)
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
            share *= formulas.smoothing_weight(loss(window, count, tau, dear, cheap) - least, depth)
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
