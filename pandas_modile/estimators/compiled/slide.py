"""The loop that carries one sorted window from segment to segment."""

from typing import NamedTuple

import numpy as np

from ..plan import BoolArray, Estimates, FloatArray, IntArray, Segments
from .jit import entry_point, kernel
from .trackers import Sample, Tracker, follow, forget, measure, rewind
from .window import Row, Window, discard, exchange, reweigh


class Course(NamedTuple):
    """Where a window is to go."""

    segments: Segments
    # Stretch k serves the segments cuts[k]:cuts[k + 1], and knows row r as r + shifts[k].
    cuts: IntArray
    shifts: IntArray
    # It starts out with this many of the first segment's rows, which have `held` values.
    held_rows: int
    held: int
    longest_jump: int


class Signals(NamedTuple):
    """What the waiting thread and a working one tell each other, in one cell each."""

    cancelled: BoolArray
    done: IntArray


@entry_point
def slide(
    window: Window,
    tracker: Tracker,
    column: FloatArray,
    course: Course,
    values: FloatArray,
    at_edge: BoolArray,
    signals: Signals,
) -> int:
    """Measure segment after segment. Return how many: all, or those before too long a jump."""
    segments, cuts, shifts, held_rows, count, longest_jump = course
    out, fewest = Estimates(values, at_edge), max(segments.min_count, 1)
    for stretch in range(len(shifts)):
        shift, leaving = shifts[stretch], segments.starts[cuts[stretch]]
        entering = leaving + held_rows
        _restart(tracker)
        for segment in range(np.uint64(cuts[stretch]), np.uint64(cuts[stretch + 1])):
            start, end = segments.starts[segment], segments.ends[segment]
            if signals.cancelled[0]:
                return 0
            if start - 1 == leaving < entering == end - 1:
                old, new = column[np.uint64(leaving)], column[np.uint64(entering)]
                count = _exchange(
                    window, tracker, count, Row(leaving + shift, old), Row(entering + shift, new)
                )
                leaving, entering = start, end
            elif end < entering or start > entering - (start > leaving):
                # This segment ends earlier than the last one, or shares no row with it.
                discard(window, leaving + shift, entering + shift)
                leaving, entering, count = start, start, 0
                _restart(tracker)
            while leaving != start or entering < end:
                if max(end - entering, abs(start - leaving)) > longest_jump:
                    return np.int64(segment)  # type: ignore[return-value]
                # A calendar window's start can step back, and then old rows come in again.
                steps_back = start < leaving
                coming = leaving - 1 if steps_back else entering
                old = column[np.uint64(leaving)] if leaving < start else np.nan
                new = column[np.uint64(coming)] if coming < end else np.nan
                count = _exchange(
                    window, tracker, count, Row(leaving + shift, old), Row(coming + shift, new)
                )
                leaving += (leaving < start) - steps_back
                entering = min(entering + (not steps_back), end)
            if count >= fewest:
                if reweigh(window, count, end):
                    forget(tracker.sums, tracker.bands)
                measure(tracker, Sample(window, count, column[start:end]), out, segment)
            signals.done[0] += 1
        discard(window, leaving + shift, entering + shift)
        count = 0
    return int(cuts[-1])


@kernel
def _restart(tracker: Tracker) -> None:
    rewind(tracker.cuts, tracker.sums)
    forget(tracker.sums, tracker.bands)


@kernel
def _exchange(window: Window, tracker: Tracker, count: int, old: Row, new: Row) -> int:
    """Take one row out and put one in, unless they are NaN. Return the new count."""
    leaves, enters = not np.isnan(old.value), not np.isnan(new.value)
    if leaves or enters:
        hole, place = exchange(window, count, old, new)
        old, new = Row(hole, old.value), Row(place, new.value)
        follow(tracker.cuts, tracker.sums, tracker.bands, window, count - leaves, old, new)
    return count - leaves + enters
