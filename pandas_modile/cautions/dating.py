"""Warn of positions whose dates do not suit those of the returns or the prices.

``amounts`` and ``data`` are what the messages call the two, such as "shares" and "prices".
"""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray
from ..notices import warn
from ..tables.columns import Labels, show
from ..tables.dates import are_misread_numbers, recognise_dates
from ..tables.times import NUMBERS_TO_DATETIME

_DAY, _WEEK = pd.Timedelta(days=1), pd.Timedelta(weeks=1)
# Positions may be newer than the data by this many of its steps, as today's trades are.
_MOST_STEPS_AHEAD = 5


def calendar_dates(times: Labels) -> "pd.DatetimeIndex | None":
    """Return times as their own calendar and clock read, or None if they are no dates."""
    found = recognise_dates(times)
    if found is None or not found.certain or found.times is None:
        return None
    dates: Any = found.times
    if isinstance(dates, pd.PeriodIndex):
        seconds: Any = dates.asfreq("s", how="START").array.view("i8")
        dates = pd.DatetimeIndex(seconds.view("M8[s]"))
    elif isinstance(dates, pd.TimedeltaIndex):
        dates = pd.DatetimeIndex(dates.to_numpy() + np.datetime64(0, "s"))
    # Microseconds reach the year 9999, which nanoseconds do not.
    local: pd.DatetimeIndex = dates.tz_localize(None).as_unit("us")
    return local


def warn_of_returns_already_earned(
    position_times: Labels, row_times: Labels, first_rows: IntArray, amounts: str
) -> None:
    """Warn of sets whose first return, at ``first_rows``, had almost ended when they were set."""
    set_at, stamps = calendar_dates(position_times), calendar_dates(row_times)
    if set_at is None or stamps is None or not isinstance(row_times, pd.DatetimeIndex):
        return
    step = usual_step(stamps)
    # A set that the next one replaces before a return earns nothing.
    earning = np.flatnonzero(np.diff(first_rows, append=len(stamps)) > 0)
    own_days = set_at[earning].to_numpy().astype("M8[D]")
    stamp_days = stamps[first_rows[earning]].to_numpy().astype("M8[D]")
    # A date with no time means that day's close, unless the market trades through midnight.
    are_closes = step >= _DAY or (
        (set_at == set_at.normalize()).all() and _shuts_at_night(stamps, step)
    )
    is_late = (own_days == stamp_days) & are_closes
    # These are the start of the next period, and the time to use for one that was held throughout.
    next_start = "pd.offsets.Day()"
    earlier = f"{amounts}.set_axis(days - pd.Timedelta('1s'))"
    if step >= _WEEK:
        are_month_ends = (stamps.days_in_month - stamps.day < _WEEK.days).all()
        next_start = "pd.offsets.MonthBegin()" if are_month_ends else "pd.offsets.BDay()"
        earlier = "the stamp of the row before as their date"
        # A return that is stamped at the start of its month has only just begun.
        if not (stamps.day == 1).all():
            one_day = np.timedelta64(1, "D")
            is_late |= np.busday_count(own_days + one_day, stamp_days + one_day) == 0
    if len(late := earning[is_late]):
        why = "which had almost ended by then" if step >= _DAY else "though a date means its close"
        warn(
            f"the {amounts} dated {show(position_times[late[0]])} earn the return stamped "
            f"{show(row_times[first_rows[late[0]]])}, {why} (sets that do so: {len(late):,}). Take "
            f"days = pd.to_datetime({amounts}.index).normalize(). If they were set at that close, "
            f"use {amounts}.set_axis(days + {next_start} - pd.Timedelta('1s')). If they were held "
            f"from that return's start, use {earlier}."
        )


def _shuts_at_night(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether no bar is stamped at midnight, and none runs across it."""
    days = stamps.normalize()
    runs_across = (days[1:] != days[:-1]) & (stamps[1:] - stamps[:-1] <= step)
    return not ((stamps == days).any() or runs_across.any())


def warn_of_positions_in_1970(position_times: Labels, row_times: Labels, amounts: str) -> None:
    # If the rows' times were misread alike, each set still earns the right rows.
    if are_misread_numbers(position_times) and not are_misread_numbers(row_times):
        warn(
            f"the {amounts} have times such as {show(position_times[-1])}, which look like numbers "
            f"that were converted wrongly, so the latest {amounts} are held from the first row. "
            f"Start again from the numbers. {NUMBERS_TO_DATETIME}"
        )


def warn_of_positions_after_the_data(
    position_times: Labels, row_times: Labels, amounts: str, data: str
) -> None:
    set_at, stamps = calendar_dates(position_times), calendar_dates(row_times)
    if set_at is None or stamps is None or not len(stamps):
        return
    if set_at[-1] - stamps[-1] > max(_MOST_STEPS_AHEAD * usual_step(stamps), _WEEK):
        warn(
            f"the latest {amounts} are dated {show(position_times[-1])}, but the {data} stop at "
            f"{show(row_times[-1])}, so a forecast takes that later book with old {data}. Bring "
            f"the {data} up to date. If the book had begun by then, .asof({data}.index[-1]) gives "
            f"it as it stood; and if you mean the later book, give {amounts}.iloc[-1], undated."
        )


def usual_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the median time between rows, or 0 if there is only one."""
    steps = np.diff(stamps.unique().to_numpy())
    return pd.Timedelta(np.median(steps)) if len(steps) else pd.Timedelta(0)
