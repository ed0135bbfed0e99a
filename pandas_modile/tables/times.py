"""Find each row's time, and check its order.

Times are compared as *ticks*: the integers in which pandas stores them, such as microseconds since
1970, or the ordinals of periods.
"""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..estimators.plan import BoolArray, IntArray
from ..notices import brief
from .calendars import CalendarSpan, read_calendar_span
from .columns import Labels, each_level, show
from .dates import holds_dates, is_temporal
from .source import Source

_TO_DATETIME = (
    "If these labels are dates, convert them with pd.to_datetime, or read the file with "
    "parse_dates=. Pass dayfirst=True if the day comes before the month. If they have UTC offsets, "
    "pass utc=True, and then tz_convert them to their local zone."
)
NUMBERS_TO_DATETIME = (
    "To convert numbers x, tell pd.to_datetime what they count, or it reads them as nanoseconds of "
    "1970. Pass x.astype('int64').astype(str) with format='%Y%m%d' for 20240131, or with "
    "format='%Y%m' for 202401. Pass x with unit='s' for 1706659200, with unit='ms' for "
    "1706659200000, or with unit='D', origin='1899-12-30' for Excel's 45322."
)


class LocalTimes(NamedTuple):
    """Times as they read in their own time zone, which is how a calendar counts them."""

    ticks: IntArray
    unit: Any  # The length of a tick, such as "us".
    may_repeat_an_hour: bool  # They do when daylight saving time ends.

    def window_starts(self, ends: IntArray, span: CalendarSpan) -> IntArray:
        """Return the local time at which a window begins, for each local time at which one ends."""
        tick = np.timedelta64(1, self.unit)
        starts = ends
        if len(ends):
            ticks_per_day = np.timedelta64(1, "D") // tick
            days = ends // ticks_per_day
            first_day, last_day = int(days.min()), int(days.max())
            days -= first_day
            starts = ends - (span.days_back(first_day, last_day) * ticks_per_day)[days]
        # Python's integers cannot overflow, as a pd.Timedelta of some centuries would.
        nanoseconds = span.duration // timedelta(microseconds=1) * 1000
        duration = nanoseconds // pd.Timedelta(tick).value
        return shift_ticks(starts, -duration) if duration else starts


class Clock(NamedTuple):
    """The time of each row."""

    ticks: IntArray  # In group order.
    times: Labels  # In row order.

    def window_limits(self, ticks: IntArray, window: Any) -> tuple[IntArray, IntArray]:
        """Return some ascending ticks, and the start of the window that ends at each.

        For a calendar window both are in local time, so compare them only with each other.
        """
        if span := read_calendar_span(window):
            local = self.local_times(ticks)
            return np.maximum.accumulate(local.ticks), local.window_starts(local.ticks, span)
        return ticks, shift_ticks(ticks, -self.duration_in_ticks(window))

    def local_times(self, ticks: IntArray) -> LocalTimes:
        """Convert ticks of this clock to local time. A period counts from its start."""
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
            return LocalTimes(ticks, times.unit, may_repeat_an_hour=False)
        else:
            in_utc = pd.DatetimeIndex(ticks.view(f"M8[{times.unit}]")).tz_localize("UTC")
            dates = in_utc.tz_convert(times.tz).tz_localize(None)
        return LocalTimes(dates.to_numpy().view(np.int64), dates.unit, may_repeat_an_hour=True)

    def duration_in_ticks(self, window: Any) -> int:
        """Return the length of a window such as "30D", rounded down as pandas rounds it."""
        times: Any = self.times
        try:
            nanoseconds = pd.tseries.frequencies.to_offset(window).nanos
            if nanoseconds < 0:
                raise ValueError("it is negative")
            if isinstance(times.dtype, pd.PeriodDtype):
                nanoseconds_per_tick = times.freq.nanos // times.freq.n
            else:
                nanoseconds_per_tick = pd.Timedelta(1, times.unit).value
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"window {window!r} is not a fixed duration on these dates ({error}). "
                "Give a number of rows, or on a DatetimeIndex a span such as '365D' or '6M'."
            ) from error
        return int(nanoseconds // nanoseconds_per_tick)


def shift_ticks(ticks: IntArray, shift: int) -> IntArray:
    """Add to ticks, and stop at the limits of int64 where the sum would overflow."""
    limit = int(np.iinfo(np.int64).max)
    shift = max(-limit, min(shift, limit))
    shifted: IntArray = ticks.clip(-limit - min(shift, 0), limit - max(shift, 0))
    shifted += shift
    return shifted


def find_times(source: Source) -> Labels:
    """Return what ``on`` names, or else the index, or the one level of it that holds dates."""
    data, on = source.whole, source.on
    if on is None:
        if isinstance(data.index, pd.MultiIndex):
            is_dated = [is_temporal(level.dtype) for level in data.index.levels]
            if sum(is_dated) == 1:
                return each_level(data.index)[is_dated.index(True)]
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
        f"on={brief(on)} must name one column or an index level, or be an Index of the rows."
    )


