"""A closer look at the breaches of one series' VaR, before a verdict blames it."""

from typing import Any

import numpy as np

from ..estimators.plan import BoolArray
from .coverage import SIGNIFICANCE, binomial_tail, passes_kupiec
from .dynamic_quantile import LAGS
from .scored_days import ScoredDays, is_breach

_TIME_OF_DAY_LEVEL = 0.01
# With fewer rows to a day than this, times differ by the season, as a close in UTC does.
_FEWEST_ROWS_IN_A_DAY = 1.5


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
