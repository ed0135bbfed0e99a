"""Basel's traffic light."""

from typing import Any

import numpy as np

from ..estimators.plan import BoolArray, FloatArray, IntArray
from .day_groups import DayGroups

# A zone rests on the last year of trading days.
ZONE_DAYS = 250
# The zone changes where the breach count's distribution function reaches these.
_YELLOW, _RED = 0.95, 0.9999
_FEWEST_DAYS_FOR_GREEN, _FEWEST_EXPECTED = 200, 2


def breach_zones(groups: DayGroups, breached: BoolArray, rate: float) -> Any:
    from scipy.special import bdtr  # It is slow to import, and most programs never get here.

    recent, days = groups.last(ZONE_DAYS)
    counts = recent.sum(breached[days])
    # On few days, even no breach at all would reach the yellow threshold.
    probabilities = np.where(counts > 0, bdtr(counts, recent.sizes, rate), 0.0)
    return name_zones(probabilities >= _YELLOW, probabilities >= _RED, recent.sizes, rate)


def name_zones(yellow: BoolArray, red: BoolArray, days: IntArray, rate: float) -> Any:
    """Return each group's colour, or NaN where it would be green but is too short to tell."""
    zones = np.full(len(days), "green", object)
    zones[(days < _FEWEST_DAYS_FOR_GREEN) & is_too_short_to_tell(days, rate)] = np.nan
    zones[yellow] = "yellow"
    zones[red] = "red"
    return zones


def is_too_short_to_tell(days: IntArray, rate: float | FloatArray) -> BoolArray:
    """Whether even a bad forecast would probably have had no breach yet."""
    return days * rate < _FEWEST_EXPECTED - 1e-9
