"""Find each row's time, and check its order."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..estimators.plan import IntArray
from .calendars import Reach, read_reach
from .columns import Labels, each_level, show
from .dates import is_temporal
from .source import Source

TO_DATETIME = "Convert them with pd.to_datetime, or read the file with parse_dates=."


class WallClock(NamedTuple):
    """Times as a clock on the wall shows them, in ticks of a unit."""

    ticks: IntArray
    unit: Any
    is_zoned: bool

    def back(self, ticks: IntArray, reach: Reach) -> IntArray:
        """Return where a calendar window begins, for some times that it may end on."""
        tick = np.timedelta64(1, self.unit)
        if len(ticks):
            per_day = np.timedelta64(1, "D") // tick
            days = ticks // per_day
            days -= (first := int(days.min()))
            ticks = ticks - (reach.days_back(first, first + int(days.max())) * per_day)[days]
        rest = reach.rest // timedelta(microseconds=1) * 1000 // pd.Timedelta(tick).value
        return shift_ticks(ticks, -rest) if rest else ticks


class Clock(NamedTuple):
    """Times as integers, in group order."""

    ticks: IntArray
    times: Labels  # in row order

    def window_limits(self, ticks: IntArray, window: Any) -> tuple[IntArray, IntArray]:
        """Return ascending ticks, and where a window that ends on each begins, in one scale."""
        if reach := read_reach(window):
            wall = self.on_the_wall(ticks)
            return np.maximum.accumulate(wall.ticks), wall.back(wall.ticks, reach)
        return ticks, shift_ticks(ticks, -self.span(window))

    def on_the_wall(self, ticks: IntArray) -> WallClock:
        times: Any = self.times
        if times.dtype.kind == "m":
            raise ValueError(
                "a calendar window needs dates, but these times are durations. Give a number of "
                "rows, or a duration such as '365D'."
            )
        dates: Any
        if isinstance(times.dtype, pd.PeriodDtype):
            dates = pd.PeriodIndex.from_ordinals(ticks, freq=times.freq).to_timestamp()
        elif times.tz is None:
            return WallClock(ticks, times.unit, False)
        else:
            universal = pd.DatetimeIndex(ticks.view(f"M8[{times.unit}]")).tz_localize("UTC")
            dates = universal.tz_convert(times.tz).tz_localize(None)
        return WallClock(dates.to_numpy().view(np.int64), dates.unit, True)

    def span(self, window: Any) -> int:
        """Return a duration in ticks, rounded down as pandas rounds it."""
        try:
            nanoseconds = pd.tseries.frequencies.to_offset(window).nanos
            if nanoseconds < 0:
                raise ValueError("it is negative")
            times = self.times
            if isinstance(times, pd.PeriodIndex):
                return int(nanoseconds // (times.freq.nanos // times.freq.n))  # type: ignore[union-attr]
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"window {window!r} is not a fixed duration on these dates ({error}). "
                "Give a number of rows, or on a DatetimeIndex a span such as '365D' or '6M'."
            ) from error
        return int(nanoseconds // pd.Timedelta(1, times.unit).value)  # type: ignore[attr-defined]


def shift_ticks(ticks: IntArray, span: int) -> IntArray:
    """Add a span to times, stopping at the ends of the calendar rather than wrapping round."""
    most = int(np.iinfo(np.int64).max)
    span = max(-most, min(span, most))
    shifted: IntArray = ticks.clip(-most - min(span, 0), most - max(span, 0))
    shifted += span
    return shifted


def find_times(source: Source) -> Labels:
    """Return what ``on`` names, or else the index, or the one level of it that holds dates."""
    data, on = source.whole, source.on
    if on is None:
        if isinstance(data.index, pd.MultiIndex):
            dated = [at for at, level in enumerate(data.index.levels) if is_temporal(level.dtype)]
            if len(dated) == 1:
                return each_level(data.index)[dated[0]]
        return data.index
    if isinstance(on, pd.Index):
        if len(on) == len(data):
            return on
    elif not is_hashable(on):
        raise ValueError(f"on= must be one name, as in on='date', not a {type(on).__name__}.")
    elif isinstance(data, pd.DataFrame) and on in data.columns:
        if (column := data[on]).ndim == 1:
            times: Labels = pd.Index(column)
            return times
    elif on in data.index.names:
        return each_level(data.index)[data.index.names.index(on)]
    raise ValueError(
        f"on={on!r} must name one column or an index level, or be an Index of the rows."
    )


def read_clock(source: Source, times: Labels) -> Clock:
    """Read times that must be dates, none of them missing."""
    if not len(times):
        times = pd.DatetimeIndex([])
    if not is_temporal(times.dtype):
        remedy = "Put dates in the index or name their column with on=."
        raise ValueError(
            f"the rows' times must be dates, but {name_times(source)} holds {times.dtype} values "
            f"such as {show(times[0])}. {remedy if times.dtype.kind in 'iuf' else TO_DATETIME}"
        )
    if isinstance(times.dtype, pd.ArrowDtype):
        # By way of Arrow, zoned times arrive in UTC and plain dates as days.
        zone = getattr(times.dtype.pyarrow_dtype, "tz", None)
        plain: Any = pd.Index(np.asarray(times.array.__arrow_array__()), name=times.name)  # type: ignore[attr-defined]
        times = plain if zone is None else plain.tz_localize("UTC").tz_convert(zone)
    ticks: IntArray = source.in_group_order(np.asarray(times.array.view("i8")))
    if times.hasnans and (missing := ticks == pd.NaT.value).any():
        raise ValueError(
            f"{name_times(source)} has a missing date (NaT){source.group_at(int(missing.argmax()))}"
            ", so that row has no place in time. Drop or date such rows."
        )
    return Clock(ticks, times)


def steps_back(source: Source, ticks: Any) -> IntArray:
    """Return the positions whose time is earlier than that of the row before, in their group."""
    back = ticks[1:] < ticks[:-1]
    back[source.group_bounds()[0][1:] - 1] = False
    return np.flatnonzero(back) + 1


def describe_step_back(source: Source, times: Labels, position: int) -> str:
    before, after = source.in_group_order(times)[position - 1 : position + 1]
    return (
        f"{name_times(source)} goes back from {show(before)} to {show(after)}"
        f"{source.group_at(position)}"
    )


def sorting_remedy(source: Source, times: Labels) -> str:
    remedy = "Sort the rows oldest first, with "
    if isinstance(times[0], str):
        remedy = f"Text does not sort as dates do. {TO_DATETIME} Then s{remedy[1:]}"
    if source.on is None or isinstance(source.on, pd.Index):
        remedy += f".sort_index({'level=...' * isinstance(source.whole.index, pd.MultiIndex)})"
    else:
        remedy += f".sort_values({source.on!r})"
    return remedy + ("." if source.groups else "; if they mix tickers, use .tail.groupby(...).")


def name_times(source: Source) -> str:
    if source.on is None:
        return "the index"
    return "on=" if isinstance(source.on, pd.Index) else f"column {show(source.on)}"
