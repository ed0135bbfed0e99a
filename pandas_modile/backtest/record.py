"""What forecasting hands to scoring. Arrays run over (level, column, row), in group order."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from ..tables.columns import Labels, Table
from ..tables.series import series_rows
from ..tables.source import Source
from .settings import Settings


class Forecast(NamedTuple):
    kind: str  # the measure that it is tested as
    values: FloatArray
    quantile: FloatArray | None = None  # the one that a shortfall lies beyond


class Windows(NamedTuple):
    """What our own forecasts rested on, whichever measures were asked for."""

    h1: FloatArray
    h2: FloatArray
    at_edge: BoolArray
    size: float  # the typical number of observations


@dataclass(frozen=True, eq=False)
class Record:
    """Returns and their forecasts. It shares no memory with the user's data."""

    settings: Settings
    source: Source
    table: Table
    times: "Labels | None"  # in row order
    forecasts: dict[Hashable, Forecast]
    windows: Windows | None

    @cached_property
    def outcomes(self) -> FloatArray:
        """What forecasts are held against, over (column, row); NaN where nothing is scored."""
        returns, horizon = self.table.values, self.settings.horizon
        missing = np.isnan(returns)
        for forecast in self.forecasts.values():
            missing |= np.isnan(forecast.values[0])
        if self.windows:
            missing |= np.isnan(self.windows.h1[0])
        if horizon == 1:
            return np.where(missing, np.nan, returns)
        outcomes = np.full(returns.shape, np.nan)
        for column, rows in series_rows(self.source, self.table):
            first = rows.start + int(missing[column, rows].argmin())
            observed = first + np.flatnonzero(~np.isnan(returns[column, first : rows.stop]))
            if whole := len(observed) // horizon:
                runs = observed[: whole * horizon].reshape(whole, horizon)
                outcomes[column, runs[:, 0]] = returns[column, runs].sum(axis=1)
        outcomes[missing] = np.nan
        return outcomes

    def breached(self, name: Hashable) -> BoolArray:
        signs = np.where(self.settings.levels > 0.5, -1.0, 1.0)[:, None, None]
        return is_breach(signs * self.outcomes, signs * self.forecasts[name].values)


def is_breach(outcomes: FloatArray, forecasts: FloatArray) -> BoolArray:
    """Whether each outcome is under its forecast. Differences of prices tie up to rounding."""
    return outcomes < forecasts - 1e-9 * np.abs(forecasts)
