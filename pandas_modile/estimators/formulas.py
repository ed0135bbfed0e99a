"""The arithmetic that both engines share, which is why they give one answer.

Each function is free of branches on the data, so NumPy runs it on arrays and Numba on numbers.
"""

from typing import Any, TypeAlias

import numpy as np

from .plan import HIGHER, INVERTED_CDF, LOWER, MIDPOINT, NEAREST, WEIBULL

Values: TypeAlias = Any  # a number, or an array of them

# Ticks land exactly on the band's end; rounding must not push them out.
BAND_SLACK = 1 + 1e-9
# The robust band is as wide as the distance between these quantiles.
ROBUST_LOW, ROBUST_HIGH = 0.05, 0.95
PILE_WIDTH = 0.1
# Stands in for a divisor of 0.
_TINY = 1e-300


def clamp(value: Values, low: Values, high: Values) -> Values:
    return np.minimum(np.maximum(value, low), high)


def quantile_position(size: Values, tau: float, interpolation: int) -> Values:
    """Return where a quantile lies, in observations from the least."""
    position = (size - 1) * tau
    if interpolation == WEIBULL:
        position = clamp(size * tau + tau - 1, 0.0, size - 1.0)
    elif interpolation == INVERTED_CDF:
        position = np.maximum(np.ceil(reaching_weight(size, tau)) - 1, 0.0)
    elif interpolation == LOWER:
        position = np.floor(position)
    elif interpolation == HIGHER:
        position = np.ceil(position)
    elif interpolation == NEAREST:
        position = np.rint(position)
    elif interpolation == MIDPOINT:
        position = (np.floor(position) + np.ceil(position)) / 2
    return position


def reaching_weight(size: Values, tau: float) -> Values:
    """Return the least cumulative weight that counts as a share tau, whatever the rounding."""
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
    """Average one unit of weight from a position on. With equal weights this is `blend`.

    ``inner_excess`` is the weighted sum by which the values in between exceed ``lowest``.
    """
    outer = blend(lowest, highest, position - (under_highest - 1))
    return clamp(outer + inner_excess, lowest, highest)


def paper_half_widths(mean: Values, sd: Values, skew: Values) -> tuple[Values, Values]:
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
    return tau * above + (1 - tau) * below


def tie_tolerance(size: Values, tau: float) -> Values:
    """Losses this close differ only by rounding. One observation more is never a tie."""
    return np.minimum(1e-14 * size, min(tau, 1 - tau) / 2)


def band_modile(lowest: Values, highest: Values, h1: Values, h2: Values) -> Values:
    """Return the midpoint of the thetas whose band holds ``lowest`` to ``highest``."""
    return (lowest + highest) / 2 + (h1 - h2) / 2


def band_ends(
    modile: Values, lowest: Values, highest: Values, h1: Values, h2: Values
) -> tuple[Values, Values]:
    """Return the band's ends, never rounded past an observation that was counted as inside."""
    return np.minimum(modile - h1, lowest), np.maximum(modile + h2, highest)


def at_edge(tau: float, below: Values, above: Values, varies: Values) -> Values:
    return varies & (((tau < 0.5) & (below < 0.5)) | ((tau > 0.5) & (above < 0.5)))


def rests(size: Values, beyond: Values) -> Values:
    return beyond <= 0.01 * size


def pinned(size: Values, beyond: Values, near: Values, opposite: Values) -> Values:
    """Whether a band rests on an end of the data at which the values pile up.

    ``beyond`` lie past the band at that end and ``opposite`` at the other. ``near`` lie within
    PILE_WIDTH reaches of that end: more than a flat density would put there, noise allowed for.
    """
    return rests(size, beyond) & (opposite > 0) & (near >= 0.1 * size + 2 * np.sqrt(size))


def smoothing_depth(size: Values, tau: float, least_loss: Values) -> Values:
    """Return how far above its least the loss may be, in counts, and still have weight."""
    noise = np.sqrt(size * tau * (1 - tau))
    halfway_to_empty = (size * min(tau, 1 - tau) - least_loss) / 2
    return np.maximum(np.minimum(noise, halfway_to_empty), _TINY)


def smoothing_weight(excess_loss: Values, depth: Values) -> Values:
    nearness = clamp(depth - excess_loss, 0.0, depth) * (1 / depth)
    return nearness * nearness


def step_extent(
    before: Values, lowest: Values, highest: Values, after: Values, reach: Values
) -> tuple[Values, Values]:
    """Return the length, in reaches, and the middle of one step of the loss.

    On it lie the centres of the bands that hold ``lowest`` to ``highest``, and neither neighbour.
    """
    left = np.maximum(before + reach / 2, highest - reach / 2)
    right = np.minimum(lowest + reach / 2, after - reach / 2)
    return clamp(right - left, 0.0, reach) * (1 / np.maximum(reach, _TINY)), (left + right) / 2


def mean_shift(area: Values, moment: Values) -> Values:
    """Return the weighted mean, or 0 if the weight sits on slivers, as on a coarse tick grid."""
    return moment / np.maximum(area, 1e-6) * (area >= 1e-6)


def shifted_modile(modile: Values, shift: Values, excess_loss: Values, depth: Values) -> Values:
    """Shift the modile, unless it would land where there is no weight, as between two clusters."""
    return modile + shift * (smoothing_weight(excess_loss, depth) >= 1e-18)


def split_mean(
    tau: float, below: Values, low_sum: Values, above: Values, high_sum: Values
) -> Values:
    """Return what the expectile is, if it has ``below`` observations under it."""
    return ((1 - tau) * low_sum + tau * high_sum) / ((1 - tau) * below + tau * above)


def sliver(size: Values) -> Values:
    """Return a weight that is only rounding: 100 * 0.07 exceeds 7, but must admit no outlier."""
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
    """Average from one position to another; the two boundary observations count in part."""
    total = (upto_lowest - start) * lowest + inner_sum + (stop - under_highest) * highest
    # Within a single value the clamp gives the answer, and the span may have no length.
    return clamp(total / (stop - start + (lowest == highest)), lowest, highest)


def two_sum(a: Values, b: Values) -> tuple[Values, Values]:
    """Return a + b and its exact rounding error (Knuth's TwoSum)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


def weight_unit(least: Values, greatest: Values) -> Values:
    """Return a unit near the greatest weight, in which equal weights and counts add up exactly."""
    least = np.maximum(least, 5e-324)
    return np.ldexp(least, np.int32(np.log2(np.maximum(greatest, least)) - np.log2(least)))
