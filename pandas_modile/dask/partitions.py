"""What runs on a worker: the pandas steps, on one partition."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..compute import measure_samples, measure_windows
from ..tables.columns import Data, Labels, each_level, show
from ..tables.groups import find_groups
from ..tables.periods import Resampling, resample
from ..tables.request import Request
from ..tables.source import Source
from ..tables.windows import Window
from .keys import hash_keys

HASH = "hash"
_ORDER = "__pandas_modile_order__"
_ROW_BITS = 40


@dataclass(frozen=True)
class Chain:
    """The calls between ``.tail`` and the measure."""

    keys: tuple[Hashable, ...] = ()
    dropna: bool = True
    window: Window | None = None
    on: Hashable = None
    periods: Resampling | None = None
    selections: tuple[Any, ...] = ()

    def source(self, data: Data) -> Source:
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
    if chain.window is None:
        return measure_samples(chain.source(data), request)
    return measure_windows(chain.source(data), chain.window, request)


def measure_piece(data: Data, chain: Chain, request: Request) -> Any:
    assert chain.window is not None
    return measure_windows(chain.source(data), chain.window, request, is_whole=False)


def measure_periods(data: Data, chain: Chain, request: Request, first: Any) -> Any:
    assert chain.periods is not None
    return measure(data, replace(chain, periods=chain.periods._replace(first=first)), request)


def pack(frame: pd.DataFrame, chain: Chain) -> pd.DataFrame:
    """Add the column to shuffle by, and name the rest by position: a cluster needs text names."""
    names = [str(position) for position in range(frame.shape[1])]
    return frame.set_axis(names, axis=1).assign(**{HASH: hash_keys(frame, chain.keys)})


def unpack(frame: pd.DataFrame, columns: Labels) -> pd.DataFrame:
    return frame.drop(columns=HASH).set_axis(columns, axis=1)


def number_rows(frame: pd.DataFrame, partition_info: Any = None) -> pd.DataFrame:
    """Record the row order, which settles ties in time once a shuffle has lost it."""
    first = partition_info["number"] << _ROW_BITS if partition_info else 0
    return frame.assign(**{_ORDER: first + np.arange(len(frame), dtype=np.int64)})


def measure_grouped_windows(frame: pd.DataFrame, chain: Chain, request: Request) -> pd.DataFrame:
    """Return the keys, the times and the results of whole groups, under flat names."""
    times: Any = chain.on
    if frame[times].hasnans:
        raise ValueError(f"column {show(times)} has missing times, so those rows have no order.")
    frame = frame.sort_values([times, _ORDER]).drop(columns=_ORDER)
    frame.index = pd.Index(frame[times]).rename(None)  # so that an error names the row's time
    source = chain.source(frame)
    if isinstance(source.selected, pd.Series):
        source = replace(source, selected=source.selected.to_frame())
    assert chain.window is not None
    results = measure_windows(source, chain.window, request)
    results.columns = [
        "_".join(map(str, label)) if isinstance(label, tuple) else str(label)
        for label in results.columns
    ]
    joined = pd.concat([frame[list(dict.fromkeys([*chain.keys, times]))], results], axis=1)
    # Fresh row numbers would align with the input's, and `assign` would put results on the wrong
    # rows. With one label throughout, it fails instead.
    return joined.set_axis(np.zeros(len(joined), np.int64))


def sort_groups(results: Data, keys: int) -> Data:
    """Put groups in pandas' order, leaving the rows of each as they are."""
    ranks = [level.factorize(sort=True)[0] for level in each_level(results.index)[:keys]]
    # A missing key has the rank -1, which comes last once it is unsigned.
    return results.take(np.lexsort(np.array(ranks[::-1]).astype(np.uint64)))


def join_columns(*results: Any, across: bool, by_period: bool) -> Any:
    joined: Any = pd.concat(results, axis=1 if across else 0)
    return sort_groups(joined, 1) if by_period else joined


def unchanged(data: Data, *marks: Any) -> Data:
    """Do nothing, in a step of the graph that ``marks`` set apart from others like it."""
    return data
