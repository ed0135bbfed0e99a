"""Engle and Manganelli's test that a breach could not have been foreseen.

Each day's hit, which is 1 − τ for a breach and −τ otherwise, is regressed on a constant, the day's
forecast and the four hits before it. For true forecasts, the regression explains nothing.
"""

import numpy as np

from ..estimators.plan import FloatArray
from .chi_squared import chi_squared_p
from .scored_days import ScoredDays

LAGS = 4
# With fewer expected breaches than this, the test rejects true forecasts far too often.
_FEWEST_EXPECTED = 10
# A forecast that varies by less than this share of its size is constant, up to rounding.
_CONSTANT = 1e-9
# A direction with a smaller share of the regressors' variance repeats the other regressors.
_COLLINEAR = 1e-10
# The variables are in this order: today's breach, those of the days before, and the forecast.
_TODAY, _REGRESSORS, _FORECAST = 0, slice(1, None), LAGS + 1


def dynamic_quantile_p(days: ScoredDays) -> FloatArray:
    p_values = np.full(len(days.groups.sizes), np.nan)
    usable = days.groups.sizes * days.tau >= _FEWEST_EXPECTED - 1e-9
    if not usable.any():
        return p_values
    count = days.groups.sizes[usable] - LAGS
    sums, products = (each[usable] for each in _sums_and_products(days))
    covariances = products - sums[:, :, None] * sums[:, None, :] / count[:, None, None]

    # Once the other variables are centred, the constant explains the mean hit and nothing else.
    by_constant = count * (sums[:, _TODAY] / count - days.tau) ** 2
    variances, directions = np.linalg.eigh(covariances[:, _REGRESSORS, _REGRESSORS])
    independent = variances > _COLLINEAR * variances.max(axis=1, keepdims=True)
    projections = np.einsum("gij,gi->gj", directions, covariances[:, _REGRESSORS, _TODAY])
    by_regressors = (projections**2 / np.where(independent, variances, np.inf)).sum(axis=1)

    statistics = (by_constant + by_regressors) / (days.tau * (1 - days.tau))
    p_values[usable] = chi_squared_p(statistics, 1 + independent.sum(axis=1))
    return p_values


def _sums_and_products(days: ScoredDays) -> tuple[FloatArray, FloatArray]:
    """Return each group's sums of the variables and of their products, from its fifth day on.

    Breaches are rare, so a sum that involves one is taken over the breaches, not over all days.
    """
    groups, forecasts = days.groups, _standardised_forecasts(days)
    group_count = len(groups.sizes)
    sums = np.zeros((group_count, _FORECAST + 1))
    products = np.zeros((group_count, _FORECAST + 1, _FORECAST + 1))
    sums[:, _FORECAST] = groups.sum(forecasts)
    products[:, _FORECAST, _FORECAST] = groups.sum(forecasts**2)

    breach_days = np.flatnonzero(days.breached)
    breach_groups = groups.group_of(breach_days)
    first, stop = groups.starts[breach_groups] + LAGS, groups.ends[breach_groups]
    for lag in range(LAGS + 1):
        # These are the days on which the breach of this lag is 1.
        in_regression = (breach_days + lag >= first) & (breach_days + lag < stop)
        day, group = breach_days[in_regression] + lag, breach_groups[in_regression]
        variables = np.vstack([days.breached[day - np.arange(LAGS + 1)[:, None]], forecasts[day]])
        for position, values in enumerate(variables):
            total = np.bincount(group, values, group_count)
            products[:, lag, position] = products[:, position, lag] = total
        sums[:, lag] = products[:, lag, lag]
    return sums, products


def _standardised_forecasts(days: ScoredDays) -> FloatArray:
    """Put each group's forecasts between 0 and 1, so that the rank does not depend on units.

    They are 0 on the first days, which the regression leaves out, and where they are constant.
    """
    groups, forecasts = days.groups, days.forecasts.copy()
    last_days = groups.ends - 1
    first_days = np.minimum(groups.starts + np.arange(LAGS)[:, None], last_days)
    forecasts[first_days] = forecasts[last_days]
    least, greatest = groups.min(forecasts), groups.max(forecasts)
    varies = greatest - least > _CONSTANT * np.maximum(np.abs(least), np.abs(greatest))
    forecasts -= groups.broadcast(least)
    forecasts /= groups.broadcast(np.where(varies, greatest - least, np.inf))
    forecasts[first_days] = 0.0
    return forecasts
