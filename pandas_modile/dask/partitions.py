"""The functions that workers run, each on one partition, which is a pandas object."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.order import warn_of_1970
from ..compute import measure_samples, measure_windows
from ..estimators.dispatch import as_one_of
from ..tables.columns import Column, Data, Labels, each_level, show
from ..tables.groups import find_groups
from ..tables.periods import Resampling, resample
from ..tables.request import Request
from ..tables.source import Source
from ..tables.times import without_arrow
from ..tables.windows import Window
from .arguments import full_token
from .keys import hash_keys

HASH = "hash"
_ORDER = "__pandas_modile_order__"
# No partition has this many rows, so numbers that start this far apart never meet.
_MOST_ROWS_IN_PARTITION = 2**40


@dataclass(frozen=True, kw_only=True)
class Chain:
    """The calls between ``.tail`` and the measure, recorded to be repeated on each partition."""

    keys: tuple[Hashable, ...] = ()
    dropna: bool = True
    window: Window | None = None
    on: Hashable = None
    periods: Resampling | None = None
    selections: tuple[Any, ...] = ()
    npartitions: int = 1  # It is set once a measure is asked for.

    def __dask_tokenize__(self) -> str:
        window_size = self.window.size if self.window else None
        rule = self.periods.rule if self.periods else None
        return full_token({**vars(self), "window_size": window_size, "rule": rule})

    def source(self, data: Data) -> Source:
        """Group, resample and select as the user did."""
        source = replace(Source.of(data), on=self.on)
        if self.keys:
            groups = find_groups(data, list(self.keys), None, observed=True, dropna=self.dropna)
            source = replace(source, groups=groups)
        if self.periods:
            source = resample(source, self.periods)
        for key in self.selections:
            source = source.select(key)
        return source


def measure(data: Data, chain: Chain, request: Request) -> Any:
    if chain.periods:
        warn_of_1970(*chain.periods.times(Source.of(data)))
    with as_one_of(chain.npartitions):
        if chain.window is None:
            return measure_samples(chain.source(data), request)
        return measure_windows(chain.source(data), chain.window, request)


def measure_with_overlap(data: Data, chain: Chain, request: Request) -> Any:
    """Measure the windows of one part of a series, to which Dask has added neighbouring rows."""
    assert chain.window is not None
    with as_one_of(chain.npartitions):
        return measure_windows(chain.source(data), chain.window, request, is_whole=False)


def measure_periods(
    data: Data, chain: Chain, request: Request, first_time: Any, last_time: Any
) -> Any:
    """Measure periods that count from the first or the last time of all the partitions."""
    assert chain.periods is not None
    periods = replace(chain.periods, first_and_last_time=(first_time, last_time))
    return measure(data, replace(chain, periods=periods), request)


def plain_times(times: Column) -> Column:
    """Return times in a dtype whose minimum Dask can take, which Arrow's dates are not."""
    return pd.Series(without_arrow(pd.Index(times)))


def before_shuffle(frame: pd.DataFrame, chain: Chain) -> pd.DataFrame:
    """Add the keys' hash, and rename the columns, since a cluster shuffles only text names."""
    names = [str(position) for position in range(frame.shape[1])]
    return frame.set_axis(names, axis=1).assign(**{HASH: hash_keys(frame, chain.keys)})


def after_shuffle(frame: pd.DataFrame, columns: Labels) -> pd.DataFrame:
    return frame.drop(columns=HASH).set_axis(columns, axis=1)


def number_rows(frame: pd.DataFrame, partition_info: Any = None) -> pd.DataFrame:
    """Record the row order, which settles ties in time once a shuffle has lost it."""
    first = partition_info["number"] * _MOST_ROWS_IN_PARTITION if partition_info else 0
    return frame.assign(**{_ORDER: first + np.arange(len(frame), dtype=np.int64)})


def in_time_order(frame: pd.DataFrame, on: Any) -> pd.DataFrame:
    """Sort shuffled rows by time, and those of one time as they were before the shuffle."""
    if frame[on].hasnans:
        raise ValueError(f"column {show(on)} has missing times, so those rows have no order.")
    # A shuffle leaves long stretches in order, which makes these two sorts far quicker than one
    # sort_values by both columns.
    rows = frame[_ORDER].to_numpy().argsort(kind="stable")
    times = pd.Index(frame[on]).take(rows)
    if not times.is_monotonic_increasing:
        by_time = times.argsort(kind="stable")
        rows, times = rows[by_time], times.take(by_time)
    # With the times as its index, an error can name a row's time.
    return frame.drop(columns=_ORDER).take(rows).set_axis(times.rename(None))


def measure_grouped_windows(frame: pd.DataFrame, chain: Chain, request: Request) -> pd.DataFrame:
    """Return the keys, the times and the results of whole groups, under flat names."""
    frame = in_time_order(frame, chain.on)
    source = chain.source(frame)
    if isinstance(source.selected, pd.Series):
        source = replace(source, selected=source.selected.to_frame())
    assert chain.window is not None
    with as_one_of(chain.npartitions):
        results = measure_windows(source, chain.window, request)
    results.columns = [
        "_".join(map(str, label)) if isinstance(label, tuple) else str(label)
        for label in results.columns
    ]
    joined = pd.concat([frame[list(dict.fromkeys([*chain.keys, chain.on]))], results], axis=1)
    # Fresh row numbers would align with the input's, and `assign` would put results on the wrong
    # rows. With one label throughout, it fails instead.
    return joined.set_axis(np.zeros(len(joined), np.int64))


def sort_groups(results: Data, key_count: int) -> Data:
    """Put groups in pandas' order, leaving the rows of each as they are."""
    ranks = [level.factorize(sort=True)[0] for level in each_level(results.index)[:key_count]]
    # A missing key has the rank -1, which comes last once it is unsigned.
    return results.take(np.lexsort(np.array(ranks[::-1]).astype(np.uint64)))


def join_columns(*results: Any, side_by_side: bool, by_period: bool) -> Any:
    """Join the results of single columns, as pandas would have laid them out."""
    if side_by_side:
        return pd.concat(results, axis=1)
    stacked: Any = pd.concat(results)
    return sort_groups(stacked, key_count=1) if by_period else stacked


def unchanged(data: Data, *name_parts: Any) -> Data:
    """Do nothing. Dask names a task after its arguments, so ``name_parts`` give it a new name."""
    return data
