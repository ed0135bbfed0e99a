"""Tests of a sequence of breaches: Kupiec's, Christoffersen's, and Basel's traffic light."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..estimators.options import read_level
from ..estimators.plan import BoolArray

_ZONE_DAYS, _YELLOW, _RED = 250, 0.95, 0.9999


class Coverage(NamedTuple):
    n: int = 0
    breaches: int = 0
    kupiec: float = math.nan
    kupiec_p: float = math.nan
    independence: float = math.nan
    independence_p: float = math.nan
    conditional_coverage: float = math.nan
    conditional_coverage_p: float = math.nan
    zone: str | None = None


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
        ``conditional_coverage``, each with its p-value; the Basel ``zone`` of the last 250 days.

    Examples
    --------
    >>> tests = pm.coverage_tests(np.arange(250) % 50 == 0, 0.01)
    >>> tests["breaches"], round(tests["kupiec_p"], 3), tests["zone"]
    (5, 0.162, 'yellow')
    """
    rate = read_level(rate, "rate")
    if np.ndim(breaches) != 1:
        raise ValueError("breaches must be one sequence; test each column of a frame in turn.")
    given: Any = breaches
    days = pd.Series(given).dropna()
    items = days.to_numpy()
    if len(wrong := np.flatnonzero((items != 0) & (items != 1))):
        raise ValueError(
            f"breaches holds {items[wrong[0]]} at {days.index[wrong[0]]}; give booleans, "
            "such as returns < forecasts."
        )
    return pd.Series(coverage(items.astype(bool), rate)._asdict(), dtype=object)


def coverage(breached: BoolArray, rate: float) -> Coverage:
    days, breaches = len(breached), int(np.count_nonzero(breached))
    if not days:
        return Coverage()
    kupiec = _likelihood_ratio([breaches, days - breaches], [days * rate, days * (1 - rate)])
    independence = _independence(breached)
    both = kupiec + independence
    return Coverage(
        days, breaches, kupiec, chi_squared_p(kupiec, 1), independence,
        chi_squared_p(independence, 1), both, chi_squared_p(both, 2), _zone(breached, rate),
    )  # fmt: skip


def chi_squared_p(statistic: float, freedom: int) -> float:
    """Return the upper tail of χ² with one or two degrees of freedom."""
    return math.erfc(math.sqrt(statistic / 2)) if freedom == 1 else math.exp(-statistic / 2)


def _independence(breached: BoolArray) -> float:
    if len(breached) < 2:
        return math.nan
    transitions = np.bincount(2 * breached[:-1] + breached[1:], minlength=4).reshape(2, 2)
    expected = np.outer(transitions.sum(axis=1), transitions.sum(axis=0) / transitions.sum())
    return _likelihood_ratio(transitions.ravel().tolist(), expected.ravel().tolist())


def _likelihood_ratio(observed: list[int], expected: list[float]) -> float:
    # Empty cells add nothing, and logarithms of ratios cannot underflow as likelihoods do.
    pairs = zip(observed, expected, strict=True)
    return max(2 * sum(seen * math.log(seen / due) for seen, due in pairs if seen), 0.0)


def _zone(breached: BoolArray, rate: float) -> str:
    from scipy.special import bdtr  # slow to import, and most programs never get here

    recent = breached[-_ZONE_DAYS:]
    level = bdtr(int(np.count_nonzero(recent)), len(recent), rate) if recent.any() else 0.0
    return "green" if level < _YELLOW else "yellow" if level < _RED else "red"
