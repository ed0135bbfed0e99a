"""Choose a kind of window for a job, and prepare it for one leg of a column after another."""

import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray, Job, Segments
from ..weights import age_weights
from .everything import Everything
from .ranked import ranked_window
from .ranking import Stretches
from .singles import single_trackers
from .slide import Course
from .tiered import tiered_window
from .trackers import Tracker
from .weighted import weighted_window
from .window import Window

# With this many values to insert before the next result, NumPy sorts them sooner.
_LONG_JUMP = 2**15
# A stretch serves the windows that start within this many of their lengths. A longer one repeats
# fewer rows, but is slower to sort and has more bits to pass over.
_HOP_WINDOWS, _LEAST_HOP = 5, 256
# Enough to spread the cost of a NumPy call, few enough to stay in cache.
_BATCH_ROWS = 2**16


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

    def trackers(self) -> Iterable[tuple[Tracker, tuple[slice, ...]]]:
        """Return a tracker for each pass over a leg, and the estimates that it fills."""
        plan = self.job.plan
        return single_trackers(plan) if self.is_ranked else [(Everything.of(plan), ())]

    def leg(self, position: int, segments: Segments) -> Leg:
        """Prepare a window for the first of these segments of one column, and some that follow."""
        job = self.job
        column = np.ascontiguousarray(job.columns[position])
        if job.plan.has_band and not job.is_weighted:
            start, end = int(segments.starts[0]), int(segments.ends[0])
            window, count = tiered_window(column[start:end], self.longest)
            cuts, shifts = np.array([0, len(segments.starts)]), np.zeros(1, np.int64)
            course = Course(segments, cuts, shifts, end - start, count, _LONG_JUMP)
            return Leg(window, column, course)
        cuts, stretches = self._stretches(segments)
        course = Course(segments, cuts, stretches.shifts(), 0, 0, sys.maxsize)
        ranked = ranked_window(column, stretches)
        if not job.is_weighted:
            return Leg(ranked, column, course)
        given = np.empty(0) if job.weights is None else job.weights[position % len(job.weights)]
        by_age = age_weights(segments.halflife, self.longest * segments.is_aged)
        weighted = weighted_window(ranked, np.ascontiguousarray(given), by_age, self.longest)
        return Leg(weighted, column, course)

    def _stretches(self, segments: Segments) -> tuple[IntArray, Stretches]:
        """Return the first segment of each of the next stretches, and their rows."""
        starts, ends = segments.starts, segments.ends
        if self.only_advances:
            hops = np.arange(max(_BATCH_ROWS // self._hop, 1) + 1) * self._hop
            cuts = starts.searchsorted(starts[0] + hops)
            cuts = cuts[np.append(True, cuts[1:] > cuts[:-1])]
            origins, ends = starts[cuts[:-1]], ends[cuts[1:] - 1]
        else:
            cuts = np.array([0, len(starts)])
            origins, ends = starts.min(keepdims=True), ends.max(keepdims=True)
        return cuts, Stretches(origins, ends, max(int((ends - origins).max()), 1))


def _batches(job: Job) -> Iterator[slice]:
    return (slice(at, at + _BATCH_ROWS) for at in range(0, len(job.segments.starts), _BATCH_ROWS))
