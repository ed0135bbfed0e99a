"""Read the user's own forecasts, from ``validate``, ``against=`` or ``model=``."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..estimators.measures import DEFAULT_MEASURES
from ..estimators.tails import as_lower_tail
from ..forecasting.inputs import ForecastInputs
from ..forecasting.models import UserForecasts
from ..notices import amount
from ..scoring.days import is_breach
from ..tables.alignment import aligned
from .backtest_data import Forecast


class Given(NamedTuple):
    name: Hashable  # Its label in the `measure` level.
    argument: str  # What messages call it.
    data: Any


def read_user_models(inputs: ForecastInputs) -> list[Forecast]:
    forecasts = []
    for label, model in inputs.models.items():
        if isinstance(model, UserForecasts):
            name = "centre" if inputs.target.band else "quantile"
            given = _one_or_pair(model.data, f"model[{label!r}]", name, "expected_shortfall")
            forecasts += read_user_forecasts(given, inputs, label)
    return forecasts


def read_against(against: Any, inputs: ForecastInputs) -> list[Forecast]:
    if against is None:
        return []
    if inputs.has_model_level:
        raise ValueError(
            "against= cannot go beside a list or a dict of models. Enter your forecasts as one of "
            "them: model={'ours': 'adaptive', 'mine': forecasts}."
        )
    if not isinstance(against, Mapping):
        raise TypeError("against must name each forecast, as in against={'my_var': series}.")
    forecasts = []
    for name, data in against.items():
        given = _one_or_pair(data, f"against[{name!r}]", name, f"{name}_shortfall")
        forecasts += read_user_forecasts(given, inputs)
    taken: set[Hashable] = {*DEFAULT_MEASURES, *inputs.our_models[None].measures}
    for forecast in forecasts:
        if forecast.name in taken:
            raise ValueError(
                f"{forecast.argument} may not reuse the name {forecast.name!r}, which a measure or "
                "another forecast has; a pair also takes '<name>_shortfall'. Try "
                f"'my_{forecast.name}'."
            )
        taken.add(forecast.name)
    return forecasts


def read_user_forecasts(
    given: list[Given], inputs: ForecastInputs, model: Hashable = None
) -> list[Forecast]:
    """Read a quantile, and its shortfall if there is one; or else a centre for a band."""
    if inputs.target.band and len(given) > 1:
        raise ValueError(
            f"{given[0].argument} is part of a pair (quantile, shortfall), but with band= each of "
            "your forecasts is one centre for that band. Give a single Series, or leave out band."
        )
    if inputs.target.is_list:
        raise ValueError(
            f"{given[0].argument} is a forecast for one level, so tau must be one number, not "
            f"{inputs.target.labels.tolist()}; make one call for each."
        )
    values = [aligned(each.data, each.argument, inputs.table) for each in given]
    quantile = Forecast(
        model=model,
        name=given[0].name,
        measure="centre" if inputs.target.band else "quantile",
        values=values[0][None],
        argument=given[0].argument,
    )
    if len(given) == 1:
        return [quantile]
    shortfall = Forecast(
        model=model,
        name=given[1].name,
        measure="expected_shortfall",
        values=values[1][None],
        quantiles=quantile.values,
        quantile_name=quantile.name,
        argument=given[1].argument,
    )
    _refuse_shortfall_inside_quantile(quantile, shortfall, inputs)
    return [quantile, shortfall]


def _one_or_pair(data: Any, argument: str, name: Hashable, shortfall_name: str) -> list[Given]:
    if isinstance(data, tuple | list) and len(data) == 2:
        quantile, shortfall = data
        return [
            Given(name, f"{argument}[0]", quantile),
            Given(shortfall_name, f"{argument}[1]", shortfall),
        ]
    return [Given(name, argument, data)]


def _refuse_shortfall_inside_quantile(
    quantile: Forecast, shortfall: Forecast, inputs: ForecastInputs
) -> None:
    (quantiles,), (shortfalls,) = quantile.values, shortfall.values
    sign, lower_tau = as_lower_tail(inputs.target.levels[0])
    inside = is_breach(sign * quantiles, sign * shortfalls)
    if not inside.any():
        return
    column, row = np.argwhere(inside)[0]
    hint = ""
    if sign < 0 and quantiles[column, row] < 0:
        hint = f" If they are for the lower tail, use tau={lower_tau:g}."
    raise ValueError(
        f"{shortfall.argument} is {amount(shortfalls[column, row])} for "
        f"{inputs.table.name_rows([(column, row)])}, inside its quantile of "
        f"{amount(quantiles[column, row])}. A shortfall lies further into the tail: give the "
        "quantile first, both at one level and in the data's own sign, so that a loss has a "
        f"minus.{hint}"
    )
