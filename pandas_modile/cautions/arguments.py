"""Arguments that are probably mistakes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..notices import warn
from ..tables.source import Source

# A promised rate this far above the observed one is no bad forecast, but a confidence level.
_IMPLAUSIBLE_GAP = 0.25


def warn_of_idle_decay(decay: float) -> None:
    warn(f"decay={decay:g} has no effect without volatility='ewma'.")


def warn_of_labelled_bandwidth(
    bandwidths: Iterable[object], source: Source, argument: str = "bandwidth"
) -> None:
    """Warn of two widths that are taken for a pair, though they seem to be for two series."""
    if any(_has_one_for_each_series(widths, source) for widths in bandwidths):
        warn(
            f"{argument} seems to have a width for each of two series, but it is read as the pair "
            "(below, above): every series gets the first below its centre, and the second above. "
            "If you mean that, give a tuple. For a width for each series, give a labelled Series "
            "as band= to forecast or backtest; with any other method, make one call for each."
        )


def _has_one_for_each_series(widths: Any, source: Source) -> bool:
    if isinstance(widths, tuple | list) or np.shape(widths) != (2,):
        return False
    if isinstance(widths, pd.Series):
        series = set(source.groups.labels) if source.groups else set()
        if isinstance(source.whole, pd.DataFrame):
            series.update(source.whole.columns)
        return series.issuperset(widths.index)
    measured = source.measured_columns()
    columns = 1 if isinstance(measured, pd.Series) else sum(map(is_numeric_dtype, measured.dtypes))
    groups = len(source.group_bounds()[0]) if source.groups else 1
    return columns * groups == 2


def warn_of_confidence_as_rate(rate: float, breach_share: float) -> None:
    if rate > 0.5 > breach_share and rate - breach_share > _IMPLAUSIBLE_GAP:
        warn(
            f"rate={rate:g} promises a breach on most rows, and {breach_share:.1%} have one. The "
            f"rate is the probability of a breach: for a {100 * rate:g}% VaR, use {1 - rate:.6g}."
        )
