"""The smoothed modile, from the best band."""

import numpy as np

from .. import formulas
from .band import BestBand
from .buffer import Buffer, at, count_upto
from .jit import kernel


@kernel
def smoothed_modile(
    buffer: Buffer, count: int, tau: float, band: BestBand, modile: float, reach: float
) -> float:
    """Average the shifts of the best band, over the steps of the loss that have weight.

    An upper tail is mirrored, so that the outer loop is over the few dear values.
    """
    least = formulas.band_loss(tau, band.below, band.above)
    depth = formulas.smoothing_depth(count, tau, least)
    centre = (at(buffer, band.below) + at(buffer, count - 1 - band.above)) / 2
    origin, sign = (count - 1, -1) if tau > 0.5 else (0, 1)
    cheap_cost, dear_cost = min(tau, 1 - tau), max(tau, 1 - tau)

    area = moment = 0.0
    dear, cheap, before = 0, count - 1, -np.inf
    while dear < count and dear_cost * dear < least + depth:
        lowest = sign * (at(buffer, origin + sign * dear) - centre)
        cheap = int(min((least + depth - dear_cost * dear) / cheap_cost, cheap))
        highest = sign * (at(buffer, origin + sign * (count - 1 - cheap)) - centre)
        while highest <= lowest + reach:
            after = np.inf
            if cheap:
                after = sign * (at(buffer, origin + sign * (count - cheap)) - centre)
            share, shift = formulas.step_extent(before, lowest, highest, after, reach)
            share *= formulas.smoothing_weight(dear_cost * dear + cheap_cost * cheap - least, depth)
            area, moment = area + share, moment + share * shift
            if after > lowest + reach:
                break
            cheap, highest = cheap - 1, after
        dear, before = dear + 1, lowest

    shift = sign * formulas.mean_shift(area, moment)
    below = count_upto(buffer, count, centre + shift - reach / 2)
    above = count - count_upto(buffer, count, centre + shift + reach / 2)
    excess = formulas.band_loss(tau, below, above) - least
    smoothed: float = formulas.shifted_modile(modile, shift, excess, depth)
    return smoothed
