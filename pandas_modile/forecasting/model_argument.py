"""Read ``model=``: a name, a list of names, or a dict of labelled models."""

from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

import pandas as pd
from pandas.api.types import is_list_like

from ..notices import brief
from .models import DEFAULTS, NAMED_MODELS
from .volatility.choose import garch_advice

ModelOption: TypeAlias = str | list[str] | tuple[str, ...] | Mapping[Any, Any] | None

_KEYS = ("model", *DEFAULTS)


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
