"""Each day's loss. A lower mean loss is a better forecast."""

from collections.abc import Callable

import numpy as np

from ..estimators.formulas import band_loss, band_misses
from ..estimators.plan import FloatArray
from .scored_days import ScoredDays


def modile_loss(days: ScoredDays) -> FloatArray:
    """Return τ for an outcome above the band, and 1 − τ for one below it."""
    if days.half_widths is None:
        return np.full(len(days.outcomes), np.nan)
    return np.asarray(band_loss(days.tau, *band_misses(days.errors, *days.half_widths)))


def quantile_loss(days: ScoredDays) -> FloatArray:
    return np.maximum(days.tau * days.errors, (days.tau - 1) * days.errors)


def expectile_loss(days: ScoredDays) -> FloatArray:
    return quantile_loss(days) * np.abs(days.errors)


def shortfall_loss(days: ScoredDays) -> FloatArray:
    """Return Patton, Ziegel and Chen's FZ0 loss, which is missing unless the shortfall is < 0."""
    assert days.quantiles is not None
    shortfalls = np.where(days.forecasts < 0, days.forecasts, np.nan)
    excess = np.maximum(days.quantiles - days.outcomes, 0.0)
    losses: FloatArray = (days.quantiles - excess / days.tau) / shortfalls + np.log(-shortfalls) - 1
    return losses


LOSSES: dict[str, Callable[[ScoredDays], FloatArray]] = {
    "modile": modile_loss,
    "quantile": quantile_loss,
    "expectile": expectile_loss,
    "shortfall": shortfall_loss,
}
