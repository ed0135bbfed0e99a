"""Share a job among threads, each of which slides its own buffer over a stretch of a column."""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
import numpy as np

from ..plan import Estimates, FloatArray, Plan, Segments
from .buffer import sorted_buffer
from .jit import compile_cached, source_digest
from .slide import Task, slide

_STRETCHES_PER_THREAD = 4
_SHORTEST_STRETCH = 2**14
# All the threads' buffers together hold at most this many values, or twice the input.
_BUFFER_BUDGET = 2**22


def fill(estimates: Estimates, columns: FloatArray, segments: Segments, plan: Plan) -> None:
    total = len(segments.starts)
    compiled_slide = _compiled_slide()
    capacity = int((segments.ends - segments.starts).max())
    threads = min(_threads(), max(_BUFFER_BUDGET, 2 * columns.size) // (capacity + 1) or 1)
    wanted = -(-threads * _STRETCHES_PER_THREAD // len(columns))
    cuts = np.linspace(0, total, max(min(wanted, total // _SHORTEST_STRETCH), 1) + 1).astype(int)
    cancelled = np.zeros(1, np.bool_)

    def run(position: int, first: int, stop: int) -> None:
        column, task = np.ascontiguousarray(columns[position]), Task.of(plan)
        values, at_edge = estimates.values[position], estimates.at_edge[position]
        while first < stop and not cancelled[0]:
            window = column[segments.starts[first] : segments.ends[first]]
            first = compiled_slide(
                column, segments, first, stop, *sorted_buffer(window, capacity),
                task, values, at_edge, cancelled,
            )  # fmt: skip

    # Even one thread works in the pool: this one stays in Python, where Ctrl-C can reach it.
    with ThreadPoolExecutor(threads) as pool:
        try:
            stretches = itertools.product(range(len(columns)), itertools.pairwise(cuts))
            for future in [pool.submit(run, position, *ends) for position, ends in stretches]:
                future.result()
        finally:
            cancelled[0] = True


def _threads() -> int:
    # numba.get_num_threads() would start the thread layer that does not survive a fork.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(allowed)) if allowed.isdigit() else cores or 1, 1)


@cache
def _compiled_slide() -> Callable[..., int]:
    """Compile the kernel for the one set of types that it is ever given."""
    digest = source_digest()

    def entry(column, segments, first, stop, buffer, count, task, values, at_edge, cancelled):  # type: ignore[no-untyped-def]
        # Numba keys its cache on what a closure holds, so a change to any kernel recompiles.
        _ = digest
        return slide(column, segments, first, stop, buffer, count, task, values, at_edge, cancelled)

    column, plan = np.zeros(1), Plan(("modile",), np.zeros(1))
    column.flags.writeable = False  # admits read-only and writable input alike
    values, at_edge = Estimates.missing(1, plan, 1)
    example = (
        column, Segments.whole(1), 0, 0, *sorted_buffer(column, 1),
        Task.of(plan), values[0], at_edge[0], at_edge[0, 0],
    )  # fmt: skip
    return compile_cached(entry, tuple(map(numba.typeof, example)))
