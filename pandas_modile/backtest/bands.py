"""A backtest of a band: each forecast is a centre for it, and an outcome outside it is a miss."""

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.user_series import warn_of_user_centres
from ..estimators.formulas import LEAST_SAVING, band_misses
from ..estimators.plan import BoolArray, FloatArray
from ..forecasting.band import RequestedBand
from ..forecasting.band_rules import find_ticks
from ..forecasting.checks import user_volatilities
from ..forecasting.history import Observations
from ..forecasting.inputs import ForecastInputs
from ..forecasting.models import Model
from ..notices import amount
from ..plotting import backtests, ranking
from ..scoring import bands
from ..scoring.days import SIGNIFICANCE
from ..tables.table import OneSeries, label_in_words
from . import wording
from .data import BacktestData, Entry, ScoredForecast, Verdict
from .day_layout import Days
from .wording import written

VERDICTS = {
    "passes": Verdict("passes"),
    "too_short": Verdict("too short to tell", ", as it cannot rule out a much cheaper centre"),
    "too_high": Verdict("too high", ", so moving the band down would have cost less"),
    "too_low": Verdict("too low", ", so moving the band up would have cost less"),
    "saves_little": Verdict(
        "saves little", ", so it is little or no better than a band that holds nothing"
    ),
    "too_noisy": Verdict("too noisy", ", so a steadier centre would have cost less"),
}
# A band can pass its test though many of its days were not worth it, so it soon gets a note.
_NOTABLE_EDGE_SHARE = 0.1


