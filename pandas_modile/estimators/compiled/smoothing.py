"""The smoothed modile: the weighted mean of the points whose loss is nearly the least."""

import numpy as np

from .. import formulas
from .band import BestBand, weights_outside
from .jit import kernel, rare_kernel
from .window import (
    Window,
    at,
    count_upto,
    count_within,
    end_weight,
    nearest_held,
    total_weight,
    weight,
)


@rare_kernel
def smoothed_modile(window: Window, count: int, tau: float, band: BestBand, modile: float) -> float:
    below, above = weights_outside(band, window, count)
    least_loss = formulas.band_loss(tau, below, above)
    depth = formulas.smoothing_depth(total_weight(window, count), tau, least_loss)
    if band.width < formulas.LEAST_WIDTH or depth <= formulas.weight_rounding(least_loss):
        return modile  # There is nothing to average over.
    centre = (at(window, band.below) + at(window, count - 1 - band.above)) / 2
    shift = _mean_shift(window, count, tau, band.width, centre, least_loss, depth)

    # The loss at the average itself decides whether to use it.
    ranks_below = count_upto(window, count, centre + shift - band.width / 2)
    ranks_above = count - count_upto(window, count, centre + shift + band.width / 2)
    below = end_weight(window, count, ranks_below, False)
    above = end_weight(window, count, ranks_above, True)
    excess_loss = formulas.band_loss(tau, below, above) - least_loss
    smoothed: float = formulas.shifted_modile(modile, shift, excess_loss, depth)
    return smoothed


@kernel
def _mean_shift(
    window: Window,
    count: int,
    tau: float,
    width: float,
    centre: float,
    least_loss: float,
    depth: float,
) -> float:
    """Slide the band away from the measured tail, and average its distance from ``centre``.

    The loss is a step function: it falls when a value enters at the band's front, and rises when
    one drops out at its back. A step's weight is the square of its ``headroom``, which falls from 1
    at the least loss to 0 at ``depth`` above it.
    """
    is_upper = tau > 0.5
    tail_cost, opposite_cost = max(tau, 1 - tau), min(tau, 1 - tau)
    step, tail_end, opposite_end = (-1, count - 1, 0) if is_upper else (1, 0, count - 1)
    last = nearest_held(window, opposite_end, -step)
    # Positions are measured in band widths from the centre, and rise in the direction of the slide.
    scale, per_depth = step / width, 1 / depth

    # `back` and `front` are the ranks of the band's first and last values.
    back = front = nearest_held(window, tail_end, step)
    area = moment = headroom = 0.0
    front_position = -np.inf
    while True:
        if headroom <= 0:
            # Skip the steps that leave out so much at the opposite end that they have no weight.
            tail_loss = tail_cost * end_weight(window, count, abs(back - tail_end), is_upper)
            allowance = least_loss + depth - tail_loss
            if allowance <= 0:
                break
            affordable = count_within(window, count, allowance * (1 / opposite_cost), not is_upper)
            opposite = min(affordable, abs(opposite_end - front))
            opposite_loss = opposite_cost * end_weight(window, count, opposite, not is_upper)
            front, headroom = (
                opposite_end - step * opposite,
                (allowance - opposite_loss) * per_depth,
            )
            front_position = max(front_position, (at(window, front) - centre) * scale)

        # The band's front can go this far before the value at its back drops out.
        furthest = (at(window, back) - centre) * scale + 1
        front_position = max(front_position, furthest - 1)
        if front_position < furthest:
            while front != last:
                entering = nearest_held(window, front + step, step)
                position = (at(window, entering) - centre) * scale
                if position > furthest:
                    break
                step_area = headroom * headroom * (position - front_position)
                area, moment = area + step_area, moment + step_area * (front_position + position)
                front, front_position = entering, position
                headroom += opposite_cost * per_depth * weight(window, entering)
            step_area = headroom * headroom * (furthest - front_position)
            area, moment = area + step_area, moment + step_area * (front_position + furthest)
            front_position = furthest
        if back == last:
            break
        headroom -= tail_cost * per_depth * weight(window, back)
        back = nearest_held(window, back + step, step)

    # The moment has summed both ends of each step, and the band's front instead of its centre.
    shift: float = formulas.mean_shift(area, (moment - area) / 2)
    return shift * step * width
