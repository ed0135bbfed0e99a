"""What a backtest keeps, and what each kind of backtest must add to that."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray
from ..forecasting.history import History
from ..forecasting.inputs import ForecastInputs, Target
from ..forecasting.models import Model
from ..plotting.backtests import Outcomes
from ..scoring.days import ScoredDays
from ..tables.columns import Labels
from ..tables.dates import calendar_dates
from ..tables.labels import cross
from ..tables.table import OneSeries, Table
from .day_layout import DayLayout, Days, by_series


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoredForecast:
    """One measure of one model. Its arrays are by level, column and row, in group order."""

    model: Hashable  # The model's label, or None if there is no `model` level.
    name: Hashable  # Its label in the `measure` level.
    measure: str  # What it is tested as. A user's own centre for a band is a "centre".
    values: FloatArray
    # A shortfall is tested with its quantile, which may be a forecast in its own right.
    quantiles: FloatArray | None = None
    quantile_name: Hashable = None
    # The modile loss needs half-widths: those of `band=`, or else those of the model's modile.
    half_widths: tuple[FloatArray, FloatArray] | None = None
    at_edge: BoolArray | None = None
    # For a user's own forecast, what messages call the argument that it came in.
    argument: str | None = None


class Entry(NamedTuple):
    """One forecast at one level. A summary has a row for each, in each series."""

    forecast: ScoredForecast
    level: int  # A position among the levels.


class Verdict(NamedTuple):
    words: str
    # What a printout adds to the words when it has room for a sentence.
    meaning: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class BacktestData(ABC):
    """The outcomes and the forecasts. A subclass scores them: as limits, or as a band's centres.

    Scores are worked out when they are asked for, so this shares no memory with the user.
    """

    # What a user's own forecast is tested as.
    user_measure: ClassVar[str]
    summary_columns: ClassVar[Mapping[str, str]]
    verdict_words: ClassVar[Mapping[str, Verdict]]
    # The losses that can be compared, with the default first.
    losses: ClassVar[tuple[str, ...]]
    # Measures that have a name of their own, such as "VaR".
    measure_words: ClassVar[Mapping[str, str]] = {}
    # The column of the summary by which a plot ranks many series.
    ranked_by: ClassVar[str]
    note_on_markers: ClassVar[str] = ""

    table: Table
    history: History
    target: Target
    forecasts: list[ScoredForecast]
    has_model_level: bool
    # Rows on which no outcome starts, such as those on which a book holds nothing.
    idle_rows: BoolArray
    # Our own models by label, and the effective number of observations in their typical windows.
    models: dict[Hashable, Model]
    window_sizes: dict[Hashable, float]

    @staticmethod
    @abstractmethod
    def quantities(model: Model) -> tuple[str, ...]:
        """Return what a model must forecast for its measures to be scored."""

    @staticmethod
    @abstractmethod
    def check_user_forecasts(inputs: ForecastInputs, given: Mapping[str, FloatArray]) -> None:
        """Warn of the user's own forecasts, which come by the name of their argument."""

    @abstractmethod
    def breached(self, entry: Entry) -> BoolArray:
        """Return whether each outcome counts against the entry, by column and row."""

    @abstractmethod
    def score(self, entry: Entry, days: Days) -> dict[str, Any]:
        """Return columns of the summary, each with a value for each group of days."""

    @abstractmethod
    def judge(self) -> pd.DataFrame:
        """Return whether each verdict holds for each row of the summary."""

    @abstractmethod
    def scorecard(self, summary: pd.DataFrame, significance: float) -> pd.DataFrame:
        """Sum up a summary that has these entries. On Dask, it is that of all the partitions."""

    @abstractmethod
    def forecast_to_compare(self, label: Hashable, loss: str) -> ScoredForecast:
        """Return the forecast that stands for a model when it is compared with another."""

    @abstractmethod
    def name(self, entry: Entry) -> str:
        """Return what the printout and the plots call an entry."""

    def introduction(self) -> list[str]:
        """Return any sentences that come before the verdicts."""
        return []

    def sentences(self) -> list[str]:
        """Return the verdicts of each row of the summary, with what they mean."""
        return [
            "; ".join("".join(self.verdict_words[name]) for name in self.verdicts_of(row))
            for row in range(len(self.verdicts))
        ]

    @abstractmethod
    def figures(self) -> dict[Any, list[str]]:
        """Return the printed columns for a few series, with a text for each row of the summary."""

    def count_heading(self, entry: Entry) -> str:
        """Name an entry's column in the counts of many series. Some entries may share one."""
        return self.name(entry)

    def count_label(self, entry: Entry, verdict: str) -> str:
        """Name the row that counts the series in which an entry gets this verdict."""
        return verdict

    @abstractmethod
    def totals(self) -> Iterator[tuple[str, Entry, str]]:
        """Yield the printed figures for many series, each as its label, its entry and its text."""

    @abstractmethod
    def notes(self, *, are_counts: bool) -> Iterator[str]:
        """Yield the notes that say what the verdicts rest on, and what to do."""

    @abstractmethod
    def plotted(self, entries: list[Entry], *, as_ranking: bool) -> list[Entry]:
        """Choose what a panel shows, among some entries of one model at one level."""

    @abstractmethod
    def draw_series(
        self, ax: Any, *, outcomes: Outcomes, series: OneSeries, rows: Mapping[Entry, int]
    ) -> None:
        """Draw some entries of one series over time. Each comes with its row of the summary."""

    @abstractmethod
    def draw_ranking(self, ax: Any, *, entries: list[Entry], sort_by: "pd.Series[float]") -> None:
        """Draw some entries of every series that has rows."""

    @cached_property
    def layout(self) -> DayLayout:
        return by_series(self.table, ~np.isnan(self.outcomes))

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.summarise(self.layout)

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        return self.judge()

    def summarise(self, layout: DayLayout) -> pd.DataFrame:
        index = cross(layout.labels, self.entry_index)
        assert index is not None
        return layout.tabulate(self.entries, self.score, self.summary_columns).set_axis(index)

    def verdicts_of(self, row: int) -> list[str]:
        return list(self.verdicts.columns[self.verdicts.to_numpy()[row]])

    def rows_of(self, entry: Entry, table: pd.DataFrame) -> pd.DataFrame:
        """Return an entry's rows of a summary or of its verdicts: one for each series."""
        return table.iloc[self.entries.index(entry) :: len(self.entries)]

    def scored_days(self, entry: Entry, days: Days) -> ScoredDays:
        forecast, level = entry

        def pick(values: Any) -> Any:
            return None if values is None else values[level].take(days.positions)

        h1, h2 = map(pick, forecast.half_widths or (None, None))
        return ScoredDays(
            groups=days.groups,
            tau=self.target.levels[level],
            outcomes=self.outcomes.take(days.positions),
            forecasts=pick(forecast.values),
            measure=forecast.measure,
            quantiles=pick(forecast.quantiles),
            half_widths=forecast.half_widths and (h1, h2),
            at_edge=pick(forecast.at_edge),
        )

    def at_each_level(self, forecasts: list[ScoredForecast]) -> list[Entry]:
        levels = range(len(self.target.levels))
        return [Entry(forecast, level) for forecast in forecasts for level in levels]

    def scorecard_index(self, entries: list[Entry]) -> Labels:
        labels = self.entry_labels.iloc[[self.entries.index(entry) for entry in entries]]
        if not self.has_model_level:
            labels = labels.assign(model=labels["measure"])
        return _index_from(labels[["model", "tau"] if self.target.is_list else ["model"]])

    @cached_property
    def by_model(self) -> dict[Hashable, list[ScoredForecast]]:
        """Each model's forecasts, by its label. A dict finds even a label of NaN, unlike ==."""
        by_model: dict[Hashable, list[ScoredForecast]] = {}
        for forecast in self.forecasts:
            by_model.setdefault(forecast.model, []).append(forecast)
        return by_model

    @cached_property
    def series_with_rows(self) -> dict[int, OneSeries]:
        """The series that can be drawn, by their positions among all the series."""
        every = enumerate(self.table.each_series())
        return {position: each for position, each in every if each.rows.stop > each.rows.start}

    @property
    def times(self) -> "Labels | None":
        """The rows' times, in row order."""
        return self.history.clock.times if self.history.clock else None

    @cached_property
    def dates(self) -> "pd.DatetimeIndex | None":
        """Each row's time on its own calendar and clock, in group order, if the rows have dates."""
        dates = None if self.times is None else calendar_dates(self.times)
        return None if dates is None else self.table.in_group_order(dates)

    @cached_property
    def entries(self) -> list[Entry]:
        """Every forecast at every level, in the order of the tables: model, level, measure."""
        return [
            Entry(forecast, level)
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
        return _index_from(self.entry_labels[levels])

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
    def _lacks_a_forecast(self) -> BoolArray:
        """All forecasts are scored on the same days, so a day that lacks one is lost to all."""
        lacking = np.zeros(self.table.values.shape, np.bool_)
        for forecast in self.forecasts:
            lacking |= np.isnan(forecast.values[0])
            if forecast.half_widths and forecast.argument:
                lacking |= np.isnan(forecast.half_widths[0][0] + forecast.half_widths[1][0])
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


def _index_from(labels: pd.DataFrame) -> Labels:
    """Make each column a level. Levels keep their order of appearance, so `.loc` is quiet."""
    if labels.shape[1] == 1:
        index: Labels = pd.Index(labels.iloc[:, 0], tupleize_cols=False)
        return index
    codes, levels = zip(*(column.factorize() for _, column in labels.items()), strict=True)
    return pd.MultiIndex(list(levels), list(codes), names=list(labels.columns))
