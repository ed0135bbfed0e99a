"""Share a job among threads, each of which slides its own window over a part of a column.

Meanwhile the calling thread reports progress and waits for Ctrl-C. ``ThreadPoolExecutor`` would not
do. It refuses all work once the main thread has ended, although a program's other threads may go on
for much longer.
"""

import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import NamedTuple

import numpy as np

from ..plan import BoolArray, Estimates, Job, Report
from .batches import Batcher
from .slide import Signals, slide

# With several parts for each thread, none stands idle for long at the end.
_PARTS_PER_THREAD = 4
_FEWEST_SEGMENTS_IN_A_PART = 2**14
# All the threads' windows together hold at most this many values, or as many as the input.
_MOST_VALUES_HELD = 2**22
_SECONDS_BETWEEN_REPORTS = 0.2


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


def usable_threads() -> int:
    # numba.get_num_threads() would start Numba's own threads, which do not survive a fork.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = cores or 1
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(cores, int(allowed)) if allowed.isdigit() else cores


def do_in_threads(
    tasks: Iterable[Callable[[], None]],
    threads: int,
    cancelled: BoolArray,
    report: Callable[[], object],
) -> None:
    """Do every task. After an error or Ctrl-C, ``cancelled[0]`` tells the other tasks to stop."""
    waiting = deque(tasks)
    errors: list[BaseException] = []

    def work() -> None:
        while not cancelled[0]:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            try:
                task()
            except BaseException as error:
                errors.append(error)
                cancelled[0] = True

    workers: list[Thread] = []
    try:
        # Even a single task gets a thread, because Ctrl-C cannot interrupt compiled code. But the
        # system may have no thread to give, and some versions of Python give none during exit.
        with suppress(RuntimeError):
            for _ in range(min(threads, len(waiting))):
                worker = Thread(target=work)
                worker.start()
                workers.append(worker)
        if not workers:
            work()
        for worker in workers:
            while worker.is_alive():
                worker.join(_SECONDS_BETWEEN_REPORTS)
                report()
    finally:
        cancelled[0] = True
        for worker in workers:
            worker.join()
    if errors:
        raise errors[0]
