"""Acerbi and Székely's test of a shortfall, and the loss of a shortfall with its quantile."""

from typing import Any

import numpy as np

from ..estimators.plan import FloatArray
from ..estimators.ranges import unroll
from .cells import Cells
from .coverage import ZONE_DAYS, zones
from .record import is_breach

_YELLOW, _RED = 0.05, 0.0001


def shortfall_tests(
    cells: Cells, returns: FloatArray, quantile: FloatArray, shortfall: FloatArray, tau: float
) -> dict[str, Any]:
    """Return Z2, its p-value, and the zone of the last days; missing unless es ≤ q < 0."""
    unfit = (quantile >= 0) | is_breach(quantile, shortfall)
    shortfall = np.where(unfit, np.nan, shortfall)
    sizes, ratios = returns / shortfall * is_breach(returns, quantile), quantile / shortfall
    totals = cells.sum(sizes)
    recent, chosen = cells.last(ZONE_DAYS)
    recent_p = p_value(recent.sum(sizes[chosen]), recent.mean(ratios[chosen]), recent.sizes, tau)
    zone = zones(recent_p <= _YELLOW, recent_p <= _RED, recent.sizes, tau)
    return {
        "shortfall_z": 1 - totals / (cells.sizes * tau),
        "shortfall_p": p_value(totals, cells.mean(ratios), cells.sizes, tau),
        "shortfall_zone": np.where(np.isnan(totals), np.nan, zone),
    }


def p_value(totals: FloatArray, ratios: FloatArray, days: Any, tau: float) -> FloatArray:
    """Return the chance of so large a total, if each breach adds its ratio and an exponential."""
    from scipy import special  # slow to import, and most programs never get here

    unknown, sure = np.isnan(totals), ratios >= 1 - 1e-9
    totals, ratios = np.where(unknown, 0.0, totals), np.where(unknown | sure, 1.0, ratios)
    # More breaches than this reach the total for certain, or are too unlikely to matter.
    enough = np.ceil(np.minimum((totals - 1e-9) / ratios, 2 * np.maximum(totals, days * tau) + 60))
    most = np.clip(enough - 1, 0, days).astype(np.int64)
    counts, lengths = unroll(np.ones_like(most), np.where(sure, 0, most) + 1)
    n, total, ratio = (each.repeat(lengths) for each in (days, totals, ratios))
    log_ways = -np.log1p(n) - special.betaln(counts + 1, n - counts + 1)
    chances = np.exp(log_ways + counts * np.log(tau) + (n - counts) * np.log1p(-tau))
    chances *= special.gammaincc(counts, np.maximum(total - counts * ratio, 0) / (1 - ratio))
    owners = np.arange(len(days)).repeat(lengths)
    p = np.bincount(owners, chances, len(days)) + special.bdtrc(most, days, tau)
    return np.where(unknown, np.nan, np.where(totals > 0, np.minimum(p, 1.0), 1.0))


def shortfall_loss(
    returns: FloatArray, quantile: FloatArray, shortfall: FloatArray, tau: float
) -> FloatArray:
    """Return each day's FZ0 loss (Patton, Ziegel and Chen); NaN where es ≥ 0."""
    shortfall = np.where(shortfall < 0, shortfall, np.nan)
    excess = np.maximum(quantile - returns, 0.0)
    losses: FloatArray = (quantile - excess / tau) / shortfall + np.log(-shortfall) - 1
    return losses
