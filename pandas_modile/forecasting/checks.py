"""The warnings about the returns, which forecasts and backtests share."""

import math
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from ..cautions import history, values
from ..cautions.naming import Subject
from ..estimators.plan import BoolArray, FloatArray
from ..notices import listing, plural
from ..tables.table import Location
from .filters import EstimatedVolatility
from .forecasts import ModelForecasts
from .history import History
from .inputs import ForecastInputs
from .models import Model


def check_returns(
    inputs: ForecastInputs,
    results: Mapping[Hashable, ModelForecasts],
    judged_rows: BoolArray | None,
) -> None:
    """Warn of values that are no returns, and of data that the models do not suit.

    ``judged_rows`` are those that a backtest may score. It is None for the next row's forecast.
    """
    table, horizon = inputs.table, inputs.target.horizon
    subject = Subject(table.describe, groups=table.groups)
    has_codes = values.warn_of_missing_value_codes(table.values, subject, or_bad_prices=False)
    # A user's own centres may follow a level, as yesterday's value does, and their tests are sound.
    needs_changes = inputs.may_be_prices and (inputs.our_models or inputs.target.band is None)
    are_prices = needs_changes and values.warn_of_prices(table)
    # A missing-value code is an outlier too, and one mistake gets one warning.
    if has_codes:
        return
    if inputs.our_models and horizon > 1 and not are_prices:
        history.warn_of_ignored_drift(table, horizon)
    has_named_filter = any(model.volatility.burn_in for model in inputs.our_models.values())
    if has_named_filter and history.warn_of_wild_starts(table, EstimatedVolatility.burn_in):
        return
    unsuited: set[Location] = set()
    for label, model in inputs.our_models.items():
        unsuited.update(series_unsuited_to(model, inputs.history, results[label], judged_rows))
    if unsuited:
        history.warn_of_unsuited_filter(table.name_series(sorted(unsuited)))
    # A filter names the row of a bad price, for as long as that matters.
    if not _warn_of_outliers(inputs, results, unsuited) and not has_named_filter:
        values.warn_of_bad_prices(table.values, subject)


def series_unsuited_to(
    model: Model, past: History, forecasts: ModelForecasts, judged_rows: BoolArray | None = None
) -> Iterator[Location]:
    """Yield the series that defeat a model's own filter: on some rows, or on the last window."""
    if not model.volatility.burn_in:
        return
    columns, rows, _ = forecasts.outliers.T
    for start, end in zip(past.starts.tolist(), past.ends.tolist(), strict=True):
        in_group = (rows >= start) & (rows < end)
        for column, returns in enumerate(past.returns[:, start:end]):
            if judged_rows is None:
                judged = returns[~np.isnan(returns)][-model.most_observations :]
            else:
                judged = returns[judged_rows[start:end]]
            if history.defeats_a_filter(returns, judged, rows[in_group & (columns == column)]):
                yield column, start


def _warn_of_outliers(
    inputs: ForecastInputs, results: Mapping[Hashable, ModelForecasts], unsuited: set[Location]
) -> bool:
    """Warn for the first model whose filter found any, and name the models that it holds for."""
    volatilities = {label: model.volatility for label, model in inputs.our_models.items()}
    starts = inputs.history.starts
    absurd = {
        label: [
            (column, row)
            for column, row, is_absurd in forecasts.outliers.tolist()
            if is_absurd and (column, starts[starts <= row][-1]) not in unsuited
        ]
        for label, forecasts in results.items()
    }
    if not (affected := [label for label, locations in absurd.items() if locations]):
        return False
    first = volatilities[affected[0]]
    size = f"{first.outlier_size:g} times its volatility"
    if inputs.has_model_level:
        alike = [each for each in affected if volatilities[each].outlier_size == first.outlier_size]
        size += f" under {plural(len(alike), 'model')} {listing(alike, repr)}"
    advice = first.outlier_advice
    if all(each.limit == math.inf for each in volatilities.values()):
        advice += " Or use model='adaptive' with its own volatility, which limits the harm."
    history.warn_of_outliers(inputs.table, absurd[affected[0]], size, advice)
    return True


def user_volatilities(inputs: ForecastInputs) -> dict[str, FloatArray]:
    """Return the volatilities that the user supplied, by the name that messages give them."""

    def subject(label: Hashable) -> str:
        return f"the volatility of model {label!r}" if inputs.has_model_level else "volatility"

    return {
        subject(label): model.volatility.user_values
        for label, model in inputs.our_models.items()
        if model.volatility.user_values is not None
    }
