"""The NumPy engine: measure what can be on the tails alone, and the rest on whole segments."""

import numpy as np

from ..plan import Estimates, Job, Report
from . import blocks, tail_windows


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    job = job._replace(columns=np.ascontiguousarray(job.columns))
    route = tail_windows if tail_windows.suits(job) else blocks
    route.fill(estimates, job, report)
