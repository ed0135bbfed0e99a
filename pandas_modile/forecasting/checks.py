"""The warnings about the returns, which forecasts and backtests share."""

import math
from collections.abc import Hashable, Mapping

from ..cautions import history, values
from ..cautions.naming import Subject
from ..estimators.plan import FloatArray
from ..notices import listing, plural
from .forecasts import Forecasts
from .request import ForecastInputs
from .volatility.estimated import EstimatedVolatility


def check_returns(inputs: ForecastInputs, results: Mapping[Hashable, Forecasts]) -> None:
    """Warn of values that are no returns, and of the outliers that the models' filters found."""
    source, table = inputs.source, inputs.table
    subject = Subject(table.describe, groups=source.groups)
    has_codes = values.warn_of_missing_value_codes(table.values, subject)
    if inputs.may_be_prices:
        values.warn_of_prices(source, table)
    # A missing-value code is an outlier too, and one mistake gets one warning.
    if has_codes:
        return
    has_named_filter = any(model.volatility.burn_in for model in inputs.our_models.values())
    if has_named_filter and history.warn_of_wild_starts(source, table, EstimatedVolatility.burn_in):
        return
    _warn_of_outliers(inputs, results)


def _warn_of_outliers(inputs: ForecastInputs, results: Mapping[Hashable, Forecasts]) -> None:
    """Warn for the first model whose filter found any, and name the models that it holds for."""
    volatilities = {label: model.volatility for label, model in inputs.our_models.items()}
    affected = [label for label, forecasts in results.items() if len(forecasts.outliers)]
    if not affected:
        return
    first = volatilities[affected[0]]
    size = f"{first.outlier_size:g} times its volatility"
    if inputs.has_model_level:
        alike = [each for each in affected if volatilities[each].outlier_size == first.outlier_size]
        size += f" under {plural(len(alike), 'model')} {listing(alike, repr)}"
    advice = first.outlier_advice
    if all(each.limit == math.inf for each in volatilities.values()):
        advice += " Or use model='adaptive' with its own volatility, which limits the harm."
    history.warn_of_outliers(
        inputs.source, inputs.table, results[affected[0]].outliers, size, advice
    )


def user_volatilities(inputs: ForecastInputs) -> dict[str, FloatArray]:
    """Return the volatilities that the user supplied, by the name that messages give them."""

    def subject(label: Hashable) -> str:
        return f"the volatility of model {label!r}" if inputs.has_model_level else "volatility"

    return {
        subject(label): model.volatility.user_values
        for label, model in inputs.our_models.items()
        if model.volatility.user_values is not None
    }
