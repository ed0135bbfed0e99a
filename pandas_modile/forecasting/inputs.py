"""One call of ``forecast`` or ``backtest``: its arguments, and what they come to on the data."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.arguments import warn_of_idle_decay, warn_of_labelled_bandwidth
from ..estimators import options
from ..estimators.measures import DEFAULT_MEASURES
from ..estimators.plan import FloatArray
from ..estimators.tails import as_lower_tail
from ..tables.columns import Labels
from ..tables.request import is_one_level
from ..tables.source import Source
from ..tables.table import Table
from ..tables.windows import is_duration
from .band import RequestedBand, read_band, width_columns
from .filters import DEFAULT_DECAY
from .history import History, read_history
from .models import (
    FROM_MODEL,
    Model,
    ModelChoice,
    UserForecasts,
    choose_volatility,
    has_model_level,
    read_model,
    read_model_argument,
)

VAR_AND_ES = ("quantile", "expected_shortfall")
_MEASURES_OF_A_BAND = ("smoothed_modile",)


@dataclass(frozen=True)
class Target:
    """What is forecast: at which levels, for the sum of how many rows, and for which band."""

    tau: float | tuple[float, ...]
    horizon: int
    band: RequestedBand | None = None

    @classmethod
    def read(cls, tau: Any, horizon: Any) -> "Target":
        levels = options.read_levels(tau).tolist()
        rows = options.read_count(horizon, "horizon", 1, "the number of rows in an outcome")
        return cls(levels[0] if is_one_level(tau) else tuple(levels), rows)

    @property
    def is_list(self) -> bool:
        return isinstance(self.tau, tuple)

    @property
    def labels(self) -> Labels:
        """The levels as the user gave them."""
        labels: Labels = pd.Index(np.array(self.tau, ndmin=1), name="tau")
        return labels

    @property
    def levels(self) -> FloatArray:
        levels: FloatArray = options.settle_middle(np.array(self.tau, ndmin=1))
        return levels

    @property
    def breach_rates(self) -> FloatArray:
        """The share of outcomes that a true quantile leaves beyond it, at each level."""
        return np.array([as_lower_tail(tau).tau for tau in self.levels])


@dataclass(frozen=True, eq=False, kw_only=True)
class ForecastInputs:
    """A call's arguments once they have been checked, with its data."""

    table: Table
    history: History
    target: Target
    # Each model by its label. Without a `model` level, there is one, and its label is None.
    models: dict[Hashable, Model | UserForecasts]
    has_model_level: bool
    may_be_prices: bool = True

    @property
    def our_models(self) -> dict[Hashable, Model]:
        return {label: model for label, model in self.models.items() if isinstance(model, Model)}


def read_inputs(
    source: Source,
    tau: Any,
    *,
    model: Any,
    measures: Any,
    band: Any,
    horizon: Any = 1,
    engine: Any = "auto",
    numeric_only: bool = False,
    next_volatility: Any = None,
    **settings: Any,
) -> ForecastInputs:
    """Check the arguments, and read the data. ``settings`` are those that a model may also set."""
    target, choices = Target.read(tau, horizon), read_model_argument(model)
    if measures is FROM_MODEL and band is not None:
        measures = _MEASURES_OF_A_BAND
    elif measures is FROM_MODEL:
        measures = DEFAULT_MEASURES if model is None else VAR_AND_ES
    measures = options.read_measures(measures, "forecast", may_be_empty=True)
    passed = {name: value for name, value in settings.items() if value is not FROM_MODEL}
    ours = {label: each for label, each in choices.items() if isinstance(each, ModelChoice)}
    windows = [choice.settings(passed)["window"] for choice in ours.values()]
    source = source.without(width_columns(band))
    table, history = read_history(source, numeric_only, needs_dates=any(map(is_duration, windows)))
    given = [passed, *(choice.own_settings for choice in ours.values())]
    bandwidths = [each["bandwidth"] for each in given if "bandwidth" in each]
    if band is None:
        warn_of_labelled_bandwidth(bandwidths, source)
    elif bandwidths:
        raise ValueError(
            "band= and bandwidth= both set the band's width, so leave out bandwidth. band= is in "
            "the outcome's units, and holds for every model."
        )
    else:
        # As a band, a Series is matched by label, and is never taken for a pair.
        if not isinstance(band, pd.Series):
            warn_of_labelled_bandwidth([band], source, "band")
        target = replace(target, band=read_band(band, source.whole, table))

    models = {}
    for label, choice in ours.items():
        settings = choice.settings(passed)
        volatility = choose_volatility(
            settings["volatility"],
            decay=options.read_level(settings["decay"], "decay"),
            next_volatility=next_volatility,
            table=table,
        )
        models[label] = read_model(choice.name, settings, volatility, measures, engine)
    _check_decays(ours, models, passed)
    return ForecastInputs(
        table=table,
        history=history,
        target=target,
        models={
            label: choice if isinstance(choice, UserForecasts) else models[label]
            for label, choice in choices.items()
        },
        has_model_level=has_model_level(model),
    )


def _check_decays(
    choices: dict[Hashable, ModelChoice], models: dict[Hashable, Model], passed: Mapping[str, Any]
) -> None:
    """Warn of a decay that no model uses. The call's own needs to serve only one of them."""
    users = [label for label, model in models.items() if model.volatility.uses_decay]
    unused = [each.own_settings for label, each in choices.items() if label not in users]
    if not users:
        unused.append(passed)
    for settings in unused:
        if (decay := settings.get("decay", DEFAULT_DECAY)) != DEFAULT_DECAY:
            warn_of_idle_decay(decay)
            return
