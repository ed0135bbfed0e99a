"""What forecasting needs of a volatility, and two simple ones: none at all, and the user's own."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.options import is_number
from ..estimators.plan import BoolArray, FloatArray
from ..notices import brief
from ..tables.alignment import aligned_scales, read_by_series
from ..tables.table import Table
from .history import History

# Dividing by a smaller volatility could overflow, so it is no more use than zero.
_SMALLEST = 1e-150

# Half of a Normal distribution's values are within this many deviations of its mean.
_MEDIAN_SIZE = 0.6745


class Scales(NamedTuple):
    """Volatilities, each known before its row. They are positive, or NaN where there is none."""

    of_rows: FloatArray  # column, row
    of_next: FloatArray  # column, group


class Volatility(ABC):
    """Gives a scale for each row, and for the next. Forecasts measure returns over their scale."""

    # How a printed backtest names it.
    description: str
    # Whether it rescales the returns at all.
    is_filter = True
    # How many of a series' first observations have no scale.
    burn_in = 0
    # A return counts as at most this many times its scale.
    limit = math.inf
    # A return of over this many times its scale gets a warning, which ends with the advice.
    outlier_size = 25.0
    outlier_advice = (
        "That may be a real crash or spike, an error, or the first move after a flat spell. "
        "Filtered forecasts are far too large while it is in their window. Check that row."
    )
    # Whether the argument `decay` has any effect on it.
    uses_decay = False
    # Values that the user supplied, by column and row. They are checked for look-ahead and gaps.
    user_values: FloatArray | None = None

    @abstractmethod
    def scales(self, history: History) -> Scales: ...

    def find_outliers(self, standardised: FloatArray) -> BoolArray:
        """Flag the returns that get a warning, and those that are held at the limit."""
        size = min(self.outlier_size, self.limit)
        return (standardised > size) | (standardised < -size)


class NoFilter(Volatility):
    """Measures the returns as they are."""

    description = "no filter"
    is_filter = False
    outlier_size = math.inf

    def scales(self, history: History) -> Scales:
        of_next = np.ones((len(history.returns), len(history.starts)))
        return Scales(np.broadcast_to(1.0, history.returns.shape), of_next)


def usable_scales(scales: FloatArray) -> FloatArray:
    return np.where((scales > _SMALLEST) & (scales < np.inf), scales, np.nan)


class SuppliedVolatility(Volatility):
    description = "given volatility"

    def __init__(self, volatility: Any, next_volatility: Any, table: Table) -> None:
        meaning = "a standard deviation, in the data's units"
        self._scales = Scales(
            usable_scales(aligned_scales(volatility, "volatility", meaning, table)),
            usable_scales(_read_next_volatility(next_volatility, table)),
        )
        self.user_values = self._scales.of_rows

    def scales(self, history: History) -> Scales:
        return self._scales

    def find_outliers(self, standardised: FloatArray) -> BoolArray:
        # Only ratios matter to a forecast, so this volatility may be in units of its own.
        sizes = np.abs(standardised)
        for column in sizes:
            if len(moves := column[column > 0]):
                column /= np.median(moves) / _MEDIAN_SIZE
        return sizes > self.outlier_size


def _read_next_volatility(given: Any, table: Table) -> FloatArray:
    """Return a volatility for each column and group. It is NaN if none was given."""
    if given is None:
        starts, _ = table.group_bounds()
        return np.full((len(table.values), len(starts)), np.nan)
    if not (is_number(given) or isinstance(given, pd.Series)):
        raise TypeError(
            "next_volatility must be a number, or a Series over the columns or the groups, not "
            f"{brief(given)}."
        )
    meaning = "the next row's standard deviation: a positive number, in the units of volatility="
    return read_by_series(given, "next_volatility", meaning, table)
