"""The rows of each window: the same rows that pandas' own window holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer

from ..estimators.options import read_count, read_decay
from ..estimators.plan import IntArray, Segments
from .calendars import Reach, read_reach
from .columns import Labels
from .source import Source
from .times import (
    Clock,
    describe_step_back,
    read_clock,
    shift_ticks,
    sorting_remedy,
    steps_back,
)

Duration: TypeAlias = str | timedelta | pd.offsets.BaseOffset


def is_duration(window: object) -> bool:
    return isinstance(window, Duration)


@dataclass(frozen=True)
class Window:
    """The options of ``rolling`` or ``ewm``. A size of None is an expanding window."""

    size: Any
    min_periods: int | None
    center: bool = False
    closed: Any = None
    step: int | None = None
    halflife: float = math.inf

    def __post_init__(self) -> None:
        # pandas judges its own options, so the errors are the ones that its users know.
        empty = pd.Series(dtype=float)
        if self.size is None:
            empty.expanding(self.min_periods)  # type: ignore[arg-type]
        else:
            size = "1D" if self.reach else self.size
            empty.rolling(size, self.min_periods, self.center, closed=self.closed, step=self.step)
        if self.center and self.reach:
            raise ValueError(
                f"a calendar window such as {self.size!r} reaches back, and has no centre. Use a "
                "duration such as '365D', or a number of rows."
            )
        if self.step == 0:
            raise ValueError("step must be 1 or more, or None for every row.")

    @property
    def reach(self) -> Reach | None:
        return read_reach(self.size)

    @property
    def min_count(self) -> int:
        if self.min_periods is not None:
            return int(self.min_periods)
        if isinstance(self.size, BaseIndexer):
            return int(self.size.window_size)  # type: ignore[attr-defined]
        return 1 if self.size is None or is_duration(self.size) else int(self.size)

    @property
    def holds_start(self) -> bool:
        return self.closed in ("left", "both")

    @property
    def holds_end(self) -> bool:
        return self.closed not in ("left", "neither")


def aged_window(
    com: Any, span: Any, halflife: Any, alpha: Any, min_periods: Any, rows: Any
) -> Window:
    size = None if rows is None else read_count(rows, "window", 1, "the most rows to use")
    return Window(size, min_periods or 0, halflife=read_decay(com, span, halflife, alpha))


def window_segments(source: Source, times: Labels, window: Window) -> Segments:
    """Return the bounds of every window, as positions in group order."""
    if reach := window.reach:
        bounds = _calendar_bounds(source, read_clock(source, times), reach, window)
    elif is_duration(window.size):
        clock = read_clock(source, times)
        ticks = _ascending(source, clock.ticks, times)
        bounds = _duration_bounds(source, ticks, clock.span(window.size), window)
    elif isinstance(window.size, BaseIndexer):
        bounds = _indexer_bounds(len(source.whole), window)
    else:
        bounds = _count_bounds(source, window)
    return Segments(*bounds, window.min_count, window.halflife)


def _count_bounds(source: Source, window: Window) -> tuple[IntArray, IntArray]:
    run_starts, run_ends = source.group_bounds()
    rows = int(run_ends[-1]) if len(run_ends) else 0
    plain = not (source.groups or window.center or window.step or window.closed)
    if plain and window.size:
        # The starts are the ends of earlier rows, so one array serves for both.
        size = min(int(window.size), rows)
        bounds = np.arange(1 - size, rows + 1, dtype=np.int64)
        bounds[:size] = 0
        return bounds[:rows], bounds[size:]
    ends = np.arange(1, rows + 1, window.step or 1, dtype=np.int64)
    if window.size is None:
        starts = np.zeros_like(ends)
    else:
        size = min(int(window.size), 2 * rows + 2)
        if window.center or size == 0:
            ends += (size - 1) // 2
        starts = ends - (size + window.holds_start)
        if not window.holds_end:
            ends -= 1
    first: IntArray | int = 0
    stop: IntArray | int = rows
    if source.groups:
        first, stop = (ends_.repeat(run_ends - run_starts) for ends_ in (run_starts, run_ends))
    starts.clip(first, stop, out=starts)
    return starts, ends.clip(starts, stop, out=ends)


def _indexer_bounds(rows: int, window: Window) -> tuple[IntArray, IntArray]:
    bounds = window.size.get_window_bounds(
        num_values=rows,
        min_periods=window.min_count,
        center=window.center,
        closed=window.closed,
        step=window.step,
    )
    wanted = len(range(0, rows, window.step or 1))
    if any(np.shape(bound) != (wanted,) for bound in bounds):
        raise ValueError(
            f"{type(window.size).__name__}.get_window_bounds must return {wanted} starts and as "
            "many ends: one for each row, or for each step."
        )
    starts, ends = (np.asarray(bound, np.int64).clip(0, rows) for bound in bounds)
    return starts, np.maximum(starts, ends, out=ends)


def _ascending(source: Source, ticks: IntArray, times: Labels) -> IntArray:
    """Negate the times of groups that run newest first, which pandas accepts."""
    if not len(back := steps_back(source, ticks)):
        return ticks
    starts, ends = source.group_bounds()
    ticks = ticks * np.where(ticks[ends - 1] < ticks[starts], -1, 1).repeat(ends - starts)
    if len(wrong := steps_back(source, ticks)):
        first = back[back.searchsorted(starts[starts <= wrong[0]][-1])]
        raise ValueError(
            "a duration window needs dates in order (monotonic), but "
            f"{describe_step_back(source, times, first)}. {sorting_remedy(source, times)}"
        )
    return ticks


def _duration_bounds(
    source: Source, ticks: IntArray, span: int, window: Window
) -> tuple[IntArray, IntArray]:
    times, rows_upto = _row_finder(source, ticks)

    def rows_before(offset: int, inclusive: bool) -> IntArray:
        return rows_upto(shift_ticks(times, offset), inclusive)

    if window.center:
        # Half a tick lies between two times, so such an end holds the nearer one either way.
        odd = span % 2 == 1
        starts = rows_before(-(span // 2), not (window.holds_start or odd))
        ends = rows_before(span // 2, window.holds_end or odd)
    else:
        starts = rows_before(-span, not window.holds_start)
        ends = np.arange(1, len(ticks) + 1) if window.holds_end else rows_before(0, False)
    np.minimum(starts, np.arange(len(ticks)), out=starts)
    return starts, np.maximum(starts, ends, out=ends)


def _calendar_bounds(
    source: Source, clock: Clock, reach: Reach, window: Window
) -> tuple[IntArray, IntArray]:
    if len(back := steps_back(source, clock.ticks)):
        raise ValueError(
            "a calendar window needs dates that ascend, but "
            f"{describe_step_back(source, clock.times, back[0])}. "
            f"{sorting_remedy(source, clock.times)}"
        )
    wall = clock.on_the_wall(clock.ticks)
    times, rows_upto = _row_finder(source, wall.ticks, may_repeat_an_hour=wall.is_zoned)
    starts = rows_upto(wall.back(times, reach), not window.holds_start)
    ends = np.arange(1, len(starts) + 1)
    np.minimum(starts, ends - 1, out=starts)
    if not window.holds_end:
        times, rows_upto = _row_finder(source, clock.ticks)
        ends = np.maximum(starts, rows_upto(times, False))
    return starts, ends


def _row_finder(
    source: Source, ticks: IntArray, *, may_repeat_an_hour: bool = False
) -> tuple[IntArray, Callable[[IntArray, bool], IntArray]]:
    """Return times, and a function from a limit for each to the first row past it in its group."""
    times, keys = ticks, ticks
    if source.groups:
        # Times restart in each group. Numbering (group, time) pairs makes them ascend throughout.
        ranks, times = pd.factorize(ticks, sort=True)
        run_starts, run_ends = source.group_bounds()
        run_keys = (np.arange(len(run_starts)) * (len(times) + 1)).repeat(run_ends - run_starts)
        keys = run_keys + ranks
    if may_repeat_an_hour:
        keys = np.maximum.accumulate(keys)

    def rows_upto(limits: IntArray, inclusive: bool) -> IntArray:
        side: Literal["left", "right"] = "right" if inclusive else "left"
        if not source.groups:
            return keys.searchsorted(limits, side)
        return keys.searchsorted(run_keys + times.searchsorted(limits, side)[ranks])

    return times, rows_upto
