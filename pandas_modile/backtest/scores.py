"""Score forecasts, cell by cell. An upper tail is mirrored first, so all here is of a lower one."""

from typing import Any, NamedTuple

import numpy as np

from ..estimators.formulas import BAND_SLACK, Values, band_loss
from ..estimators.plan import MODILES, BoolArray, FloatArray
from .cells import Cells
from .coverage import chi_squared_p, coverage
from .record import Forecast, is_breach
from .shortfall import shortfall_loss, shortfall_tests

LOSSES = ("modile", "quantile", "expectile", "shortfall")
SUMMARY_COLUMNS = (
    "n", "breaches", "breach_rate", "mean_forecast", "edge_share",
    "modile_loss", "quantile_loss", "expectile_loss",
    "calibration_p", "independence_p", "conditional_coverage_p", "zone",
    "expected_breaches", "shortfall_z", "shortfall_p", "shortfall_zone", "shortfall_loss",
)  # fmt: skip
COMPARISON = ("mean_difference", "statistic", "p_value")

# With fewer breaches due than this, the calibration tests reject true forecasts far too often.
_FEWEST_DUE = 50


class ScoredDays(NamedTuple):
    """What is known on the days that have an outcome and every forecast."""

    cells: Cells
    tau: float
    outcomes: FloatArray
    half_widths: tuple[FloatArray, FloatArray] | None = None
    at_edge: BoolArray | None = None
    sign: float = 1.0  # -1 once mirrored


def daily_loss(days: ScoredDays, forecast: Forecast, loss: str) -> FloatArray:
    if loss == "shortfall":
        assert forecast.quantile is not None
        return shortfall_loss(days.outcomes, forecast.quantile, forecast.values, days.tau)
    errors = days.outcomes - forecast.values
    if loss != "modile":
        losses: FloatArray = (days.tau - (errors < 0)) * errors
        if loss == "expectile":
            losses *= np.abs(errors)
        return losses
    if days.half_widths is None:
        return np.full(len(errors), np.nan)
    h1, h2 = days.half_widths
    slack = (h1 + h2) * (BAND_SLACK - 1)
    return np.asarray(band_loss(days.tau, errors < -h1 - slack, errors > h2 + slack))


def summarise(days: ScoredDays, forecast: Forecast) -> dict[str, Any]:
    """Return the columns of the summary that apply to a forecast, with a value for each cell."""
    cells, tau, outcomes, (kind, values, quantile) = *days[:3], forecast
    breached = is_breach(outcomes, values)
    found: dict[str, Any] = {"n": cells.sizes, "breaches": cells.sum(breached)}
    found["breach_rate"] = found["breaches"] / cells.sizes
    found["mean_forecast"] = days.sign * cells.mean(values)
    found |= {f"{loss}_loss": cells.mean(daily_loss(days, forecast, loss)) for loss in LOSSES[:3]}
    if kind in MODILES:
        found["edge_share"] = cells.mean(days.at_edge)
    elif kind == "expectile":
        found["calibration_p"] = _calibration_p(days, np.abs(breached - tau) * (outcomes - values))
    elif kind == "expected_shortfall" and quantile is not None:
        beyond = is_breach(outcomes, quantile)
        excess = values - quantile + beyond * (quantile - outcomes) / tau
        found["calibration_p"] = _calibration_p(days, beyond - tau, excess)
        found["shortfall_loss"] = cells.mean(daily_loss(days, forecast, "shortfall"))
        found |= shortfall_tests(cells, outcomes, quantile, values, tau)
    else:
        tests = coverage(cells, breached, tau)
        found |= {
            name: tests[name] for name in ("independence_p", "conditional_coverage_p", "zone")
        }
        found |= {"calibration_p": tests["kupiec_p"], "expected_breaches": cells.sizes * tau}
    return found


def diebold_mariano(cells: Cells, differences: FloatArray) -> dict[str, FloatArray]:
    """Return the mean difference in loss, its statistic, and a two-sided p-value."""
    means = cells.mean(differences)
    centred = differences - cells.spread(means)
    lags = np.minimum((4 * (cells.sizes / 100) ** (2 / 9)).astype(np.int64), cells.sizes - 1)
    variances = cells.mean(centred**2)
    for lag in range(1, lags.max() + 1):
        products = np.where(cells.age >= lag, centred * np.roll(centred, -lag), 0.0)
        variances += 2 * np.maximum(1 - lag / (lags + 1), 0) * cells.mean(products)
    varies = cells.max(differences) > -cells.max(-differences)
    statistics = means / np.sqrt(np.where(varies, variances, np.nan) / cells.sizes)
    return dict(zip(COMPARISON, (means, statistics, chi_squared_p(statistics**2, 1)), strict=True))


def _calibration_p(days: ScoredDays, *identifications: Values) -> FloatArray:
    """Nolde and Ziegel's test that these daily values, 0 on average for true forecasts, are so."""
    cells = days.cells
    sizes = np.array([cells.max(np.abs(each)) for each in identifications])
    usable = (cells.sizes * days.tau >= _FEWEST_DUE - 1e-6) & sizes.all(axis=0)
    p_values = np.full(len(usable), np.nan)
    if usable.any():
        # The statistic is free of units; equal sizes keep the matrix well conditioned.
        units = np.where(usable, sizes, 1.0)
        values = [
            each / cells.spread(unit) for each, unit in zip(identifications, units, strict=True)
        ]
        means = np.array([cells.mean(each) for each in values]).T[usable]
        moments = np.array([[cells.mean(a * b) for a in values] for b in values]).T[usable]
        forms = np.einsum("ci,cij,cj->c", means, np.linalg.pinv(moments), means)
        p_values[usable] = chi_squared_p(cells.sizes[usable] * forms.clip(0), len(values))
    return p_values
