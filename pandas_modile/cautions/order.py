"""Warn of rows that are out of time order, that mix several series, or whose dates were misread."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_string_dtype

from ..estimators.plan import BoolArray, FloatArray, IntArray, Segments
from ..notices import warn
from ..tables.columns import Column, Data, Labels, each_level, show
from ..tables.dates import (
    are_misread_numbers,
    are_sorted_iso_dates,
    is_temporal,
    may_hold_dates,
    recognise_dates,
)
from ..tables.source import Source
from ..tables.times import (
    NUMBERS_TO_DATETIME,
    describe_step_back,
    name_times,
    read_clock,
    steps_back,
    without_arrow,
)
from .naming import Subject

# Stacked series show in the first rows, so the rest of a long table need not be read.
_ROWS_SAMPLED = 1000
# Tickers repeat. A column with fewer rows than this to a label is more likely an id of trades.
_FEWEST_ROWS_PER_LABEL = 2
_NAME_OF_TIMES = re.compile(r"date|time|year|month|period|epoch|yyyy|^(t|ts|dt|yr|ym)$", re.I)
# Volumes can pass for seconds since the epoch, but they fall on only about half of their rows.
# Times that are newest first fall on nearly all of them.
_SHARE_FALLING_IF_NEWEST_FIRST = 0.9
# Chance puts this many values in order less than once in a million samples.
_FEWEST_IN_ORDER = 11


class _Candidate(NamedTuple):
    """A level of the index, or a column, that may hold the rows' times."""

    on: Hashable  # What `on=` would be for it.
    values: Labels
    is_guess: bool  # It is a column that the user did not name.


def warn_of_descending_dates(source: Source, row_times: Labels) -> None:
    """Warn if the rows' dates go back. If the index has no dates, look for a column of them."""
    if (found := _find_dates(source, row_times)) is None:
        return
    candidate, backward_steps = found
    if len(backward_steps):
        dated = replace(source, on=candidate.on)
        warn(describe_step_back(dated, candidate.values, backward_steps[0]))


def _find_dates(source: Source, row_times: Labels) -> tuple[_Candidate, IntArray] | None:
    """Return the candidate that is taken for the rows' times, and the rows at which it goes back.

    It is the first that certainly holds dates, or else the first that likely does.
    """
    first_likely = None
    for candidate in _candidates_for_times(source, row_times):
        if are_sorted_iso_dates(candidate.values):
            return candidate, np.empty(0, np.int64)
        dates = recognise_dates(candidate.values)
        if dates is None or dates.times is None:
            continue
        backward_steps = _backward_steps(replace(source, on=candidate.on), dates.times)
        if dates.certain:
            return candidate, backward_steps
        if first_likely is None and _are_likely_times(source, candidate, len(backward_steps)):
            first_likely = candidate, backward_steps
    return first_likely


def _candidates_for_times(source: Source, row_times: Labels) -> Iterator[_Candidate]:
    """Yield each level of the rows' labels, and then each column whose dtype could hold dates."""
    for level in each_level(row_times):
        yield _Candidate(source.on, level, is_guess=False)
    if source.on is None and isinstance(source.whole, pd.DataFrame):
        for position, (name, dtype) in enumerate(source.whole.dtypes.items()):
            if not may_hold_dates(dtype) or dtype.kind == "m":
                continue
            # Floats are nearly always the data, unless their name says otherwise.
            if dtype.kind == "f" and not _NAME_OF_TIMES.search(str(name)):
                continue
            values = pd.Index(source.whole.iloc[:, position], dtype=dtype)
            yield _Candidate(name, values, is_guess=True)


def _backward_steps(source: Source, times: Labels) -> IntArray:
    if times.hasnans:
        # A window of a count of rows needs no dates, so let an undated row share its neighbour's.
        times = pd.Index(times.to_series().ffill().bfill())
    if times.hasnans or times.is_monotonic_increasing:
        return np.empty(0, np.int64)
    if is_temporal(times.dtype):
        return steps_back(source, read_clock(source, times).ticks)
    return steps_back(source, source.in_group_order(times.to_numpy()))


