"""Share a job among threads, each of which slides its own window over a part of a column."""

import itertools
import os
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np

from ..plan import Estimates, Job, Report
from .legs import Route
from .slide import Signals, slide

_PARTS_PER_THREAD = 4
_SHORTEST_PART = 2**14
# All the threads' windows together hold at most this many values, or as many as the input.
_WINDOW_BUDGET = 2**22
_REPORT_SECONDS = 0.2


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    route, columns = Route.of(job), len(job.columns)
    threads = min(_threads(), max(_WINDOW_BUDGET, job.columns.size) // (route.rows_held + 1) or 1)
    cancelled = np.zeros(1, np.bool_)

    def run(position: int, first: int, stop: int, signals: Signals) -> None:
        trackers = list(route.trackers())
        # A segment is done when its last pass is.
        unheard = signals._replace(done=signals.done.copy())
        while first < stop and not cancelled[0]:
            values = estimates.values[position, ..., first:stop]
            at_edge = estimates.at_edge[position, :, first:stop]
            window, column, course = route.leg(position, slice(first, stop))
            for tracker, cells in trackers:
                heard = signals if tracker is trackers[-1][0] else unheard
                done = slide(window, tracker, column, course, values[cells], at_edge, heard)
            first += done
            del window  # or two would be in memory at once

    spans = itertools.pairwise(_cuts(route, -(-threads * _PARTS_PER_THREAD // columns), threads))
    parts = [
        (position, first, stop, Signals(cancelled, np.zeros(1, np.int64)))
        for position, (first, stop) in itertools.product(range(columns), spans)
    ]
    # Even one thread works in the pool: this one stays in Python, where Ctrl-C can reach it.
    with ThreadPoolExecutor(threads) as pool:
        try:
            pending = {pool.submit(run, *part) for part in parts}
            while pending:
                finished, pending = wait(pending, _REPORT_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                report(sum(int(signals.done[0]) for *_, signals in parts))
        finally:
            cancelled[0] = True


def _cuts(route: Route, wanted: int, threads: int) -> list[int]:
    """Cut a column's segments into parts, none so short that starting it outweighs doing it."""
    total = len(route.job.segments.starts)
    shortest = max(_SHORTEST_PART, route.rows_held * route.is_ranked)
    parts = max(min(wanted, total // shortest), 1) if threads > 1 else 1
    return [total * part // parts for part in range(parts + 1)]


def _threads() -> int:
    # numba.get_num_threads() would start the thread layer that does not survive a fork.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(allowed)) if allowed.isdigit() else cores or 1, 1)
