"""Compare the times of a book's positions with those of its returns or prices."""

from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray
from ..notices import brief
from ..tables.columns import Labels
from .positions import Names


def first_rows_earned(position_times: Labels, row_times: Labels, names: Names) -> IntArray:
    """Return the first row that is later than each of the positions' times."""
    _refuse_other_kinds(position_times, row_times, names)
    if not row_times.is_monotonic_increasing:
        raise ValueError(
            f"dated {names.amounts} need {names.data} whose index ascends. Sort them with "
            ".sort_index()."
        )
    of_positions: Any
    of_rows: Any
    if isinstance(row_times, pd.DatetimeIndex | pd.TimedeltaIndex):
        of_positions, of_rows = (
            _ticks_in(row_times.unit, position_times),
            row_times.array.view("i8"),
        )
    elif isinstance(row_times, pd.PeriodIndex):
        of_positions, of_rows = position_times.array.view("i8"), row_times.array.view("i8")
    else:
        of_positions, of_rows = position_times.to_numpy(), row_times.to_numpy()
    rows: IntArray = np.searchsorted(of_rows, of_positions, side="right")
    return rows


def count_until(times: Labels, time: Any) -> int:
    """Return how many of these times ``.loc[:time]`` keeps. A date is read as its text is."""
    given = time
    is_day = isinstance(time, np.datetime64) and time.dtype == "M8[D]" and not np.isnat(time)
    if is_day or (isinstance(time, date) and not isinstance(time, datetime)):
        time = str(time)
    try:
        if time is None or pd.isna(time):
            raise ValueError("it is missing")
        if isinstance(time, str) and times.dtype.kind in "iuf":
            raise TypeError("pandas would compare the numbers as text")
        if isinstance(time, str) and getattr(times, "tz", None) and not pd.Timestamp(time).tz:
            # Summer time can skip a midnight, so the text is compared with the wall clock.
            wall_clock = pd.DatetimeIndex(times).tz_localize(None).to_numpy()
            return len(pd.Series(0, np.maximum.accumulate(wall_clock)).loc[:time])
        return len(pd.Series(0, times).loc[:time])
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError(
            f"asof cannot place {brief(given)} among the book's {_kind_of_times(times)}. Give one "
            "time of that kind, as you would to .loc[:time]."
        ) from error


def _ticks_in(unit: Any, times: Any) -> IntArray:
    """Return times in another unit, rounded down. One that is out of its range stays at the end."""
    own, wanted = (pd.Timedelta(1, each).value for each in (times.unit, unit))
    ticks: IntArray = times.array.view("i8")
    if own <= wanted:
        ticks = ticks // (wanted // own)
    else:
        limit = np.iinfo(np.int64).max // (own // wanted)
        ticks = ticks.clip(-limit, limit) * (own // wanted)
    return ticks


def _refuse_other_kinds(position_times: Any, row_times: Any, names: Names) -> None:
    kind, wanted = _kind_of_times(position_times), _kind_of_times(row_times)
    if kind == wanted or _zones_agree(position_times, row_times):
        return
    amounts, data = names
    remedy = f"Index the {amounts} by times of the same kind as the {data}'."
    if position_times.dtype.kind == row_times.dtype.kind == "M":
        # Midnight in one zone is another day in the next, which could let a position earn the
        # return of its own day.
        remedy = (
            "If both are calendar dates, drop their zones with .tz_localize(None), and any time of "
            f"day with .index.normalize(). If they are instants, give the {amounts} the {data}' "
            "zone, with .tz_convert; or, if they have none, the time of day at which they were "
            "set, and then the zone with .tz_localize."
        )
    raise ValueError(f"{amounts} are indexed by {kind}, and the {data} by {wanted}. {remedy}")


def _zones_agree(position_times: Any, row_times: Any) -> bool:
    """Whether two zones read alike on all the rows, as 'US/Eastern' and 'America/New_York' do."""
    if not (getattr(position_times, "tz", None) and getattr(row_times, "tz", None)):
        return False
    in_other_zone = row_times.tz_convert(position_times.tz)
    return bool(in_other_zone.tz_localize(None).equals(row_times.tz_localize(None)))


def _kind_of_times(times: Labels) -> str:
    if isinstance(times, pd.DatetimeIndex):
        return "dates with no time zone" if times.tz is None else f"dates in {times.tz}"
    if isinstance(times, pd.PeriodIndex):
        return f"periods of {times.freqstr}"
    if isinstance(times, pd.TimedeltaIndex):
        return "durations"
    return "numbers" if times.dtype.kind in "iuf" else "other labels"
