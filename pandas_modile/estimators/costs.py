"""Roughly how long each engine will take, from the shape of a job alone.

The figures are nanoseconds on one thread, fitted to those of ``benchmarks/speed.py``. They only
choose an engine and decide on a progress bar, so a factor of two does no harm.
"""

from typing import NamedTuple

import numpy as np

from .plan import PAPER, Job
from .vectorised.engine import sharing_travel, shortest_shared

_SEGMENTS_SAMPLED = 1000


class Seconds(NamedTuple):
    numpy: float
    numba: float


def expected_seconds(job: Job) -> Seconds:
    starts, ends, plan = job.segments.starts, job.segments.ends, job.plan
    sampled = np.linspace(1, len(starts) - 1, min(len(starts), _SEGMENTS_SAMPLED)).astype(np.int64)
    lengths = ends[sampled] - starts[sampled]
    entering = ends[sampled] - ends[sampled - 1]
    follows_on = (entering >= 0) & (starts[sampled] >= starts[sampled - 1])
    moved = np.where(follows_on, np.minimum(entering, lengths), lengths)
    roots, levels = np.sqrt(lengths), len(plan.levels)
    sums, smooths = plan.sums, "smoothed_modile" in plan.quantities

    travel = sharing_travel(job)
    shared = lengths >= shortest_shared(plan, travel)
    sorting = np.where(
        shared, np.sqrt(lengths * min(travel, 1e18)) * (18 + 35 * bool(sums)), lengths * 10
    )
    sorting = sorting * (1 + 2 * job.is_weighted)
    sorting += levels * (150 + 400 * sums + roots * (80 * plan.has_band + 500 * smooths))

    sliding = moved * (80 + roots / 2 if plan.has_band else 30.0) + levels * (10 + 15 * sums)
    sliding += levels * roots * (2 * plan.has_band + 30 * smooths)
    sliding += lengths * (3 * job.is_weighted + 0.5 * (plan.bandwidth.rule == PAPER))

    measured = lengths >= job.segments.min_count
    results = len(job.columns) * len(starts)
    return Seconds(
        *(results * float((each * measured).mean()) / 1e9 for each in (sorting, sliding))
    )
