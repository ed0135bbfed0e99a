"""What forecasting needs of a volatility."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...estimators.plan import BoolArray, FloatArray
from ..history import History

# Dividing by a smaller volatility could overflow, so it is no more use than zero.
_SMALLEST = 1e-150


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
        "That may be a real crash, a bad tick, or the first move after stale prices. Filtered "
        "forecasts are far too large while it is in their window. Check that row."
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
