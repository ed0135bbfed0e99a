"""Turn the argument ``volatility=`` into a volatility. Nothing else asks which kind it is."""

from typing import Any

from ...tables.columns import Table
from ...tables.source import Source
from .adaptive import AdaptiveVolatility
from .ewma import EwmaVolatility
from .interface import NoFilter, Volatility
from .supplied import SuppliedVolatility


def choose_volatility(
    volatility: Any, *, decay: float, next_volatility: Any, source: Source, table: Table
) -> Volatility:
    if volatility is None:
        return NoFilter()
    if not isinstance(volatility, str):
        return SuppliedVolatility(volatility, next_volatility, source, table)
    named = {"ewma": EwmaVolatility(decay), "adaptive": AdaptiveVolatility()}
    if volatility in named:
        return named[volatility]
    raise ValueError(
        f"volatility must be {', '.join(map(repr, named))}, a Series or None, not "
        f"{volatility!r}.{garch_advice(volatility)}"
    )


def garch_advice(name: str) -> str:
    """Return what to add to an error about this name, which is nothing unless it is a GARCH."""
    if "arch" not in name.lower():
        return ""
    return (
        " No GARCH is fitted here: model='adaptive' forecasts as well as one, and needs no fitting."
        " Or fit one with the arch package, and pass its forecasts as volatility= and "
        "next_volatility=, as the manual's recipe 'A GARCH forecast from arch' shows."
    )