def _are_likely_times(source: Source, candidate: _Candidate, backward_steps: int) -> bool:
    """Whether numbers that could be dates, such as 2019, are probably meant as dates."""
    if not candidate.is_guess or _NAME_OF_TIMES.search(str(candidate.on)):
        return True
    group_starts, _ = source.group_bounds()
    steps = len(candidate.values) - len(group_starts)
    return backward_steps >= max(_SHARE_FALLING_IF_NEWEST_FIRST * steps, _FEWEST_IN_ORDER)


def warn_of_pooled_series(source: Source, row_times: Labels) -> None:
    """Warn if dates repeat only because several series are stacked, and nothing groups them."""
    if source.groups:
        return
    times = row_times[:_ROWS_SAMPLED]
    if not is_temporal(times.dtype) or times.is_unique:
        return
    for argument, labels in _candidates_for_keys(source.whole.iloc[:_ROWS_SAMPLED]):
        codes, distinct = labels.array.factorize()
        labels_repeat = len(labels) >= _FEWEST_ROWS_PER_LABEL * len(distinct)
        if labels_repeat and pd.MultiIndex.from_arrays([times, codes]).is_unique:
            warn(
                "several series seem to be stacked here, and are being pooled as one. To measure "
                f"each apart, use .tail.groupby({argument}); to pool them, drop those labels first."
            )
            return


def _candidates_for_keys(data: Data) -> Iterator[tuple[str, Any]]:
    """Yield each index level and column of text, with the argument that would group by it."""
    if isinstance(data.index, pd.MultiIndex):
        for position, level in enumerate(each_level(data.index)):
            yield f"level={position if level.name is None else show(level.name)}", level
    if isinstance(data, pd.DataFrame):
        for name, column in data.items():
            if _holds_labels(column):
                yield show(name), column


def _holds_labels(column: Column) -> bool:
    """Whether a column holds text, categories, or other objects that pandas can group by."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    return is_string_dtype(column.dtype) and all(map(is_hashable, column))


def warn_of_1970(source: Source, times: Labels) -> None:
    """Warn of times that pd.to_datetime made from numbers, without being told what they count."""
    if times.dtype.kind != "M":
        return
    times = without_arrow(times)
    if are_misread_numbers(times):
        warn(
            f"{name_times(source)} holds times such as {show(times.max())}, which look like "
            "numbers that were converted wrongly, so a span of time or a period holds the wrong "
            f"rows. Start again from the numbers. {NUMBERS_TO_DATETIME}"
        )


def warn_of_sorted_values(columns: FloatArray, segments: Segments, subject: Subject) -> None:
    """Warn of samples that only rise, or only fall, where row order is taken for time."""
    is_sorted = np.array([_is_sorted(column, segments) for column in columns], np.bool_)
    if is_sorted.any():
        warn(
            f"the values of {subject.name_columns(is_sorted.any(axis=1))}"
            f"{subject.name_groups(is_sorted.any(axis=0))} are sorted, but interval takes row "
            "order as time, so its intervals are far too wide. Put the rows in the order of time; "
            "if they have none, shuffle them with .sample(frac=1)."
        )


def _is_sorted(column: FloatArray, segments: Segments) -> BoolArray:
    """Return whether each segment's values only rise or only fall, skipping missing ones."""
    observed = np.flatnonzero(~np.isnan(column))
    starts, ends = observed.searchsorted(segments.starts), observed.searchsorted(segments.ends)
    changes = np.diff(column[observed])

    def any_in_segment(flags: BoolArray) -> BoolArray:
        positions = np.flatnonzero(flags)
        # A segment of n values has n - 1 changes.
        return positions.searchsorted(ends - 1) > positions.searchsorted(starts)

    rises, falls = any_in_segment(changes > 0), any_in_segment(changes < 0)
    is_sorted: BoolArray = (rises != falls) & (ends - starts >= _FEWEST_IN_ORDER)
    return is_sorted
