"""The loop that carries one sorted window from segment to segment."""

from typing import NamedTuple

import numpy as np

from ..plan import BoolArray, Estimates, FloatArray, IntArray, Segments
from . import measures
from .jit import kernel
from .measures import Bands, Task
from .window import Row, Window, discard, exchange, reweigh


class Course(NamedTuple):
    """Where a window is to go."""

    segments: Segments
    # It starts out with the first segment's rows up to `held_end`, which have `held` values.
    held_end: int
    held: int
    longest_jump: int


class Signals(NamedTuple):
    """What the waiting thread and a working one tell each other, in one cell each."""

    cancelled: BoolArray
    done: IntArray


@kernel
def slide(
    window: Window,
    column: FloatArray,
    course: Course,
    task: Task,
    bands: Bands,
    out: Estimates,
    signals: Signals,
) -> int:
    """Measure segment after segment. Return how many: all, or those before too long a jump."""
    segments, entering, count, longest_jump = course
    leaving = segments.starts[0]
    measures.restart(task, bands)
    for segment in range(len(segments.starts)):
        start, end = segments.starts[segment], segments.ends[segment]
        if start < leaving or end < entering or start > entering - (start > leaving):
            # This segment steps back, or shares no row with the last one.
            discard(window, leaving, entering)
            leaving, entering, count = start, start, 0
            measures.restart(task, bands)
        if signals.cancelled[0] or max(end - entering, start - leaving) > longest_jump:
            return segment
        while leaving < start or entering < end:
            old = Row(leaving, column[np.uint64(leaving)] if leaving < start else np.nan)
            new = Row(entering, column[np.uint64(entering)] if entering < end else np.nan)
            leaves, enters = not np.isnan(old.value), not np.isnan(new.value)
            if leaves or enters:
                hole, place = exchange(window, count, old, new)
                if leaves:
                    count -= 1
                    measures.note(task, bands, window, count, hole, old.value, -1)
                if enters:
                    measures.note(task, bands, window, count, place, new.value, 1)
                    count += 1
            leaving, entering = min(leaving + 1, start), min(entering + 1, end)
        if count >= max(segments.min_count, 1):
            if reweigh(window, count, end):
                measures.forget(task, bands)
            measures.measure(task, bands, window, count, column, start, end, out, segment)
        signals.done[0] += 1
    return len(segments.starts)
