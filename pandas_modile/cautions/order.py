"""Rows whose order, or mixture, is probably not what the user means."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray, Segments
from ..notices import warn
from ..tables.columns import Labels, each_level, show
from ..tables.dates import Dates, ascend_as_text, is_temporal, recognise_dates
from ..tables.source import Source
from ..tables.times import describe_step_back, read_clock, sorting_remedy, steps_back
from .naming import Subject

_ROWS_SAMPLED = 1000
_NAME_OF_A_CLOCK = re.compile(r"date|time|year|month|period|epoch|yyyy|^(t|ts|dt|yr|ym)$", re.I)
# Chance puts this many values in order less than once in a million samples.
_FEWEST_IN_ORDER = 11


def warn_of_look_ahead(source: Source, row_times: Labels, what: str = "these windows look") -> None:
    """Warn if the rows' dates descend. Where the index has none, a column of them tells."""
    doubts = []
    for on, values, is_column in _possible_clocks(source, row_times):
        if ascend_as_text(values):
            return
        if (dates := recognise_dates(values)) is None or dates.times is None:
            continue
        dated = replace(source, on=on)
        back = _steps_back(dated, dates)
        if dates.certain:
            doubts = [(dated, values, dates.times, back[0])] if len(back) else []
            break
        # A column of volumes also passes for epoch seconds, but it does not fall row after row.
        steps = len(values) - len(source.group_bounds()[0])
        falls = len(back) >= max(0.9 * steps, _FEWEST_IN_ORDER)
        if not is_column or falls or _NAME_OF_A_CLOCK.search(str(on)):
            doubts.append((dated, values, values, back[0] if len(back) else 0))
    if doubts and doubts[0][-1]:
        dated, held, times, position = doubts[0]
        warn(
            f"{describe_step_back(dated, times, position)}, so {what} into the future. "
            f"{sorting_remedy(dated, held)}"
        )


def warn_of_pooled_series(source: Source, row_times: Labels) -> None:
    """Warn if dates repeat only because several series are stacked, and nothing groups them."""
    if source.groups:
        return
    times = row_times[:_ROWS_SAMPLED]
    if not is_temporal(times.dtype) or times.is_unique:
        return
    head = source.whole.iloc[:_ROWS_SAMPLED]
    names: list[tuple[str, Any]] = []
    if isinstance(head.index, pd.MultiIndex):
        for position, level in enumerate(each_level(head.index)):
            names.append((f"level={position if level.name is None else show(level.name)}", level))
    if isinstance(head, pd.DataFrame):
        names += [(show(name), text) for name, text in head.items() if text.dtype.kind in "OU"]
    for key, labels in names:
        repeats = 2 * labels.nunique() <= len(labels)
        if repeats and pd.MultiIndex.from_arrays([times, labels]).is_unique:
            warn(
                "several series seem to be stacked here, and are being pooled as one. To measure "
                f"each apart, use .tail.groupby({key}); to pool them, drop those labels first."
            )
            return


def warn_of_sorted_values(columns: FloatArray, segments: Segments, subject: Subject) -> None:
    """Warn of samples that only rise, or only fall, where row order is taken for time."""
    in_order = np.array([_in_order(column, segments) for column in columns], np.bool_)
    if in_order.any():
        warn(
            f"the values of {subject.name_columns(in_order.any(axis=1))}"
            f"{subject.name_groups(in_order.any(axis=0))} are sorted, but interval takes row order "
            "as time, so its intervals are far too wide. Put the rows in the order of time; if "
            "they have none, shuffle them with .sample(frac=1)."
        )


def _in_order(column: FloatArray, segments: Segments) -> BoolArray:
    observed = np.flatnonzero(~np.isnan(column))
    firsts, stops = observed.searchsorted(segments.starts), observed.searchsorted(segments.ends)
    changes = np.diff(column[observed])
    rises, falls = (
        moves.searchsorted(stops - 1) > moves.searchsorted(firsts)
        for moves in (np.flatnonzero(changes > 0), np.flatnonzero(changes < 0))
    )
    in_order: BoolArray = (rises != falls) & (stops - firsts >= _FEWEST_IN_ORDER)
    return in_order


def _steps_back(source: Source, dates: Dates) -> Any:
    times = dates.times
    assert times is not None
    if times.hasnans:
        # A count of rows needs no dates; take an undated row to be as late as the one before.
        times = pd.Index(times.to_series().ffill().bfill())
    if times.hasnans or times.is_monotonic_increasing:
        return []
    if is_temporal(times.dtype):
        return steps_back(source, read_clock(source, times).ticks)
    return steps_back(source, source.in_group_order(times.to_numpy()))


def _possible_clocks(source: Source, row_times: Labels) -> Iterator[tuple[Hashable, Labels, bool]]:
    """Yield each candidate's ``on``, its values, and whether it is a column that was not named."""
    for level in each_level(row_times):
        yield source.on, level, False
    if source.on is None and isinstance(source.whole, pd.DataFrame):
        for position, (name, dtype) in enumerate(source.whole.dtypes.items()):
            kind = dtype.kind
            if kind not in "fbm" or (kind == "f" and _NAME_OF_A_CLOCK.search(str(name))):
                yield name, pd.Index(source.whole.iloc[:, position]), True
