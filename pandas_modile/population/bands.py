"""A distribution's best band, and how well a sample can locate it."""

import math
from typing import NamedTuple

import numpy as np

from ..estimators import chernoff, formulas
from ..estimators.options import settle_middle
from ..estimators.plan import PAPER, ROBUST, Bandwidth
from .closed_forms import closed_lower_end
from .distribution import Distribution
from .integrals import moments
from .solver import best_lower_end

# A band that is within this share of its width from the support's end touches it.
_ROUNDING = 1e-12
# The density's slope is a difference over this share of the distribution's spread, or less.
_SLOPE_STEP = 1e-5
# Over that step, a density that strays from a line by this share of itself is not smooth.
_LEAST_JUMP = 1e-3
# A curvature under this, in the distribution's own scale, is rounding: the minimum is flat.
_LEAST_CURVATURE = 1e-8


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
