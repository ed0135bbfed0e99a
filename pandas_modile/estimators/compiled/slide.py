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
        # The window holds the rows held_start:held_end, of which `count` are not NaN.
        window, count = open_chunk(windows, chunk), schedule.values_loaded
        held_start = segments.starts[bounds[chunk]]
        held_end = held_start + schedule.rows_loaded
        _restart(tracker)
        for segment in range(np.uint64(bounds[chunk]), np.uint64(bounds[chunk + 1])):
            start, end = segments.starts[segment], segments.ends[segment]
            if signals.cancelled[0]:
                return 0
            if start - 1 == held_start < held_end == end - 1:
                # This is the usual case: the window moves on by one row.
                old = Row(held_start, column[np.uint64(held_start)])
                new = Row(held_end, column[np.uint64(held_end)])
                count = _exchange(window, tracker, count, old, new)
                held_start, held_end = start, end
            elif end < held_end or start >= held_end:
                # This segment ends earlier than the last one, or shares no row with it.
                clear(window, held_start, held_end)
                held_start, held_end, count = start, start, 0
                _restart(tracker)
            while held_start != start or held_end < end:
                if max(end - held_end, abs(start - held_start)) > schedule.most_inserts:
                    return np.int64(segment)  # type: ignore[return-value]
                old = new = Row(0, np.nan)
                if start < held_start:
                    # A calendar window's start can step back, and then old rows come in again.
                    held_start -= 1
                    new = Row(held_start, column[np.uint64(held_start)])
                else:
                    if held_start < start:
                        old = Row(held_start, column[np.uint64(held_start)])
                        held_start += 1
                    if held_end < end:
                        new = Row(held_end, column[np.uint64(held_end)])
                        held_end += 1
                count = _exchange(window, tracker, count, old, new)
            if count >= min_count:
                if reweigh(window, column, start, end):
                    forget(tracker.sums, tracker.bands)
                sample = Sample(window, rank_count(window, count), column[start:end])
                measure(tracker, sample, out, segment)
            signals.done[0] += 1
        clear(window, held_start, held_end)
    return int(bounds[-1])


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
