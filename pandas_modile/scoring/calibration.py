"""Nolde and Ziegel's test that expectiles, or shortfalls, are right on average."""

import numpy as np

from ..estimators.formulas import Values
from ..estimators.plan import FloatArray
from .chi_squared import chi_squared_p
from .scored_days import ScoredDays

# With fewer expected breaches than this, the test rejects true forecasts far too often.
_FEWEST_EXPECTED = 50


def expectile_calibration_p(days: ScoredDays) -> FloatArray:
    return _zero_mean_p(days, [np.abs(days.breached - days.tau) * days.errors])


def shortfall_calibration_p(days: ScoredDays) -> FloatArray:
    assert days.quantiles is not None
    breached, quantiles = days.quantile_breached, days.quantiles
    excess = days.forecasts - quantiles + breached * (quantiles - days.outcomes) / days.tau
    return _zero_mean_p(days, [breached - days.tau, excess])


def _zero_mean_p(days: ScoredDays, series: list[Values]) -> FloatArray:
    """Test that these daily series all have a mean of 0, as they do for true forecasts."""
    groups = days.groups
    p_values = np.full(len(groups.sizes), np.nan)
    usable = groups.sizes * days.tau >= _FEWEST_EXPECTED - 1e-6
    if not usable.any():
        return p_values
    largest = np.array([groups.max(np.abs(each)) for each in series])
    usable &= largest.all(axis=0)
    # The statistic has no units. Series of equal size keep its matrix well conditioned.
    units = np.where(usable, largest, 1.0)
    scaled = [each / groups.broadcast(unit) for each, unit in zip(series, units, strict=True)]
    means = np.array([groups.mean(each) for each in scaled]).T[usable]
    moments = np.array([[groups.mean(a * b) for a in scaled] for b in scaled]).T[usable]
    distances = np.einsum("gi,gij,gj->g", means, np.linalg.pinv(moments), means)
    p_values[usable] = chi_squared_p(groups.sizes[usable] * distances.clip(0), len(series))
    return p_values
