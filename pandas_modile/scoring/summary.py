"""The columns of a backtest's summary. A new statistic is named and called here."""

from typing import Any

import numpy as np

from ..estimators.measures import MODILES
from . import losses
from .calibration import expectile_calibration_p, shortfall_calibration_p
from .coverage import coverage
from .dynamic_quantile import dynamic_quantile_p
from .scored_days import ScoredDays
from .shortfall import shortfall_tests
from .zones import breach_zones

# Each column with its dtype. A new one goes last, since programs may read them by position.
SUMMARY_COLUMNS = {
    "n": "int64",
    "breaches": "int64",
    "breach_rate": "float64",
    "mean_forecast": "float64",
    "edge_share": "float64",
    "modile_loss": "float64",
    "quantile_loss": "float64",
    "expectile_loss": "float64",
    "calibration_p": "float64",
    "independence_p": "float64",
    "conditional_coverage_p": "float64",
    "zone": "object",
    "expected_breaches": "float64",
    "shortfall_z": "float64",
    "shortfall_p": "float64",
    "shortfall_zone": "object",
    "shortfall_loss": "float64",
    "dynamic_quantile_p": "float64",
}


def summarise(days: ScoredDays) -> dict[str, Any]:
    """Return the columns that apply to this measure, each with a value for each group of days."""
    groups = days.groups
    breaches = groups.count(np.flatnonzero(days.breached))
    columns = {
        "n": groups.sizes,
        "breaches": breaches,
        "breach_rate": breaches / groups.sizes,
        "mean_forecast": days.sign * groups.mean(days.forecasts),
        "modile_loss": groups.mean(losses.modile_loss(days)),
        "quantile_loss": groups.mean(losses.quantile_loss(days)),
        "expectile_loss": groups.mean(losses.expectile_loss(days)),
    }
    if days.measure in MODILES:
        columns["edge_share"] = groups.mean(days.at_edge)
    elif days.measure == "quantile":
        columns |= _quantile_columns(days)
    elif days.measure == "expectile":
        columns["calibration_p"] = expectile_calibration_p(days)
    elif days.measure == "expected_shortfall":
        columns["calibration_p"] = shortfall_calibration_p(days)
        columns["shortfall_loss"] = groups.mean(losses.shortfall_loss(days))
        columns |= shortfall_tests(days)
    return columns


def _quantile_columns(days: ScoredDays) -> dict[str, Any]:
    tests = coverage(days.groups, days.breached, days.tau)
    return {
        "expected_breaches": days.groups.sizes * days.tau,
        "calibration_p": tests["kupiec_p"],
        "independence_p": tests["independence_p"],
        "conditional_coverage_p": tests["conditional_coverage_p"],
        "dynamic_quantile_p": dynamic_quantile_p(days),
        "zone": breach_zones(days.groups, days.breached, days.tau),
    }
