"""Read the user's own forecasts, from ``validate``, ``against=`` or ``model=``."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..estimators.measures import DEFAULT_MEASURES
from ..estimators.tails import as_lower_tail
from ..forecasting.inputs import ForecastInputs
from ..forecasting.models import UserForecasts
from ..notices import amount
from ..scoring.days import is_breach
from ..tables.alignment import aligned
from .data import ScoredForecast


def read_user_models(inputs: ForecastInputs, measure: str) -> list[ScoredForecast]:
    """Read the forecasts that ``model=`` holds. They are to be tested as this measure."""
    forecasts = []
    for label, model in inputs.models.items():
        if isinstance(model, UserForecasts):
            given = _one_or_pair(model.data, f"model[{label!r}]")
            forecasts += read_user_forecasts(given, inputs, measure, model=label)
    return forecasts


def read_against(against: Any, inputs: ForecastInputs, measure: str) -> list[ScoredForecast]:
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
        given = _one_or_pair(data, f"against[{name!r}]")
        forecasts += read_user_forecasts(given, inputs, measure, (name, f"{name}_shortfall"))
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
    given: dict[str, Any],
    inputs: ForecastInputs,
    measure: str,
    names: tuple[Hashable, Hashable] | None = None,
    model: Hashable = None,
) -> list[ScoredForecast]:
    """Read one forecast, or a quantile and its shortfall. Each comes by the name of its argument.

    ``names`` are their labels in the `measure` level, unless those are the measures' own names.
    """
    arguments = list(given)
    if len(given) > 1 and measure != "quantile":
        raise ValueError(
            f"{arguments[0]} is part of a pair (quantile, shortfall), but with band= each of "
            "your forecasts is one centre for that band. Give a single Series, or leave out band."
        )
    if inputs.target.is_list:
        raise ValueError(
            f"{arguments[0]} is a forecast for one level, so tau must be one number, not "
            f"{inputs.target.labels.tolist()}; make one call for each."
        )
    name, shortfall_name = names or (measure, "expected_shortfall")
    values = [aligned(data, argument, inputs.table)[None] for argument, data in given.items()]
    first = ScoredForecast(
        model=model, name=name, measure=measure, values=values[0], argument=arguments[0]
    )
    if len(given) == 1:
        return [first]
    shortfall = ScoredForecast(
        model=model,
        name=shortfall_name,
        measure="expected_shortfall",
        values=values[1],
        quantiles=first.values,
        quantile_name=name,
        argument=arguments[1],
    )
    _refuse_shortfall_inside_quantile(first, shortfall, inputs)
    return [first, shortfall]


def _one_or_pair(data: Any, argument: str) -> dict[str, Any]:
    if isinstance(data, tuple | list) and len(data) == 2:
        return {f"{argument}[0]": data[0], f"{argument}[1]": data[1]}
    return {argument: data}


def _refuse_shortfall_inside_quantile(
    quantile: ScoredForecast, shortfall: ScoredForecast, inputs: ForecastInputs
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
