"""Find the rows of each window: the same rows that pandas' own window holds."""

import math
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.indexers import BaseIndexer

from ..estimators.options import read_count, read_decay
from ..estimators.plan import MOST_ROWS, IntArray, Segments
from .calendars import CalendarSpan, read_calendar_span
from .columns import Labels
from .source import Source
from .times import Clock, describe_step_back, read_clock, shift_ticks, steps_back

Duration: TypeAlias = str | timedelta | pd.offsets.BaseOffset


def is_duration(window: object) -> bool:
    """Whether a window is a length of time, fixed or on the calendar, and not a count of rows."""
    return isinstance(window, Duration)


@dataclass(frozen=True)
class Window:
    """The options of ``rolling`` or ``ewm``. A size of None is an expanding window."""

    size: Any
    _: KW_ONLY
    min_periods: int | None
    center: bool = False
    closed: Any = None
    step: int | None = None
    halflife: float = math.inf

    def __post_init__(self) -> None:
        # pandas checks the options, so that the errors are the ones that its users know.
        empty = pd.Series(dtype=float)
        if self.size is None:
            empty.expanding(self.min_periods)  # type: ignore[arg-type]
        else:
            # pandas takes no calendar window, but checks the other options alike for any duration.
            size = "1D" if self.calendar_span else self.size
            empty.rolling(size, self.min_periods, self.center, closed=self.closed, step=self.step)
        if self.center and self.calendar_span:
            raise ValueError(
                f"a calendar window such as {self.size!r} only looks back, and has no centre. Use "
                "a duration such as '365D', or a number of rows."
            )
        if self.step == 0:
            raise ValueError("step must be 1 or more, or None for every row.")

    @property
    def calendar_span(self) -> CalendarSpan | None:
        return read_calendar_span(self.size)

    @property
    def min_count(self) -> int:
        """The fewest values that give a result: ``min_periods``, or pandas' default for it."""
        if self.min_periods is not None:
            return int(self.min_periods)
        if isinstance(self.size, BaseIndexer):
            return int(self.size.window_size)  # type: ignore[attr-defined]
        return 1 if self.size is None or is_duration(self.size) else int(self.size)

    @property
    def includes_start(self) -> bool:
        return self.closed in ("left", "both")

    @property
    def includes_end(self) -> bool:
        return self.closed not in ("left", "neither")


def ewm_window(
    *, com: Any, span: Any, halflife: Any, alpha: Any, min_periods: Any, most_rows: Any
) -> Window:
    """Return the window that the arguments of ``ewm`` describe."""
    size = None if most_rows is None else read_count(most_rows, "window", 1, "the most rows to use")
    return Window(
        size, min_periods=min_periods or 0, halflife=read_decay(com, span, halflife, alpha)
    )


def window_segments(source: Source, times: Labels, window: Window) -> Segments:
    """Return where every window starts and ends, as positions in group order."""
    if span := window.calendar_span:
        starts, ends = _calendar_bounds(source, read_clock(source, times), span, window)
    elif is_duration(window.size):
        starts, ends = _duration_bounds(source, read_clock(source, times), window)
    elif isinstance(window.size, BaseIndexer):
        starts, ends = _indexer_bounds(len(source.whole), window)
    else:
        starts, ends = _count_bounds(source, window)
    return Segments(
        starts, ends, min_count=min(window.min_count, MOST_ROWS), halflife=window.halflife
    )


def _count_bounds(source: Source, window: Window) -> tuple[IntArray, IntArray]:
    group_starts, group_ends = source.group_bounds()
    rows = int(group_ends[-1]) if len(group_ends) else 0
    has_options = window.center or window.step or window.closed
    if window.size and not has_options and not source.groups:
        # Each window starts where an earlier one ends, so one array serves for starts and ends.
        size = min(int(window.size), rows)
        bounds = np.arange(1 - size, rows + 1, dtype=np.int64)
        bounds[:size] = 0
        return bounds[:rows], bounds[size:]

    ends = np.arange(1, rows + 1, window.step or 1, dtype=np.int64)
    if window.size is None:
        starts = np.zeros_like(ends)
    else:
        # Even a centred window of this size holds every row, and a larger size could overflow.
        size = min(int(window.size), 2 * rows + 2)
        if window.center or size == 0:  # pandas also shifts a window of no rows.
            ends += (size - 1) // 2
        starts = ends - (size + 1 if window.includes_start else size)
        if not window.includes_end:
            ends -= 1

    # No window may hold a row of another group.
    lowest: IntArray | int = 0
    highest: IntArray | int = rows
    if source.groups:
        group_sizes = group_ends - group_starts
        lowest, highest = group_starts.repeat(group_sizes), group_ends.repeat(group_sizes)
    starts.clip(lowest, highest, out=starts)
    ends.clip(starts, highest, out=ends)
    return starts, ends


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


