"""The arithmetic that both engines share, which is why they give one answer.

NumPy calls these functions on arrays, and Numba calls them on single numbers. So none has an ``if``
on the data: where a choice is needed, a term is multiplied by a condition, which is 0 or 1.

A *band* is the interval from ``modile - h1`` to ``modile + h2``. A *size* is the number of values
in a sample. With weights it is Kish's effective size, to which the weights are scaled to add up."""

import sys
from typing import Any, TypeAlias

import numpy as np

from .plan import HIGHER, INVERTED_CDF, LOWER, MIDPOINT, NEAREST, WEIBULL

Values: TypeAlias = Any  # A number, or an array of them.

# The band is widened by this factor. Prices on a tick grid often land exactly on its end, and
# rounding must not push them out.
BAND_SLACK = 1 + 1e-9
# The robust band is as wide as the distance between these quantiles.
ROBUST_LOW, ROBUST_HIGH = 0.05, 0.95
# A value is near an end of the data if it is within this share of the band's width.
NEAR_END = 0.1
# A band touches an end of the data if at most this share of the values lie beyond it.
_MOST_BEYOND = 0.01
# The smoothed modile is the exact one if its weights cover less than this share of the band's
# width, as on a coarse tick grid, or if the weight at the average itself is less than this.
_LEAST_SMOOTHING_AREA = 1e-6
_LEAST_SMOOTHING_WEIGHT = 1e-18
# Nor is it smoothed if the band is narrower than this, since one over its width would overflow.
LEAST_WIDTH = sys.float_info.min
# A band that saves less than this is not worth placing.
LEAST_SAVING = 0.1
# Counts of misses can give exactly that saving, and rounding must not decide such a case.
_SAVING_ROUNDING = 1e-9
# This stands in for a divisor of 0.
_TINY = 1e-300
# Some libraries set the processor to read the subnormal numbers, which are under this, as 0.
_LEAST_NORMAL = sys.float_info.min


def clamp(value: Values, low: Values, high: Values) -> Values:
    return np.minimum(np.maximum(value, low), high)


def just_under(value: Values) -> Values:
    """Return the greatest number that the processor takes to be less than this one."""
    neighbour = np.nextafter(value, -np.inf)
    return neighbour - _LEAST_NORMAL * (neighbour == value)


def quantile_position(size: Values, tau: float, interpolation: int) -> Values:
    """Return where a quantile lies, counted in observations from the smallest."""
    position = (size - 1) * tau
    if interpolation == WEIBULL:
        position = clamp(size * tau + tau - 1, 0.0, size - 1.0)
    elif interpolation == INVERTED_CDF:
        position = np.maximum(np.ceil(inverted_cdf_weight(size, tau)) - 1, 0.0)
    elif interpolation == LOWER:
        position = np.floor(position)
    elif interpolation == HIGHER:
        position = np.ceil(position)
    elif interpolation == NEAREST:
        position = np.rint(position)
    elif interpolation == MIDPOINT:
        position = (np.floor(position) + np.ceil(position)) / 2
    return position


def inverted_cdf_weight(size: Values, tau: float) -> Values:
    """Return the cumulative weight that makes up a share tau, less an allowance for rounding."""
    return size * (tau - 1e-12)


def quantile_ranks(count: Values, tau: float, interpolation: int) -> tuple[Values, Values, Values]:
    """Return the two ranks that a quantile lies between, and the weight of the second."""
    position = quantile_position(count, tau, interpolation)
    rank = np.int64(position)
    return rank, rank + (position > rank), position - rank


def blend(low: Values, high: Values, weight: Values) -> Values:
    """Interpolate from the nearer end, which rounds as ``numpy.quantile`` does."""
    near_high = (weight >= 0.5) * 1.0
    return low * (1 - near_high) + high * near_high + (high - low) * (weight - near_high)


def weighted_blend(
    position: Values, lowest: Values, highest: Values, under_highest: Values, inner_excess: Values
) -> Values:
    """Return the mean of the values between the cumulative weights position and position + 1.

    Those values go from ``lowest`` to ``highest``, which has the weight ``under_highest`` under it.
    ``inner_excess`` is the weighted sum by which the values between the two exceed ``lowest``.
    With equal weights, the result is that of `blend`.
    """
    outer = blend(lowest, highest, position - (under_highest - 1))
    return clamp(outer + inner_excess, lowest, highest)


def paper_half_widths(mean: Values, sd: Values, skew: Values) -> tuple[Values, Values]:
    """Return h1 and h2 by the paper's rule. Both are 0 for a constant sample."""
    varies = sd > 0
    return (sd + np.abs(mean - skew)) * varies, (sd + np.abs(mean + skew)) * varies


def moments(
    count: Values, median: Values, unit: Values, sum1: Values, sum2: Values, sum3: Values
) -> tuple[Values, Values, Values]:
    """Return the mean, sd and skewness from the power sums of ``(y - median) / unit``.

    The median is within one sd of the mean, so these sums lose nothing to cancellation.
    """
    shift = sum1 / count
    variance = (sum2 - sum1 * shift) / np.maximum(count - 1, 1)
    third = (sum3 - 3 * shift * sum2 + 2 * sum1 * shift * shift) / count
    sd = np.sqrt(variance)
    return median + unit * shift, unit * sd, third / (variance * sd + (variance == 0))


def moment_unit(least: Values, greatest: Values) -> Values:
    """Return a positive unit in which cubes neither overflow nor underflow."""
    return np.maximum(greatest - least, _TINY)


