"""Diebold and Mariano's test that two forecasts have the same mean loss."""

import numpy as np

from ..estimators.plan import FloatArray
from .chi_squared import chi_squared_p
from .day_groups import DayGroups

COMPARISON_COLUMNS = ("mean_difference", "statistic", "p_value")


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
