"""Put a summary's tests into words: what, if anything, is wrong with each forecast."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray
from ..scoring.coverage import SIGNIFICANCE
from ..scoring.dynamic_quantile import LAGS
from ..scoring.zones import is_too_short_to_tell
from .backtest_data import BacktestData
from .day_layout import by_series

PASSES, TOO_SHORT = "passes", "too short to tell"
TOO_MANY, TOO_FEW, CLUSTER = "too many breaches", "too few breaches", "the breaches cluster"
LARGER_LOSSES = "the losses beyond the VaR are larger than the ES said"
OFF_CENTRE = "it is wrong on average"
UNTESTABLE = "untested, as any ES is whose VaR is ever zero, or of the other sign"

# The dynamic quantile test rejects true forecasts too often, so it is held to a stricter level.
DYNAMIC_QUANTILE_LEVEL = 0.01


def verdicts(data: BacktestData, summary: pd.DataFrame) -> pd.DataFrame:
    """Return whether each verdict holds for each row of the summary. A modile gets none."""

    def of_entries(values: list[Any]) -> Any:
        return np.resize(np.array(values), len(summary))

    measures = of_entries([entry.forecast.measure for entry in data.entries])
    is_var, is_es, is_expectile = (
        measures == name for name in ("quantile", "expected_shortfall", "expectile")
    )
    rates = of_entries([data.target.breach_rates[entry.level] for entry in data.entries])
    is_short = is_too_short_to_tell(summary["n"].to_numpy(), rates)
    is_miscalibrated = summary["calibration_p"] < SIGNIFICANCE
    has_more = summary["breaches"] > summary["expected_breaches"]
    # A wrong number of breaches also fails the dynamic quantile test, and is no sign of clusters.
    are_dependent = (summary["independence_p"] < SIGNIFICANCE) | (
        (summary["dynamic_quantile_p"] < DYNAMIC_QUANTILE_LEVEL) & ~is_miscalibrated
    )
    found = pd.DataFrame(
        {
            TOO_MANY: is_var & is_miscalibrated & has_more,
            TOO_FEW: is_var & is_miscalibrated & ~has_more,
            CLUSTER: _come_together(data, are_dependent.to_numpy()),
            LARGER_LOSSES: summary["shortfall_p"] < SIGNIFICANCE,
            OFF_CENTRE: is_expectile & is_miscalibrated,
            UNTESTABLE: is_es & summary["shortfall_p"].isna() & (summary["n"] > 0),
        }
    )
    has_no_fault = (is_var | is_es | is_expectile) & ~found.any(axis=1)
    is_short |= is_expectile & summary["calibration_p"].isna().to_numpy()
    return found.assign(**{TOO_SHORT: has_no_fault & is_short, PASSES: has_no_fault & ~is_short})


def each_in_words(found: pd.DataFrame) -> list[list[str]]:
    """Return the verdicts that hold for each row."""
    return [list(found.columns[holds]) for holds in found.to_numpy()]


def _come_together(data: BacktestData, are_dependent: BoolArray) -> BoolArray:
    """Keep the rows whose breaches are near each other more often than chance would have them.

    The tests of independence also reject breaches that are too evenly spread. Breaches are near
    each other if they are within the lags of the dynamic quantile test.
    """
    layout, together = by_series(data), are_dependent.copy()
    ends, by_series_and_entry = layout.sizes.cumsum(), together.reshape(-1, len(data.entries))
    for position in np.flatnonzero(by_series_and_entry.any(axis=0)):
        breached = data.breached(data.entries[position]).take(layout.positions)
        for series in np.flatnonzero(by_series_and_entry[:, position]):
            own = breached[ends[series] - layout.sizes[series] : ends[series]]
            is_near = np.diff(np.flatnonzero(own)) <= LAGS
            by_chance = 1 - (1 - own.mean()) ** LAGS
            by_series_and_entry[series, position] = is_near.sum() > by_chance * len(is_near)
    return together
