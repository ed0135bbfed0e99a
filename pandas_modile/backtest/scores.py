"""Score one series' forecasts. An upper tail is mirrored first, so all here is of a lower one."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..estimators.formulas import BAND_SLACK, Values, band_loss
from ..estimators.plan import BoolArray, FloatArray
from .coverage import chi_squared_p, coverage

LOSSES = ("modile", "quantile", "expectile")
SUMMARY_COLUMNS = (
    "n", "breaches", "breach_rate", "mean_forecast", "edge_share",
    "modile_loss", "quantile_loss", "expectile_loss",
    "calibration_p", "independence_p", "conditional_coverage_p", "zone",
)  # fmt: skip
COMPARISON = ("mean_difference", "statistic", "p_value")

# With fewer breaches due than this, the calibration tests reject true forecasts far too often.
_FEWEST_DUE = 50


class ScoredDays(NamedTuple):
    """What is known on the days that have a return and every forecast."""

    tau: float
    returns: FloatArray
    forecasts: dict[str, FloatArray]
    quantile: FloatArray
    h1: FloatArray
    h2: FloatArray
    at_edge: BoolArray
    sign: int = 1  # -1 once mirrored

    def as_lower_tail(self) -> "ScoredDays":
        if self.tau <= 0.5:
            return self
        forecasts = {name: -values for name, values in self.forecasts.items()}
        return ScoredDays(
            1 - self.tau,
            -self.returns,
            forecasts,
            -self.quantile,
            self.h2,
            self.h1,
            self.at_edge,
            -1,
        )


def daily_loss(days: ScoredDays, measure: str, loss: str) -> FloatArray:
    errors = days.returns - days.forecasts[measure]
    losses: FloatArray
    if loss == "modile":
        slack = (days.h1 + days.h2) * (BAND_SLACK - 1)
        losses = band_loss(days.tau, errors < -days.h1 - slack, errors > days.h2 + slack)
    else:
        losses = (days.tau - (errors < 0)) * errors
    return losses * np.abs(errors) if loss == "expectile" else losses


def summarise(days: ScoredDays, measure: str) -> dict[str, Any]:
    """Return a measure's row of the summary, less the columns that do not apply to it."""
    forecast = days.forecasts[measure]
    breached = days.returns < forecast
    row: dict[str, Any] = {"n": len(breached), "breaches": np.count_nonzero(breached)}
    if not len(breached):
        return row
    row |= {"breach_rate": row["breaches"] / row["n"], "mean_forecast": days.sign * forecast.mean()}
    row |= {f"{loss}_loss": daily_loss(days, measure, loss).mean() for loss in LOSSES}
    if measure == "modile":
        row["edge_share"] = days.at_edge.mean()
    elif measure == "expectile":
        row["calibration_p"] = _calibration_p(
            days.tau, np.abs(breached - days.tau) * (days.returns - forecast)
        )
    elif measure == "expected_shortfall":
        beyond = days.returns < days.quantile
        excess = forecast - days.quantile + beyond * (days.quantile - days.returns) / days.tau
        row["calibration_p"] = _calibration_p(days.tau, beyond - days.tau, excess)
    else:
        tests = coverage(breached, days.tau)
        row["calibration_p"], row["independence_p"] = tests.kupiec_p, tests.independence_p
        row["conditional_coverage_p"], row["zone"] = tests.conditional_coverage_p, tests.zone
    return row


def diebold_mariano(differences: FloatArray) -> tuple[float, float, float]:
    """Return the mean difference in loss, its statistic, and a two-sided p-value."""
    count = len(differences)
    if not count:
        return math.nan, math.nan, math.nan
    mean = float(differences.mean())
    if np.ptp(differences) == 0:
        return mean, math.nan, math.nan
    centred, lags = differences - mean, min(int(4 * (count / 100) ** (2 / 9)), count - 1)
    covariances = [centred[lag:] @ centred[: count - lag] / count for lag in range(lags + 1)]
    bartlett = 1 - np.arange(lags + 1) / (lags + 1)
    statistic = mean / math.sqrt((2 * bartlett @ covariances - covariances[0]) / count)
    return mean, statistic, chi_squared_p(statistic**2, 1)


def _calibration_p(tau: float, *identifications: Values) -> float:
    """Nolde and Ziegel's test that these daily values, 0 on average for true forecasts, are so."""
    values = np.array(identifications)
    count, sizes = values.shape[1], np.abs(values).max(axis=1, keepdims=True)
    if count * tau < _FEWEST_DUE - 1e-6 or not sizes.all():
        return math.nan
    # The statistic is free of units; equal sizes keep the matrix well conditioned.
    values /= sizes
    mean = values.mean(axis=1)
    statistic = count * mean @ np.linalg.pinv(values @ values.T / count) @ mean
    return chi_squared_p(max(float(statistic), 0.0), len(values))