def _duration_bounds(source: Source, clock: Clock, window: Window) -> tuple[IntArray, IntArray]:
    ticks = _ascending_ticks(source, clock)
    duration = clock.duration_in_ticks(window.size)
    search = _TimeSearch(source, ticks)

    def first_row(shift: int, *, after: bool) -> IntArray:
        return search.first_rows(shift_ticks(search.times, shift), after=after)

    if window.center:
        # An odd duration ends half a tick beyond its half rounded down, so that tick is inside
        # the window whether its ends are open or closed.
        half, is_odd = duration // 2, duration % 2 == 1
        starts = first_row(-half, after=not (window.includes_start or is_odd))
        ends = first_row(half, after=window.includes_end or is_odd)
    else:
        starts = first_row(-duration, after=not window.includes_start)
        ends = (
            np.arange(1, len(ticks) + 1, dtype=np.int64)
            if window.includes_end
            else first_row(0, after=False)
        )
    # As in pandas, a window never starts after its own row.
    np.minimum(starts, np.arange(len(ticks)), out=starts)
    return starts, np.maximum(starts, ends, out=ends)


def _ascending_ticks(source: Source, clock: Clock) -> IntArray:
    """Return the ticks, negated in groups that are sorted newest first, which pandas accepts."""
    backward_steps = steps_back(source, clock.ticks)
    if not len(backward_steps):
        return clock.ticks
    starts, ends = source.group_bounds()
    is_newest_first = clock.ticks[ends - 1] < clock.ticks[starts]
    ticks: IntArray = clock.ticks * np.where(is_newest_first, -1, 1).repeat(ends - starts)
    out_of_order = steps_back(source, ticks)
    if len(out_of_order):
        # The message shows the first step back in the first group that is in neither order.
        group_start = starts[starts <= out_of_order[0]][-1]
        position = backward_steps[backward_steps.searchsorted(group_start)]
        step_back = describe_step_back(source, clock.times, position)
        raise ValueError(f"a duration window needs dates in order (monotonic), but {step_back}")
    return ticks


def _calendar_bounds(
    source: Source, clock: Clock, span: CalendarSpan, window: Window
) -> tuple[IntArray, IntArray]:
    backward_steps = steps_back(source, clock.ticks)
    if len(backward_steps):
        step_back = describe_step_back(source, clock.times, backward_steps[0])
        raise ValueError(f"a calendar window needs dates that ascend, but {step_back}")
    local = clock.local_times(clock.ticks)
    search = _TimeSearch(source, local.ticks, may_repeat_an_hour=local.may_repeat_an_hour)
    start_times = local.window_starts(search.times, span)
    starts = search.first_rows(start_times, after=not window.includes_start)
    ends = np.arange(1, len(starts) + 1, dtype=np.int64)
    np.minimum(starts, ends - 1, out=starts)
    if not window.includes_end:
        # Leave out the rows at the same instant. Equal local times may be an hour apart.
        search = _TimeSearch(source, clock.ticks)
        ends = np.maximum(starts, search.first_rows(search.times, after=False))
    return starts, ends


class _TimeSearch:
    """Finds rows by their time, in every group at once.

    ``times`` has the time of each row. With groups it has each distinct time only once, since the
    tickers of a panel share most of their dates.
    """

    def __init__(
        self, source: Source, ticks: IntArray, *, may_repeat_an_hour: bool = False
    ) -> None:
        self._is_grouped = source.groups is not None
        self.times = self._keys = ticks
        if self._is_grouped:
            # Time starts again in each group. A key made of the group's number and then the
            # time's rank ascends through all the rows, so one binary search serves every group.
            self._ranks, self.times = pd.factorize(ticks, sort=True)
            starts, ends = source.group_bounds()
            first_keys = np.arange(len(starts), dtype=np.int64) * (len(self.times) + 1)
            self._first_key_of_group = first_keys.repeat(ends - starts)
            self._keys = self._first_key_of_group + self._ranks
        if may_repeat_an_hour:
            self._keys = np.maximum.accumulate(self._keys)

    def first_rows(self, limits: IntArray, *, after: bool) -> IntArray:
        """Return, for each row, the first row of its group that has reached the row's limit.

        There is a limit for each of ``times``. With ``after``, a row at the limit does not count.
        """
        side: Literal["left", "right"] = "right" if after else "left"
        if not self._is_grouped:
            return self._keys.searchsorted(limits, side)
        limit_ranks = self.times.searchsorted(limits, side)
        return self._keys.searchsorted(self._first_key_of_group + limit_ranks[self._ranks])
