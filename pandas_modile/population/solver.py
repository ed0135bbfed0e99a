"""Where the best band starts: by a search for any density, and by a formula for a few.

The search finds the global minimum of the loss, for a density f with the distribution function F.
A band of width H is named by its lower end a. Its gain is the loss that it saves over a band at
−inf: τ·F(a + H) − (1 − τ)·F(a). The gain rises while τ·f(a + H) > (1 − τ)·f(a). The solver finds
every peak, where that rise turns into a fall, and compares their gains. It works in logarithms,
because far out in a tail both f and F underflow.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import stats
from scipy.integrate import trapezoid

from ..estimators.formulas import Values
from ..estimators.plan import BoolArray, FloatArray
from ..notices import warn
from .distribution import Distribution
from .paper_distributions import UQuadratic

# Two log densities that differ by less than this share of their size are equal.
_ROUNDING = 1e-13
# Two log gains that differ by less than this are tied, and the lower band is taken.
_TIED_GAINS = 1e-10
# A log density between these may come from a float that has lost digits to underflow. One that is
# lower still cannot have come from a float at all, so SciPy worked in logarithms, and it is exact.
_UNDERFLOW_STARTS, _UNDERFLOW_ENDS = -690.0, -746.0
# A grid over which the density's area is further than this from 1 has missed a narrow hump.
_MISSED_PROBABILITY = 1e-3
# Cutting an interval into 8 sections 16 times leaves 2 to the -48 of it.
_SECTIONS, _ROUNDS = 8, 16
# A density that can be evaluated this many spreads into its tail was not cut short by underflow.
_FAR_ENOUGH = 1e6
# A slope that changes by less than this is level.
_LEAST_CLIMB = 1e-9


def best_lower_end(distribution: Distribution, tau: float, width: float) -> float:
    """Return where the best band of this width starts; ±inf if no finite band is best."""
    if tau > 0.5:
        return -best_lower_end(distribution.mirror, 1 - tau, width) - width

    def slope(lower_ends: FloatArray) -> FloatArray:
        return _slope(distribution, tau, width, lower_ends)

    with np.errstate(all="ignore"):
        grid = _grid(distribution, width)
        slopes = slope(grid)
        rises_or_falls = (slopes > 0) | (slopes < 0)
        grid, slopes = grid[rises_or_falls], slopes[rises_or_falls]
        turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] < 0))

        # The gain may be flat between its rise and its fall; the modile is then the midpoint.
        before, after = grid[turns], grid[turns + 1]
        rise_ends = _boundary(lambda ends: ~(slope(ends) > 0), before, after)
        fall_starts = _boundary(lambda ends: slope(ends) < 0, before, after)
        peaks = (rise_ends + fall_starts) / 2
        gains = _log_gain(distribution, tau, width, peaks)
    if len(peaks) and gains.max() > -np.inf:
        best_peaks = peaks[gains >= gains.max() - _TIED_GAINS]
        return float(best_peaks[0])
    if len(peaks) and slopes[0] > 0:
        # A gain that has risen all the way from zero is positive, even where F underflows.
        return float(peaks[0])
    _warn_if_cut_short(distribution, grid, slopes)
    return -np.inf


def _slope(
    distribution: Distribution, tau: float, width: float, lower_ends: FloatArray
) -> FloatArray:
    """Return log(τ·f(a + H) / ((1 − τ)·f(a))), which has the sign of the gain's slope.

    It is 0 where it is only rounding, and NaN where underflow leaves it unknown.
    """
    at_lower, at_upper = distribution.logpdf(np.stack([lower_ends, lower_ends + width]))
    slopes: FloatArray = np.log(tau / (1 - tau)) + at_upper - at_lower
    rounding = _ROUNDING * (1 + np.minimum(np.abs(at_lower), np.abs(at_upper)))
    slopes[np.abs(slopes) < rounding] = 0.0
    has_lost_digits = (at_lower < _UNDERFLOW_STARTS) & (at_lower > _UNDERFLOW_ENDS)
    is_in_support = lower_ends > distribution.lower
    has_underflowed = (at_lower == -np.inf) & (at_upper < _UNDERFLOW_STARTS) & is_in_support
    slopes[has_lost_digits | has_underflowed] = np.nan
    return slopes


def _log_gain(
    distribution: Distribution, tau: float, width: float, lower_ends: FloatArray
) -> Values:
    """Return log(τ·F(a + H) − (1 − τ)·F(a)), or −inf where nothing is gained."""
    log_saved = np.log(tau) + distribution.logcdf(lower_ends + width)
    log_lost = np.log1p(-tau) + distribution.logcdf(lower_ends)
    gains = log_saved + np.log1p(-np.exp(log_lost - log_saved))
    return np.where(np.isnan(gains), -np.inf, gains)


def _grid(distribution: Distribution, width: float) -> FloatArray:
    """Return lower ends that put either end of the band wherever the density has detail."""
    low, high, spread = distribution.low_quantile, distribution.high_quantile, distribution.spread
    # The points are even over the central 90%, and ever further apart in the tails. They go
    # furthest into the lower tail, which is the one measured, and crowd at the support's ends.
    tail = spread * np.geomspace(5e-3, 1e3, 160)
    far_tail = spread * np.geomspace(2e3, 1e12, 20)
    pieces = [np.linspace(low, high, 201), low - far_tail, low - tail, high + tail]
    for end in (distribution.lower, distribution.upper):
        if np.isfinite(end):
            near = spread * np.geomspace(1e-12, 1, 80)
            pieces += [end - near, end + near]
    points = np.unique(np.concatenate(pieces))
    probability = trapezoid(np.nan_to_num(np.exp(distribution.logpdf(points))), points)
    if not abs(probability - 1) < _MISSED_PROBABILITY:
        # Quantiles cannot miss a hump, but some are too slow to find for every call.
        points = np.append(points, distribution.ppf(np.linspace(0, 1, 401)[1:-1]))
    return np.unique(np.concatenate([points, points - width]))


def _boundary(
    holds: Callable[[FloatArray], BoolArray], fails_at: FloatArray, holds_at: FloatArray
) -> FloatArray:
    """Narrow each interval to where a condition starts to hold.

    A root finder would not do, because the density may jump there, or be level.
    """
    intervals = np.arange(len(fails_at))
    for _ in range(_ROUNDS):
        points = np.linspace(fails_at, holds_at, _SECTIONS + 1)
        found = holds(points)
        # The two ends are known already, whatever rounding says of them now.
        found[0], found[-1] = False, True
        first = found.argmax(axis=0)
        fails_at, holds_at = points[first - 1, intervals], points[first, intervals]
    return (fails_at + holds_at) / 2


def _warn_if_cut_short(distribution: Distribution, grid: FloatArray, slopes: FloatArray) -> None:
    """Warn if the density underflowed while the slope was climbing ever faster towards zero."""
    distance = distribution.low_quantile - grid[0]
    points = distribution.low_quantile - distance * np.array([0.25, 0.5, 1])
    near, middle, far = np.interp(points, grid, slopes)
    was_cut_short = 0 < distance < _FAR_ENOUGH * distribution.spread
    are_known = near > -np.inf and far > -np.inf
    if was_cut_short and are_known and far - middle > middle - near > _LEAST_CLIMB:
        warn(
            "the modile is reported as infinite, but may be finite and further out than SciPy "
            "can evaluate this density. Use a wider band, or a level nearer 0.5."
        )


def closed_lower_end(distribution: Distribution, tau: float, width: float) -> float | None:
    """Return where the best band of this width starts, or None if there is no formula."""
    kind, parameters = distribution.scipy_class, distribution.parameters
    if kind is None:
        return None
    # Each formula is for location 0 and scale 1.
    width /= parameters["scale"]
    if kind is type(stats.norm):
        end = _normal(tau, width)
    elif kind is type(stats.laplace):
        end = _laplace(tau, width)
    elif kind is type(stats.gamma) and parameters["a"] > 1:
        end = _gamma(tau, width, shape=parameters["a"])
    elif kind is type(stats.pareto):
        end = _pareto(tau, width, shape=parameters["b"])
    elif kind is UQuadratic:
        end = _u_quadratic(tau, width)
    else:
        return None
    return float(parameters["loc"] + parameters["scale"] * end)


def _log_odds(tau: float) -> float:
    return math.log((1 - tau) / tau)


def _normal(tau: float, width: float) -> float:
    return -_log_odds(tau) / width - width / 2


def _laplace(tau: float, width: float) -> float:
    if abs(_log_odds(tau)) < width:
        return -(_log_odds(tau) + width) / 2
    return -math.inf if tau < 0.5 else math.inf


def _gamma(tau: float, width: float, shape: float) -> float:
    # At the best band, this is the logarithm of the ratio of its upper end to its lower.
    log_ratio = (_log_odds(tau) + width) / (shape - 1)
    if log_ratio <= 0:
        return math.inf
    # This is width / (ratio − 1), written so that a large ratio cannot overflow.
    return width * math.exp(-log_ratio) / -math.expm1(-log_ratio)


def _pareto(tau: float, width: float, shape: float) -> float:
    # The only candidates are the start of the support, and a band that holds nothing.
    loss_at_the_start = tau * (1 + width) ** -shape
    return 1.0 if loss_at_the_start <= 1 - tau else math.inf


def _u_quadratic(tau: float, width: float) -> float:
    # The support is from -1 to 1, and the density is greatest at its ends.
    if width >= 2:
        return -width / 2
    return -1.0 if tau <= 0.5 else 1 - width
