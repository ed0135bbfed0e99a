"""Build the task graphs, whose shuffles and overlaps bring together the rows of a result."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import dask.dataframe
import pandas as pd
from pandas.api.types import is_object_dtype

from ..tables.dates import is_temporal
from ..tables.request import Request
from ..tables.windows import Window, is_duration
from . import partitions
from .keys import dask_hashes_rightly
from .partitions import Chain

# Dask's collections have next to no annotations.
dd: Any = dask.dataframe


def empty_like(data: Any) -> Any:
    """Return a pandas object with the collection's columns and dtypes, and no rows."""
    return dd.utils.make_meta(data)


def lazy_measure(data: Any, chain: Chain, request: Request) -> Any:
    chain = replace(chain, npartitions=data.npartitions)
    if request.across:
        meta = partitions.measure(empty_like(data), chain, request)
        return data.map_partitions(partitions.measure, chain, request, meta=meta)
    if isinstance(data, dd.DataFrame):
        data, chain = needed_columns(data, chain, request.numeric_only, request.weights)
    if chain.keys and chain.window:
        shuffled = shuffle_for_time_order(data, chain)
        return map_partitions(shuffled, partitions.measure_grouped_windows, chain, request)
    if chain.keys:
        return _groups(data, chain, request)
    if chain.window:
        return _windows(data, chain, chain.window, request)
    return _whole_columns(data, chain, request)


def needed_columns(
    data: Any,
    chain: Chain,
    numeric_only: bool,
    weights: Hashable = None,
    widths: Sequence[str] = (),
) -> tuple[Any, Chain]:
    """Drop the columns that a call does not use, so that they are neither read nor shuffled."""
    table = chain.source(empty_like(data)).without(widths).read(numeric_only, weights)
    measured = [table.name] if table.columns is None else table.columns
    narrow = _keep_columns(data, chain, weights, [*measured, *widths])
    return narrow, replace(chain, selections=(table.name,) if table.columns is None else ())


def _keep_columns(data: Any, chain: Chain, weights: Hashable, others: Iterable[Hashable]) -> Any:
    """Keep only the keys, the times, the weights and these other columns."""
    times = chain.periods.on if chain.periods else chain.on
    wanted = dict.fromkeys([*chain.keys, times, weights, *others])
    return data[[name for name in wanted if name in data.columns]]


def map_partitions(data: Any, function: Any, *arguments: Any) -> Any:
    """Map a function whose result has another index than its input."""
    meta = function(empty_like(data), *arguments)
    return data.map_partitions(function, *arguments, meta=meta, clear_divisions=True)


def _shuffled(data: Any, chain: Chain) -> Any:
    """Bring each group's rows into one partition."""
    has_text_names = all(isinstance(name, str) for name in data.columns)
    if has_text_names and all(dask_hashes_rightly(data.dtypes[key]) for key in chain.keys):
        return data.shuffle(list(chain.keys), ignore_index=True)
    hashed = map_partitions(data, partitions.before_shuffle, chain)
    shuffled = hashed.shuffle(partitions.HASH, ignore_index=True)
    return map_partitions(shuffled, partitions.after_shuffle, data.columns)


def shuffle_for_time_order(data: Any, chain: Chain) -> Any:
    """Shuffle so that ``partitions.in_time_order`` can then sort each partition."""
    dtype = data.dtypes[chain.on]
    if not (is_temporal(dtype) or dtype.kind in "iuf"):
        raise ValueError(
            f"on={chain.on!r} must hold dates or numbers to order the rows by, not {dtype}. "
            "Convert text with dd.to_datetime. Pass utc=True if it has UTC offsets, and "
            "dayfirst=True if the day comes before the month."
        )
    numbered = data.map_partitions(
        partitions.number_rows, meta=partitions.number_rows(empty_like(data))
    )
    return _shuffled(numbered, chain)


def first_and_last_time(times: Any) -> tuple[Any, Any]:
    """Return two lazy scalars."""
    plain = map_partitions(times, partitions.plain_times)
    return plain.min(), plain.max()


