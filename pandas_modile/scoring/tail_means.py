"""The tests of a shortfall and of an expectile, which respond to the size of each loss.

Acerbi and Székely's test of a shortfall works on a single year. Nolde and Ziegel's tests, that
forecasts are right on average, need longer.
"""

from typing import Any

import numpy as np

from ..estimators.formulas import Values
from ..estimators.plan import FloatArray, IntArray
from ..estimators.ranges import unroll
from .coverage import ZONE_DAYS, name_zones
from .days import ScoredDays, chi_squared_p, is_breach

# The zone changes at these p-values, which are those of Basel's zones for a quantile.
_YELLOW, _RED = 0.05, 0.0001
_ROUNDING = 1e-9

# With fewer expected breaches than this, the test rejects true forecasts far too often.
_FEWEST_EXPECTED = 50


def shortfall_tests(days: ScoredDays) -> dict[str, Any]:
    """Return Z2, its p-value, and the zone. All are missing unless shortfall ≤ quantile < 0."""
    assert days.quantiles is not None
    groups, tau, quantiles = days.groups, days.tau, days.quantiles
    untestable = (quantiles >= 0) | is_breach(quantiles, days.forecasts)
    shortfalls = np.where(untestable, np.nan, days.forecasts)
    # A product keeps the NaN of an untestable day, even if that day has no breach.
    breach_sizes = days.outcomes / shortfalls * days.quantile_breached
    ratios = quantiles / shortfalls
    totals = groups.sum(breach_sizes)

    recent, last_days = groups.last(ZONE_DAYS)
    recent_p = _p_value(
        recent.sum(breach_sizes[last_days]), recent.mean(ratios[last_days]), recent.sizes, tau
    )
    zones = name_zones(recent_p <= _YELLOW, recent_p <= _RED, recent.sizes, tau)
    return {
        "shortfall_z": 1 - totals / (groups.sizes * tau),
        "shortfall_p": _p_value(totals, groups.mean(ratios), groups.sizes, tau),
        "shortfall_zone": np.where(np.isnan(totals), np.nan, zones),
    }


@np.errstate(under="ignore")  # Most counts of breaches are too unlikely for a float.
def _p_value(totals: FloatArray, ratios: FloatArray, days: IntArray, tau: float) -> FloatArray:
    """Return the chance that the breaches of true forecasts add up to so large a total.

    In units of the shortfall, each breach is the ratio of quantile to shortfall, plus an
    exponential excess. So the chance is a sum, over the number of breaches, of a binomial
    probability times the tail of a gamma distribution.
    """
    from scipy import special  # It is slow to import, and most programs never get here.

    untestable = np.isnan(totals)
    # Short windows and tick data give a shortfall that equals its quantile.
    has_no_excess = ratios >= 1 - _ROUNDING
    totals = np.where(untestable, 0.0, totals)
    ratios = np.where(untestable | has_no_excess, 1.0, ratios)

    # From one of these counts on, the sum's terms add up to the binomial's own tail.
    certain_to_reach = (totals - _ROUNDING) / ratios
    too_unlikely_to_matter = 2 * np.maximum(totals, days * tau) + 60
    last_count = np.ceil(np.minimum(certain_to_reach, too_unlikely_to_matter)) - 1
    last_count = np.clip(last_count, 0, days).astype(np.int64)

    counts, lengths = unroll(np.ones_like(last_count), np.where(has_no_excess, 0, last_count) + 1)
    group = np.arange(len(days)).repeat(lengths)
    n, total, ratio = days[group], totals[group], ratios[group]
    log_combinations = -np.log1p(n) - special.betaln(counts + 1, n - counts + 1)
    binomial = np.exp(log_combinations + counts * np.log(tau) + (n - counts) * np.log1p(-tau))
    gamma_tail = special.gammaincc(counts, np.maximum(total - counts * ratio, 0) / (1 - ratio))
    p = np.bincount(group, binomial * gamma_tail, len(days)) + special.bdtrc(last_count, days, tau)
    return np.where(untestable, np.nan, np.where(totals > 0, np.minimum(p, 1.0), 1.0))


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
