"""Modiles that have a formula. Each gives the band's lower end at location 0 and scale 1."""

import math

import numpy as np
from scipy import stats

from .families import UQuadratic
from .law import Law


def closed_lower_end(law: Law, tau: float, width: float) -> float | None:
    """Return where the best band of this width starts, or None if there is no formula."""
    parameters = law.parameters
    if not parameters:
        return None
    log_odds, width = math.log((1 - tau) / tau), width / parameters["scale"]
    if law.family is type(stats.norm):
        end = -log_odds / width - width / 2
    elif law.family is type(stats.laplace):
        end = -(log_odds + width) / 2 if abs(log_odds) < width else math.copysign(np.inf, -log_odds)
    elif law.family is type(stats.gamma) and parameters["a"] > 1:
        log_a = (log_odds + width) / (parameters["a"] - 1)
        end = width * math.exp(-log_a) / -math.expm1(-log_a) if log_a > 0 else np.inf
    elif law.family is type(stats.pareto):
        end = 1.0 if tau * (1 + width) ** -parameters["b"] <= 1 - tau else np.inf
    elif law.family is UQuadratic:
        end = -width / 2 if width >= 2 else -1.0 if tau <= 0.5 else 1 - width
    else:
        return None
    return float(parameters["loc"] + parameters["scale"] * end)
