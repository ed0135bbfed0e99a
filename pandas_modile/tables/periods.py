"""Put rows into the periods that ``pd.Grouper`` would."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray
from .columns import Labels
from .dates import is_temporal
from .groups import split_groups
from .source import Source
from .times import describe_non_dates, find_times, without_arrow

_MOST_PERIODS = 10**6
_SHORTER_THAN_A_DAY = re.compile(r"[\d.]*(h|min|s|ms|us|ns)")


class Periods(NamedTuple):
    codes: IntArray  # For each row, its period's position in `labels`, or -1 if it has no time.
    labels: Labels


def find_periods(
    times: Labels, rule: Any, *, first_and_last_time: tuple[Any, ...] = (), **options: Any
) -> Periods:
    """Return the period of each time. The rule and the options are those of pandas' resample.

    Periods such as "5D" count from the first time in the data, or with ``origin="end"`` from the
    last. If the times are only a part of the data, as on Dask, give those two of the whole.
    """
    times = all_times = without_arrow(times)
    if extremes := [time for time in first_and_last_time if not pd.isna(time)]:
        all_times = times.append(pd.Index(extremes, dtype=times.dtype))
    time_codes, distinct = all_times.factorize(sort=True)
    if isinstance(distinct, pd.PeriodIndex) and isinstance(rule, str):
        # pandas wants "M" for periods where it wants "ME" for timestamps. Here both will do.
        rule = re.sub("(?<=[MQY])E", "", rule)
    sizes: Any = pd.Series(1, distinct).resample(rule, **options).size()
    if isinstance(distinct, pd.PeriodIndex) and sizes.sum() != len(distinct):
        # Where periods are cut into shorter ones, pandas 2 drops some. Each goes where it starts.
        period_of_time = sizes.index.start_time.searchsorted(distinct.start_time, side="right") - 1
    else:
        # The distinct times are sorted, so the size of each period tells which of them it holds.
        # For periods at their own frequency, pandas 2 gives the values for sizes, and NaN for gaps.
        period_of_time = np.arange(len(sizes)).repeat(sizes.fillna(0).to_numpy(np.int64))
    # A missing time has the code -1, which picks the -1 that is appended here.
    codes = np.append(period_of_time, -1)[time_codes[: len(times)]]
    return Periods(codes, sizes.index.rename(times.name))


def find_filled_periods(
    times: Labels, rule: Any, first_and_last_time: tuple[Any, ...] = ()
) -> Periods:
    """Do as `find_periods` does, but make no empty periods where there would be millions."""
    times = without_arrow(times)
    dates: Any = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    step = _fixed_step(rule)
    first, last = first_and_last_time or (dates.min(), dates.max())
    if step is None or not len(times) or not (last - first) / step > _MOST_PERIODS:
        return find_periods(times, rule, first_and_last_time=first_and_last_time)
    origin: Any = first.normalize() if isinstance(first, pd.Timestamp) else first
    codes, starts = (origin + (dates - origin) // step * step).factorize(sort=True)
    return Periods(codes, starts.rename(times.name))


def _fixed_step(rule: Any) -> pd.Timedelta | None:
    """Return the length of a rule such as "5s", or None for a day or any longer period."""
    if isinstance(rule, str) and not _SHORTER_THAN_A_DAY.fullmatch(rule):
        return None
    offset = pd.tseries.frequencies.to_offset(rule)
    return pd.Timedelta(offset) if isinstance(offset, pd.offsets.Tick) else None


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """The arguments of ``resample``."""

    rule: Any
    on: Any
    level: Any
    closed: str | None
    label: str | None
    origin: Any
    offset: Any
    first_and_last_time: tuple[Any, ...] = ()  # As for `find_periods`.

    def __post_init__(self) -> None:
        if self.rule is None:
            raise TypeError("resample needs a rule, such as 'YE' for years or 'ME' for months.")
        if self.on is not None and self.level is not None:
            raise ValueError("on= and level= both say where the dates are, so give only one.")

    def times(self, source: Source) -> tuple[Source, Labels]:
        """Return the source with ``on`` set as this call sets it, and the rows' times."""
        dated = replace(source, on=self.on)
        if self.level is None:
            return dated, find_times(dated)
        try:
            return dated, source.whole.index.get_level_values(self.level)
        except (KeyError, IndexError) as error:
            raise ValueError(
                f"level={self.level!r} is not a level of the index, whose names are "
                f"{list(source.whole.index.names)}. Name a column of dates with on=."
            ) from error


def resample(source: Source, how: Resampling) -> Source:
    """Return the source with its rows, or each group's, grouped by period."""
    dated, times = how.times(source)
    if not is_temporal(times.dtype):
        raise TypeError(f"resample needs dates, but {describe_non_dates(dated, times)}")
    codes, labels = find_periods(
        times,
        how.rule,
        closed=how.closed,
        label=how.label,
        origin=how.origin,
        offset=how.offset,
        first_and_last_time=how.first_and_last_time,
    )
    groups = split_groups(source.groups, codes, labels)
    time_column = [] if how.on is None or isinstance(how.on, pd.Index) else [how.on]
    key_columns = [*groups.key_columns, *time_column]
    return replace(source, groups=groups._replace(key_columns=key_columns))
