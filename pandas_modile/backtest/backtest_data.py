"""What a backtest keeps: the returns, the forecasts, and which days are scored."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..estimators.formulas import band_misses
from ..estimators.plan import BoolArray, FloatArray
from ..estimators.tails import as_lower_tail
from ..forecasting.inputs import Target
from ..forecasting.models import Model
from ..scoring.bands import move_for
from ..scoring.days import is_breach
from ..tables.columns import Labels
from ..tables.dates import calendar_dates
from ..tables.table import Table


class Bands(NamedTuple):
    """The half-widths that the modile loss needs for any measure: ``band=``, or else a model's."""

    h1: FloatArray
    h2: FloatArray
    at_edge: BoolArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast:
    """One measure of one model. Its arrays are by level, column and row, in group order."""

    model: Hashable  # The model's label, or None if there is no `model` level.
    name: Hashable  # Its label in the `measure` level.
    measure: str  # What it is tested as. A user's own centre for a band is a "centre".
    values: FloatArray
    # A shortfall is tested with its quantile, which may be a forecast in its own right.
    quantiles: FloatArray | None = None
    quantile_name: Hashable = None
    bands: Bands | None = None
    # For a user's own forecast, what messages call the argument that it came in.
    argument: str | None = None


class ForecastAtLevel(NamedTuple):
    """What a summary has one row for, in each series."""

    forecast: Forecast
    level: int  # A position among the levels.


@dataclass(frozen=True, eq=False, kw_only=True)
class BacktestData:
    """Scores are worked out when they are asked for, so this shares no memory with the user."""

    table: Table
    times: "Labels | None"  # In row order.
    target: Target
    forecasts: list[Forecast]
    has_model_level: bool
    # Rows on which no outcome starts, such as those on which a book holds nothing.
    idle_rows: BoolArray
    # Our own models by label, and the effective number of observations in their typical windows.
    models: dict[Hashable, Model]
    window_sizes: dict[Hashable, float]

    @cached_property
    def by_model(self) -> dict[Hashable, list[Forecast]]:
        """Each model's forecasts, by its label. A dict finds even a label of NaN, unlike ==."""
        by_model: dict[Hashable, list[Forecast]] = {}
        for forecast in self.forecasts:
            by_model.setdefault(forecast.model, []).append(forecast)
        return by_model

    @cached_property
    def dates(self) -> "pd.DatetimeIndex | None":
        """Each row's time on its own calendar and clock, in group order, if the rows have dates."""
        dates = None if self.times is None else calendar_dates(self.times)
        return None if dates is None else self.table.in_group_order(dates)

    @cached_property
    def entries(self) -> list[ForecastAtLevel]:
        """Every forecast at every level, in the order of the tables: model, level, measure."""
        return [
            ForecastAtLevel(forecast, level)
            for forecasts in self.by_model.values()
            for level in range(len(self.target.levels))
            for forecast in forecasts
        ]

    @cached_property
    def entry_labels(self) -> pd.DataFrame:
        """The `model`, `tau` and `measure` of each entry."""
        models = [entry.forecast.model for entry in self.entries]
        names = [entry.forecast.name for entry in self.entries]
        return pd.DataFrame(
            {
                "model": pd.Index(models, tupleize_cols=False),
                "tau": self.target.labels[[entry.level for entry in self.entries]],
                "measure": pd.Index(names, tupleize_cols=False),
            }
        )

    @cached_property
    def entry_index(self) -> Labels:
        """The entries' labels, with only the levels that the tables have."""
        levels = ["measure"]
        if self.target.is_list:
            levels.insert(0, "tau")
        if self.has_model_level:
            levels.insert(0, "model")
        return index_from(self.entry_labels[levels])

    @cached_property
    def outcomes(self) -> FloatArray:
        """What the forecasts are held against, by column and row. It is NaN if not scored."""
        return np.where(self._lacks_a_forecast, np.nan, self._all_outcomes)

    @cached_property
    def skipped(self) -> BoolArray:
        """The days between a series' first and last scored ones that lack only a forecast."""
        skipped = self._lacks_a_forecast & ~np.isnan(self._all_outcomes)
        is_scored = ~np.isnan(self.outcomes)
        for column, rows in self.table.series_rows():
            scored, own = is_scored[column, rows], skipped[column, rows]
            if scored.any():
                own[: scored.argmax()] = own[len(own) - scored[::-1].argmax() :] = False
            else:
                own[:] = False
        return skipped

    @cached_property
    def band_moves(self) -> FloatArray:
        """How far the test of a band of fixed width moves it, by column and row."""
        bands = self.forecasts[0].bands
        assert bands is not None
        moves = np.empty(self.outcomes.shape)
        for column, rows in self.table.series_rows():
            width = bands.h1[0, column, rows.start] + bands.h2[0, column, rows.start]
            moves[column, rows] = move_for(self.outcomes[column, rows], width)
        return moves

    def misses(self, entry: ForecastAtLevel) -> tuple[BoolArray, BoolArray]:
        """Return whether each outcome is below the entry's band, and whether it is above."""
        (forecast, level), bands = entry, entry.forecast.bands
        assert bands is not None
        return band_misses(self.outcomes - forecast.values[level], bands.h1[level], bands.h2[level])

    def breached(self, entry: ForecastAtLevel) -> BoolArray:
        if self.target.band:
            below, above = self.misses(entry)
            return below | above
        sign = as_lower_tail(self.target.levels[entry.level]).sign
        return is_breach(sign * self.outcomes, sign * entry.forecast.values[entry.level])

    @cached_property
    def _lacks_a_forecast(self) -> BoolArray:
        """All forecasts are scored on the same days, so a day that lacks one is lost to all."""
        lacking = np.zeros(self.table.values.shape, np.bool_)
        for forecast in self.forecasts:
            lacking |= np.isnan(forecast.values[0])
            if forecast.bands and forecast.argument:
                lacking |= np.isnan(forecast.bands.h1[0])
        return lacking

    @cached_property
    def _all_outcomes(self) -> FloatArray:
        """The returns; or, for a horizon, their sums, each on its first row and not overlapping."""
        returns, horizon = self.table.values, self.target.horizon
        if horizon == 1:
            return np.where(self.idle_rows, np.nan, returns) if self.idle_rows.any() else returns
        sums = np.full(returns.shape, np.nan)
        can_start = ~self._lacks_a_forecast & ~np.isnan(returns) & ~self.idle_rows
        for column, rows in self.table.series_rows():
            first = rows.start + int(can_start[column, rows].argmax())
            observed = first + np.flatnonzero(~np.isnan(returns[column, first : rows.stop]))
            if count := len(observed) // horizon:
                periods = observed[: count * horizon].reshape(count, horizon)
                sums[column, periods[:, 0]] = returns[column, periods].sum(axis=1)
        sums[:, self.idle_rows] = np.nan
        return sums


def index_from(labels: pd.DataFrame) -> Labels:
    """Make each column a level. Levels keep their order of appearance, so `.loc` is quiet."""
    if labels.shape[1] == 1:
        index: Labels = pd.Index(labels.iloc[:, 0], tupleize_cols=False)
        return index
    codes, levels = zip(*(column.factorize() for _, column in labels.items()), strict=True)
    return pd.MultiIndex(list(levels), list(codes), names=list(labels.columns))
