"""The loop that carries one sorted window from segment to segment, and measures it at each."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ..plan import BoolArray, Estimates, FloatArray, IntArray, Segments
from .jit import entry_point, kernel
from .trackers import Sample, Tracker, follow, forget, measure, rewind
from .window import Row, Window, clear, exchange, open_chunk, rank_count, reweigh


class Schedule(NamedTuple):
    """The segments that a window is to visit."""

    segments: Segments
    # Chunk k serves the segments from segment_bounds[k] up to segment_bounds[k + 1].
    segment_bounds: IntArray
    # The window already holds this many of the first segment's rows, which have this many values.
    rows_loaded: int = 0
    values_loaded: int = 0
    # The batch ends early at a segment that needs more rows than this inserted or removed.
    most_inserts: int = sys.maxsize


class Signals(NamedTuple):
    """What a working thread and the waiting one tell each other. Each is an array of one item."""

    cancelled: BoolArray
    done: IntArray


class _Held(NamedTuple):
    """The window holds the rows ``start:end``, of which ``values`` are not NaN."""

    start: int
    end: int
    values: int


@entry_point
def slide(
    windows: Any,
    tracker: Tracker,
    column: FloatArray,
    schedule: Schedule,
    values: FloatArray,
    at_edge: BoolArray,
    signals: Signals,
) -> int:
    """Measure one segment after another, into ``values`` and ``at_edge``. Return how many."""
    segments, bounds = schedule.segments, schedule.segment_bounds
    out, min_count = Estimates(values, at_edge), max(segments.min_count, 1)
    for chunk in range(len(bounds) - 1):
        window, first_row = open_chunk(windows, chunk), segments.starts[bounds[chunk]]
        held = _Held(first_row, first_row + schedule.rows_loaded, schedule.values_loaded)
        _restart(tracker)
        # Unsigned positions spare Numba its check for negative ones.
        for segment in range(np.uint64(bounds[chunk]), np.uint64(bounds[chunk + 1])):
            start, end = segments.starts[segment], segments.ends[segment]
            if signals.cancelled[0]:
                return 0
            if start - 1 == held.start < held.end == end - 1:
                held = _move_one_row(window, tracker, column, held)
            else:
                held = _clear_unless_useful(window, tracker, held, start, end)
                if max(end - held.end, abs(start - held.start)) > schedule.most_inserts:
                    return np.int64(segment)  # type: ignore[return-value]
                held = _move_to(window, tracker, column, held, start, end)
            if held.values >= min_count:
                if reweigh(window, column, start, end):
                    forget(tracker.sums, tracker.bands)
                scale = segments.width_scales[segment] if len(segments.width_scales) else 1.0
                sample = Sample(window, rank_count(window, held.values), column[start:end], scale)
                measure(tracker, sample, out, segment)
            signals.done[0] += 1
        clear(window, held.start, held.end)
    return int(bounds[-1])


@kernel
def _move_one_row(window: Window, tracker: Tracker, column: FloatArray, held: _Held) -> _Held:
    """This is the usual move, and so has a quick path of its own."""
    old, new = _row(column, held.start), _row(column, held.end)
    return _Held(held.start + 1, held.end + 1, _exchange(window, tracker, held.values, old, new))


@kernel
def _clear_unless_useful(
    window: Window, tracker: Tracker, held: _Held, start: int, end: int
) -> _Held:
    """Empty the window if the segment ends earlier than it does, or shares no row with it."""
    if end < held.end or start >= held.end:
        clear(window, held.start, held.end)
        _restart(tracker)
        return _Held(start, start, 0)
    return held


@kernel
def _move_to(
    window: Window, tracker: Tracker, column: FloatArray, held: _Held, start: int, end: int
) -> _Held:
    """Take rows out and put rows in, until the window holds ``start:end``."""
    held_start, held_end, count = held
    while held_start != start or held_end < end:
        old = new = Row(0, np.nan)
        if start < held_start:
            # A calendar window's start can step back, and then old rows come in again.
            held_start -= 1
            new = _row(column, held_start)
        else:
            if held_start < start:
                old, held_start = _row(column, held_start), held_start + 1
            if held_end < end:
                new, held_end = _row(column, held_end), held_end + 1
        count = _exchange(window, tracker, count, old, new)
    return _Held(start, end, count)


@kernel
def _row(column: FloatArray, position: int) -> Row:
    return Row(position, column[np.uint64(position)])


@kernel
def _restart(tracker: Tracker) -> None:
    rewind(tracker.cursors, tracker.sums)
    forget(tracker.sums, tracker.bands)


@kernel
def _exchange(window: Window, tracker: Tracker, count: int, old: Row, new: Row) -> int:
    """Take one row out and put one in, unless they are NaN. Return the new count."""
    leaves, enters = not np.isnan(old.value), not np.isnan(new.value)
    if leaves or enters:
        old_position, new_position = exchange(window, count, old, new)
        old, new = Row(old_position, old.value), Row(new_position, new.value)
        follow(tracker.cursors, tracker.sums, tracker.bands, window, count - leaves, old, new)
    return count - leaves + enters
