"""Choose a kind of window for a job, and prepare it for one leg of a column after another."""

import sys
from collections.abc import Iterable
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
    # The segments, widened so that neither end ever steps back.
    hull: Segments
    longest_hull: int

    @classmethod
    def of(cls, job: Job) -> "Route":
        starts, ends = job.segments[:2]
        longest = _longest(job.segments)
        if not any((bounds[1:] < bounds[:-1]).any() for bounds in (starts, ends)):
            return cls(job, longest, job.segments, longest)
        hull = Segments(
            np.minimum.accumulate(starts[::-1])[::-1].copy(), np.maximum.accumulate(ends)
        )
        return cls(job, longest, hull, _longest(hull))

    @property
    def is_ranked(self) -> bool:
        return not (self.job.is_weighted or self.job.plan.has_band)

    @property
    def rows_held(self) -> int:
        """The most rows that one thread's window is prepared for at once."""
        if self.job.plan.has_band and not self.job.is_weighted:
            return self.longest
        return min(self._hop + self.longest_hull, self.job.columns.shape[1])

    @property
    def _hop(self) -> int:
        # Windows near the column's length are ranked in shorter stretches, to bound the memory.
        most = max(self.job.columns.shape[1] // 4, self.longest_hull, _BATCH_ROWS)
        # A weighted window passes over all its stretch's bits at every row.
        windows = 1 if self.job.is_weighted else _HOP_WINDOWS
        return min(max(windows * self.longest_hull, _LEAST_HOP), most)

    def trackers(self) -> Iterable[tuple[Tracker, tuple[slice, ...]]]:
        """Return a tracker for each pass over a leg, and the estimates that it fills."""
        plan = self.job.plan
        return single_trackers(plan) if self.is_ranked else [(Everything.of(plan), ())]

    def leg(self, position: int, part: slice) -> Leg:
        """Prepare a window for the first of these segments of one column, and some that follow."""
        job, segments = self.job, self.job.segments.part(part)
        column = np.ascontiguousarray(job.columns[position])
        if job.plan.has_band and not job.is_weighted:
            start, end = int(segments.starts[0]), int(segments.ends[0])
            window, count = tiered_window(column[start:end], self.longest)
            cuts, shifts = np.array([0, len(segments.starts)]), np.zeros(1, np.int64)
            course = Course(segments, cuts, shifts, end - start, count, _LONG_JUMP)
            return Leg(window, column, course)
        cuts, stretches = self._stretches(self.hull.part(part))
        course = Course(segments, cuts, stretches.shifts(), 0, 0, sys.maxsize)
        ranked = ranked_window(column, stretches)
        if not job.is_weighted:
            return Leg(ranked, column, course)
        given = np.empty(0) if job.weights is None else job.weights[position % len(job.weights)]
        by_age = age_weights(segments.halflife, self.longest * segments.is_aged)
        weighted = weighted_window(ranked, np.ascontiguousarray(given), by_age, self.longest)
        return Leg(weighted, column, course)

    def _stretches(self, hull: Segments) -> tuple[IntArray, Stretches]:
        """Return the first segment of each of the next stretches, and their rows."""
        hops = np.arange(max(_BATCH_ROWS // self._hop, 1) + 1) * self._hop
        cuts = hull.starts.searchsorted(hull.starts[0] + hops)
        cuts = cuts[np.append(True, cuts[1:] > cuts[:-1])]
        origins, ends = hull.starts[cuts[:-1]], hull.ends[cuts[1:] - 1]
        return cuts, Stretches(origins, ends, max(int((ends - origins).max()), 1))


def _longest(segments: Segments) -> int:
    batches = (slice(at, at + _BATCH_ROWS) for at in range(0, len(segments.starts), _BATCH_ROWS))
    return max(int((segments.ends[batch] - segments.starts[batch]).max()) for batch in batches)