class BandBacktest(BacktestData):
    user_measure = "centre"
    summary_columns = bands.SUMMARY_COLUMNS
    verdict_words = VERDICTS
    losses = ("modile", "quantile", "expectile")
    ranked_by = "saving"

    @staticmethod
    def quantities(model: Model) -> tuple[str, ...]:
        return model.measures or ("quantile",)

    @staticmethod
    def check_user_forecasts(inputs: ForecastInputs, given: Mapping[str, FloatArray]) -> None:
        assert inputs.target.band is not None
        widths = inputs.target.band.by_row
        warn_of_user_centres(inputs.table, given, user_volatilities(inputs), widths)

    def breached(self, entry: Entry) -> BoolArray:
        below, above = self._misses(entry)
        return below | above

    def score(self, entry: Entry, days: Days) -> dict[str, Any]:
        return bands.summarise(self.scored_days(entry, days), self._ticks.take(days.positions))

    def judge(self) -> pd.DataFrame:
        return bands.verdicts(self.summary)

    def scorecard(self, summary: pd.DataFrame, significance: float) -> pd.DataFrame:
        entries = self._main_centres
        rows = [
            bands.scorecard_row(
                centre=self.rows_of(entry, summary),
                baseline=self.rows_of(entries[entry.level], summary),
                significance=significance,
            )
            for entry in entries
        ]
        return pd.DataFrame(rows, self.scorecard_index(entries))

    def forecast_to_compare(self, label: Hashable, loss: str) -> ScoredForecast:
        return self.by_model[label][0]

    def name(self, entry: Entry) -> str:
        level = f" at tau = {self.target.levels[entry.level]:g}" if self.target.is_list else ""
        return wording.short_name(self, entry.forecast) + level + wording.by_whom(entry.forecast)

    def introduction(self) -> list[str]:
        widths, varies = set(self._widths_in_words) - {""}, bool(self._band.by_row)
        if len(widths) == 1:
            opening = "The band varies by row, and its median is" if varies else "The band is"
            sentences = [f"{opening} {widths.pop()}."]
        elif varies:
            sentences = ["The band varies by row, and each series has a median of its own."]
        else:
            sentences = ["Each series has a band of its own."]
        for tau in self.target.levels:
            dearer, cheaper = ("above", "below") if tau > 0.5 else ("below", "above")
            times = f"{amount(max(tau, 1 - tau) / min(tau, 1 - tau))} times " if tau != 0.5 else ""
            sentences.append(
                f"At tau = {tau:g}, a miss {dearer} costs {times}as much as a miss {cheaper}."
            )
        return sentences

    def figures(self) -> dict[Any, list[str]]:
        summary, columns = self.summary, {}
        if len(set(self._widths_in_words) - {""}) > 1:
            columns["band"] = np.repeat(self._widths_in_words, len(self.entries)).tolist()
        columns[wording.outcome_unit(self) + "s"] = written(summary["n"], "{:,}".format)
        shares = summary.assign(inside=1 - summary["below"] - summary["above"])
        for name in ("inside", "below", "above", "saving"):
            columns[name] = written(shares[name], "{:.1%}".format)
        return columns

    def totals(self) -> Iterator[tuple[str, Entry, str]]:
        savings = written(self._savings.values(), "{:.1%}".format)
        for entry, text in zip(self._savings, savings, strict=True):
            yield "saving", entry, text
        losses = self.scorecard(self.summary, SIGNIFICANCE)["relative_loss"]
        for entry, text in zip(self._main_centres, written(losses, "{:.3f}".format), strict=True):
            yield "relative loss", entry, text

    def notes(self, *, are_counts: bool) -> Iterator[str]:
        if len(self.forecasts) > 1:
            yield from map(self._name_the_cheapest, range(len(self.target.levels)))
        yield (
            "The saving is the share of an empty band's cost that is avoided. A band passes if it "
            f"saves {LEAST_SAVING:.0%} or more, and moving it would not clearly cost less."
        )
        if (self.summary["modile_loss"] == 0).any():
            yield "A band that is never missed may be too wide. band= is in the outcome's units."
        meaning = "no band of this width was then worth placing"
        yield from wording.edge_note(self, _NOTABLE_EDGE_SHARE, meaning)

    def plotted(self, entries: list[Entry], *, as_ranking: bool) -> list[Entry]:
        return entries[:1]

    def draw_series(
        self, ax: Any, *, outcomes: backtests.Outcomes, series: OneSeries, rows: Mapping[Entry, int]
    ) -> None:
        ((entry, row),) = rows.items()
        (forecast, level), own = entry, (series.column, series.rows)
        centres, saving = forecast.values[level][own], self.summary["saving"].iloc[row]
        remarks = [f"{self.name(entry)}: {wording.plain_verdict(self, row)}"]
        if not np.isnan(saving):
            remarks[0] += f"; its saving is {saving:.0%}"
        if forecast.at_edge is not None and (at_edge := forecast.at_edge[level][own]).any():
            centres = np.where(at_edge, np.nan, centres)
            remarks.append("unshaded where no band of this width was worth placing")
        (h1, h2), (below, above) = self._half_widths, self._misses(entry)
        band = backtests.ShadedBand(centres - h1[own], centres + h2[own], below[own], above[own])
        backtests.draw_band(ax, outcomes, band, remarks)

    def draw_ranking(self, ax: Any, *, entries: list[Entry], sort_by: "pd.Series[float]") -> None:
        (entry,), series = entries, list(self.series_with_rows)
        savings = self.rows_of(entry, self.summary)["saving"].to_numpy()[series]
        verdicts = self.rows_of(entry, self.verdicts).iloc[series]
        faults = {
            VERDICTS[name].words: verdicts[name].to_numpy()
            for name in verdicts.columns.drop(["passes", "too_short"])
        }
        ranking.draw_savings(ax, entry.forecast.name, savings, sort_by, faults)

    def _name_the_cheapest(self, level: int) -> str:
        savings = {entry: saving for entry, saving in self._savings.items() if entry.level == level}
        highest = max(savings.values())
        names = [
            label_in_words((entry.forecast.model, self.name(entry)))
            for entry, saving in savings.items()
            if saving == highest
        ]
        overall = ", on average over the series" if self.table.series_count > 1 else ""
        return f"Cheapest centre: {' and '.join(names)}. It saves {highest:.1%}{overall}."

    def _misses(self, entry: Entry) -> tuple[BoolArray, BoolArray]:
        """Return whether each outcome is below the entry's band, and whether it is above."""
        return band_misses(self.outcomes - entry.forecast.values[entry.level], *self._half_widths)

    @property
    def _band(self) -> RequestedBand:
        assert self.target.band is not None
        return self.target.band

    @property
    def _half_widths(self) -> tuple[FloatArray, FloatArray]:
        """The band's half-widths by column and row."""
        shape = self.outcomes.shape
        return np.broadcast_to(self._band.h1, shape), np.broadcast_to(self._band.h2, shape)

    @cached_property
    def _savings(self) -> dict[Entry, float]:
        """Each entry's saving, as a mean over the series."""
        return {each: self.rows_of(each, self.summary)["saving"].mean() for each in self.entries}

    @cached_property
    def _main_centres(self) -> list[Entry]:
        """The rows of the scorecard: each model's first centre, and each of the user's own."""
        firsts = [forecasts[0] for forecasts in self.by_model.values()]
        return self.at_each_level(
            [each for each in self.forecasts if each in firsts or each.argument]
        )

    @cached_property
    def _widths_in_words(self) -> list[str]:
        """Each series' median band, such as "+/-2" or "-2/+3". It is empty if there is none."""
        phrases = [""] * self.table.series_count
        for position, (column, rows, *_) in self.series_with_rows.items():
            if self._band.by_row:
                chosen = rows.start + np.flatnonzero(~np.isnan(self.outcomes[column, rows]))
            else:
                # Any one row shows the band, even if none is scored.
                chosen = np.array([rows.start])
            if len(chosen):
                below, above = (amount(np.median(h[column, chosen])) for h in self._half_widths)
                phrases[position] = f"+/-{below}" if below == above else f"-{below}/+{above}"
        return phrases

    @cached_property
    def _ticks(self) -> FloatArray:
        observations = Observations.of(self.history.returns)
        return find_ticks(observations, self.history.visible_to_rows(), self._band.width)
