"""The tables of scores: the summary, a comparison of two forecasts, and the scorecard."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray, IntArray
from ..estimators.tails import as_lower_tail
from ..scoring.bands import BAND_SUMMARY_COLUMNS, summarise_band
from ..scoring.days import DayGroups, ScoredDays
from ..scoring.limits import SUMMARY_COLUMNS, ModelScores, band_scorecard, scorecard, summarise
from ..scoring.losses import COMPARISON_COLUMNS, LOSSES, diebold_mariano
from ..tables.labels import cross
from .backtest_data import BacktestData, Forecast, ForecastAtLevel, index_from
from .day_layout import DayLayout, by_series

Item = TypeVar("Item")
# Gives a forecast at a level on the days of one batch.
DaysOf = Callable[[ForecastAtLevel], ScoredDays]


def summary_table(data: BacktestData, layout: DayLayout) -> pd.DataFrame:
    def score(days_of: DaysOf, entry: ForecastAtLevel) -> dict[str, Any]:
        return (summarise_band if data.target.band else summarise)(days_of(entry))

    columns = BAND_SUMMARY_COLUMNS if data.target.band else SUMMARY_COLUMNS
    table = _tabulate(data, layout, data.entries, score, columns)
    index = cross(layout.labels, data.entry_index)
    assert index is not None
    return table.set_axis(index)


def comparison_table(data: BacktestData, first: Forecast, second: Forecast, loss: str) -> Any:
    def score(days_of: DaysOf, level: int) -> dict[str, Any]:
        one, other = (days_of(ForecastAtLevel(forecast, level)) for forecast in (first, second))
        return diebold_mariano(one.groups, LOSSES[loss](one) - LOSSES[loss](other))

    layout, levels = by_series(data), range(len(data.target.levels))
    table = _tabulate(data, layout, levels, score, dict.fromkeys(COMPARISON_COLUMNS, "float64"))
    index = cross(layout.labels, data.target.labels if data.target.is_list else None)
    return table.iloc[0].rename(None) if index is None else table.set_axis(index)


def scorecard_table(data: BacktestData, summary: pd.DataFrame, significance: float) -> pd.DataFrame:
    """Sum up a summary that has a row for each of the data's entries, series after series.

    Only the entries are read from ``data``, so the summary may be of other series than its own.
    """
    if not (pairs := scorecard_entries(data)):
        raise ValueError(
            "a scorecard tests quantiles, and this backtest has none. Add 'quantile' to measures=."
        )

    def rows_of(position: int) -> pd.DataFrame:
        return summary.iloc[position :: len(data.entries)]

    models, labels = [], []
    for main, shortfall in pairs:
        forecast, level = data.entries[main]
        baseline, _ = pairs[level]  # The first pairs are the first model's, at each level.
        scores = ModelScores(
            main=rows_of(main),
            shortfall=None if shortfall is None else rows_of(shortfall),
            baseline=rows_of(baseline),
        )
        models.append(scores)
        name = forecast.model if data.has_model_level else forecast.name
        labels.append((name, data.target.labels[level]))
    levels = ["model", "tau"] if data.target.is_list else ["model"]
    index = index_from(pd.DataFrame(labels, columns=["model", "tau"])[levels])
    score = band_scorecard if data.target.band else scorecard
    return score(models, significance).set_axis(index)


def scorecard_entries(data: BacktestData) -> list[tuple[int, int | None]]:
    """Return where the forecast of each row of the scorecard is among the entries, and its ES.

    That forecast is a quantile. For a band, it is a model's first centre, or a user's own.
    """
    if data.target.band:
        firsts = [forecasts[0] for forecasts in data.by_model.values()]
        chosen = [each for each in data.forecasts if each in firsts or each.argument]
    else:
        chosen = [each for each in data.forecasts if each.measure == "quantile"]
    entries = list(enumerate(data.entries))
    positions = {(each.model, each.name, level): at for at, (each, level) in entries}
    shortfalls = {
        (each.model, each.quantile_name, level): at
        for at, (each, level) in entries
        if each.measure == "expected_shortfall"
    }
    keys = [
        (forecast.model, forecast.name, level)
        for forecast in chosen
        for level in range(len(data.target.levels))
    ]
    return [(positions[key], shortfalls.get(key)) for key in keys]


def _tabulate(
    data: BacktestData,
    layout: DayLayout,
    items: Sequence[Item],
    score: Callable[[DaysOf, Item], dict[str, Any]],
    dtypes: Mapping[str, str],
) -> pd.DataFrame:
    """Return a row for each group of days and each item. What is not scored is missing, or 0."""
    shape = len(layout.sizes), len(items)
    columns = {
        name: np.full(shape, 0 if dtype == "int64" else np.nan, dtype)
        for name, dtype in dtypes.items()
    }
    for groups, positions in layout.batches():
        days_of = days_reader(data, DayGroups(layout.sizes[groups]), positions)
        for position, item in enumerate(items):
            for name, values in score(days_of, item).items():
                columns[name][groups, position] = values
    return pd.DataFrame(
        {name: pd.Series(values.ravel(), dtype=values.dtype) for name, values in columns.items()}
    )


def days_reader(data: BacktestData, groups: DayGroups, positions: IntArray) -> DaysOf:
    outcomes = data.outcomes.take(positions)
    moves = data.band_moves.take(positions) if data.target.band else None

    def days_of(entry: ForecastAtLevel) -> ScoredDays:
        forecast, level = entry
        tau = data.target.levels[level]
        sign, tau = (1.0, tau) if data.target.band else as_lower_tail(tau)

        def pick(values: Any) -> Any:
            return values[level].take(positions)

        def mirrored(values: FloatArray) -> FloatArray:
            return values if sign > 0 else -values

        half_widths = at_edge = None
        if forecast.bands:
            h1, h2 = pick(forecast.bands.h1), pick(forecast.bands.h2)
            half_widths = (h1, h2) if sign > 0 else (h2, h1)
            at_edge = pick(forecast.bands.at_edge)
        return ScoredDays(
            groups=groups,
            tau=tau,
            outcomes=mirrored(outcomes),
            forecasts=mirrored(pick(forecast.values)),
            measure=forecast.measure,
            quantiles=None if forecast.quantiles is None else mirrored(pick(forecast.quantiles)),
            half_widths=half_widths,
            at_edge=at_edge,
            moves=moves,
            sign=sign,
        )

    return days_of
