"""Do tasks on a few threads, while the calling thread reports progress and waits for Ctrl-C.

``ThreadPoolExecutor`` would not do. It refuses all work once the main thread has ended, although a
program's other threads may go on for much longer.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Thread

from ..plan import BoolArray

_SECONDS_BETWEEN_REPORTS = 0.2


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