def read_clock(source: Source, times: Labels) -> Clock:
    """Read times that must be dates, none of them missing."""
    if not len(times):
        times = pd.DatetimeIndex([])
    if not is_temporal(times.dtype):
        raise ValueError(f"the rows' times must be dates, but {describe_non_dates(source, times)}")
    times = without_arrow(times)
    ticks: IntArray = source.in_group_order(np.asarray(times.array.view("i8")))
    if times.hasnans and (missing := ticks == pd.NaT.value).any():
        raise ValueError(
            f"{name_times(source)} has a missing date (NaT){source.group_at(int(missing.argmax()))}"
            ", so that row cannot be put in order. Drop or date such rows."
        )
    return Clock(ticks, times)


def describe_non_dates(source: Source, times: Labels) -> str:
    """Return the end of a message: what was found in place of dates, and what to do about it."""
    example = f" such as {show(example_of(times))}" if len(times) else ""
    return (
        f"{name_times(source)} holds {times.dtype} values{example}. {conversion_advice(times)} If "
        "the dates are elsewhere, make them the index, or name them with on= if the call takes it."
    )


def example_of(labels: Labels) -> Any:
    """Return the label to quote in a message: one such as "Total" under dates, or the first."""
    strays = labels[_are_strays(labels)]
    return strays[0] if len(strays) else labels[0]


def _are_strays(labels: Labels) -> BoolArray:
    """Flag the labels that have no digit, if they come above or under dates."""
    if labels.dtype.kind != "O" or not (holds_dates(labels[:1]) or holds_dates(labels[-1:])):
        return np.zeros(len(labels), np.bool_)
    has_digit = np.array([any(map(str.isdigit, str(label))) for label in labels])
    return np.asarray(~has_digit & labels.notna())


def conversion_advice(times: Labels) -> str:
    """Return the sentences that say how to turn these labels into dates."""
    if isinstance(times.dtype, pd.CategoricalDtype):
        categories = times.dtype.categories
        rest = "" if is_temporal(categories.dtype) else f" {conversion_advice(categories)}"
        return f"Use .astype('{categories.dtype}'), so that they are no longer categories.{rest}"
    if times.dtype.kind in "iuf":
        return NUMBERS_TO_DATETIME
    if (is_stray := _are_strays(times)).any():
        return (
            f"Drop the rows that have no date, as with .drop({show(times[is_stray][0])}). If they "
            "are more header rows, read the file with header=[0, 1]. Then look at the labels that "
            f"are left. {conversion_advice(times[~is_stray])}"
        )
    present = times.dropna()
    # The first labels may be a file's extra header rows, so the last is the better example.
    example = str(present[-1]).strip() if len(present) else ""
    # pd.to_datetime reads the text "20240131" rightly, but takes "201201" for 20 December 2001.
    is_iso_text = len(example) == len("20240131") and isinstance(present[-1], str)
    if example.replace(".", "", 1).isdigit() and not is_iso_text:
        return f"Make them numbers with pd.to_numeric. {NUMBERS_TO_DATETIME}"
    return _TO_DATETIME


def without_arrow(times: Labels) -> Labels:
    """Return Arrow's timestamps, dates or durations as a DatetimeIndex or a TimedeltaIndex."""
    if not isinstance(times.dtype, pd.ArrowDtype):
        return times
    # Arrow hands NumPy its times in UTC, so their zone has to be put back.
    zone = getattr(times.dtype.pyarrow_dtype, "tz", None)
    plain: Any = pd.Index(np.asarray(times.array.__arrow_array__()), name=times.name)  # type: ignore[attr-defined]
    converted: Labels = plain if zone is None else plain.tz_localize("UTC").tz_convert(zone)
    return converted


def steps_back(source: Source, ticks: Any) -> IntArray:
    """Return the positions whose time is earlier than that of the row before, in their group."""
    is_earlier = ticks[1:] < ticks[:-1]
    group_starts, _ = source.group_bounds()
    is_earlier[group_starts[1:] - 1] = False  # The row before is in another group.
    return np.flatnonzero(is_earlier) + 1


def describe_step_back(source: Source, times: Labels, position: int) -> str:
    """Say where the times go back, and how to put the rows in time order."""
    before, after = source.in_group_order(times)[position - 1 : position + 1]
    conversion = ""
    if isinstance(times[0], str):
        conversion = f" Text does not sort as dates do. {conversion_advice(times)}"
    return (
        f"{name_times(source)} goes back from {show(before)} to {show(after)}"
        f"{source.group_at(position)}, so results would look into the future.{conversion} Sort the "
        f"rows oldest first, with {_sorting_call(source, times)}. If they mix several series, "
        "keep those apart with .tail.groupby(...)."
    )


def _sorting_call(source: Source, times: Labels) -> str:
    data, on = source.whole, source.on
    if isinstance(on, pd.Index):
        return ".iloc[on.argsort()], and pass on=on.sort_values()"
    if on is not None and isinstance(data, pd.DataFrame) and on in data.columns:
        return f".sort_values({on!r})"
    if isinstance(data.index, pd.MultiIndex):
        for position, level in enumerate(each_level(data.index)):
            if level.equals(times):
                return f".sort_index(level={position if level.name is None else show(level.name)})"
    return ".sort_index()"


def name_times(source: Source) -> str:
    """Return what a message calls the place where the rows' times are."""
    if source.on is None:
        return "the index"
    return "on=" if isinstance(source.on, pd.Index) else f"column {show(source.on)}"
