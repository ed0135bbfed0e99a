"""Modiles that have a formula."""

import math

from scipy import stats

from .distribution import Distribution
from .paper_distributions import UQuadratic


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
