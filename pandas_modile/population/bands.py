"""A distribution's best band, and how well a sample can locate it."""

import math
from typing import NamedTuple

import numpy as np

from ..estimators import chernoff, formulas
from ..estimators.options import settle_middle
from ..estimators.plan import PAPER, ROBUST, Bandwidth
from .closed_forms import closed_lower_end
from .integrals import moments
from .law import Law
from .solver import best_lower_end


class Band(NamedTuple):
    modile: float
    lower: float
    upper: float
    below: float
    above: float
    loss: float
    edge: bool


def half_widths(law: Law, bandwidth: Bandwidth) -> tuple[float, float]:
    if bandwidth.rule == ROBUST:
        return law.spread / 2, law.spread / 2
    if bandwidth.rule != PAPER:
        return bandwidth.h1, bandwidth.h2
    mean, variance, skew = moments(law)
    if not np.isfinite([mean, variance, skew]).all():
        raise ValueError(
            "bandwidth='paper' needs a finite mean, variance and skewness, which this "
            "distribution lacks. Use bandwidth='robust' or a number."
        )
    h1, h2 = formulas.paper_half_widths(mean, math.sqrt(variance), skew)
    return float(h1), float(h2)


def best_band(law: Law, tau: float, h1: float, h2: float) -> Band:
    tau = settle_middle(tau)
    lower = closed_lower_end(law, tau, h1 + h2)
    if lower is None:
        lower = best_lower_end(law, tau, h1 + h2)
    upper = lower + h1 + h2
    with np.errstate(invalid="ignore"):  # SciPy's folded variables warn of branches they discard
        below, above = float(law.cdf(lower)), float(law.sf(upper))
    clearance = lower - law.lower if tau < 0.5 else law.upper - upper
    rounding = 1e-12 * (h1 + h2) + 4 * math.ulp(max(abs(lower), abs(upper)))
    edge = tau != 0.5 and (math.isinf(lower) or clearance <= rounding)
    return Band(lower + h1, lower, upper, below, above, formulas.band_loss(tau, below, above), edge)


def std_error(law: Law, tau: float, band: Band, count: float) -> float:
    """Return Theorem 2's standard error; NaN unless the loss has a smooth, curved minimum."""
    ends = np.array([band.lower, band.upper])
    step = 1e-5 * min(law.spread, band.lower - law.lower, law.upper - band.upper)
    if band.edge or not step > 0:
        return math.nan
    before, densities, after = np.exp(law.logpdf(ends + step * np.array([[-1], [0], [1]])))
    slopes = (after - before) / (2 * step)
    bend = chernoff.curvature(tau, *slopes)
    smooth = (np.abs(after - 2 * densities + before) < 1e-3 * densities).all()
    if not (smooth and bend > 1e-8 * (1 - tau) * densities[0] / law.spread):
        return math.nan
    scale = chernoff.scale(tau, densities[0], densities[1], bend, count)
    return float(scale * chernoff.standard_deviation())
