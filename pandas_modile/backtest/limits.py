"""A backtest of limits, such as a VaR: an outcome beyond its forecast is a breach."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.user_series import warn_of_user_limits
from ..estimators.measures import MODILES
from ..estimators.plan import HALF_WIDTHS, BoolArray, FloatArray
from ..estimators.tails import as_lower_tail
from ..forecasting.checks import user_volatilities
from ..forecasting.inputs import ForecastInputs
from ..forecasting.models import Model
from ..notices import amount, plural
from ..plotting import backtests, ranking
from ..scoring import limits, patterns
from ..scoring.coverage import ZONE_DAYS, is_too_short_to_tell, passing_breach_counts
from ..scoring.days import SIGNIFICANCE, ScoredDays, is_breach, verdicts_from
from ..tables.table import OneSeries
from . import limit_notes, wording
from .data import BacktestData, Entry, ScoredForecast, Verdict
from .day_layout import Days
from .wording import written

VERDICTS = {
    "passes": Verdict("passes"),
    "too_short": Verdict("too short to tell"),
    "too_many": Verdict("too many breaches", ", so it understates the risk"),
    "too_few": Verdict("too few breaches", ", so it overstates the risk"),
    "cluster": Verdict("the breaches cluster", ", so it is slow to follow changes in risk"),
    "foreseeable": Verdict("the breaches could have been foreseen"),
    "larger_losses": Verdict("the losses beyond the VaR are larger than the ES said"),
    "wrong_on_average": Verdict("it is wrong on average"),
    "untested": Verdict("untested"),
}
# The dynamic quantile test rejects true forecasts too often, so it is held to a stricter level.
_DYNAMIC_QUANTILE_LEVEL = 0.01


class LimitBacktest(BacktestData):
    user_measure = "quantile"
    summary_columns = limits.SUMMARY_COLUMNS
    verdict_words = VERDICTS
    losses = ("quantile", "expectile", "modile", "shortfall")
    measure_words = wording.FINANCE_NAMES
    ranked_by = "breach_rate"
    note_on_markers = "markers are breaches"

    @staticmethod
    def quantities(model: Model) -> tuple[str, ...]:
        # The shortfall's test needs the quantile, and the modile loss needs the half-widths.
        return tuple(dict.fromkeys(("quantile", *HALF_WIDTHS, *model.measures)))

    @staticmethod
    def check_user_forecasts(inputs: ForecastInputs, given: Mapping[str, FloatArray]) -> None:
        tau, horizon = inputs.target.levels[0], inputs.target.horizon
        warn_of_user_limits(inputs.table, given, user_volatilities(inputs), tau, horizon)

    def breached(self, entry: Entry) -> BoolArray:
        sign = as_lower_tail(self.target.levels[entry.level]).sign
        return is_breach(sign * self.outcomes, sign * entry.forecast.values[entry.level])

    def score(self, entry: Entry, days: Days) -> dict[str, Any]:
        return limits.summarise(self.scored_days(entry, days).as_lower_tail())

    def judge(self) -> pd.DataFrame:
        summary = self.summary
        is_var, is_es, is_expectile = (
            self._is_measure(name) for name in ("quantile", "expected_shortfall", "expectile")
        )
        is_miscalibrated = summary["calibration_p"] < SIGNIFICANCE
        has_more = summary["breaches"] > summary["expected_breaches"]
        # A wrong number of breaches also fails the dynamic quantile test, but shows no pattern.
        has_pattern = (summary["dynamic_quantile_p"] < _DYNAMIC_QUANTILE_LEVEL) & ~is_miscalibrated
        are_dependent = has_pattern | (summary["independence_p"] < SIGNIFICANCE)
        cluster = self._confirmed(are_dependent, patterns.come_together)
        has_fewer = is_var & is_miscalibrated & ~has_more
        too_few = self._confirmed(has_fewer, patterns.are_too_few_with_ties)
        # Where ties excuse the count, the dynamic quantile test is of no use, so others stand in.
        is_excused, level = has_fewer & ~too_few, _DYNAMIC_QUANTILE_LEVEL
        cluster |= self._confirmed(is_excused, partial(patterns.come_together, level=level))
        has_pattern |= self._confirmed(
            is_excused, partial(patterns.follow_the_forecast, level=level)
        )
        has_bad_time = np.isin(np.arange(len(summary)), list(self._bad_times))
        has_no_test = is_es & summary["shortfall_p"].isna() & (summary["n"] > 0)
        faults = {
            "too_many": is_var & is_miscalibrated & has_more,
            "too_few": too_few,
            "cluster": cluster,
            "foreseeable": (has_pattern & ~cluster) | has_bad_time,
            "larger_losses": summary["shortfall_p"] < SIGNIFICANCE,
            "wrong_on_average": is_expectile & is_miscalibrated,
            "untested": has_no_test | ~(is_var | is_es | is_expectile),
        }
        rates = np.tile(
            self.target.breach_rates[[each.level for each in self.entries]], self.table.series_count
        )
        is_short = is_too_short_to_tell(summary["n"].to_numpy(), rates)
        is_short |= is_expectile & summary["calibration_p"].isna().to_numpy()
        return verdicts_from(faults, is_short)

    def scorecard(self, summary: pd.DataFrame, significance: float) -> pd.DataFrame:
        if not (quantiles := self._quantiles):
            raise ValueError(
                "a scorecard tests quantiles, and this backtest has none. Add 'quantile' to "
                "measures=."
            )
        rows = [
            limits.scorecard_row(
                quantile=self.rows_of(entry, summary),
                shortfall=None if shortfall is None else self.rows_of(shortfall, summary),
                baseline=self.rows_of(next(iter(quantiles))._replace(level=entry.level), summary),
                significance=significance,
            )
            for entry, shortfall in quantiles.items()
        ]
        card = pd.DataFrame(rows, self.scorecard_index(list(quantiles)))
        return card.astype(dict.fromkeys(limits.SCORECARD_COUNTS, "Int64"))

    def forecast_to_compare(self, label: Hashable, loss: str) -> ScoredForecast:
        if loss == "modile":
            raise ValueError(
                "loss='modile' cannot compare two models, since each has its own half-widths. "
                "Backtest them with one band=, or use loss='quantile', 'expectile' or 'shortfall'."
            )
        measure = "expected_shortfall" if loss == "shortfall" else loss
        for forecast in self.by_model[label]:
            if forecast.measure == measure:
                return forecast
        raise ValueError(
            f"loss={loss!r} compares the measure {measure!r}, which model {label!r} lacks. "
            f"Add {measure!r} to the backtest's measures=. Your own forecasts are a quantile, or a "
            "pair (quantile, shortfall)."
        )

    def name(self, entry: Entry) -> str:
        forecast, tau = entry.forecast, self.target.levels[entry.level]
        return wording.measure_name(forecast.measure, tau) + wording.by_whom(forecast)

    def sentences(self) -> list[str]:
        sentences = super().sentences()
        for row, time in self._bad_times.items():
            sentences[row] += f", as too many come at {time}"
        is_untested = self._is_measure("expected_shortfall") & self.verdicts["untested"]
        for row in np.flatnonzero(is_untested).tolist():
            sentences[row] += ", because the test of an ES needs a VaR that is always a loss"
        # No test looks for an ES that is too large, so a bare pass would mislead beside such a VaR.
        for row in np.flatnonzero(self.verdicts["too_few"]).tolist():
            position = row % len(self.entries)
            if shortfall := self._quantiles[self.entries[position]]:
                own_row = row - position + self.entries.index(shortfall)
                if self.verdicts["passes"].iloc[own_row]:
                    sentences[own_row] = (
                        "not too small, but it may overstate the risk as its VaR does"
                    )
        return sentences

    def figures(self) -> dict[Any, list[str]]:
        summary, unit = self.summary, wording.outcome_unit(self) + "s"
        zone_span = f"last {ZONE_DAYS}" if (summary["n"] > ZONE_DAYS).any() else f"all {unit}"
        # A count of breaches says nothing unless some count is expected.
        breaches = summary["breaches"].where(summary["expected_breaches"].notna())
        return {
            ("", unit): written(summary["n"], "{:,}".format),
            ("", "breaches"): written(breaches, "{:,.0f}".format),
            ("expected", "breaches"): written(summary["expected_breaches"], "{:,.1f}".format),
            ("mean", "forecast"): written(summary["mean_forecast"], amount),
            ("Basel zone,", zone_span): written(self._zones, str),
        }

    def count_heading(self, entry: Entry) -> str:
        """A model's measures share a column, under the name of its VaR if it has one."""
        forecast, level = entry
        whose = wording.by_whom(forecast)
        for other in self.by_model[forecast.model]:
            if other.measure == "quantile" and wording.by_whom(other) == whose:
                return self.name(Entry(other, level))
        return f"tau = {self.target.levels[level]:g}{whose}"

    def count_label(self, entry: Entry, verdict: str) -> str:
        return f"{wording.short_name(self, entry.forecast)}: {verdict}"

    def totals(self) -> Iterator[tuple[str, Entry, str]]:
        if self._quantiles:
            card = self.scorecard(self.summary, SIGNIFICANCE)
            for column, form in (("breach_rate", "{:.2%}"), ("relative_loss", "{:.3f}")):
                texts = written(card[column], form.format)
                for entry, text in zip(self._quantiles, texts, strict=True):
                    yield column.replace("_", " "), entry, text

    def notes(self, *, are_counts: bool) -> Iterator[str]:
        return limit_notes.notes(self, self._bad_times, are_counts=are_counts)

    def plotted(self, entries: list[Entry], *, as_ranking: bool) -> list[Entry]:
        # Only a quantile promises a rate, so the other measures are ranked only if there is none.
        quantiles = [entry for entry in entries if entry in self._quantiles]
        return quantiles if as_ranking and quantiles else entries

    def draw_series(
        self, ax: Any, *, outcomes: backtests.Outcomes, series: OneSeries, rows: Mapping[Entry, int]
    ) -> None:
        lines = []
        for entry, row in rows.items():
            forecast, level = entry
            lines.append(
                backtests.Line(
                    name=forecast.name,
                    forecasts=forecast.values[level, series.column, series.rows],
                    breached=self.breached(entry)[series.column, series.rows],
                    is_var=forecast.measure == "quantile",
                    remark="" if forecast.measure in MODILES else self._remark(entry, row),
                )
            )
        backtests.draw_limits(ax, outcomes, lines)

    def draw_ranking(self, ax: Any, *, entries: list[Entry], sort_by: "pd.Series[float]") -> None:
        series = list(self.series_with_rows)
        rates = {
            entry.forecast.name: self.rows_of(entry, self.summary)["breach_rate"].to_numpy()[series]
            for entry in entries
        }
        days, passing = self.layout.sizes[series], None
        promised = float(self.target.breach_rates[entries[0].level])
        if entries[0] in self._quantiles:
            passing = passing_breach_counts(days, promised) / np.where(days > 0, days, np.nan)
        ranking.draw_rates(ax, rates, sort_by, passing, promised)

    def _remark(self, entry: Entry, row: int) -> str:
        """Return the line of a plot that gives an entry's breaches, its verdict and its zone."""
        scores, parts = self.summary.iloc[row], [wording.plain_verdict(self, row)]
        if not np.isnan(expected := scores["expected_breaches"]):
            breaches = f"{scores['breaches']:,} {plural(scores['breaches'], 'breach', 'breaches')}"
            parts.insert(0, f"{breaches} ({expected:,.1f} expected)")
        if pd.notna(zone := self._zones[row]):
            parts.append(
                f"{zone} zone" + (f" on the last {ZONE_DAYS}" if scores["n"] > ZONE_DAYS else "")
            )
        return f"{self.name(entry)}: {'; '.join(parts)}"

    @cached_property
    def _zones(self) -> Any:
        """The zone of each row of the summary, be it a quantile's or a shortfall's, or NaN."""
        zones = self.summary["zone"]
        return np.where(zones.notna(), zones, self.summary["shortfall_zone"])

    @cached_property
    def _quantiles(self) -> dict[Entry, Entry | None]:
        """Each quantile at each level, with the shortfall that lies beyond it, if there is one."""
        shortfalls = {
            (forecast.model, forecast.quantile_name, level): Entry(forecast, level)
            for forecast, level in self.entries
            if forecast.measure == "expected_shortfall"
        }
        quantiles = [each for each in self.forecasts if each.measure == "quantile"]
        return {
            entry: shortfalls.get((entry.forecast.model, entry.forecast.name, entry.level))
            for entry in self.at_each_level(quantiles)
        }

    @cached_property
    def _bad_times(self) -> dict[int, str]:
        """The time of day that takes too many breaches, for each row of the summary with one."""
        if self.dates is None:
            return {}
        stamps = self.dates.to_numpy()
        days = stamps.astype("M8[D]")
        times = stamps - days
        if not len(times) or (times == times[0]).all():
            return {}
        found = {}
        for row, scored, positions in self._scored_rows(self._is_measure("quantile")):
            rows = positions % len(stamps)
            time = patterns.worst_time_of_day(scored.breached, days[rows], times[rows])
            if time is not None:
                found[row] = str((pd.Timestamp(0) + time).time()).removesuffix(":00")
        return found

    def _is_measure(self, measure: str) -> BoolArray:
        by_entry = [entry.forecast.measure == measure for entry in self.entries]
        return np.tile(by_entry, self.table.series_count)

    def _confirmed(self, suspects: Any, check: Callable[[ScoredDays], bool]) -> BoolArray:
        """Keep those of the flagged rows of the summary whose own days bear the suspicion out."""
        confirmed = np.zeros(len(suspects), np.bool_)
        for row, scored, _ in self._scored_rows(suspects):
            confirmed[row] = check(scored)
        return confirmed

    def _scored_rows(self, chosen: Any) -> Iterator[tuple[int, ScoredDays, Any]]:
        """Yield each chosen row of the summary that has days, with them and their positions."""
        for row in np.flatnonzero(chosen).tolist():
            series, entry = divmod(row, len(self.entries))
            if self.layout.sizes[series]:
                days = self.layout.days_of(series)
                scored = self.scored_days(self.entries[entry], days).as_lower_tail()
                yield row, scored, days.positions
