"""The warnings about the returns, which forecasts and backtests share."""

from collections.abc import Hashable, Sequence

from ..cautions import history, values
from ..cautions.naming import Subject
from ..estimators.plan import FloatArray
from ..tables.columns import Table
from ..tables.source import Source
from .forecasts import Forecasts
from .models import Model
from .request import ForecastInputs


def check_returns(
    source: Source, table: Table, results: Sequence[tuple[Model, Forecasts]] = ()
) -> None:
    """Warn of values that are no returns, and of the outliers that the models' filters found."""
    subject = Subject(table.describe, groups=source.groups)
    has_codes = values.warn_of_missing_value_codes(table.values, subject)
    values.warn_of_prices(source, table)
    if has_codes:
        return  # A missing-value code is an outlier too, and one mistake gets one warning.
    for model, forecasts in results:
        if len(forecasts.outliers):
            size, advice = model.volatility.outlier_size, model.volatility.outlier_advice
            history.warn_of_outliers(source, table, forecasts.outliers, size, advice)
            return


def user_volatilities(inputs: ForecastInputs) -> dict[str, FloatArray]:
    """Return the volatilities that the user supplied, by the name that messages give them."""

    def subject(label: Hashable) -> str:
        return f"the volatility of model {label!r}" if inputs.has_model_level else "volatility"

    return {
        subject(label): model.volatility.user_values
        for label, model in inputs.our_models.items()
        if model.volatility.user_values is not None
    }
