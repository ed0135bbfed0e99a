"""The number of a VaR's breaches: Kupiec's and Christoffersen's tests, and Basel's zones."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cautions.arguments import warn_of_confidence_as_rate
from ..estimators.formulas import Values
from ..estimators.options import is_number, read_level
from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..estimators.ranges import unroll
from ..tables.columns import show
from .days import SIGNIFICANCE, DayGroups, chi_squared_p

_TESTS = ("kupiec", "independence", "conditional_coverage")

# A zone rests on the last year of trading days.
ZONE_DAYS = 250
# The zone changes where the breach count's distribution function reaches these.
_YELLOW, _RED = 0.95, 0.9999
_FEWEST_DAYS_FOR_GREEN, _FEWEST_EXPECTED = 200, 2


def coverage_tests(breaches: ArrayLike, rate: float) -> "pd.Series[Any]":
    """Test whether breaches come at the promised rate, and independently of one another.

    Parameters
    ----------
    breaches : array-like of bool, or of 0 and 1
        One for each day, oldest first. Missing days are skipped.
    rate : float
        The promised probability of a breach: 0.01 for a 99% VaR.

    Returns
    -------
    Series
        ``n`` and ``breaches``; the likelihood ratios ``kupiec``, ``independence`` and
        ``conditional_coverage``, each with its p-value; and the Basel ``zone`` of the last 250
        days. The zone is None, not "green", when the sample is too short to tell: under 200
        days, and under two expected breaches.

    Examples
    --------
    >>> tests = pm.coverage_tests(np.arange(250) % 50 == 0, 0.01)
    >>> tests["breaches"], round(tests["kupiec_p"], 3), tests["zone"]
    (5, 0.162, 'yellow')
    """
    if is_number(rate) and 50 < rate < 100:
        raise ValueError(
            f"rate must lie strictly between 0 and 1, not at {rate}. It is the probability of a "
            f"breach: for a {rate:g}% VaR, use {1 - rate / 100:.6g}."
        )
    rate = read_level(rate, "rate")
    breached = _read_breaches(breaches)
    result: dict[str, Any] = {"n": len(breached), "breaches": int(breached.sum())}
    for test in _TESTS:
        result[test] = result[f"{test}_p"] = np.nan
    result["zone"] = None
    if len(breached):
        warn_of_confidence_as_rate(rate, float(breached.mean()))
        groups = DayGroups(np.array([len(breached)]))
        result |= {name: value.item() for name, value in coverage(groups, breached, rate).items()}
        zone = breach_zones(groups, breached, rate).item()
        result["zone"] = None if pd.isna(zone) else zone
    return pd.Series(result, dtype=object)


def _read_breaches(breaches: Any) -> BoolArray:
    if np.ndim(breaches) != 1:
        raise ValueError("breaches must be one sequence; test each column of a frame in turn.")
    days = pd.Series(breaches).dropna()
    items = days.to_numpy()
    if len(wrong := np.flatnonzero((items != 0) & (items != 1))):
        item = items[wrong[0]]
        remedy = "give booleans, such as outcomes < forecasts."
        if isinstance(item, str):
            remedy = "that is text. Give booleans, as from .map({'True': True, 'False': False})."
        raise ValueError(f"breaches holds {show(item)} at {show(days.index[wrong[0]])}; {remedy}")
    return items.astype(bool)


def coverage(groups: DayGroups, breached: BoolArray, rate: float) -> dict[str, FloatArray]:
    """Return each test's likelihood ratio and p-value, for each group of days."""
    breach_days = np.flatnonzero(breached)
    unconditional = kupiec(groups.count(breach_days), groups.sizes, rate)
    independence = _independence(groups, breached, breach_days)
    return {
        "kupiec": unconditional,
        "kupiec_p": chi_squared_p(unconditional, 1),
        "independence": independence,
        "independence_p": chi_squared_p(independence, 1),
        "conditional_coverage": unconditional + independence,
        "conditional_coverage_p": chi_squared_p(unconditional + independence, 2),
    }


def kupiec(breaches: Values, days: Values, rate: Values) -> FloatArray:
    return _likelihood_ratio([breaches, days - breaches], [days * rate, days * (1 - rate)])


def passes_kupiec(breaches: Values, days: Values, rate: Values) -> BoolArray:
    return chi_squared_p(kupiec(breaches, days, rate), 1) >= SIGNIFICANCE


def passing_breach_counts(days: IntArray, rate: float) -> FloatArray:
    """Return the fewest and the most breaches that pass Kupiec's test, for each number of days."""
    distinct, which = np.unique(days, return_inverse=True)
    counts, lengths = unroll(np.zeros_like(distinct), distinct + 1)
    passes = passes_kupiec(counts, distinct.repeat(lengths), rate)
    groups = DayGroups(lengths)
    fewest = groups.min(np.where(passes, counts, np.inf))
    most = groups.max(np.where(passes, counts, -np.inf))
    return np.array([fewest, most])[:, which]


def _independence(groups: DayGroups, breached: BoolArray, breach_days: IntArray) -> FloatArray:
    """Compare pairs of consecutive days, in their four kinds, with what chance would give."""
    pairs, breaches = groups.sizes - 1, groups.count(breach_days)
    on_first_day = breaches - breached[groups.ends - 1]
    on_second_day = breaches - breached[groups.starts]
    has_day_before = breach_days > groups.starts[groups.group_of(breach_days)]
    on_both = groups.count(breach_days[has_day_before & breached[breach_days - 1]])
    on_neither = pairs - on_first_day - on_second_day + on_both
    observed = [on_both, on_first_day - on_both, on_second_day - on_both, on_neither]
    expected = [
        first * second / np.maximum(pairs, 1)
        for first in (on_first_day, pairs - on_first_day)
        for second in (on_second_day, pairs - on_second_day)
    ]
    return np.where(pairs > 0, _likelihood_ratio(observed, expected), np.nan)


def _likelihood_ratio(observed: list[Values], expected: list[Values]) -> FloatArray:
    from scipy.special import rel_entr

    # A count of 0 adds nothing, and logarithms of ratios cannot underflow as likelihoods do.
    ratios: FloatArray = np.maximum(2 * rel_entr(observed, expected).sum(axis=0), 0.0)
    return ratios


def breach_zones(groups: DayGroups, breached: BoolArray, rate: float) -> Any:
    from scipy.special import bdtr  # It is slow to import, and most programs never get here.

    recent, days = groups.last(ZONE_DAYS)
    counts = recent.sum(breached[days])
    # On few days, even no breach at all would reach the yellow threshold.
    probabilities = np.where(counts > 0, bdtr(counts, recent.sizes, rate), 0.0)
    return name_zones(probabilities >= _YELLOW, probabilities >= _RED, recent.sizes, rate)


def name_zones(yellow: BoolArray, red: BoolArray, days: IntArray, rate: float) -> Any:
    """Return each group's colour, or NaN where it would be green but is too short to tell."""
    zones = np.full(len(days), "green", object)
    zones[(days < _FEWEST_DAYS_FOR_GREEN) & is_too_short_to_tell(days, rate)] = np.nan
    zones[yellow] = "yellow"
    zones[red] = "red"
    return zones


def is_too_short_to_tell(days: IntArray, rate: float | FloatArray) -> BoolArray:
    """Whether even a bad forecast would probably have had no breach yet."""
    return days * rate < _FEWEST_EXPECTED - 1e-9
