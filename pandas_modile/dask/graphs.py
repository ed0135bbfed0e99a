"""Bring together the rows that a measure needs, by Dask's own shuffles and overlaps."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import dask.dataframe
import pandas as pd

from ..tables.dates import is_temporal
from ..tables.request import Request
from ..tables.times import TO_DATETIME
from ..tables.windows import Window, is_duration
from . import partitions
from .partitions import Chain

# Dask's collections have next to no annotations.
dd: Any = dask.dataframe


def empty_like(data: Any) -> Any:
    return dd.utils.make_meta(data)


def lazy_measure(data: Any, chain: Chain, request: Request) -> Any:
    if isinstance(data, dd.DataFrame) and not request.across:
        # Columns that are not needed are then neither read nor shuffled.
        table = chain.source(empty_like(data)).read(request.numeric_only, request.weights)
        data = _narrowed(
            data, chain, request, [table.name] if table.columns is None else table.columns
        )
        chain = replace(chain, selections=(table.name,) if table.columns is None else ())
    if request.across:
        meta = partitions.measure(empty_like(data), chain, request)
        return data.map_partitions(partitions.measure, chain, request, meta=meta)
    if chain.keys:
        return (_grouped_windows if chain.window else _groups)(data, chain, request)
    if chain.window:
        return _windows(data, chain, chain.window, request)
    return _whole_columns(data, chain, request)


def _narrowed(data: Any, chain: Chain, request: Request, measured: Iterable[Hashable]) -> Any:
    """Keep some columns to measure, and those that the chain and the request name."""
    clock = chain.periods.on if chain.periods else chain.on
    wanted = dict.fromkeys([*chain.keys, clock, request.weights, *measured])
    return data[[name for name in wanted if name in data.columns]]


def _mapped(data: Any, function: Any, *arguments: Any) -> Any:
    meta = function(empty_like(data), *arguments)
    return data.map_partitions(function, *arguments, meta=meta, clear_divisions=True)


def _shuffled(data: Any, chain: Chain) -> Any:
    """Bring each group's rows into one partition."""
    packed = _mapped(data, partitions.pack, chain)
    shuffled = packed.shuffle(partitions.HASH, ignore_index=True)
    return _mapped(shuffled, partitions.unpack, data.columns)


def _groups(data: Any, chain: Chain, request: Request) -> Any:
    shuffled, keys = _shuffled(data, chain), len(chain.keys)
    if chain.periods is None:
        results = _mapped(shuffled, partitions.measure, chain, request)
    else:
        meta = partitions.measure(empty_like(data), chain, request)
        first = data[chain.periods.on].min()
        results = shuffled.map_partitions(
            partitions.measure_periods, chain, request, first, meta=meta, clear_divisions=True
        )
    return _mapped(results.repartition(npartitions=1), partitions.sort_groups, keys)


def _grouped_windows(data: Any, chain: Chain, request: Request) -> Any:
    dtype = data.dtypes[chain.on]
    if not (is_temporal(dtype) or dtype.kind in "iuf"):
        raise ValueError(
            f"on={chain.on!r} must hold dates or numbers to order the rows by, not {dtype}. "
            f"{TO_DATETIME}"
        )
    numbered = data.map_partitions(
        partitions.number_rows, meta=partitions.number_rows(empty_like(data))
    )
    return _mapped(_shuffled(numbered, chain), partitions.measure_grouped_windows, chain, request)


def _windows(data: Any, chain: Chain, window: Window, request: Request) -> Any:
    meta = partitions.measure(empty_like(data), chain, request)
    if data.npartitions == 1:
        return data.map_partitions(partitions.measure, chain, request, meta=meta)
    dated = chain.on is None and isinstance(meta.index, pd.DatetimeIndex)
    if not data.known_divisions or (is_duration(window.size) and not dated):
        raise ValueError(
            "on Dask, a window without groups needs known divisions, and a duration needs its "
            "dates as a DatetimeIndex, not as on=. Use .set_index('date') first, or "
            "read_parquet(..., calculate_divisions=True)."
        )
    before: Any
    if window.reach:
        before, after = window.reach.longest(), 0
    elif is_duration(window.size):
        # Dask's overlap leaves out a row at exactly this distance, which closed="left" holds.
        span = pd.Timedelta(pd.tseries.frequencies.to_offset(window.size).nanos)
        before, after = span + pd.Timedelta(seconds=int(window.holds_start)), 0
    else:
        after = max((window.size - 1) // 2, 0) if window.center else 0
        before = max(window.size - 1 - after + window.holds_start, 0)
    # Older Dask names borrowed rows after their source alone, so two windows would share them.
    own = data.map_partitions(partitions.unchanged, before, after, meta=empty_like(data))
    return _fenced(
        own.map_overlap(
            partitions.measure_piece, before, after, chain=chain, request=request, meta=meta
        )
    )


def _fenced(results: Any) -> Any:
    """Keep Dask's optimiser from moving what is chained next to before an overlap.

    There, a choice of columns fails, and a choice of partitions loses the neighbours' rows. The
    first cannot pass a function that Dask does not know, nor the second a repartition.
    """
    opaque = results.map_partitions(partitions.unchanged, meta=empty_like(results))
    return opaque.repartition(divisions=opaque.divisions, force=True)


def _whole_columns(data: Any, chain: Chain, request: Request) -> Any:
    meta = partitions.measure(empty_like(data), chain, request)
    if isinstance(meta, float):
        # The greatest of one value: a reduction is how Dask makes a lazy scalar.
        return _whole_columns(data, chain, replace(request, one_level=False)).max()
    measured = chain.source(empty_like(data)).read(False, request.weights).columns
    if measured is None or len(measured) < 2:
        whole = data.repartition(npartitions=1)
        return whole.map_partitions(
            partitions.measure, chain, request, meta=meta.iloc[:0], clear_divisions=True
        )
    # One task for each column, so that a worker never needs two of them at once.
    columns = [
        _whole_columns(_narrowed(data, chain, request, [name]), chain, request) for name in measured
    ]
    by_period = chain.periods is not None
    across = request.columns is None and (by_period or not request.one_level)
    return dd.map_partitions(
        partitions.join_columns, *columns, across=across, by_period=by_period and not across,
        meta=meta.iloc[:0], align_dataframes=False,
    )  # fmt: skip
