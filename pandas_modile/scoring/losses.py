"""Each day's loss, and Diebold and Mariano's test that two forecasts have the same mean loss."""

from collections.abc import Callable

import numpy as np

from ..estimators.formulas import band_loss, band_misses
from ..estimators.plan import FloatArray
from .days import DayGroups, ScoredDays, chi_squared_p

COMPARISON_COLUMNS = ("mean_difference", "statistic", "p_value")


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


def diebold_mariano(groups: DayGroups, differences: FloatArray) -> dict[str, FloatArray]:
    """Return the mean difference in loss, its statistic, and a two-sided p-value."""
    means = groups.mean(differences)
    centred = differences - groups.broadcast(means)
    # This is Newey and West's variance, with their rule for the number of lags.
    lags = np.minimum((4 * (groups.sizes / 100) ** (2 / 9)).astype(np.int64), groups.sizes - 1)
    variances = groups.mean(centred**2)
    for lag in range(1, lags.max() + 1):
        products = np.where(groups.days_left >= lag, centred * np.roll(centred, -lag), 0.0)
        variances += 2 * np.maximum(1 - lag / (lags + 1), 0) * groups.mean(products)
    varies = groups.max(differences) > groups.min(differences)
    statistics = means / np.sqrt(np.where(varies, variances, np.nan) / groups.sizes)
    return {
        "mean_difference": means,
        "statistic": statistics,
        "p_value": chi_squared_p(statistics**2, 1),
    }
