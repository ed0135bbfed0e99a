"""Build a `Backtest`: from our forecasts and the user's, or from the user's alone."""

from collections.abc import Callable, Hashable, Iterator
from copy import deepcopy
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..cautions import history, user_series
from ..estimators.measures import MODILES
from ..estimators.plan import BoolArray, FloatArray
from ..forecasting.checks import check_returns, user_volatilities
from ..forecasting.forecasts import ModelForecasts, forecast_rows
from ..forecasting.history import History, read_history
from ..forecasting.inputs import ForecastInputs, Target
from ..forecasting.models import Model
from ..tables.source import Source
from .backtest import Backtest
from .bands import BandBacktest
from .data import BacktestData, ScoredForecast
from .limits import LimitBacktest
from .user_forecasts import read_against, read_user_forecasts, read_user_models

# Forecasts some quantities for every row. A portfolio has its own, as its positions change.
Forecaster: TypeAlias = Callable[[History, Model, Target, tuple[str, ...]], ModelForecasts]


def backtest(
    inputs: ForecastInputs,
    against: Any,
    forecaster: Forecaster = forecast_rows,
    idle_rows: BoolArray | None = None,
) -> Backtest:
    kind = LimitBacktest if inputs.target.band is None else BandBacktest
    supplied = [
        *read_against(against, inputs, kind.user_measure),
        *read_user_models(inputs, kind.user_measure),
    ]
    if any(not model.measures for model in inputs.our_models.values()) and not against:
        raise ValueError("there is nothing to test: give at least one measure, or against=.")
    return _build(kind, inputs, supplied, forecaster, idle_rows)


def validate(
    source: Source, target: Target, quantile: Any, shortfall: Any, numeric_only: bool
) -> Backtest:
    table, past = read_history(source, numeric_only, needs_dates=False)
    inputs = ForecastInputs(
        table=table, history=past, target=target, models={}, has_model_level=False
    )
    given = {"quantile=": quantile}
    if shortfall is not None:
        given["expected_shortfall="] = shortfall
    return _build(LimitBacktest, inputs, read_user_forecasts(given, inputs, "quantile"))


def _build(
    kind: type[BacktestData],
    inputs: ForecastInputs,
    supplied: list[ScoredForecast],
    forecaster: Forecaster = forecast_rows,
    idle_rows: BoolArray | None = None,
) -> Backtest:
    if inputs.table.values.size:
        user_series.warn_of_empty_forecasts(_user_values(supplied))
        kind.check_user_forecasts(inputs, _user_values(supplied))
    results = {
        label: forecaster(inputs.history, model, inputs.target, kind.quantities(model))
        for label, model in inputs.our_models.items()
    }
    if idle_rows is None:
        idle_rows = np.zeros(inputs.table.values.shape[1], np.bool_)
    check_returns(inputs, results, judged_rows=~idle_rows)

    forecasts, band_half_widths = [], _band_half_widths(inputs)
    for label in inputs.models or [None]:
        # A label may be NaN, which does not equal itself.
        own = [each for each in supplied if each.model is label]
        if label in results:
            own = [*_model_forecasts(label, inputs.our_models[label], results[label]), *own]
        half_widths = band_half_widths
        if half_widths is None and label in results:
            # A model's own half-widths serve for the forecasts in `against` too.
            half_widths = results[label].values["h1"], results[label].values["h2"]
        forecasts += [replace(each, half_widths=half_widths) for each in own]

    # The user may change their data later. Grouping has copied the values already.
    table, clock = inputs.table, deepcopy(inputs.history.clock)
    values = table.values if table.groups else table.values.copy()
    labels = table.labels.copy(deep=True)
    columns = None if table.columns is None else table.columns.copy(deep=True)
    data = kind(
        table=replace(table, values=values, labels=labels, columns=columns, time_column=None),
        history=replace(inputs.history, returns=values, clock=clock),
        target=inputs.target,
        forecasts=forecasts,
        has_model_level=inputs.has_model_level,
        idle_rows=idle_rows,
        models=inputs.our_models,
        window_sizes={label: result.window_size for label, result in results.items()},
    )
    if values.size and not data.idle_rows.all():
        _check_scored_days(inputs, data, results)
    return Backtest(data)


def _user_values(forecasts: list[ScoredForecast]) -> dict[str, Any]:
    return {each.argument: each.values[0] for each in forecasts if each.argument}


def _band_half_widths(inputs: ForecastInputs) -> tuple[FloatArray, FloatArray] | None:
    """Return those of ``band=`` by level, column and row. Every forecast shares them."""
    if (band := inputs.target.band) is None:
        return None
    # It is slow to take values from an array that is broadcast along its rows.
    h1, h2 = (np.full(inputs.table.values.shape, h) for h in (band.h1, band.h2))
    shape = len(inputs.target.levels), *h1.shape
    return np.broadcast_to(h1, shape), np.broadcast_to(h2, shape)


def _model_forecasts(
    label: Hashable, model: Model, result: ModelForecasts
) -> Iterator[ScoredForecast]:
    for name in model.measures:
        forecast = ScoredForecast(model=label, name=name, measure=name, values=result.values[name])
        if name in MODILES:
            forecast = replace(forecast, at_edge=result.at_edge)
        elif name == "expected_shortfall":
            quantiles = result.values.get("quantile")
            forecast = replace(forecast, quantiles=quantiles, quantile_name="quantile")
        yield forecast


def _check_scored_days(
    inputs: ForecastInputs, data: BacktestData, results: dict[Hashable, ModelForecasts]
) -> None:
    """Warn of series that have no scored day, and of days that the user's own series leave out."""
    table, horizon = inputs.table, inputs.target.horizon
    starts, ends = table.group_bounds()

    scored_days = table.count_by_series(~np.isnan(data.outcomes))
    unscored = scored_days == 0
    neediest_first = sorted(data.models, key=lambda label: -data.models[label].history_needed)
    for label in neediest_first:
        if not unscored.any():
            break
        model = data.models[label]
        needed = model.history_needed + horizon
        forecasts = results[label].values[data.quantities(model)[0]][0]
        never_forecast = table.count_by_series(~np.isnan(forecasts + table.values)) == 0
        if (short := unscored & (never_forecast | (ends - starts < needed))).any():
            history.warn_of_short_histories(table, short, model.min_count, needed)
            unscored &= ~short
            break
    # A forecast that is missing throughout has had its own warning.
    if unscored.any() and not any(np.isnan(each.values).all() for each in data.forecasts):
        user_series.warn_of_unscored_series(table, unscored, horizon)

    widths = inputs.target.band.by_row if inputs.target.band else {}
    if given := {**user_volatilities(inputs), **widths, **_user_values(data.forecasts)}:
        expected = scored_days * inputs.target.breach_rates.min()
        user_series.warn_of_skipped_days(table, given, data.skipped, expected)
