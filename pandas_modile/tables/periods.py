"""Put rows into the periods that ``pd.Grouper`` would."""

import re
from dataclasses import replace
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
    codes: IntArray  # for each row, a position in `labels`, or -1 for none
    labels: Labels


def find_periods(times: Labels, rule: Any, **options: Any) -> Periods:
    codes, distinct = times.factorize(sort=True)
    if isinstance(distinct.dtype, pd.ArrowDtype):
        distinct = pd.DatetimeIndex(distinct.tolist())
    if isinstance(distinct, pd.PeriodIndex) and isinstance(rule, str):
        rule = re.sub("(?<=[MQY])E", "", rule)  # a period has no end to name
    sizes: Any = pd.Series(0, distinct).resample(rule, **options).size()
    periods = np.append(np.arange(len(sizes)).repeat(sizes.to_numpy()), -1)
    return Periods(periods[codes], sizes.index.rename(times.name))


class Resampling(NamedTuple):
    rule: Any
    on: Any
    closed: str | None
    label: str | None
    # The first time of all the data, where this is only a part. Periods such as "5D" start there.
    first: Any = None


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
    anchored = times if pd.isna(how.first) else times.insert(len(times), how.first)
    codes, labels = find_periods(anchored, how.rule, closed=how.closed, label=how.label)
    groups = split_groups(source.groups, codes[: len(times)], labels)
    clock = [] if how.on is None or isinstance(how.on, pd.Index) else [how.on]
    return replace(source, groups=groups._replace(key_columns=[*groups.key_columns, *clock]))
