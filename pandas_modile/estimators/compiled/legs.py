"""Choose a kind of window for a job, and prepare it for one leg of a column after another."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray, Job, Segments
from ..ranges import stack
from ..weights import age_weights
from .ranked import ranked_window
from .slide import Course
from .tiered import tiered_window
from .weighted import weighted_window
from .window import Window

# With this many values to insert before the next result, NumPy sorts them sooner.
_LONG_JUMP = 2**15
# A stretch serves the windows that start within this many of their lengths. A longer one repeats
# fewer rows, but is slower to sort and has more bits to pass over.
_HOP_WINDOWS, _LEAST_HOP = 5, 256
# Enough to spread the cost of a NumPy call, few enough to stay in cache.
_BATCH_ROWS = 2**15


class Leg(NamedTuple):
    window: Window
    column: FloatArray
    course: Course


class Route(NamedTuple):
    """A job, with what holds for all its segments."""

    job: Job
    longest: int
    only_advances: bool

    @classmethod
    def of(cls, job: Job) -> "Route":
        lengths = (job.segments.ends[part] - job.segments.starts[part] for part in _batches(job))
        return cls(job, max(int(each.max()) for each in lengths), job.segments.only_advance())

    @property
    def is_ranked(self) -> bool:
        return not (self.job.is_weighted or self.job.plan.has_band)

    @property
    def rows_held(self) -> int:
        """The most rows that one thread's window is prepared for at once."""
        if self.job.plan.has_band and not self.job.is_weighted:
            return self.longest
        rows = self.job.columns.shape[1]
        return min(self._hop + self.longest, rows) if self.only_advances else rows

    @property
    def _hop(self) -> int:
        # Windows near the column's length are ranked in shorter stretches, to bound the memory.
        most = max(self.job.columns.shape[1] // 4, self.longest, _BATCH_ROWS)
        return min(max(_HOP_WINDOWS * self.longest, _LEAST_HOP), most)

    def leg(self, position: int, segments: Segments) -> Leg:
        """Prepare a window for the first of these segments of one column, and some that follow."""
        job = self.job
        column = np.ascontiguousarray(job.columns[position])
        if job.plan.has_band and not job.is_weighted:
            start, end = int(segments.starts[0]), int(segments.ends[0])
            window, count = tiered_window(column[start:end], self.longest)
            return Leg(window, column, Course(segments, end, count, _LONG_JUMP))
        origins, ends, segments = self._stretches(segments)
        stretches = _cut_out(column, origins, ends)
        column = stretches.reshape(-1)
        course = Course(segments, int(segments.starts[0]), 0, sys.maxsize)
        if not job.is_weighted:
            return Leg(ranked_window(stretches)[0], column, course)
        weights = None
        if job.weights is not None:
            weights = _cut_out(job.weights[position % len(job.weights)], origins, ends)
        by_age = age_weights(segments.halflife, self.longest * segments.is_aged)
        return Leg(weighted_window(stretches, weights, by_age, self.longest), column, course)

    def _stretches(self, segments: Segments) -> tuple[IntArray, IntArray, Segments]:
        """Return the rows of the next stretches, and their segments once laid end to end."""
        if not self.only_advances or segments.ends[-1] <= self._hop + self.longest:
            return np.zeros(1, np.int64), segments.ends.max(keepdims=True), segments
        hops = np.arange(max(_BATCH_ROWS // self._hop, 1) + 1) * self._hop
        cuts = np.unique(segments.starts.searchsorted(segments.starts[0] + hops))
        origins, ends = segments.starts[cuts[:-1]], segments.ends[cuts[1:] - 1]
        width = max(int((ends - origins).max()), 1)
        shifts = (np.arange(len(origins)) * width - origins).repeat(np.diff(cuts))
        starts = segments.starts[: cuts[-1]] + shifts
        shifts += segments.ends[: cuts[-1]]
        return origins, ends, segments._replace(starts=starts, ends=shifts)


def _cut_out(column: FloatArray, origins: IntArray, ends: IntArray) -> FloatArray:
    if len(origins) == 1 and ends[0] > origins[0]:
        return column[None, origins[0] : ends[0]]
    return stack(column, origins, ends)


def _batches(job: Job) -> Iterator[slice]:
    return (slice(at, at + _BATCH_ROWS) for at in range(0, len(job.segments.starts), _BATCH_ROWS))