def join_groups(results: Any, chain: Chain) -> Any:
    """Join the results of all partitions in one, with the groups in pandas' order."""
    joined = results.repartition(npartitions=1)
    return map_partitions(joined, partitions.sort_groups, len(chain.keys))


def with_objects_as_text(table: Any) -> Any:
    """Tell Dask that the columns of objects hold text, or it could not write them to Parquet.

    The partitions stay as they are, so the computed table has pandas' dtypes.
    """
    if dask.config.get("dataframe.convert-string", None) is False:
        return table  # The user has asked Dask to keep text as objects.
    meta = empty_like(table)
    text = {name: "string" for name, dtype in meta.dtypes.items() if is_object_dtype(dtype)}
    return table.map_partitions(partitions.unchanged, meta=meta.astype(text))


def _groups(data: Any, chain: Chain, request: Request) -> Any:
    shuffled = _shuffled(data, chain)
    if chain.periods is None:
        results = map_partitions(shuffled, partitions.measure, chain, request)
    else:
        meta = partitions.measure(empty_like(data), chain, request)
        extremes = first_and_last_time(data[chain.periods.on])
        results = shuffled.map_partitions(
            partitions.measure_periods, chain, request, *extremes, meta=meta, clear_divisions=True
        )
    return join_groups(results, chain)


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
    before, after = _overlap(window)
    # Older Dask names the overlapping rows after their source alone, so two windows of different
    # lengths would be given the same rows.
    renamed = data.map_partitions(partitions.unchanged, before, after, meta=empty_like(data))
    results = renamed.map_overlap(
        partitions.measure_with_overlap, before, after, chain=chain, request=request, meta=meta
    )
    return _shield_from_optimiser(results)


def _overlap(window: Window) -> tuple[int | pd.Timedelta, int]:
    """Return how much a partition needs of the one before it, and of the one after it."""
    if span := window.calendar_span:
        return span.longest_duration(), 0
    if is_duration(window.size):
        duration = pd.Timedelta(pd.tseries.frequencies.to_offset(window.size).nanos)
        if window.includes_start:
            # Dask's overlap leaves out a row at exactly this distance, but this window holds it.
            duration += pd.Timedelta(seconds=1)
        return duration, 0
    rows = window.size + 1 if window.includes_start else window.size
    after = max((window.size - 1) // 2, 0) if window.center else 0
    return max(rows - 1 - after, 0), after


def _shield_from_optimiser(results: Any) -> Any:
    """Keep Dask's optimiser from moving the user's next step to before the overlap.

    If it moved a selection of columns there, the graph would fail. A function that it cannot see
    into prevents that. If it moved a selection of partitions, the windows would lose their
    neighbours' rows. A repartition prevents that.
    """
    opaque = results.map_partitions(partitions.unchanged, meta=empty_like(results))
    return opaque.repartition(divisions=opaque.divisions, force=True)


def _whole_columns(data: Any, chain: Chain, request: Request) -> Any:
    meta = partitions.measure(empty_like(data), chain, request)
    if isinstance(meta, float):
        # Dask makes a lazy scalar only by a reduction, so take the maximum of the one value.
        return _whole_columns(data, chain, replace(request, one_level=False)).max()
    measured = chain.source(empty_like(data)).read(False, request.weights).columns
    if measured is None or len(measured) < 2:
        whole = data.repartition(npartitions=1)
        return whole.map_partitions(
            partitions.measure, chain, request, meta=meta.iloc[:0], clear_divisions=True
        )
    # One task for each column, so that a worker never needs two of them at once.
    columns = [
        _whole_columns(_keep_columns(data, chain, request.weights, [name]), chain, request)
        for name in measured
    ]
    by_period = chain.periods is not None
    side_by_side = request.columns is None and (by_period or not request.one_level)
    return dd.map_partitions(
        partitions.join_columns, *columns, side_by_side=side_by_side, by_period=by_period,
        meta=meta.iloc[:0], align_dataframes=False,
    )  # fmt: skip
