"""Predict roughly how long each engine will take, from the shape of a job alone.

The numbers are nanoseconds on one thread, fitted to timings of rolling windows. They only choose
an engine and decide whether to show a progress bar, so an error of a factor of two does no harm.
"""

import math
from typing import NamedTuple

import numpy as np

from .plan import PAPER, Job
from .vectorised import blocks, tail_windows

_SEGMENTS_SAMPLED = 1000


class Seconds(NamedTuple):
    numpy: float
    numba: float


def expected_seconds(job: Job) -> Seconds:
    """Work out the cost of a typical segment, and scale it up to all of them."""
    starts, ends = job.segments.starts, job.segments.ends
    sampled = np.linspace(1, len(starts) - 1, min(len(starts), _SEGMENTS_SAMPLED)).astype(np.int64)
    lengths, advance = ends[sampled] - starts[sampled], ends[sampled] - ends[sampled - 1]
    is_measured = lengths >= job.segments.min_count
    if not is_measured.any():
        return Seconds(numpy=0.0, numba=0.0)
    # A window takes in the rows that its end passes. It starts afresh if its end goes back.
    new_rows = np.where(advance >= 0, np.minimum(advance, lengths), lengths)[is_measured].mean()
    length, billions = lengths[is_measured].mean(), len(job.columns) * len(starts) / 1e9
    billions *= is_measured.mean()
    return Seconds(
        numpy=billions * _numpy_nanoseconds(job, length),
        numba=billions * _numba_nanoseconds(job, length, new_rows),
    )


def _numpy_nanoseconds(job: Job, length: float) -> float:
    plan, root = job.plan, math.sqrt(length)
    if tail_windows.suits(job):
        kept = [tail.share * length for tail in tail_windows.split_by_tail(plan)]
        if job.is_weighted:
            return sum(500 + 15 * count for count in kept)
        return sum(150 + 20 * math.sqrt(count) * plan.sum_count for count in kept)

    sorting = length * (30 if job.is_weighted else 10)
    if movement := blocks.typical_movement(job):
        sorting = min(sorting, root * math.sqrt(movement) * (53 if plan.sum_count else 18))
    each_level = 150 + 400 * plan.sum_count + 80 * root * plan.has_band
    if "smoothed_modile" in plan.quantities:
        each_level += 500 * root
    return sorting + len(plan.levels) * each_level


def _numba_nanoseconds(job: Job, length: float, new_rows: float) -> float:
    plan, root = job.plan, math.sqrt(length)
    if job.is_weighted:
        each_row, each_quantity, band, smoothing = 60.0, 60, 300 + 25 * root, 4 * length
    else:
        each_row = 70 + 1.6 * root if plan.has_band else 20
        each_quantity, band, smoothing = 20, 40 + root, 30 * root
    sliding = each_row * new_rows + (length / 2 if plan.bandwidth.rule == PAPER else 0)
    each_level = each_quantity * len(plan.quantities) + band * plan.has_band
    if "smoothed_modile" in plan.quantities:
        each_level += smoothing
    return sliding + len(plan.levels) * each_level
