"""Moments, expectiles and shortfalls, as areas under a distribution function F."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import quad

from ..estimators.options import settle_middle
from ..estimators.plan import FloatArray
from .distribution import Distribution

# Each integral aims for this relative error. A piece of a larger one may be off by a share of it.
_RELATIVE_ERROR = 1e-10
_ERROR_OF_A_PIECE = 1e-9
# A tail is left out from where its height is under this share of the area so far.
_NEGLIGIBLE = 1e-12
# Under this probability, SciPy's F is often 1 − (1 − F), and so mostly rounding.
_SMALL_TAIL = 1e-5
# Under this probability, SciPy's upper quantiles often lose their digits in 1 − p.
_LEAST_PROBABILITY = 1e-10
# The pieces of a tail, in log(1 + distance). They double, as far as densities can be evaluated.
_PIECE_ENDS = (0.0, *(2.0**power for power in range(-1, 9)))
# A tail's rate of decay is measured over this length, and one under the least is no decay at all.
_DECAY_LENGTH, _LEAST_DECAY = 8, 1e-6
# A moment is infinite if its power grows tenfold, less rounding, as the probability falls tenfold.
_MOST_GROWTH = 9.9
# A tail has a mean only if its density falls faster than x to the -2, by more than rounding.
_HEAVIEST_POWER = -2.001
# Newton's method stops at a step of this share of the distribution's scale.
_LAST_STEP = 1e-9


def area(height: Callable[[float], float], start: float, stop: float, error: float = 0) -> float:
    """Integrate a function, to within an absolute error if that is reached first."""
    # full_output silences complaints about rounding in tails that add nothing to the total.
    result, *_ = quad(
        height, start, stop, epsabs=error, epsrel=_RELATIVE_ERROR, limit=100, full_output=1
    )
    return float(result)


def lower_moment(distribution: Distribution, point: float, power: int = 1) -> float:
    """Return E(point − Y)₊^power, which is infinite if the lower tail lacks that moment."""
    moment = _moment_by_distance(distribution, point, power)
    if moment == math.inf:
        # A density that levels off in rounding has no finite area either, so ask the quantiles.
        return _moment_by_probability(distribution, point, power)
    return moment


def moments(distribution: Distribution, count: int = 3) -> FloatArray:
    """Return the mean, variance and skewness, of which only the first ``count`` are found.

    The rest, and any that the distribution lacks, are NaN or infinite.
    """
    with np.errstate(all="ignore"):
        if distribution.components:
            return _mixture_moments(distribution, count)
        if distribution.stats is None:
            return _integrated_moments(distribution, count)
        found = np.full(3, np.nan)
        found[:count] = distribution.stats("mvs"[:count])
        # SciPy's formulas give a finite moment for some parameters at which there is none.
        for power in range(count, 0, -1):
            if math.isfinite(found[power - 1]):
                if _has_moment(distribution, power):
                    break  # the lower moments then exist too
                found[power - 1] = np.nan
        return found


def central_moments(point: float, first: float, second: float, third: float) -> FloatArray:
    """Turn the moments about a point into the mean, variance and skewness."""
    variance = np.float64(second - first**2)
    skew = (third - 3 * first * second + 2 * first**3) / variance**1.5
    return np.array([point + first, variance, skew])


def expectiles(distribution: Distribution, levels: Sequence[float]) -> list[float]:
    """Return the expectile at each level, or NaN if there is no mean."""
    mean = _mean(distribution)
    if not math.isfinite(mean):
        return [math.nan] * len(levels)
    return [_expectile(distribution, mean, tau) for tau in levels]


def expected_shortfall(distribution: Distribution, tau: float) -> float:
    """Return the mean of the tail beyond τ, which is infinite if that tail has none."""
    tau = settle_middle(tau)
    if tau <= 0.5:
        sign, as_lower_tail, probability = 1.0, distribution, tau
    else:
        sign, as_lower_tail, probability = -1.0, distribution.mirror, 1 - tau
    if _lower_tail_is_heavy(as_lower_tail) and not math.isfinite(_mean(distribution)):
        return -sign * math.inf
    quantile = float(as_lower_tail.ppf(probability))
    return float(sign * (quantile - lower_moment(as_lower_tail, quantile) / probability))


def _moment_by_distance(distribution: Distribution, point: float, power: int) -> float:
    """Integrate outwards from the point, over t = log(1 + distance), a piece at a time."""
    # Distances are in this unit, so that the first few pieces cover the centre.
    unit = distribution.spread / 8
    support_end = math.log1p(max(point - distribution.lower, 0) / unit)
    # From this distance on, F is too small to trust. Integration by parts gives the same area from
    # the density instead.
    density_from = math.inf
    # A density that only just lacks a higher moment underflows sooner.
    piece_ends = _PIECE_ENDS if power == 1 else _PIECE_ENDS[:-1]

    def height(t: float) -> float:
        distance = np.expm1(t)
        x = point - unit * distance
        if distance < density_from:
            value = distribution.cdf(x) * power * distance ** (power - 1)
        else:
            value = np.exp(distribution.logpdf(x)) * unit * (distance**power - density_from**power)
        return float(value * (distance + 1)) if 0 < value < math.inf else 0.0

    total = 0.0
    with np.errstate(all="ignore"):
        for start, stop in pairwise(piece_ends):
            stop = min(stop, support_end)
            distance = math.expm1(start)
            if start > 0 and distribution.cdf(point - unit * distance) < _SMALL_TAIL:
                density_from = min(density_from, distance)
            total += area(height, start, stop, _ERROR_OF_A_PIECE * total)
            if stop == support_end or height(stop) <= _NEGLIGIBLE * total:
                return total * unit**power
        # Only a tail that falls as a power of x is left this far out. Over t it falls
        # exponentially, so the rest of its area is its height over its rate of decay.
        decay = np.log(np.divide(height(stop - _DECAY_LENGTH), height(stop))) / _DECAY_LENGTH
        rest = height(stop) / decay if decay > _LEAST_DECAY else math.inf
    return float((total + rest) * unit**power)


def _moment_by_probability(distribution: Distribution, point: float, power: int) -> float:
    """Integrate the quantile function below the point, over the logarithm of the probability."""

    def height(log_probability: float) -> float:
        probability = math.exp(log_probability)
        return max(point - float(distribution.ppf(probability)), 0.0) ** power * probability

    with np.errstate(all="ignore"):
        far_quantiles = distribution.ppf(np.array([10 * _LEAST_PROBABILITY, _LEAST_PROBABILITY]))
        nearer, further = distribution.low_quantile - far_quantiles
        growth = float((further / nearer) ** power)
        if not growth < _MOST_GROWTH:
            return math.inf
        start = math.log(_LEAST_PROBABILITY)
        stop = math.log(max(float(distribution.cdf(point)), _LEAST_PROBABILITY))
        # Beyond the least probability, the quantiles are taken to go on growing at the same rate.
        rest = height(start) / (1 - math.log10(growth))
        return area(height, start, stop) + rest


def _mean(distribution: Distribution) -> float:
    mean, _, _ = moments(distribution, count=1)
    return float(mean)


def _has_moment(distribution: Distribution, power: int) -> bool:
    unbounded = [side for side in (distribution, distribution.mirror) if side.lower == -math.inf]
    return all(lower_moment(side, side.low_quantile, power) < math.inf for side in unbounded)


def _integrated_moments(distribution: Distribution, count: int) -> FloatArray:
    # The median is within one standard deviation of the mean, so little cancels in moving to it.
    median = float(distribution.ppf(0.5))
    about_median = np.full(3, np.nan)
    for power in range(1, count + 1):
        above = lower_moment(distribution.mirror, -median, power)
        below = lower_moment(distribution, median, power)
        about_median[power - 1] = above + (-1) ** power * below
    return central_moments(median, *about_median)


def _mixture_moments(mixture: Distribution, count: int) -> FloatArray:
    """Combine the components' moments, since an integral could miss one that is light and far."""
    weights = np.array([weight for weight, _ in mixture.components])
    each = np.array([moments(component, count) for _, component in mixture.components])
    means, variances, skews = each.T
    mean = float(weights @ means)
    offsets = means - mean
    second = weights @ (variances + offsets**2)
    third = weights @ (skews * variances**1.5 + 3 * offsets * variances + offsets**3)
    return central_moments(mean, 0.0, float(second), float(third))


def _expectile(distribution: Distribution, mean: float, tau: float) -> float:
    if tau > 0.5:
        return -_expectile(distribution.mirror, -mean, 1 - tau)
    if tau == 0.5:
        return mean
    # The equation is convex, so Newton's method descends from the mean without overshooting. It
    # needs no bracket, which a heavy tail would make costly to find.
    root, step = mean, math.inf
    while step > _LAST_STEP * (distribution.spread + mean - root) + 4 * math.ulp(root):
        imbalance = (1 - 2 * tau) * lower_moment(distribution, root) - tau * (mean - root)
        slope = (1 - 2 * tau) * float(distribution.cdf(root)) + tau
        step = imbalance / slope
        root -= step
    return root if math.isfinite(root) else math.nan


def _lower_tail_is_heavy(distribution: Distribution) -> bool:
    """Whether the lower tail is to blame, if the distribution has no mean."""
    if distribution.lower > -math.inf:
        return False
    with np.errstate(all="ignore"):
        # Over a tenfold distance, far out, the density shows the power by which it falls.
        points = distribution.low_quantile - distribution.spread * np.array([1e4, 1e5])
        nearer, further = distribution.logpdf(points)
        return bool((further - nearer) / math.log(10) > _HEAVIEST_POWER)
