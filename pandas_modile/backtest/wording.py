"""What the printout and the plots call a backtest, its models and its forecasts."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.tails import as_lower_tail
from ..notices import listing
from ..tables.dates import usual_step
from .data import BacktestData, ScoredForecast

FINANCE_NAMES = {"quantile": "VaR", "expected_shortfall": "ES"}


def measure_name(measure: str, tau: float) -> str:
    """Return a name such as "99% VaR", "97.5% ES (upper tail)" or "modile at tau = 0.1"."""
    if measure not in FINANCE_NAMES:
        return f"{measure.replace('_', ' ')} at tau = {tau:g}"
    sign, share = as_lower_tail(tau)
    name = f"{100 * (1 - share):.8g}% {FINANCE_NAMES[measure]}"
    return f"{name} (upper tail)" if sign < 0 else name


def short_name(data: BacktestData, forecast: ScoredForecast) -> str:
    """Name a measure without its level."""
    return data.measure_words.get(forecast.measure, forecast.measure.replace("_", " "))


def by_whom(forecast: ScoredForecast) -> str:
    """Return the end of a name such as "99% VaR by desk", for a forecast in ``against``."""
    if forecast.name == forecast.measure:
        return ""
    return f" by {forecast.name if forecast.quantiles is None else forecast.quantile_name}"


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
    """Return "day" where the dates show that each series has a row a day, and otherwise "row"."""
    if data.dates is None:
        return "row"
    earlier_rows = data.history.earlier_rows
    shares_dates = (earlier_rows < np.arange(len(earlier_rows))).any()
    is_daily = usual_step(data.dates.unique().sort_values()) == pd.Timedelta(days=1)
    return "day" if is_daily and not shares_dates else "row"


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


def written(values: Any, write: Callable[[Any], str]) -> list[str]:
    return ["-" if pd.isna(value) else write(value) for value in values]


def plain_verdict(data: BacktestData, row: int) -> str:
    return ", ".join(data.verdict_words[name].words for name in data.verdicts_of(row))


def edge_note(data: BacktestData, least_share: float, meaning: str) -> Iterator[str]:
    """Say which modiles were at the edge on over this share of their days."""
    shares = data.summary["edge_share"].to_numpy().reshape(-1, len(data.entries))
    if (often := shares > least_share).any():
        levels = data.entry_labels["tau"][often.any(axis=0)].unique()
        subject = f"The modile at tau = {', '.join(f'{level:g}' for level in levels)}"
        if len(shares) > 1:
            series = [data.series_with_rows[int(at)] for at in np.flatnonzero(often.any(axis=1))]
            subject += f" of {listing(series, lambda each: each.title)}"
        yield (
            f"{subject} was at the edge on {shares[often].mean():.0%} of {outcome_unit(data)}s: "
            f"{meaning}."
        )
