"""What the printout and the plots call a backtest, its models and its forecasts."""

from collections.abc import Hashable

import pandas as pd

from ..cautions.dating import calendar_dates, usual_step
from ..estimators.tails import as_lower_tail
from .backtest_data import BacktestData, ForecastAtLevel

FINANCE_NAMES = {"quantile": "VaR", "expected_shortfall": "ES"}


def measure_name(measure: str, tau: float) -> str:
    """Return a name such as "99% VaR", "97.5% ES (upper tail)" or "modile at τ = 0.1"."""
    if measure not in FINANCE_NAMES:
        return f"{measure.replace('_', ' ')} at τ = {tau:g}"
    sign, share = as_lower_tail(tau)
    name = f"{100 * (1 - share):.8g}% {FINANCE_NAMES[measure]}"
    return f"{name} (upper tail)" if sign < 0 else name


def forecast_name(data: BacktestData, entry: ForecastAtLevel) -> str:
    """Name its measure. A forecast that came in ``against`` is "99% VaR by desk"."""
    forecast = entry.forecast
    name = measure_name(forecast.measure, data.target.levels[entry.level])
    if forecast.name == forecast.measure:
        return name
    return f"{name} by {forecast.name if forecast.quantiles is None else forecast.quantile_name}"


def horizon_and_model(data: BacktestData) -> str:
    """Return a phrase such as "10-day horizon, adaptive model"."""
    horizon = f"{data.target.horizon}-{row_unit(data)} horizon"
    if data.has_model_level:
        return horizon
    if not data.models:
        return f"{horizon}, given forecasts"
    model = data.models[None]
    return (
        f"{horizon}, {model.name or 'historical'} model{' with changes' if model.changes() else ''}"
    )


def kind(data: BacktestData) -> str:
    return "Backtest" if data.models else "Validation"


def row_unit(data: BacktestData) -> str:
    """Return "day", unless the dates show that the rows are something else."""
    dates = None if data.times is None else calendar_dates(data.times.unique().sort_values())
    return "day" if dates is None or usual_step(dates) == pd.Timedelta(days=1) else "row"


def outcome_unit(data: BacktestData) -> str:
    return row_unit(data) if data.target.horizon == 1 else "outcome"


def settings(data: BacktestData, label: Hashable) -> str:
    """Say what a label leaves out: the named model, and the settings that differ from it."""
    if label not in data.models:
        return "given forecasts" if data.has_model_level else ""
    model = data.models[label]
    name = model.name or "historical"
    phrases = [f"{name} model"] if data.has_model_level and name != label else []
    return ", ".join([*phrases, *model.changes()])
