"""Patterns in a VaR's breaches: Engle and Manganelli's test, and closer looks at one series."""

from typing import Any

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from .coverage import passes_kupiec
from .days import SIGNIFICANCE, ScoredDays, binomial_tail, chi_squared_p, is_breach

LAGS = 4
# With fewer expected breaches than this, the test rejects true forecasts far too often.
_FEWEST_EXPECTED = 10
# A forecast that varies by less than this share of its size is constant, up to rounding.
_CONSTANT = 1e-9
# A direction with a smaller share of the regressors' variance repeats the other regressors.
_COLLINEAR = 1e-10
# The variables are in this order: today's breach, those of the days before, and the forecast.
_TODAY, _REGRESSORS, _FORECAST = 0, slice(1, None), LAGS + 1

_TIME_OF_DAY_LEVEL = 0.01
# With fewer rows to a day than this, times differ by the season, as a close in UTC does.
_FEWEST_ROWS_IN_A_DAY = 1.5


def dynamic_quantile_p(days: ScoredDays) -> FloatArray:
    """Test that a breach could not have been foreseen.

    Each day's hit, which is 1 − τ for a breach and −τ otherwise, is regressed on a constant, the
    day's forecast and the four hits before it. For true forecasts, the regression explains nothing.
    """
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


def come_together(days: ScoredDays, level: float = SIGNIFICANCE) -> bool:
    """Whether more breaches follow another within a few days than chance allows.

    The tests of independence also reject breaches that are too evenly spread, or that follow the
    forecast itself. The few days are the lags of the dynamic quantile test.
    """
    is_near = np.diff(np.flatnonzero(days.breached)) <= LAGS
    by_chance = 1 - (1 - days.breached.mean()) ** LAGS
    return bool(binomial_tail(is_near.sum(), len(is_near), by_chance) < level)


def are_too_few_with_ties(days: ScoredDays) -> bool:
    """Whether there are too few breaches, even if outcomes that equal the VaR count as ones.

    On a tick grid the true VaR is itself a common outcome, and no VaR has the promised rate.
    """
    reached = np.count_nonzero(days.reached)
    count = len(days.outcomes)
    return bool(reached < count * days.tau and not passes_kupiec(reached, count, days.tau))


def follow_the_forecast(days: ScoredDays, level: float) -> bool:
    """Whether the days with a low, a middling or a high VaR have the wrong number of breaches.

    This stands in for the dynamic quantile test, which rejects a true VaR on a tick grid. In each
    part of the days, a true VaR has neither too many breaches, nor too few when ties count.
    """
    median = np.median(days.forecasts)
    under, over = is_breach(days.forecasts, median), is_breach(median, days.forecasts)
    for part in (under, ~under & ~over, over):
        count = np.count_nonzero(part)
        too_many_p = binomial_tail(days.breached[part].sum(), count, days.tau)
        too_few_p = binomial_tail(count - days.reached[part].sum(), count, 1 - days.tau)
        if too_many_p < level or too_few_p < level:
            return True
    return False


def worst_time_of_day(breached: BoolArray, dates: Any, times: Any) -> Any:
    """Return the time of day that takes more of the breaches than chance allows, or None."""
    if len(dates) < _FEWEST_ROWS_IN_A_DAY * len(np.unique(dates)):
        return None
    distinct, which, rows = np.unique(times, return_inverse=True, return_counts=True)
    counts = np.bincount(which[breached], minlength=len(distinct))
    p_values = binomial_tail(counts, counts.sum(), rows / len(times))
    # Every time of day is tried, so each is held to its share of the level.
    is_too_many = p_values.min() < _TIME_OF_DAY_LEVEL / len(distinct)
    return distinct[p_values.argmin()] if is_too_many else None
