"""What every test is made of: a forecast beside its outcomes, groups of days, and p-values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.formulas import Values
from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..estimators.tails import as_lower_tail

# Where a printout or a plot says that a test passes or fails, it does so at this level.
SIGNIFICANCE = 0.05
# Differences of quoted prices often tie with a forecast up to rounding, and a tie is no breach.
_BREACH_TOLERANCE = 1e-9


class DayGroups:
    """Days laid end to end, with a group for each series, or for each period of each series.

    Every group has at least one day. Within a group, days are in time order.
    """

    def __init__(self, sizes: IntArray) -> None:
        self.sizes = sizes
        self.ends = sizes.cumsum()
        self.starts = self.ends - sizes

    def sum(self, values: Any) -> FloatArray:
        sums: FloatArray = np.add.reduceat(values, self.starts, dtype=np.float64)
        return sums

    def mean(self, values: Any) -> FloatArray:
        return self.sum(values) / self.sizes

    def max(self, values: Any) -> FloatArray:
        greatest: FloatArray = np.maximum.reduceat(values, self.starts)
        return greatest

    def min(self, values: Any) -> FloatArray:
        least: FloatArray = np.minimum.reduceat(values, self.starts)
        return least

    def broadcast(self, values: Any) -> Any:
        """Give each day its group's value."""
        return values.repeat(self.sizes)

    def group_of(self, days: IntArray) -> IntArray:
        """Return the group that each of these days is in."""
        return self.ends.searchsorted(days, side="right")

    def count(self, days: IntArray) -> IntArray:
        """Return how many of these days, which ascend, each group has."""
        return np.diff(days.searchsorted(self.ends), prepend=0)

    @cached_property
    def days_left(self) -> IntArray:
        """For each day, how many later days its group has."""
        return np.asarray(self.broadcast(self.ends - 1) - np.arange(self.ends[-1]))

    def last(self, count: int) -> tuple["DayGroups", IntArray]:
        """Return the groups cut down to their last days, and the positions of those days."""
        recent = DayGroups(np.minimum(self.sizes, count))
        return recent, np.arange(recent.ends[-1]) + recent.broadcast(self.ends - recent.ends)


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
    # This is -1 if the values were negated to make a lower tail of an upper one.
    sign: float = 1.0

    def as_lower_tail(self) -> "ScoredDays":
        """Mirror an upper tail, since the tests of a limit are written for a lower one."""
        sign, tau = as_lower_tail(self.tau)
        return self if sign > 0 else replace(self.mirrored(), tau=tau)

    def mirrored(self) -> "ScoredDays":
        return replace(
            self,
            tau=1 - self.tau,
            outcomes=-self.outcomes,
            forecasts=-self.forecasts,
            quantiles=None if self.quantiles is None else -self.quantiles,
            half_widths=self.half_widths and self.half_widths[::-1],
            sign=-self.sign,
        )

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


def chi_squared_p(statistics: FloatArray, degrees_of_freedom: Any) -> FloatArray:
    from scipy.special import chdtrc  # It is slow to import, and most programs never get here.

    p_values: FloatArray = chdtrc(degrees_of_freedom, statistics)
    return p_values


def binomial_tail(count: Values, trials: Values, chance: Values) -> FloatArray:
    """Return the probability of at least this count."""
    from scipy.special import bdtrc  # It is slow to import, and most programs never get here.

    probabilities: FloatArray = bdtrc(count - 1, trials, chance)
    return probabilities


def verdicts_from(faults: dict[str, Any], is_short: Any) -> pd.DataFrame:
    """A forecast that has no fault passes, unless the sample is too short to tell."""
    has_no_fault = ~pd.DataFrame(faults).any(axis=1)
    return pd.DataFrame(
        {"passes": has_no_fault & ~is_short, "too_short": has_no_fault & is_short, **faults}
    )
