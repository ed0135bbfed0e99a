"""A model: the settings by which forecasts are made. The named ones are listed here."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pandas.api.types import is_integer

from ..estimators import options
from ..estimators.plan import FIXED, INTERPOLATIONS, Bandwidth, FloatArray, Plan
from ..estimators.weights import rows_kept
from ..notices import brief
from ..tables.windows import is_duration
from .volatility.ewma import DEFAULT_DECAY
from .volatility.interface import Volatility

# The settings that hold without a model. A named model changes some of them.
DEFAULTS: dict[str, Any] = {
    "window": 250,
    "min_periods": None,
    "halflife": None,
    "volatility": None,
    "decay": DEFAULT_DECAY,
    "bandwidth": "robust",
    "interpolation": "linear",
}
_FILTERED = {"window": 1000, "min_periods": 100, "interpolation": "weibull"}
NAMED_MODELS: dict[str, dict[str, Any]] = {
    "historical": {},
    "age_weighted": {"halflife": 60, "interpolation": "weibull"},
    "ewma": {**_FILTERED, "volatility": "ewma"},
    "adaptive": {**_FILTERED, "volatility": "adaptive"},
}
# A window that is no count of observations needs this many of them, unless told otherwise.
_DEFAULT_MIN_PERIODS = 100


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str | None  # The named model that the settings started from, if any.
    changed: frozenset[str]  # The settings that differ from that model's, or from the defaults.
    measures: tuple[str, ...]
    window: Any  # A count, a duration, or None for all earlier rows.
    min_count: int
    halflife: float
    volatility: Volatility
    bandwidth: Bandwidth
    interpolation: int
    engine: str

    @property
    def most_observations(self) -> int:
        """The most that a window can hold, by its count or because older ones have no weight."""
        by_age = rows_kept(self.halflife)
        return min(int(self.window), by_age) if is_integer(self.window) else by_age

    @property
    def history_needed(self) -> int:
        """How many observations a series needs before its first forecast."""
        return self.volatility.burn_in + max(self.min_count, 1)

    def plan(self, quantities: tuple[str, ...], levels: FloatArray) -> Plan:
        return Plan(quantities, levels, bandwidth=self.bandwidth, interpolation=self.interpolation)

    def changes(self) -> list[str]:
        """Say the settings that differ from those of the named model."""
        rule, h1, h2 = self.bandwidth
        widths = f"{h1:g}" if h1 == h2 else f"({h1:g}, {h2:g})"
        if self.volatility.is_filter:
            widths += " volatilities"
        phrases = {
            "window": "expanding window" if self.window is None else f"window {self.window}",
            "volatility": self.volatility.description,
            "halflife": f"half-life {self.halflife:g}"
            if self.halflife < np.inf
            else "no half-life",
            "min_periods": f"min_periods {self.min_count}",
            "interpolation": f"{INTERPOLATIONS[self.interpolation]} interpolation",
            "bandwidth": f"bandwidth {widths}" if rule == FIXED else "paper bandwidth",
        }
        return [phrase for setting, phrase in phrases.items() if setting in self.changed]


def read_model(
    name: str | None,
    settings: Mapping[str, Any],
    volatility: Volatility,
    measures: tuple[str, ...],
    engine: str,
) -> Model:
    usual = DEFAULTS | NAMED_MODELS[name or "historical"]
    changed = {
        setting
        for setting, value in settings.items()
        if not (isinstance(value, str | Real | None) and value == usual[setting])
    }
    if "decay" in changed and volatility.uses_decay:
        changed.add("volatility")
    return Model(
        name=name,
        changed=frozenset(changed),
        measures=measures,
        window=settings["window"],
        min_count=_read_min_count(settings["window"], settings["min_periods"]),
        halflife=options.read_halflife(settings["halflife"]),
        volatility=volatility,
        bandwidth=options.read_bandwidth(settings["bandwidth"]),
        interpolation=options.read_interpolation(settings["interpolation"]),
        engine=options.read_engine(engine),
    )


def _read_min_count(window: Any, min_periods: Any) -> int:
    if min_periods is not None:
        options.read_count(min_periods, "min_periods", 0, "a count of observations")
    if is_integer(window) and window > 0:
        if min_periods is not None and min_periods > window:
            raise ValueError(f"min_periods {min_periods} must be <= window {window}.")
        return int(window if min_periods is None else min_periods)
    if window is not None and not is_duration(window):
        raise ValueError(
            "window must be a positive count, a duration such as '365D' or '1Y', or None for all "
            f"earlier rows, not {brief(window)}."
        )
    return int(_DEFAULT_MIN_PERIODS if min_periods is None else min_periods)
