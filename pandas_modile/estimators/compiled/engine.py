"""Share a job among threads, each of which slides its own window over a part of a column."""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..plan import Estimates, Job, Report
from .batches import Batcher
from .slide import Signals, slide
from .threads import do_in_threads, usable_threads

# With several parts for each thread, none stands idle for long at the end.
_PARTS_PER_THREAD = 4
_FEWEST_SEGMENTS_IN_A_PART = 2**14
# All the threads' windows together hold at most this many values, or as many as the input.
_MOST_VALUES_HELD = 2**22


class _Part(NamedTuple):
    """The segments ``first:stop`` of one column, which one thread measures."""

    column: int
    first: int
    stop: int
    signals: Signals


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    batcher = Batcher(job)
    windows_that_fit = max(_MOST_VALUES_HELD, job.columns.size) // (batcher.rows_held + 1)
    threads = max(min(usable_threads(), windows_that_fit), 1)
    cancelled = np.zeros(1, np.bool_)
    bounds = _part_bounds(batcher, threads)
    parts = [
        _Part(column, first, stop, Signals(cancelled, done=np.zeros(1, np.int64)))
        for column in range(len(job.columns))
        for first, stop in itertools.pairwise(bounds)
    ]
    tasks = [partial(_fill_part, estimates, batcher, part) for part in parts]

    def report_done() -> None:
        report(sum(int(part.signals.done[0]) for part in parts))

    do_in_threads(tasks, threads, cancelled, report_done)


def _fill_part(estimates: Estimates, batcher: Batcher, part: _Part) -> None:
    """Prepare one batch of the part after another, and make a pass over it for each tracker."""
    trackers = batcher.trackers()
    # Only the last pass counts towards the progress bar.
    uncounted = part.signals._replace(done=np.zeros(1, np.int64))
    first = part.first
    while first < part.stop and not part.signals.cancelled[0]:
        segments = slice(first, part.stop)
        values = estimates.values[part.column, :, :, segments]
        at_edge = estimates.at_edge[part.column, :, segments]
        windows, column, schedule = batcher.batch(part.column, segments)
        for tracker in trackers[:-1]:
            slide(windows, tracker, column, schedule, values, at_edge, uncounted)
        first += slide(windows, trackers[-1], column, schedule, values, at_edge, part.signals)
        del windows  # Otherwise two batches would be in memory at once.


def _part_bounds(batcher: Batcher, threads: int) -> list[int]:
    """Divide a column's segments into parts, each long enough to repay filling its first window."""
    segment_count = len(batcher.job.segments.starts)
    if threads == 1:
        return [0, segment_count]
    wanted = math.ceil(threads * _PARTS_PER_THREAD / len(batcher.job.columns))
    fewest_segments = _FEWEST_SEGMENTS_IN_A_PART
    if not batcher.is_tiered:
        fewest_segments = max(fewest_segments, batcher.rows_held)
    parts = max(min(wanted, segment_count // fewest_segments), 1)
    return [segment_count * part // parts for part in range(parts + 1)]
