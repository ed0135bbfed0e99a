"""Read the user's own forecasts and volatility."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..cautions.naming import name_rows
from ..estimators.plan import MEASURES, FloatArray
from ..tables.alignment import aligned
from ..tables.columns import Table
from ..tables.source import Source
from .record import Forecast, is_breach
from .settings import Settings


class Given(NamedTuple):
    """One of the user's forecasts."""

    name: Hashable
    place: str  # how messages name it
    forecast: Forecast


def read_volatility(volatility: Any, source: Source, table: Table) -> FloatArray:
    values = aligned(volatility, "volatility", source, table)
    if (values < 0).any():
        column, row = np.argwhere(values < 0)[0]
        raise ValueError(
            f"volatility is {values[column, row]:g} for {name_rows(source, table, [(column, row)])}"
            ". Give standard deviations, in the returns' units, with NaN where there is none."
        )
    return values


def read_rivals(against: Any, settings: Settings, source: Source, table: Table) -> list[Given]:
    if against is None:
        return []
    if not isinstance(against, Mapping):
        raise TypeError("against must name each forecast, as in against={'my_var': series}.")
    rivals = []
    for name, given in against.items():
        place = f"against[{name!r}]"
        parts = [(name, place, given)]
        if isinstance(given, tuple | list) and len(given) == 2:
            parts = [
                (name, f"{place}[0]", given[0]),
                (f"{name}_shortfall", f"{place}[1]", given[1]),
            ]
        rivals += read_forecasts(parts, settings, source, table)
    taken: set[Hashable] = {*MEASURES, *(settings.model.measures if settings.model else ())}
    for name, place, _ in rivals:
        if name in taken:
            raise ValueError(
                f"{place} may not reuse the name {name!r}, which a measure or another forecast "
                f"has; a pair also takes '<name>_shortfall'. Try 'my_{name}'."
            )
        taken.add(name)
    return rivals


def read_forecasts(
    parts: list[tuple[Any, str, Any]], settings: Settings, source: Source, table: Table
) -> list[Given]:
    """Read a quantile, and perhaps its shortfall. Each part is a name, a place and the data."""
    if isinstance(settings.tau, tuple):
        raise ValueError(
            f"{parts[0][1]} is a forecast for one level, so tau must be one number, not "
            f"{list(settings.tau)}; make one call for each."
        )
    (name, place, _), *rest = parts
    quantile, *shortfalls = (aligned(data, where, source, table) for _, where, data in parts)
    found = [Given(name, place, Forecast("quantile", quantile[None]))]
    for (name, place, _), shortfall in zip(rest, shortfalls, strict=True):
        sign = -1.0 if settings.levels[0] > 0.5 else 1.0
        if (inside := is_breach(sign * quantile, sign * shortfall)).any():
            column, row = np.argwhere(inside)[0]
            other_tail = f" If they are for the lower tail, use tau={1 - settings.levels[0]:g}."
            other_tail *= bool(sign < 0 and quantile[column, row] < 0)
            raise ValueError(
                f"{place} is {shortfall[column, row]:g} for "
                f"{name_rows(source, table, [(column, row)])}, inside its quantile of "
                f"{quantile[column, row]:g}. A shortfall lies further into the tail: give the "
                "quantile first, both at one level and in the data's own sign, so that a loss "
                f"has a minus.{other_tail}"
            )
        forecast = Forecast("expected_shortfall", shortfall[None], quantile[None])
        found.append(Given(name, place, forecast))
    return found
