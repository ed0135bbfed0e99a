"""Share a job among threads, each of which slides its own window over a part of a column."""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Lock
from typing import Any

import numpy as np

from ..plan import Estimates, Job, Report
from .jit import compile_cached, source_digest
from .legs import Route
from .measures import Task, unknown_bands
from .slide import Signals, slide

_PARTS_PER_THREAD = 4
_SHORTEST_PART = 2**14
# All the threads' windows together hold at most this many values, or as many as the input.
_WINDOW_BUDGET = 2**22
_REPORT_SECONDS = 0.2

_compiled: dict[type, Callable[..., int]] = {}
_compiling = Lock()


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    route, columns = Route.of(job), len(job.columns)
    threads = min(_threads(), max(_WINDOW_BUDGET, job.columns.size) // (route.rows_held + 1) or 1)
    cancelled = np.zeros(1, np.bool_)

    def arguments(position: int, first: int, stop: int, signals: Signals) -> tuple[Any, ...]:
        leg = route.leg(position, job.segments.part(slice(first, stop)))
        out = (each[position, ..., first:stop] for each in estimates)
        bands = None if route.is_ranked else unknown_bands(job.plan)
        return *leg, Task.of(job.plan), bands, *out, signals

    def run(position: int, first: int, stop: int, signals: Signals) -> None:
        while first < stop and not cancelled[0]:
            given = arguments(position, first, stop, signals)
            first += _compiled_slide(given)(*given)
            del given  # or two legs would be in memory at once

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


def _compiled_slide(example: tuple[Any, ...]) -> Callable[..., int]:
    """Compile the loop for one kind of window, when it is first needed."""
    kind = type(example[0])
    with _compiling:
        if kind not in _compiled:
            digest = source_digest()

            def entry(window, column, course, task, bands, values, at_edge, signals):  # type: ignore[no-untyped-def]
                # Numba keys its cache on what a closure holds, so any kernel's change recompiles.
                _ = digest
                return slide(
                    window, column, course, task, bands, Estimates(values, at_edge), signals
                )

            _compiled[kind] = compile_cached(entry, kind.__name__, example)
    return _compiled[kind]
