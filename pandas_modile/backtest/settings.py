"""The one record of what a forecast or a backtest was asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer

from ..estimators import options
from ..estimators.plan import FIXED, INTERPOLATIONS, MODILES, ROBUST, Bandwidth, FloatArray
from ..tables.columns import Labels
from ..tables.request import is_one_level
from ..tables.windows import is_duration

DEFAULT_DECAY = 0.94
_DEFAULT_MIN_PERIODS = 100


@dataclass(frozen=True)
class Model:
    """How our own forecasts are made."""

    measures: tuple[str, ...]
    window: Any  # a count, a duration, or None for all earlier rows
    min_count: int
    halflife: float
    volatility: str | None  # "ewma" or "given"
    decay: float
    bandwidth: Bandwidth
    interpolation: int
    engine: str

    @property
    def count(self) -> int | None:
        return int(self.window) if is_integer(self.window) else None

    def phrases(self) -> list[str]:
        filters = {None: "no filter", "ewma": f"EWMA filter ({self.decay:g})"}
        phrases = [
            "expanding window" if self.window is None else f"window {self.window}",
            filters.get(self.volatility, "given volatility"),
        ]
        if self.halflife < np.inf:
            phrases.append(f"half-life {self.halflife:g}")
        if self.min_count != self.count:
            phrases.append(f"min_periods {self.min_count}")
        phrases.append(f"{INTERPOLATIONS[self.interpolation]} interpolation")
        rule, h1, h2 = self.bandwidth
        if rule == FIXED:
            phrases.append(f"bandwidth {h1:g}" if h1 == h2 else f"bandwidth ({h1:g}, {h2:g})")
        elif rule != ROBUST or not set(MODILES).isdisjoint(self.measures):
            phrases.append("robust bandwidth" if rule == ROBUST else "paper bandwidth")
        return phrases


@dataclass(frozen=True)
class Settings:
    tau: float | tuple[float, ...]
    horizon: int
    model: Model | None  # None where all the forecasts are the user's

    @property
    def levels(self) -> FloatArray:
        levels: FloatArray = options.settle_middle(np.array(self.tau, ndmin=1))
        return levels

    @property
    def level_labels(self) -> "Labels | None":
        return pd.Index(self.tau, name="tau") if isinstance(self.tau, tuple) else None

    def phrases(self) -> list[str]:
        """Say every setting that can change a verdict."""
        return [
            f"τ = {', '.join(f'{level:g}' for level in self.levels)}"
            + " (upper tail)" * bool((self.levels > 0.5).all()),
            *(self.model.phrases() if self.model else ["given forecasts"]),
            f"horizon {self.horizon}",
        ]


def read_settings(tau: Any, horizon: Any, model: Model | None) -> Settings:
    levels = options.read_levels(tau).tolist()
    horizon = options.read_count(horizon, "horizon", 1, "the number of rows in an outcome")
    return Settings(levels[0] if is_one_level(tau) else tuple(levels), horizon, model)


def read_model(
    *,
    measures: Any,
    window: Any,
    min_periods: Any,
    halflife: Any,
    volatility: Any,
    decay: Any,
    bandwidth: Any,
    interpolation: Any,
    engine: Any,
) -> Model:
    if isinstance(volatility, str):
        options.read_choice(volatility, "volatility, unless it is a Series,", ["ewma"])
    elif volatility is not None:
        volatility = "given"
    return Model(
        options.read_measures(measures, may_be_empty=True),
        window,
        _read_min_count(window, min_periods),
        options.read_halflife(halflife),
        volatility,
        options.read_level(decay, "decay"),
        options.read_bandwidth(bandwidth),
        options.read_interpolation(interpolation),
        options.read_engine(engine),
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
            f"earlier rows, not {window!r}."
        )
    return int(_DEFAULT_MIN_PERIODS if min_periods is None else min_periods)
