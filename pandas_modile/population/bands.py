"""A distribution's best band: where it is, how well a sample can locate it, and what it holds."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..estimators import chernoff, formulas
from ..estimators.options import settle_middle
from ..estimators.plan import PAPER, ROBUST, Bandwidth
from .distribution import Distribution
from .integrals import area, moments
from .solver import best_lower_end, closed_lower_end

# A band that is within this share of its width from the support's end touches it.
_ROUNDING = 1e-12
# The density's slope is a difference over this share of the distribution's spread, or less.
_SLOPE_STEP = 1e-5
# Over that step, a density that strays from a line by this share of itself is not smooth.
_LEAST_JUMP = 1e-3
# A curvature under this, in the distribution's own scale, is rounding: the minimum is flat.
_LEAST_CURVATURE = 1e-8
# The band is integrated in pieces that end at these levels. Otherwise a band far wider than the
# distribution would hide it from the integrator.
_PIECE_LEVELS = (1e-9, 0.01, 0.5, 0.99, 1 - 1e-9)
# Roots are found to this share of the band's width, or of the distribution's spread if less.
_ROOT_TOLERANCE = 1e-13


class DistributionBand(NamedTuple):
    """The columns of ``modile_band``."""

    modile: float
    lower: float
    upper: float
    below: float
    above: float
    loss: float
    edge: bool


def half_widths(distribution: Distribution, bandwidth: Bandwidth) -> tuple[float, float]:
    """Return h1 and h2. A rule uses the distribution's own quantiles or moments."""
    if bandwidth.rule == ROBUST:
        return distribution.spread / 2, distribution.spread / 2
    if bandwidth.rule != PAPER:
        return bandwidth.h1, bandwidth.h2
    mean, variance, skew = moments(distribution)
    if not np.isfinite([mean, variance, skew]).all():
        raise ValueError(
            "bandwidth='paper' needs a finite mean, variance and skewness, which this "
            "distribution lacks. Use bandwidth='robust' or a number."
        )
    h1, h2 = formulas.paper_half_widths(mean, math.sqrt(variance), skew)
    return float(h1), float(h2)


def best_band(distribution: Distribution, tau: float, h1: float, h2: float) -> DistributionBand:
    """Return the band of least loss, from a formula if there is one."""
    tau, width = settle_middle(tau), h1 + h2
    lower = closed_lower_end(distribution, tau, width)
    if lower is None:
        lower = best_lower_end(distribution, tau, width)
    upper = lower + h1 + h2
    with np.errstate(invalid="ignore"):  # SciPy's folded variables warn of branches they discard
        below, above = float(distribution.cdf(lower)), float(distribution.sf(upper))
    to_support_end = lower - distribution.lower if tau < 0.5 else distribution.upper - upper
    rounding = _ROUNDING * width + 4 * math.ulp(max(abs(lower), abs(upper)))
    return DistributionBand(
        modile=lower + h1,
        lower=lower,
        upper=upper,
        below=below,
        above=above,
        loss=formulas.band_loss(tau, below, above),
        edge=tau != 0.5 and (math.isinf(lower) or to_support_end <= rounding),
    )


def std_error(
    distribution: Distribution, tau: float, band: DistributionBand, count: float
) -> float:
    """Return Theorem 2's standard error; NaN unless the loss has a smooth, curved minimum."""
    to_support_end = min(band.lower - distribution.lower, distribution.upper - band.upper)
    if band.edge or not to_support_end > 0:
        return math.nan
    step = _SLOPE_STEP * min(distribution.spread, to_support_end)
    ends = np.array([band.lower, band.upper])
    before, densities, after = np.exp(
        distribution.logpdf(np.array([ends - step, ends, ends + step]))
    )
    lower_density, upper_density = densities
    lower_slope, upper_slope = (after - before) / (2 * step)
    curvature = chernoff.curvature(tau, lower_slope, upper_slope)
    is_smooth = (np.abs(after - 2 * densities + before) < _LEAST_JUMP * densities).all()
    is_curved = curvature > _LEAST_CURVATURE * (1 - tau) * lower_density / distribution.spread
    if not (is_smooth and is_curved):
        return math.nan
    scale = chernoff.scale(tau, lower_density, upper_density, curvature, count)
    return float(scale * chernoff.standard_deviation())


class BandContents(NamedTuple):
    """The columns of ``within_band``. The two ratios are those of the paper's Theorem 1."""

    mean: float = math.nan
    quantile: float = math.nan
    expectile: float = math.nan
    probability_ratio: float = math.nan
    gain_loss_ratio: float = math.nan


@np.errstate(divide="ignore")
def band_contents(
    distribution: Distribution, tau: float, modile: float, h1: float, h2: float
) -> BandContents:
    """Describe the band from ``modile - h1`` to ``modile + h2``; NaN if the modile is infinite."""
    if not math.isfinite(modile):
        return BandContents()
    if modile - h1 > distribution.high_quantile:
        # Far up, probabilities can be told apart only when counted from above.
        mirrored = band_contents(distribution.mirror, 1 - tau, -modile, h2, h1)
        return BandContents(
            mean=-mirrored.mean,
            quantile=-mirrored.quantile,
            expectile=-mirrored.expectile,
            probability_ratio=np.divide(1, mirrored.probability_ratio),
            gain_loss_ratio=np.divide(1, mirrored.gain_loss_ratio),
        )
    start, stop = max(modile - h1, distribution.lower), min(modile + h2, distribution.upper)
    # Probabilities are shares of F(stop), taken in logarithms, because both may underflow.
    log_cdf_at_stop = distribution.logcdf(stop)
    under_start = math.exp(distribution.logcdf(start) - log_cdf_at_stop)

    def cdf(x: float) -> float:
        """Return P(Y ≤ x), given the band."""
        under_x = math.exp(distribution.logcdf(x) - log_cdf_at_stop)
        return min(max((under_x - under_start) / (1 - under_start), 0.0), 1.0)

    def root(function: Callable[[float], float]) -> float:
        tolerance = _ROOT_TOLERANCE * min(stop - start, distribution.spread)
        return float(brentq(function, start, stop, xtol=tolerance))

    def quantile(level: float) -> float:
        return root(lambda x: cdf(x) - level)

    piece_ends = np.array([start, *map(quantile, _PIECE_LEVELS), stop])
    areas_before = np.cumsum([0, *(area(cdf, *piece) for piece in pairwise(piece_ends))])

    def mean_loss(x: float) -> float:
        """Return E(x − Y)₊, given the band, which is the area under the cdf up to x."""
        piece = max(int(piece_ends.searchsorted(x, side="right")) - 1, 0)
        return float(areas_before[piece]) + area(cdf, piece_ends[piece], max(x, start))

    mean = stop - mean_loss(stop)
    below, loss = cdf(modile), mean_loss(modile)
    gain = max(mean - modile + loss, 0)
    return BandContents(
        mean=mean,
        quantile=quantile(tau),
        expectile=root(lambda x: tau * (mean - x) - (1 - 2 * tau) * mean_loss(x)),
        probability_ratio=np.divide(1 - below, below),
        gain_loss_ratio=np.divide(gain, loss),
    )
