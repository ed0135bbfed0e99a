"""Choose the kind of window for a job, and prepare it for one batch of segments after another.

A batch is as much as one call of `slide` measures. Python prepares it, because NumPy sorts much
faster than Numba does, and because kernels allocate no memory.
"""

from typing import Any, NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray, Job, Segments
from .chunks import Chunks
from .measures import AllMeasures, has_single_trackers, single_trackers
from .ranked_window import ranked_chunks
from .slide import Schedule
from .tiered_window import tiered_window
from .trackers import Tracker
from .weighted_window import weighted_chunks

# Rather than insert more rows than this one by one, a tiered window has NumPy sort them all afresh.
_MOST_INSERTS = 2**15
# A chunk serves the windows that start within some rows of each other, which is its spacing. Longer
# chunks overlap less, but take longer to sort and to search. A weighted window is slowed the most
# by the rows of its chunk that it does not hold.
_WINDOWS_PER_CHUNK, _LEAST_SPACING = 5, 256
_WEIGHTED_WINDOWS_PER_CHUNK, _LEAST_WEIGHTED_SPACING = 2, 32
# This many rows are enough to spread the cost of a NumPy call, and few enough to stay in cache.
_BATCH_ROWS = 2**16


class Batch(NamedTuple):
    windows: Any  # What `window.open_chunk` takes.
    column: FloatArray
    schedule: Schedule


class Batcher:
    """Makes the batches of a job.

    A job with weights gets a weighted window. Otherwise it gets a ranked window if every quantity
    has a tracker of its own, and a tiered window if not.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self._has_single_passes = not job.is_weighted and has_single_trackers(job.plan)
        self.is_tiered = not (job.is_weighted or self._has_single_passes)
        self._longest = _longest(job.segments)
        self._widened = _widened_to_ascend(job.segments)
        longest = self._longest if self._widened is job.segments else _longest(self._widened)

        if job.is_weighted:
            spacing = max(_WEIGHTED_WINDOWS_PER_CHUNK * longest, _LEAST_WEIGHTED_SPACING)
        else:
            spacing = max(_WINDOWS_PER_CHUNK * longest, _LEAST_SPACING)
        row_count = job.columns.shape[1]
        # This bounds the memory of windows that are nearly as long as the column.
        most_spacing = max(row_count // 4, longest, _BATCH_ROWS)
        self._chunk_spacing = min(spacing, most_spacing)
        longest_chunk = min(self._chunk_spacing + longest, row_count)
        # The most rows that one thread keeps in sorted order.
        self.rows_held = self._longest if self.is_tiered else longest_chunk

    def trackers(self) -> list[Tracker]:
        """Return a new tracker for each pass over a batch."""
        plan = self.job.plan
        if self._has_single_passes:
            return single_trackers(plan)
        return [AllMeasures.of(plan, is_weighted=self.job.is_weighted)]

    def batch(self, column_number: int, remaining: slice) -> Batch:
        """Prepare as many of a column's remaining segments as make one batch."""
        job, segments = self.job, self.job.segments.part(remaining)
        column = np.ascontiguousarray(job.columns[column_number])
        if self.is_tiered:
            return self._tiered_batch(column, segments)
        segment_bounds, chunks = self._next_chunks(self._widened.part(remaining))
        ranked, schedule = ranked_chunks(column, chunks), Schedule(segments, segment_bounds)
        if not job.is_weighted:
            return Batch(ranked, column, schedule)
        given = np.empty(0)
        if job.weights is not None:
            given = np.ascontiguousarray(job.weights[column_number % len(job.weights)])
        return Batch(weighted_chunks(ranked, given, segments), column, schedule)

    def _tiered_batch(self, column: FloatArray, segments: Segments) -> Batch:
        """A tiered window needs no chunks, and starts out with the first segment's rows in it."""
        first_rows = column[segments.starts[0] : segments.ends[0]]
        window, count = tiered_window(first_rows, self._longest)
        schedule = Schedule(
            segments,
            segment_bounds=np.array([0, len(segments.starts)], dtype=np.int64),
            rows_loaded=len(first_rows),
            values_loaded=count,
            most_inserts=_MOST_INSERTS,
        )
        return Batch(window, column, schedule)

    def _next_chunks(self, widened: Segments) -> tuple[IntArray, Chunks]:
        """Return the bounds of the segments that each of the next chunks serves, and the chunks."""
        chunk_count = max(_BATCH_ROWS // self._chunk_spacing, 1)
        first_rows = (
            widened.starts[0] + np.arange(chunk_count + 1, dtype=np.int64) * self._chunk_spacing
        )
        bounds = widened.starts.searchsorted(first_rows)
        # Drop the chunks in which no segment starts.
        bounds = bounds[np.append(True, bounds[1:] > bounds[:-1])]
        return bounds, Chunks(starts=widened.starts[bounds[:-1]], ends=widened.ends[bounds[1:] - 1])


def _widened_to_ascend(segments: Segments) -> Segments:
    """Widen segments until neither end ever steps back, as a calendar window's start can."""
    starts, ends = segments.starts, segments.ends
    if not (starts[1:] < starts[:-1]).any() and not (ends[1:] < ends[:-1]).any():
        return segments
    return Segments(np.minimum.accumulate(starts[::-1])[::-1].copy(), np.maximum.accumulate(ends))


def _longest(segments: Segments) -> int:
    """Return the greatest length, without making an array of them all."""
    firsts = range(0, len(segments.starts), _BATCH_ROWS)
    parts = (segments.part(slice(first, first + _BATCH_ROWS)) for first in firsts)
    return max(int((part.ends - part.starts).max()) for part in parts)
