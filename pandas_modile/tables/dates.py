"""Recognise dates that are held as text, numbers or objects.

This is guesswork, which mostly serves warnings and error messages. But a forecast takes integers
that are certainly dates, such as 20240131, as its times. They must then ascend, and rows that share
one do not see each other.
"""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_string_dtype

_DAY_FORMATS = (
    "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y", "%d/%m/%y",
    "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y",
)  # fmt: skip
_TIME_FORMATS = ("", " %H:%M", " %H:%M:%S")
_FORMATS = ("ISO8601", *(day + time for time in _TIME_FORMATS for day in _DAY_FORMATS))

# Text that starts as "31/01/2024", "31-Jan-24" or "January 31, 2024" does.
_WRITTEN_DATE = re.compile(
    r"\s*(\d{1,4}[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{1,4}|[A-Za-z]{3,9} \d{1,2}, \d{4})"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# A month such as "202401", or a time since the epoch. "20240131" is parsed as an ISO date instead.
_NUMBER_AS_TEXT = re.compile(r"\s*(\d{6}|\d{9,19})\s*", re.ASCII)
# "2024-01" is the shortest date that is parsed. A ticker such as "7203" is shorter.
_FEWEST_CHARACTERS, _FEWEST_DIGITS = 7, 4
# This many values are enough to see past the extra header rows of a file.
_VALUES_SAMPLED = 5

# A number outside these years is more likely an amount or an identifier than a date.
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
# The years 1973 and 2200, in seconds since the epoch. Smaller numbers may as well count rows.
_FIRST_EPOCH_SECOND, _LAST_EPOCH_SECOND = 1e8, 7.3e9
_EPOCH_UNITS_PER_SECOND = (1, 1e3, 1e6, 1e9)


class Dates(NamedTuple):
    """Values that look like dates."""

    times: "pd.Index[Any] | None"  # They sort in time order. None if they could not be parsed.
    certain: bool  # False for values such as 2019 or 201912, which may be plain numbers.


def is_temporal(dtype: Any) -> bool:
    """Whether this is a dtype of timestamps, periods or durations."""
    return isinstance(dtype, pd.PeriodDtype) or dtype.kind in "mM"


def may_hold_dates(dtype: Any) -> bool:
    """Whether a dtype is one of times, text, objects, or numbers that are wide enough."""
    if isinstance(dtype, pd.CategoricalDtype):
        return may_hold_dates(dtype.categories.dtype)
    if isinstance(dtype, pd.SparseDtype):
        return False
    if dtype.kind in "iuf":
        # A float16 cannot hold every year, and pandas has no Index for it.
        return bool(dtype.kind != "f" or dtype.itemsize > 2)
    return is_temporal(dtype) or is_string_dtype(dtype)


def recognise_dates(values: "pd.Index[Any]") -> Dates | None:
    """Return the values as dates, or None if they do not look like dates."""
    if is_temporal(values.dtype):
        return Dates(values, certain=True)
    if isinstance(values, pd.MultiIndex) or not may_hold_dates(values.dtype):
        return None
    sample = values[:_VALUES_SAMPLED].dropna()
    if sample.empty:
        return None
    first = sample[0]
    if values.dtype.kind in "iuf":
        return _dates_in_numbers(values, float(first))
    if isinstance(first, str) and _NUMBER_AS_TEXT.fullmatch(first):
        texts = np.asarray(values, object)
        if infer_dtype(texts) != "string":
            return None
        numbers = pd.to_numeric(texts, errors="coerce")
        return _dates_in_numbers(pd.Index(numbers), float(first))
    if _is_worth_parsing(first) and (times := _parse(values)) is not None:
        return Dates(times, certain=True)
    if any(isinstance(item, date) or _WRITTEN_DATE.match(str(item)) for item in sample):
        return Dates(None, certain=True)
    return None


def holds_dates(values: Any) -> bool:
    """Whether a Series or an Index certainly holds dates, and not durations or plain numbers."""
    if values.dtype.kind in "fbm" or not may_hold_dates(values.dtype):
        return False
    dates = recognise_dates(pd.Index(values, dtype=values.dtype))
    return dates is not None and dates.certain


def are_sorted_iso_dates(values: "pd.Index[Any]") -> bool:
    """Whether these are ascending dates such as "2024-01-31", which shows without parsing them."""
    return bool(len(values) and _ISO_DATE.match(str(values[0])) and values.is_monotonic_increasing)


def are_misread_numbers(times: "pd.Index[Any]") -> bool:
    """Whether these look like what pd.to_datetime makes of 20240131, with no format or unit.

    It takes a number for nanoseconds since 1970.
    """
    if not isinstance(times, pd.DatetimeIndex):
        return False
    first, last = times.min(), times.max()
    if pd.isna(first) or first.year < 1969 or last.year > 1970:
        return False
    nanoseconds = times.dropna().as_unit("ns").to_numpy("M8[ns]").view(np.int64)
    if not (nanoseconds % 10**9).any():
        return False  # Whole seconds are real times, or times since the start of a simulation.
    least, greatest = float(nanoseconds.min()), float(nanoseconds.max())
    # Days such as 20240131, Excel's serial days and row numbers are all below any epoch time.
    return max(-least, greatest) < _FIRST_EPOCH_SECOND or _are_epoch_times(least, greatest)


def _dates_in_numbers(numbers: "pd.Index[Any]", first: float) -> Dates | None:
    """Recognise days such as 20240131, months such as 202401, years, and times since the epoch."""
    # Most columns of numbers are dismissed here, without being read.
    if abs(first) < _FIRST_YEAR:
        return None
    # Floats give every dtype the same arithmetic, with no overflow.
    floats = numbers.dropna().to_numpy(np.float64)
    least, greatest = float(floats.min()), float(floats.max())
    if _is_year(least / 10_000) and _is_year(greatest / 10_000):
        if isinstance(numbers, pd.RangeIndex) or (floats % 1 != 0).any():
            return None
        times = _parse(numbers.astype("Int64"))
        return None if times is None else Dates(times, certain=numbers.dtype.kind != "f")
    if _is_year(least) and _is_year(greatest):
        could_be_dates = True
    elif _is_year(least / 100) and _is_year(greatest / 100):
        could_be_dates = bool(np.isin(floats % 100, range(1, 13)).all())
    else:
        could_be_dates = _are_epoch_times(least, greatest)
    return Dates(numbers, certain=False) if could_be_dates else None


def _is_year(number: float) -> bool:
    return _FIRST_YEAR <= number < _LAST_YEAR + 1


def _are_epoch_times(least: float, greatest: float) -> bool:
    largest = max(abs(least), abs(greatest))
    # Times before 1970 are negative, so a history that starts then may also hold small numbers.
    smallest = largest if least < 0 else least
    return any(
        smallest >= _FIRST_EPOCH_SECOND * unit and largest < _LAST_EPOCH_SECOND * unit
        for unit in _EPOCH_UNITS_PER_SECOND
    )


def _is_worth_parsing(value: object) -> bool:
    if isinstance(value, str):
        return len(value) >= _FEWEST_CHARACTERS and sum(map(str.isdigit, value)) >= _FEWEST_DIGITS
    return isinstance(value, date)


def _parse(values: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """Parse the values in the first format that suits them all, if there is one."""
    try:
        codes, distinct = values.factorize()
    except (TypeError, OverflowError):  # Among the objects are lists, or huge integers.
        return None
    texts = distinct.astype(str)
    for date_format in _FORMATS:
        try:
            dates = pd.to_datetime(texts, format=date_format, utc=True)
        except ValueError:
            continue
        return pd.DatetimeIndex(dates.tz_localize(None).array.take(codes, allow_fill=True))
    return None


def calendar_dates(times: "pd.Index[Any]") -> "pd.DatetimeIndex | None":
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


def usual_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the median time between rows, or 0 if there is only one."""
    steps = np.diff(stamps.unique().to_numpy())
    return pd.Timedelta(np.median(steps)) if len(steps) else pd.Timedelta(0)
