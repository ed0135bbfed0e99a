"""Tests of a sequence of breaches: Kupiec's, Christoffersen's, and Basel's traffic light."""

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
from .cells import Cells

ZONE_DAYS = 250
_YELLOW, _RED = 0.95, 0.9999
_TESTS = ("kupiec", "independence", "conditional_coverage")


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
        ``conditional_coverage``, each with its p-value; the Basel ``zone`` of the last 250 days,
        which is None in place of green if under 200 days have under two breaches due.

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
    if np.ndim(breaches) != 1:
        raise ValueError("breaches must be one sequence; test each column of a frame in turn.")
    given: Any = breaches
    days = pd.Series(given).dropna()
    items = days.to_numpy()
    if len(wrong := np.flatnonzero((items != 0) & (items != 1))):
        item = items[wrong[0]]
        remedy = "give booleans, such as returns < forecasts."
        if isinstance(item, str):
            remedy = "that is text. Give booleans, as from .map({'True': True, 'False': False})."
        raise ValueError(f"breaches holds {show(item)} at {show(days.index[wrong[0]])}; {remedy}")
    breached = items.astype(bool)
    found: dict[str, Any] = {"n": len(breached), "breaches": int(breached.sum())}
    found |= {test + part: np.nan for test in _TESTS for part in ("", "_p")} | {"zone": None}
    if len(breached):
        warn_of_confidence_as_rate(rate, float(breached.mean()))
        tests = coverage(Cells(np.array([len(breached)])), breached, rate)
        found |= {name: values.tolist()[0] for name, values in tests.items()}
    return pd.Series(found | ({"zone": None} if pd.isna(found["zone"]) else {}), dtype=object)


def coverage(cells: Cells, breached: BoolArray, rate: float) -> dict[str, Any]:
    """Return each test's likelihood ratio and p-value, and the zone, for each cell."""
    from scipy.special import bdtr  # slow to import, and most programs never get here

    unconditional = kupiec(cells.sum(breached), cells.sizes, rate)
    independence = _independence(cells, breached)
    ratios = unconditional, independence, unconditional + independence
    found: dict[str, Any] = {}
    for test, ratio, freedom in zip(_TESTS, ratios, (1, 1, 2), strict=True):
        found |= {test: ratio, f"{test}_p": chi_squared_p(ratio, freedom)}
    recent, chosen = cells.last(ZONE_DAYS)
    counts = recent.sum(breached[chosen])
    levels = bdtr(counts, recent.sizes, rate) * (counts > 0)
    return found | {"zone": zones(levels >= _YELLOW, levels >= _RED, recent.sizes, rate)}


def zones(yellow: BoolArray, red: BoolArray, days: IntArray, rate: float) -> Any:
    colours = np.array(["green", "yellow", "red", np.nan], object)
    return colours[np.select([red, yellow, too_few_for_green(days, rate)], [2, 1, 3], 0)]


def too_few_for_green(days: IntArray, rate: float) -> BoolArray:
    """Whether even a bad forecast would probably have had no breach yet."""
    return (days < 200) & (days * rate < 2 - 1e-9)


def kupiec(breaches: Values, days: Values, rate: Values) -> FloatArray:
    return _likelihood_ratio([breaches, days - breaches], [days * rate, days * (1 - rate)])


def accepted_breaches(days: IntArray, rate: float) -> FloatArray:
    """Return the least and the most breaches that Kupiec's test keeps at 5%, for each count."""
    distinct, which = np.unique(days, return_inverse=True)
    counts, lengths = unroll(np.zeros_like(distinct), distinct + 1)
    kept = chi_squared_p(kupiec(counts, distinct.repeat(lengths), rate), 1) >= 0.05
    cells = Cells(lengths)
    least, most = (cells.max(np.where(kept, sign * counts, -np.inf)) for sign in (-1, 1))
    return np.array([-least, most])[:, which]


def chi_squared_p(statistics: FloatArray, freedom: int) -> FloatArray:
    from scipy.special import chdtrc

    return chdtrc(freedom, statistics)


def _independence(cells: Cells, breached: BoolArray) -> FloatArray:
    pairs, breaches = cells.sizes - 1, cells.sum(breached)
    first, second = breaches - breached[cells.ends - 1], breaches - breached[cells.starts]
    both = cells.sum(breached & np.roll(breached, -1) & (cells.age > 0))
    seen = [both, first - both, second - both, pairs - first - second + both]
    due = [
        a * b / np.maximum(pairs, 1)
        for a in (first, pairs - first)
        for b in (second, pairs - second)
    ]
    return np.where(pairs > 0, _likelihood_ratio(seen, due), np.nan)


def _likelihood_ratio(observed: list[Values], expected: list[Values]) -> FloatArray:
    from scipy.special import rel_entr

    # Empty cells add nothing, and logarithms of ratios cannot underflow as likelihoods do.
    ratios: FloatArray = np.maximum(2 * rel_entr(observed, expected).sum(axis=0), 0.0)
    return ratios
