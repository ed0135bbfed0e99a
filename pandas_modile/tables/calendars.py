"""Windows that reach back on the calendar, by months, weeks or business days."""

import re
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray

_OFFSETS: Any = pd.offsets
_TEXT = re.compile(r"\s*\+?(\d*)\s*(?:B?([MQYA])[ES]?(?:-[A-Z]{3})?|(W)(?:-[A-Z]{3})?|(B))\s*")
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_ANCHORED = {
    getattr(_OFFSETS, f"{business}{period}{end}"): _MONTHS_IN[period[0]]
    for business in ("", "B")
    for period in ("Month", "Quarter", "Year")
    for end in ("Begin", "End")
}
_FIXED_PARTS = {"weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds"}


class Reach(NamedTuple):
    """How far back a window goes. Times are on the wall clock."""

    months: int = 0
    business_days: int = 0
    rest: timedelta = timedelta(0)
    workdays: Any = None  # a np.busdaycalendar, if they are not Monday to Friday

    def days_back(self, first: int, last: int) -> IntArray:
        """Return how many days the months or business days are, from each day of a range."""
        days = np.arange(first, last + 1)
        back: Any
        if self.months:
            back = _months_back(days, self.months)
        elif self.business_days:
            workdays = self.workdays or np.busdaycalendar()
            dates = days.view("M8[D]")
            back = np.busday_offset(dates, -self.business_days, "forward", busdaycal=workdays)
        else:
            back = days
        # Any day before the first is as good as another, and a far one could overflow.
        distances: IntArray = days - np.maximum(back.view(np.int64), first - 1)
        return distances

    def longest(self) -> pd.Timedelta:
        """Return a duration that no such window exceeds."""
        workdays = self.workdays or np.busdaycalendar()
        weeks = -(-(self.business_days + len(workdays.holidays)) // int(workdays.weekmask.sum()))
        return pd.Timedelta(days=31 * self.months + 7 * weeks + 1) + self.rest


def read_reach(window: Any) -> Reach | None:
    """Return the reach of a calendar window, or None if the window is of another kind."""
    reach = None
    if isinstance(window, str) and (parts := _TEXT.fullmatch(window)):
        count, unit, weeks = int(parts[1] or 1), parts[2], parts[3]
        if unit:
            return Reach(months=count * _MONTHS_IN[unit])
        return Reach(rest=timedelta(weeks=count)) if weeks else Reach(business_days=count)
    if type(window) in _ANCHORED:
        reach = Reach(months=window.n * _ANCHORED[type(window)])
    elif isinstance(window, _OFFSETS.Week):
        reach = Reach(rest=timedelta(weeks=window.n))
    elif isinstance(window, _OFFSETS.BusinessDay):
        reach = Reach(0, window.n, window.offset, getattr(window, "calendar", None))
    elif type(window) is pd.DateOffset:
        reach = _reach_of_offset(window)
    if reach and (min(reach.months, reach.business_days) < 0 or reach.rest < timedelta(0)):
        raise ValueError(f"window {window!r} is negative; give how far back it reaches.")
    return reach


def _reach_of_offset(offset: Any) -> Reach:
    parts = dict(offset.kwds or {"days": 1})
    months = 12 * parts.pop("years", 0) + parts.pop("months", 0)
    if strangers := parts.keys() - _FIXED_PARTS:
        raise ValueError(
            f"window {offset!r} is no length of time that a window can take, because of "
            f"{min(strangers)}=. Use years=, months=, weeks= or days=."
        )
    return Reach(months=offset.n * int(months), rest=offset.n * timedelta(**parts))


def _months_back(days: IntArray, months: int) -> IntArray:
    """Go back from consecutive days. From a month's last day, go to a month's last day."""
    first, last = days[[0, -1]].view("M8[D]").astype("M8[M]").view(np.int64)
    own, earlier = (
        (np.arange(first, last + 2) - back).view("M8[M]").astype("M8[D]").view(np.int64)
        for back in (0, months)
    )
    lengths = np.diff(own)
    found = np.arange(own[0], own[-1]) + (earlier - own)[:-1].repeat(lengths)
    np.minimum(found, (earlier[1:] - 1).repeat(lengths), out=found)
    found[own[1:] - 1 - own[0]] = earlier[1:] - 1
    wanted: IntArray = found[days[0] - own[0] :][: len(days)]
    return wanted
