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
# Every scenario keeps this much weight, so that a regression always has a slope.
_LEAST_WEIGHT = 1e-12
# Recent scenarios are weighted by age, half with each of these decays: one of weeks, one of months.
_RECENT_DECAYS = (0.94, 0.995)


@np.errstate(under="ignore")  # Old or distant scenarios weigh too little for a float.
def scenario_weights(
    measure: str,
    tau: float,
    forecast: float,
    pnl: FloatArray,
    probabilities: FloatArray,
    tolerance: float,
    *,
    is_filtered: bool,
) -> FloatArray:
    """Return weights that add up to 1, and under which the mean of ``pnl`` is the forecast.

    ``probabilities`` are the scenarios' probabilities. Two scenarios within the tolerance are tied.
    """
    if np.ptp(pnl) <= tolerance:
        return probabilities
    weights = _measure_weights(measure, tau, forecast, pnl, probabilities, tolerance)
    if is_filtered:
        # A filter brings the book's size up to date, but these weights would still share it out as
        # on the window's bad days. The correction adds nothing to either of the two sums.
        weights += (forecast - probabilities @ pnl) * _change_in_slopes(pnl, probabilities)
    return weights


def _measure_weights(
    measure: str,
    tau: float,
    forecast: float,
    pnl: FloatArray,
    probabilities: FloatArray,
    tolerance: float,
) -> FloatArray:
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
    kernel = probabilities * (np.exp(-0.5 * distances**2) + _LEAST_WEIGHT)
    kernel /= kernel.sum()
    # In units of the width, the forecast lies at a distance of 0.
    weights: FloatArray = kernel - (kernel @ distances) * _slope_weights(distances, kernel)
    return weights


def _change_in_slopes(pnl: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Return weights for the change in an asset's slope on the book, from the window to lately."""
    ages = np.arange(len(pnl))[::-1]
    by_decay = [decay**ages + _LEAST_WEIGHT for decay in _RECENT_DECAYS]
    recent = np.mean([weights / weights.sum() for weights in by_decay], axis=0)
    return _slope_weights(pnl, recent) - _slope_weights(pnl, probabilities)


def _slope_weights(values: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Return the weights by which a sum of any series is its regression slope on these values."""
    centred = values - probabilities @ values
    # Where one tied value has nearly all the weight, rounding leaves this mean far from 0.
    centred -= probabilities @ centred
    weights: FloatArray = probabilities * centred / (probabilities @ centred**2)
    return weights
