"""Write a book's forecast as a weighted mean of its scenarios.

An asset's contribution is then the same mean of its own P&L, so the contributions add up.
"""

import numpy as np

from ..estimators.dispatch import estimate
from ..estimators.measures import MEASURES
from ..estimators.plan import FloatArray, Job, Plan, Segments
from ..estimators.tails import as_lower_tail

# The kernel's width is this multiple of the scenarios' spread, over the fifth root of their number.
_KERNEL_WIDTH = 1.5
# Every scenario keeps this much weight, so that the regression always has a slope.
_KERNEL_FLOOR = 1e-12


def scenario_weights(
    measure: str,
    tau: float,
    forecast: float,
    pnl: FloatArray,
    probabilities: FloatArray,
    tolerance: float,
) -> FloatArray:
    """Return weights that add up to 1, and under which the mean of ``pnl`` is the forecast.

    ``probabilities`` are the scenarios' probabilities. Two scenarios within the tolerance are tied.
    """
    if np.ptp(pnl) <= tolerance:
        return probabilities
    split = MEASURES[measure].split
    if split == "tail_mean":
        sign, share = as_lower_tail(tau)
        return _tail_weights(sign * pnl, probabilities, share, tolerance)
    if split == "expectile":
        sides = np.where(pnl < forecast, 1 - tau, tau)
        weights: FloatArray = probabilities * np.where(
            np.abs(pnl - forecast) <= tolerance, 0.5, sides
        )
        return weights / weights.sum()
    assert split == "regression"
    return _regression_weights(forecast, pnl, probabilities, tolerance)


def _tail_weights(
    pnl: FloatArray, probabilities: FloatArray, share: float, tolerance: float
) -> FloatArray:
    """Weigh the tail's scenarios by probability. Those tied at its boundary share the rest."""
    order = pnl.argsort()
    boundary = pnl[order[probabilities[order].cumsum().searchsorted(share * (1 - 1e-12))]]
    weights = np.where(pnl < boundary - tolerance, probabilities / share, 0.0)
    tied = np.abs(pnl - boundary) <= tolerance
    weights[tied] = (1 - weights.sum()) * probabilities[tied] / probabilities[tied].sum()
    return weights


def _regression_weights(
    forecast: float, pnl: FloatArray, probabilities: FloatArray, tolerance: float
) -> FloatArray:
    """Return the weights of a local-linear regression on the book's P&L, read at the forecast.

    A quantile's exact derivative rests on one scenario, and is mostly noise.
    """
    plan = Plan(("quantile",), np.array([0.05, 0.95]))
    job = Job(pnl[None], probabilities[None], Segments.whole(len(pnl)), plan)
    low, high = estimate(job, "numpy").values.ravel()
    effective_size = 1 / (probabilities @ probabilities)
    spread = np.hypot((high - low) / 2, forecast - (high + low) / 2)
    width = max(_KERNEL_WIDTH * spread * effective_size**-0.2, tolerance)

    distances = (pnl - forecast) / width
    kernel = probabilities * (np.exp(-0.5 * distances**2) + _KERNEL_FLOOR)
    kernel /= kernel.sum()
    mean_distance = kernel @ distances
    centred = distances - mean_distance
    # Where one tied value has nearly all the weight, rounding leaves this mean far from 0.
    centred -= kernel @ centred
    weights: FloatArray = kernel * (1 - centred * mean_distance / (kernel @ centred**2))
    return weights
