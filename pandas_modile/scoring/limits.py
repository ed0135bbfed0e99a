"""Score a limit, such as a VaR: the columns of its summary and of its scorecard."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.measures import MODILES
from . import losses
from .coverage import breach_zones, coverage
from .days import ScoredDays
from .patterns import dynamic_quantile_p
from .tail_means import expectile_calibration_p, shortfall_calibration_p, shortfall_tests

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

_QUANTILE_TESTS = ("calibration", "conditional_coverage", "dynamic_quantile")
# These columns of a scorecard count series, and are missing where a test applies to none.
SCORECARD_COUNTS = (*_QUANTILE_TESTS, "shortfall")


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


def scorecard_row(
    quantile: pd.DataFrame,
    shortfall: pd.DataFrame | None,
    baseline: pd.DataFrame,
    significance: float,
) -> dict[str, Any]:
    """Sum up one model's rows of a summary, beside those of the first model's quantile."""

    def passes(p_values: "pd.Series[float]") -> int | None:
        return int((p_values > significance).sum()) if p_values.notna().any() else None

    days = quantile["n"].sum()
    own_losses, first_losses = (each["quantile_loss"].to_numpy() for each in (quantile, baseline))
    # A series with no scored day, or with no loss at all under the first model, has no ratio.
    ratios = own_losses[first_losses > 0] / first_losses[first_losses > 0]
    return {
        "series": int((quantile["n"] > 0).sum()),
        "breach_rate": quantile["breaches"].sum() / days if days else np.nan,
        **{test: passes(quantile[f"{test}_p"]) for test in _QUANTILE_TESTS},
        "shortfall": None if shortfall is None else passes(shortfall["shortfall_p"]),
        "relative_loss": float(ratios.mean()) if len(ratios) else np.nan,
    }
