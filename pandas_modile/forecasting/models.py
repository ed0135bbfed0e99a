"""Models: the settings by which forecasts are made, the named ones, and the argument ``model=``."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_integer, is_list_like

from ..estimators import options
from ..estimators.plan import FIXED, INTERPOLATIONS, Bandwidth, FloatArray, Plan
from ..estimators.weights import rows_kept
from ..notices import brief
from ..tables.table import Table
from ..tables.windows import is_duration
from .filters import DEFAULT_DECAY, AdaptiveVolatility, EwmaVolatility
from .volatility import NoFilter, SuppliedVolatility, Volatility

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

ModelOption: TypeAlias = str | list[str] | tuple[str, ...] | Mapping[Any, Any] | None

_KEYS = ("model", *DEFAULTS)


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


class FromModel(Enum):
    """The default of an argument that a model may set. None will not do, since it is a setting."""

    FROM_MODEL = "<from the model>"

    def __repr__(self) -> str:
        return self.value


FROM_MODEL = FromModel.FROM_MODEL


class ModelChoice(NamedTuple):
    name: str | None
    # The settings that the user gave for this model alone.
    own_settings: Mapping[str, Any]

    def settings(self, passed: Mapping[str, Any]) -> dict[str, Any]:
        """Its own settings win over the call's arguments, and those over the named model's."""
        given = {**passed, **self.own_settings}
        named = {} if self.name is None else dict(NAMED_MODELS[self.name])
        if "window" in given:
            named.pop("min_periods", None)  # It was meant for the named model's own window.
        return DEFAULTS | named | given


class UserForecasts(NamedTuple):
    """The user's own forecasts, entered as a model: a quantile, or a quantile and a shortfall."""

    data: Any


def has_model_level(model: Any) -> bool:
    return model is not None and not isinstance(model, str)


def read_model_argument(model: Any) -> dict[Hashable, ModelChoice | UserForecasts]:
    """Return each model by its label. A single model has the label None."""
    if not has_model_level(model):
        return {None: ModelChoice(_read_name(model, "model"), {})}
    if isinstance(model, pd.Series | pd.DataFrame) or not is_list_like(model, allow_sets=False):
        raise TypeError(
            f"model must be a name such as 'adaptive', a list of names or a dict, not "
            f"{brief(model)}. Your own forecasts need a label: model={{'mine': forecasts}}."
        )
    entries = model if isinstance(model, Mapping) else _label_by_name(list(model))
    if not entries:
        raise ValueError("model is empty. Name at least one, as in model=['ewma', 'adaptive'].")
    return {label: _read_entry(label, entry) for label, entry in entries.items()}


def _label_by_name(names: list[Any]) -> dict[Hashable, Any]:
    for position, name in enumerate(names):
        if not isinstance(name, str):
            raise TypeError(
                f"a list of models holds only names, not {brief(name)}. Give settings or your own "
                "forecasts a label, in a dict: model={'ours': 'adaptive', 'mine': ...}."
            )
        _read_name(name, "each model")
        if name in names[:position]:
            raise ValueError(
                f"model names {name!r} twice. List each once; to try other settings, use a dict: "
                f"model={{'usual': {name!r}, 'short': {{'model': {name!r}, 'window': 100}}}}."
            )
    return {name: name for name in names}


def _read_entry(label: Hashable, entry: Any) -> ModelChoice | UserForecasts:
    subject = f"model[{label!r}]"
    if label in _KEYS:
        raise ValueError(
            f"the keys of model= are labels, and {label!r} is the name of a setting. Pass it to "
            f"the call itself, or put it under a label: model={{'mine': {{{label!r}: ...}}}}."
        )
    if isinstance(entry, str):
        return ModelChoice(_read_name(entry, subject), {})
    if isinstance(entry, pd.Series | pd.DataFrame | tuple | list):
        return UserForecasts(entry)
    if not isinstance(entry, Mapping):
        raise TypeError(
            f"{subject} must be a model's name, a dict of settings, or your own forecasts as a "
            f"Series or a pair of them, not {brief(entry)}."
        )
    for key in entry:
        if key not in _KEYS:
            raise ValueError(
                f"{subject} has the unknown key {key!r}. Use any of {', '.join(map(repr, _KEYS))}; "
                "other arguments go to the call itself, and hold for every model."
            )
    settings = dict(entry)
    return ModelChoice(_read_name(settings.pop("model", None), f"{subject}['model']"), settings)


def _read_name(name: Any, subject: str) -> str | None:
    if name is None or (isinstance(name, str) and name in NAMED_MODELS):
        return name
    raise ValueError(
        f"{subject} must be one of {', '.join(map(repr, NAMED_MODELS))}, not {brief(name)}."
        f"{garch_advice(brief(name))}"
    )


def choose_volatility(
    volatility: Any, *, decay: float, next_volatility: Any, table: Table
) -> Volatility:
    if volatility is None:
        return NoFilter()
    if not isinstance(volatility, str):
        return SuppliedVolatility(volatility, next_volatility, table)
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
