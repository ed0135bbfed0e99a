"""Recognise dates, however they are held. Good for checks and messages, never for results."""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_DAYS = (
    "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y", "%d/%m/%y",
    "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y",
)  # fmt: skip
_FORMATS = ("ISO8601", *(day + time for time in ("", " %H:%M", " %H:%M:%S") for day in _DAYS))
_DATE = re.compile(r"\s*(\d{1,4}[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{1,4}|[A-Za-z]{3,9} \d{1,2}, \d{4})")
# Long enough, and with digits enough, that it is no ticker such as "7203".
_MAY_BE_A_DATE = re.compile(r"(?=.{7})(.*\d){4}")
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
# From 1973 to 2200, in seconds. Smaller numbers may as well count rows.
_FIRST_EPOCH, _LAST_EPOCH = 1e8, 7.3e9


class Dates(NamedTuple):
    times: "pd.Index[Any] | None"  # in a form that sorts as time does, if one was found
    certain: bool = True  # 2019 and 201912 may be mere numbers


def is_temporal(dtype: Any) -> bool:
    return isinstance(dtype, pd.PeriodDtype) or dtype.kind in "mM"


def recognise_dates(values: "pd.Index[Any]") -> Dates | None:
    if is_temporal(values.dtype):
        return Dates(values)
    if isinstance(values, pd.MultiIndex) or not len(head := values[:5].dropna()):
        return None
    if values.dtype.kind in "iuf":
        return _numbered(values, head[0])
    first = head[0]
    if isinstance(first, str) and re.fullmatch(r"\s*(\d{6}|\d{9,19})\s*", first):
        numbers = pd.Index(pd.to_numeric(np.asarray(values, object), errors="coerce"))
        return _numbered(numbers, int(first))
    may_be = isinstance(first, date) or (
        isinstance(first, str) and _MAY_BE_A_DATE.match(first[:30])
    )
    if may_be and (times := _parsed(values)) is not None:
        return Dates(times)
    written = any(isinstance(item, date) or _DATE.match(str(item)) for item in head)
    return Dates(None) if written else None


def holds_dates(values: Any) -> bool:
    """Whether these are beyond doubt dates, and not durations or mere numbers."""
    if values.dtype.kind in "fbm":
        return False
    dates = recognise_dates(pd.Index(values))
    return dates is not None and dates.certain


def ascend_as_text(values: "pd.Index[Any]") -> bool:
    """Whether these are dates that ascend without being parsed, as 2024-01-31 does."""
    return bool(
        len(values) and _YEAR_FIRST.match(str(values[0])) and values.is_monotonic_increasing
    )


def _numbered(values: "pd.Index[Any]", first: float) -> Dates | None:
    if _FIRST_YEAR <= first // 10_000 <= _LAST_YEAR and not isinstance(values, pd.RangeIndex):
        if values.dtype.kind == "f" and (values.dropna() % 1 != 0).any():
            return None
        times = _parsed(values.astype("Int64"))
        return None if times is None else Dates(times, values.dtype.kind != "f")
    if abs(first) < _FIRST_YEAR:
        return None
    least, greatest = values.min(), values.max()
    if least >= _FIRST_YEAR and greatest < _LAST_YEAR + 1:
        return Dates(values, False)
    if least >= 100 * _FIRST_YEAR and greatest < 100 * (_LAST_YEAR + 1):
        return Dates(values, False) if (values.dropna() % 100).isin(range(1, 13)).all() else None
    nearest, furthest = sorted((abs(float(least)), abs(float(greatest))))
    for unit in (1, 1e3, 1e6, 1e9):
        # Times before 1970 are negative, so a long history passes through the small numbers.
        if (
            furthest if least < 0 else nearest
        ) >= _FIRST_EPOCH * unit and furthest < _LAST_EPOCH * unit:
            return Dates(values, False)
    return None


def _parsed(values: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    codes, distinct = values.factorize()
    texts = distinct.astype(str)
    for layout in _FORMATS:
        try:
            dates = pd.to_datetime(texts, format=layout, utc=True)
        except ValueError:
            continue
        return pd.DatetimeIndex(dates.tz_localize(None).array.take(codes, allow_fill=True))
    return None
