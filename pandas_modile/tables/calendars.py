"""Windows whose length is a span of the calendar: months, weeks or business days.

A day is held as its number since 1970-01-01, as in NumPy's ``datetime64[D]``.
"""

import math
import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray

# pandas' frequency strings, old and new: "6M", "6ME", "2BQS-JAN", "4W-FRI" or "250B".
_FREQUENCY = re.compile(
    r"""\s* \+? (?P<count>\d*) \s*
    (?: (?P<business>B)? (?P<period>[MQYA]) (?P<start_or_end>[ES])? (?:-[A-Z]{3})?
      | (?P<weeks>W) (?:-[A-Z]{3})?
      | B
    ) \s*""",
    re.VERBOSE,
)
_MONTHS_IN_PERIOD = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_OFFSETS_OF_MONTHS = (
    pd.offsets.MonthBegin, pd.offsets.MonthEnd, pd.offsets.BMonthBegin, pd.offsets.BMonthEnd,
    pd.offsets.QuarterBegin, pd.offsets.QuarterEnd, pd.offsets.BQuarterBegin,
    pd.offsets.BQuarterEnd, pd.offsets.YearBegin, pd.offsets.YearEnd, pd.offsets.BYearBegin,
    pd.offsets.BYearEnd,
)  # fmt: skip
_TIMEDELTA_UNITS = {"weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds"}
_MONDAY_TO_FRIDAY = np.busdaycalendar()


@dataclass(frozen=True, kw_only=True)
class CalendarSpan:
    """The length of a window: some months or some business days, and then a fixed duration."""

    months: int = 0
    business_days: int = 0
    duration: timedelta = timedelta(0)
    business_calendar: np.busdaycalendar = _MONDAY_TO_FRIDAY
    # With business months such as "3BME", which business day of the month the dates fall on.
    business_day_of_month: Literal["first", "last"] | None = None

    def days_back(self, first_day: int, last_day: int) -> IntArray:
        """Return how many days the months or business days go back, from each day of a range."""
        days = np.arange(first_day, last_day + 1, dtype=np.int64)
        if self.months:
            earlier = _subtract_months(days, self.months, self.business_day_of_month)
        elif self.business_days:
            earlier = np.busday_offset(
                days.view("M8[D]"), -self.business_days, "forward", busdaycal=self.business_calendar
            ).view(np.int64)
        else:
            earlier = days
        # There are no rows before the first day, and a day far before it could overflow later on.
        distances: IntArray = days - np.maximum(earlier, first_day - 1)
        return distances

    def longest_duration(self) -> pd.Timedelta:
        """Return a duration that no window of this span exceeds."""
        calendar = self.business_calendar
        weeks = math.ceil((self.business_days + len(calendar.holidays)) / calendar.weekmask.sum())
        # The extra days allow for a month that ends on a weekend, and for a change of the clocks.
        extra_days = 3 if self.business_day_of_month else 1
        return pd.Timedelta(days=31 * self.months + 7 * weeks + extra_days) + self.duration


def read_calendar_span(window: Any) -> CalendarSpan | None:
    """Return the span of a calendar window, or None if the window is of another kind."""
    if isinstance(window, str):
        return _span_of_frequency(window)
    span = _span_of_offset(window)
    if span and (span.months < 0 or span.business_days < 0 or span.duration < timedelta(0)):
        raise ValueError(f"window {window!r} is negative; give how far back it goes.")
    return span


def _span_of_frequency(frequency: str) -> CalendarSpan | None:
    parts = _FREQUENCY.fullmatch(frequency)
    if parts is None:
        return None
    count = int(parts["count"] or 1)
    if parts["period"]:
        span = CalendarSpan(months=count * _MONTHS_IN_PERIOD[parts["period"]])
        if parts["business"]:
            return replace(
                span, business_day_of_month="first" if parts["start_or_end"] == "S" else "last"
            )
        return span
    if parts["weeks"]:
        return CalendarSpan(duration=timedelta(weeks=count))
    return CalendarSpan(business_days=count)


def _span_of_offset(offset: Any) -> CalendarSpan | None:
    if type(offset) in _OFFSETS_OF_MONTHS:
        one_period = _span_of_frequency(offset.rule_code)
        assert one_period is not None
        return replace(one_period, months=offset.n * one_period.months)
    if isinstance(offset, pd.offsets.Week):
        return CalendarSpan(duration=timedelta(weeks=offset.n))
    if isinstance(offset, pd.offsets.BusinessDay):
        return CalendarSpan(
            business_days=offset.n,
            duration=offset.offset,  # type: ignore[attr-defined]
            business_calendar=getattr(offset, "calendar", None) or _MONDAY_TO_FRIDAY,
        )
    if type(offset) is pd.DateOffset:
        return _span_of_date_offset(offset)
    return None


def _span_of_date_offset(offset: Any) -> CalendarSpan:
    parts = dict(offset.kwds or {"days": 1})  # a bare DateOffset() is one day
    months = 12 * parts.pop("years", 0) + parts.pop("months", 0)
    if unsupported := parts.keys() - _TIMEDELTA_UNITS:
        raise ValueError(
            f"window {offset!r} is no length of time that a window can take, because of "
            f"{min(unsupported)}=. Use years=, months=, weeks= or days=."
        )
    return CalendarSpan(months=offset.n * int(months), duration=offset.n * timedelta(**parts))


def _subtract_months(days: IntArray, count: int, business_day_of_month: str | None) -> IntArray:
    """Go back some months from consecutive days. A month's last day goes to a month's last day.

    This consults the calendar once a month. ``pd.DateOffset`` does so once a day, which would
    double the time of a rolling quantile on daily data.
    """
    first_month, last_month = days[[0, -1]].view("M8[D]").astype("M8[M]").view(np.int64)
    months = np.arange(first_month, last_month + 1, dtype=np.int64)
    firsts, lasts = _first_and_last_days(months)
    earlier_firsts, earlier_lasts = _first_and_last_days(months - count)

    # Work on whole months, and cut out the days that were asked for at the end.
    lengths = lasts - firsts + 1
    start = firsts[0]
    same_day_of_month = np.arange(start, lasts[-1] + 1) - (firsts - earlier_firsts).repeat(lengths)
    earlier: IntArray = np.minimum(same_day_of_month, earlier_lasts.repeat(lengths))
    earlier[lasts - start] = earlier_lasts
    if business_day_of_month == "first":
        earlier[_off_weekend(firsts, "forward") - start] = _off_weekend(earlier_firsts, "forward")
    elif business_day_of_month == "last":
        earlier[_off_weekend(lasts, "backward") - start] = _off_weekend(earlier_lasts, "backward")
    return earlier[days[0] - start :][: len(days)]


def _first_and_last_days(months: IntArray) -> tuple[IntArray, IntArray]:
    """Return the first and the last day of consecutive months, which count from January 1970."""
    firsts = np.append(months, months[-1] + 1).view("M8[M]").astype("M8[D]").view(np.int64)
    return firsts[:-1], firsts[1:] - 1


def _off_weekend(days: IntArray, roll: Literal["forward", "backward"]) -> IntArray:
    """Move each Saturday and Sunday to the Monday after it, or to the Friday before it."""
    return np.busday_offset(days.view("M8[D]"), 0, roll).view(np.int64)
