"""The NumPy engine: measure what can be on the tails alone, and the rest on whole segments."""

from functools import cache

import numpy as np

from ..plan import Estimates, Job, Report
from . import blocks, tail_windows


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    if len(job.segments.starts) > 1:
        _keep_freed_memory()
    job = job._replace(columns=np.ascontiguousarray(job.columns))
    route = tail_windows if tail_windows.suits(job) else blocks
    route.fill(estimates, job, report)


@cache
def _keep_freed_memory() -> None:
    """Spare the blocks their page faults, which can double their time.

    glibc gives freed memory back to the system, until it has seen a large array freed. From then on
    it keeps up to twice as much for reuse. This array is never touched, so it costs nothing.
    """
    np.empty(2**21)
