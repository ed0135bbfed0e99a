"""What a statistic is given: one forecast beside its outcomes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..estimators.formulas import Values
from ..estimators.plan import BoolArray, FloatArray
from .day_groups import DayGroups

# Differences of quoted prices often tie with a forecast up to rounding, and a tie is no breach.
_BREACH_TOLERANCE = 1e-9


def is_breach(outcomes: Values, forecasts: Values) -> BoolArray:
    """Whether each outcome is below its forecast by more than rounding."""
    is_below: BoolArray = outcomes < forecasts - _BREACH_TOLERANCE * np.abs(forecasts)
    return is_below


@dataclass(frozen=True, kw_only=True)
class ScoredDays:
    """One forecast at one level, on the days that are scored. Each array has a value a day."""

    groups: DayGroups
    tau: float
    outcomes: FloatArray
    forecasts: FloatArray
    # The measure that the forecasts are tested as.
    measure: str
    # For a shortfall, the quantile that it lies beyond.
    quantiles: FloatArray | None = None
    # The modile loss needs these, and a user's own forecasts may have none.
    half_widths: tuple[FloatArray, FloatArray] | None = None
    at_edge: BoolArray | None = None
    # For a band of fixed width, how far its test moves it.
    moves: FloatArray | None = None
    # This is -1 if the values were negated to make a lower tail of an upper one.
    sign: float = 1.0

    @cached_property
    def errors(self) -> FloatArray:
        return self.outcomes - self.forecasts

    @cached_property
    def breached(self) -> BoolArray:
        return is_breach(self.outcomes, self.forecasts)

    @cached_property
    def reached(self) -> BoolArray:
        """Whether each outcome is a breach, or ties with its forecast."""
        return ~is_breach(-self.outcomes, -self.forecasts)

    @cached_property
    def quantile_breached(self) -> BoolArray:
        assert self.quantiles is not None
        return is_breach(self.outcomes, self.quantiles)
