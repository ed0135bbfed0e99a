"""What the printout and the plots call a backtest, its models and its forecasts."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray
from ..estimators.tails import as_lower_tail
from ..notices import amount
from ..tables.dates import usual_step
from .backtest_data import BacktestData, Forecast, ForecastAtLevel

FINANCE_NAMES = {"quantile": "VaR", "expected_shortfall": "ES"}
VERDICTS = {
    "passes": "passes",
    "too_short": "too short to tell",
    "too_many": "too many breaches",
    "too_few": "too few breaches",
    "cluster": "the breaches cluster",
    "foreseeable": "the breaches could have been foreseen",
    "larger_losses": "the losses beyond the VaR are larger than the ES said",
    "wrong_on_average": "it is wrong on average",
    "untested": "untested",
    "too_high": "too high",
    "too_low": "too low",
    "saves_little": "saves little",
}


def measure_name(measure: str, tau: float) -> str:
    """Return a name such as "99% VaR", "97.5% ES (upper tail)" or "modile at tau = 0.1"."""
    if measure not in FINANCE_NAMES:
        return f"{measure.replace('_', ' ')} at tau = {tau:g}"
    sign, share = as_lower_tail(tau)
    name = f"{100 * (1 - share):.8g}% {FINANCE_NAMES[measure]}"
    return f"{name} (upper tail)" if sign < 0 else name


def short_name(data: BacktestData, forecast: Forecast) -> str:
    """Name a measure without its level. As the centre of a band, a quantile is no VaR."""
    words = forecast.measure.replace("_", " ")
    return words if data.target.band else FINANCE_NAMES.get(forecast.measure, words)


def forecast_name(data: BacktestData, entry: ForecastAtLevel) -> str:
    """Name its measure. A forecast that came in ``against`` is "99% VaR by desk"."""
    forecast, tau = entry.forecast, data.target.levels[entry.level]
    if data.target.band:
        name = short_name(data, forecast) + (f" at tau = {tau:g}" if data.target.is_list else "")
    else:
        name = measure_name(forecast.measure, tau)
    return name + by_whom(forecast)


def by_whom(forecast: Forecast) -> str:
    if forecast.name == forecast.measure:
        return ""
    return f" by {forecast.name if forecast.quantiles is None else forecast.quantile_name}"


def band_and_costs(data: BacktestData) -> list[str]:
    """Return the sentences that say how wide the band is, and what each side's misses cost."""
    if (band := data.target.band) is None:
        return []
    widths = half_widths(*np.broadcast_arrays(*band))
    sentences = [f"The band is {widths}." if widths else "Each series has a band of its own."]
    for tau in data.target.levels:
        dearer, cheaper = ("above", "below") if tau > 0.5 else ("below", "above")
        times = f"{amount(max(tau, 1 - tau) / min(tau, 1 - tau))} times " if tau != 0.5 else ""
        sentences.append(
            f"At tau = {tau:g}, a miss {dearer} costs {times}as much as a miss {cheaper}."
        )
    return sentences


def half_widths(h1: FloatArray, h2: FloatArray) -> str:
    """Return a phrase such as "+/-2" or "-2/+3". It is empty unless these are all one band."""
    if len(np.unique(h1)) != 1:
        return ""
    below, above = amount(h1.flat[0]), amount(h2.flat[0])
    return f"+/-{below}" if below == above else f"-{below}/+{above}"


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
    if data.dates is None:
        return "day"
    return "day" if usual_step(data.dates.unique().sort_values()) == pd.Timedelta(days=1) else "row"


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
