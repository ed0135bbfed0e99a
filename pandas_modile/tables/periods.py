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
from .times import find_times, name_times


class Periods(NamedTuple):
    codes: IntArray  # For each row, its period's position in `labels`, or -1 if it has no time.
    labels: Labels


def find_periods(times: Labels, rule: Any, **options: Any) -> Periods:
    """Return the period of each time. The rule and the options are those of pandas' resample."""
    time_codes, distinct = times.factorize(sort=True)
    if isinstance(distinct.dtype, pd.ArrowDtype):
        distinct = pd.DatetimeIndex(distinct.tolist())
    if isinstance(distinct, pd.PeriodIndex) and isinstance(rule, str):
        # pandas wants "M" for periods where it wants "ME" for timestamps. Here both will do.
        rule = re.sub("(?<=[MQY])E", "", rule)
    # The distinct times are sorted, so the size of each period tells which of them it holds.
    sizes: Any = pd.Series(0, distinct).resample(rule, **options).size()
    period_of_time = np.arange(len(sizes)).repeat(sizes.to_numpy())
    # A missing time has the code -1, which picks the -1 that is appended here.
    codes = np.append(period_of_time, -1)[time_codes]
    return Periods(codes, sizes.index.rename(times.name))


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """The arguments of ``resample``."""

    rule: Any
    on: Any
    closed: str | None
    label: str | None
    # Periods such as "5D" count from the first time in the data. Whoever resamples only a part of
    # the data, as Dask does, gives the first time of the whole here.
    first_time: Any = None


def resample(source: Source, how: Resampling) -> Source:
    """Return the source with its rows, or each group's, grouped by period."""
    if how.rule is None:
        raise TypeError("resample needs a rule, such as 'YE' for years or 'ME' for months.")
    dated = replace(source, on=how.on)
    times = find_times(dated)
    if not is_temporal(times.dtype):
        raise TypeError(
            f"resample needs dates, but {name_times(dated)} holds {times.dtype} values. Put them "
            "in the index, or name their column with on=. Convert text with pd.to_datetime."
        )
    all_times = times if pd.isna(how.first_time) else times.insert(len(times), how.first_time)
    codes, labels = find_periods(all_times, how.rule, closed=how.closed, label=how.label)
    groups = split_groups(source.groups, codes[: len(times)], labels)
    time_column = [] if how.on is None or isinstance(how.on, pd.Index) else [how.on]
    key_columns = [*groups.key_columns, *time_column]
    return replace(source, groups=groups._replace(key_columns=key_columns))
