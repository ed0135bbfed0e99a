"""Build a `Backtest`: from our forecasts and the user's, or from the user's alone."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..cautions import history, user_series
from ..estimators.plan import HALF_WIDTHS, BoolArray
from ..forecasting.checks import check_returns, user_volatilities
from ..forecasting.forecasts import ModelForecasts, forecast_rows
from ..forecasting.history import History, read_history
from ..forecasting.inputs import ForecastInputs, Target
from ..forecasting.models import Model
from ..tables.source import Source
from .backtest import Backtest
from .backtest_data import BacktestData, Bands, Forecast
from .user_forecasts import Given, read_against, read_user_forecasts, read_user_models

# Forecasts some quantities for every row. A portfolio has its own, as its positions change.
Forecaster: TypeAlias = Callable[[History, Model, Target, tuple[str, ...]], ModelForecasts]


def backtest(
    inputs: ForecastInputs,
    against: Any,
    forecaster: Forecaster = forecast_rows,
    idle_rows: BoolArray | None = None,
) -> Backtest:
    models = inputs.our_models
    supplied = [*read_against(against, inputs), *read_user_models(inputs)]
    if any(not model.measures for model in models.values()) and not against:
        raise ValueError("there is nothing to test: give at least one measure, or against=.")
    _check_user_series(inputs, supplied)

    results = {}
    for label, model in models.items():
        quantities = _quantities(model, inputs.target)
        results[label] = forecaster(inputs.history, model, inputs.target, quantities)
    if idle_rows is None:
        idle_rows = np.zeros(inputs.table.values.shape[1], np.bool_)
    check_returns(inputs, results, judged_rows=~idle_rows)

    forecasts = []
    for label in inputs.models:
        # A label may be NaN, which does not equal itself.
        own = [each for each in supplied if each.model is label]
        if label in models:
            own = [*_model_forecasts(label, models[label], results[label]), *own]
        # The forecasts in `against` are scored with the half-widths of the model beside them.
        bands = _bands(inputs, results.get(label))
        forecasts += [replace(each, bands=bands) for each in own]
    return _join(inputs, forecasts, results, idle_rows)


def validate(
    source: Source, target: Target, quantile: Any, shortfall: Any, numeric_only: bool
) -> Backtest:
    table, past = read_history(source, numeric_only, needs_dates=False)
    inputs = ForecastInputs(
        table=table, history=past, target=target, models={}, has_model_level=False
    )
    given = [Given("quantile", "quantile=", quantile)]
    if shortfall is not None:
        given.append(Given("expected_shortfall", "expected_shortfall=", shortfall))
    forecasts = read_user_forecasts(given, inputs)
    _check_user_series(inputs, forecasts)
    idle_rows = np.zeros(table.values.shape[1], np.bool_)
    check_returns(inputs, {}, judged_rows=~idle_rows)
    return _join(inputs, forecasts, {}, idle_rows)


def _quantities(model: Model, target: Target) -> tuple[str, ...]:
    """The modile loss needs the half-widths, unless given, and a shortfall's test the quantile."""
    half_widths = () if target.band else HALF_WIDTHS
    return tuple(dict.fromkeys(("quantile", *half_widths, *model.measures)))


def _bands(inputs: ForecastInputs, result: ModelForecasts | None) -> Bands | None:
    """Return the bands for one model's forecasts. ``result`` is None if they are the user's."""
    band, shape = inputs.target.band, inputs.table.values.shape
    if band is None:
        return result and Bands(result.values["h1"], result.values["h2"], result.at_edge)
    h1, h2 = band
    at_edge = result.at_edge if result else np.zeros(shape, np.bool_)
    by_level = len(inputs.target.levels), *shape
    h1, h2 = np.broadcast_to(h1, by_level), np.broadcast_to(h2, by_level)
    return Bands(h1, h2, np.broadcast_to(at_edge, by_level))


def _model_forecasts(label: Hashable, model: Model, result: ModelForecasts) -> list[Forecast]:
    forecasts = []
    for name in model.measures:
        forecast = Forecast(model=label, name=name, measure=name, values=result.values[name])
        if name == "expected_shortfall":
            quantiles = result.values["quantile"]
            forecast = replace(forecast, quantiles=quantiles, quantile_name="quantile")
        forecasts.append(forecast)
    return forecasts


def _join(
    inputs: ForecastInputs,
    forecasts: list[Forecast],
    results: dict[Hashable, ModelForecasts],
    idle_rows: BoolArray,
) -> Backtest:
    # The user may change their data later. Grouping has copied the values already.
    table, clock = inputs.table, inputs.history.clock
    values = table.values if table.groups else table.values.copy()
    labels = table.labels.copy(deep=True)
    columns = None if table.columns is None else table.columns.copy(deep=True)
    data = BacktestData(
        table=replace(table, values=values, labels=labels, columns=columns, time_column=None),
        times=clock.times.copy(deep=True) if clock else None,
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


def _user_values(forecasts: list[Forecast]) -> dict[str, Any]:
    return {each.argument: each.values[0] for each in forecasts if each.argument}


def _check_user_series(inputs: ForecastInputs, forecasts: list[Forecast]) -> None:
    user_series.warn_of_user_series(
        inputs.table,
        _user_values(forecasts),
        user_volatilities(inputs),
        float(inputs.target.levels[0]),
        inputs.target.horizon,
        are_centres=inputs.target.band is not None,
    )


def _check_scored_days(
    inputs: ForecastInputs, data: BacktestData, results: dict[Hashable, ModelForecasts]
) -> None:
    """Warn of series that have no scored day, and of days that the user's own series leave out."""
    table, horizon = inputs.table, inputs.target.horizon
    starts, ends = table.group_bounds()

    def count_values(values: Any) -> Any:
        return np.add.reduceat(~np.isnan(values), starts, axis=1, dtype=np.int64)

    scored_days = count_values(data.outcomes)
    unscored = scored_days == 0
    neediest_first = sorted(data.models, key=lambda label: -data.models[label].history_needed)
    for label in neediest_first:
        if not unscored.any():
            break
        model = data.models[label]
        needed = model.history_needed + horizon
        never_forecast = count_values(results[label].values["quantile"][0] + table.values) == 0
        if (short := unscored & (never_forecast | (ends - starts < needed))).any():
            history.warn_of_short_histories(table, short, model.min_count, needed)
            unscored &= ~short
            break
    # A forecast that is missing throughout has had its own warning.
    if unscored.any() and not any(np.isnan(each.values).all() for each in data.forecasts):
        user_series.warn_of_unscored_series(table, unscored, horizon)

    if given := {**user_volatilities(inputs), **_user_values(data.forecasts)}:
        expected = scored_days * inputs.target.breach_rates.min()
        user_series.warn_of_skipped_days(table, given, data.skipped, expected)