def band_loss(tau: float, below: Values, above: Values) -> Values:
    """Return what the modile minimises, from the weights below and above a band."""
    return tau * above + (1 - tau) * below


def saving(tau: Values, loss: Values) -> Values:
    """Return the share saved of what an empty band would cost, if it lay on the cheaper side."""
    return 1 - loss / np.minimum(tau, 1 - tau)


def saves_little(savings: Values) -> Values:
    return savings < LEAST_SAVING - _SAVING_ROUNDING


def band_misses(errors: Values, h1: Values, h2: Values) -> tuple[Values, Values]:
    """Return whether each outcome, less its band's centre, is below the band, and whether above."""
    slack = (h1 + h2) * (BAND_SLACK - 1)
    return errors < -h1 - slack, errors > h2 + slack


def tie_tolerance(size: Values, tau: float) -> Values:
    """Return the gap within which two losses are tied. It is less than one observation's cost."""
    return np.minimum(1e-14 * size, min(tau, 1 - tau) / 2)


def band_modile(lowest: Values, highest: Values, h1: Values, h2: Values) -> Values:
    """Return the middle of all the points whose band holds ``lowest`` to ``highest``."""
    return (lowest + highest) / 2 + (h1 - h2) / 2


def band_ends(
    modile: Values, lowest: Values, highest: Values, h1: Values, h2: Values
) -> tuple[Values, Values]:
    """Return the band's ends. Rounding never leaves out an observation that counted as inside."""
    return np.minimum(modile - h1, lowest), np.maximum(modile + h2, highest)


def at_edge(tau: float, below: Values, above: Values, varies: Values) -> Values:
    """Return whether less than half an observation lies beyond the band, in the measured tail."""
    return varies & (((tau < 0.5) & (below < 0.5)) | ((tau > 0.5) & (above < 0.5)))


def touches_end(size: Values, beyond: Values) -> Values:
    return beyond <= _MOST_BEYOND * size


def pinned(size: Values, beyond: Values, near: Values, opposite: Values) -> Values:
    """Return whether a band is stuck at an end of the data where the values pile up.

    ``beyond`` values lie past the band at that end, and ``opposite`` at the other. ``near`` lie
    near that end. They are a pile if they exceed what a flat density would put there, plus noise.
    """
    is_pile = near >= NEAR_END * size + 2 * np.sqrt(size)
    return touches_end(size, beyond) & (opposite > 0) & is_pile


def smoothing_depth(size: Values, tau: float, least_loss: Values) -> Values:
    """Return by how much a band's loss may exceed the least loss, and still count in smoothing."""
    noise = np.sqrt(size * tau * (1 - tau))
    halfway_to_empty = (size * min(tau, 1 - tau) - least_loss) / 2
    return np.maximum(np.minimum(noise, halfway_to_empty), _TINY)


def smoothing_weight(excess_loss: Values, depth: Values) -> Values:
    """Return a weight that falls from 1 at the least loss to 0 at ``depth`` above it."""
    nearness = clamp(depth - excess_loss, 0.0, depth) * (1 / depth)
    return nearness * nearness


def mean_shift(area: Values, moment: Values) -> Values:
    """Return how far smoothing moves the modile: the weighted mean, or 0 for too small an area."""
    return moment / np.maximum(area, _LEAST_SMOOTHING_AREA) * (area >= _LEAST_SMOOTHING_AREA)


def shifted_modile(modile: Values, shift: Values, excess_loss: Values, depth: Values) -> Values:
    """Shift the modile, unless it would land where there is no weight, as between two clusters."""
    return modile + shift * (smoothing_weight(excess_loss, depth) >= _LEAST_SMOOTHING_WEIGHT)


def split_mean(
    tau: float, below: Values, low_sum: Values, above: Values, high_sum: Values
) -> Values:
    """Return what the expectile would be with ``below`` values under it, and ``above`` over."""
    return ((1 - tau) * low_sum + tau * high_sum) / ((1 - tau) * below + tau * above)


def weight_rounding(size: Values) -> Values:
    """Return the rounding error to allow for in a cumulative weight.

    In floats 100 * 0.07 exceeds 7, but the lowest 7% of 100 values must not include the eighth.
    """
    return 1e-15 * size


def span_mean(
    start: Values,
    stop: Values,
    upto_lowest: Values,
    under_highest: Values,
    lowest: Values,
    highest: Values,
    inner_sum: Values,
) -> Values:
    """Return the mean of the values between the cumulative weights ``start`` and ``stop``.

    The values at the two ends, ``lowest`` and ``highest``, count only in part. ``inner_sum`` is the
    weighted sum of those between them.
    """
    total = (upto_lowest - start) * lowest + inner_sum + (stop - under_highest) * highest
    # If both ends are one value, the clamp gives the answer. Adding 1 then avoids a division by 0.
    return clamp(total / (stop - start + (lowest == highest)), lowest, highest)


def two_sum(a: Values, b: Values) -> tuple[Values, Values]:
    """Return a + b and its exact rounding error (Knuth's TwoSum)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


def weight_unit(least: Values, greatest: Values) -> Values:
    """Return the least weight times the power of two that brings it near the greatest.

    Divided by this, weights cannot overflow when squared, and equal weights add up exactly.
    """
    least = least + _LEAST_NORMAL * (least == 0)
    return np.ldexp(least, np.int32(np.log2(np.maximum(greatest, least)) - np.log2(least)))
