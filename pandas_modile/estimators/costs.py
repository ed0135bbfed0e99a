"""Predict roughly how long each engine will take, from the shape of a job alone.

The numbers are nanoseconds on one thread, fitted to timings of rolling windows. They only choose
an engine and decide whether to show a progress bar, so an error of a factor of two does no harm.
"""

from typing import NamedTuple

import numpy as np

from .plan import PAPER, FloatArray, IntArray, Job
from .vectorised.engine import shortest_shared_length, typical_movement

_SEGMENTS_SAMPLED = 1000


class Seconds(NamedTuple):
    numpy: float
    numba: float


def expected_seconds(job: Job) -> Seconds:
    """Work out the cost of a sample of the job's segments, and scale it up to all of them."""
    starts, ends = job.segments.starts, job.segments.ends
    sampled = np.linspace(1, len(starts) - 1, min(len(starts), _SEGMENTS_SAMPLED)).astype(np.int64)
    lengths = ends[sampled] - starts[sampled]
    advance = ends[sampled] - ends[sampled - 1]
    retreat = np.maximum(starts[sampled - 1] - starts[sampled], 0)
    # A window takes in the rows that it gains at either end. It starts afresh if its end goes back.
    new_rows = np.where(advance >= 0, np.minimum(advance + retreat, lengths), lengths)

    def in_all(nanoseconds: FloatArray) -> float:
        mean = np.where(lengths >= job.segments.min_count, nanoseconds, 0.0).mean()
        return len(job.columns) * len(starts) * float(mean) / 1e9

    return Seconds(
        numpy=in_all(_numpy_nanoseconds(job, lengths)),
        numba=in_all(_numba_nanoseconds(job, lengths, new_rows)),
    )


def _numpy_nanoseconds(job: Job, lengths: IntArray) -> FloatArray:
    plan, roots = job.plan, np.sqrt(lengths)
    sorting = lengths * (30.0 if job.is_weighted else 10.0)
    movement = typical_movement(job)
    if movement is not None:
        shared_sorting = roots * np.sqrt(movement) * (53 if plan.sum_count else 18)
        is_shared = lengths >= shortest_shared_length(plan, movement)
        sorting = np.where(is_shared, shared_sorting, sorting)

    each_level = np.full(len(lengths), 150.0 + 400 * plan.sum_count)
    if plan.has_band:
        each_level += 80 * roots
    if "smoothed_modile" in plan.quantities:
        each_level += 500 * roots
    total: FloatArray = sorting + len(plan.levels) * each_level
    return total


def _numba_nanoseconds(job: Job, lengths: IntArray, new_rows: IntArray) -> FloatArray:
    plan, roots = job.plan, np.sqrt(lengths)
    if job.is_weighted:
        sliding, each_quantity = 60.0 * new_rows, 60.0
        band, smoothing = 300 + 25 * roots, 4.0 * lengths
    else:
        each_row = 70 + 1.6 * roots if plan.has_band else 20.0
        sliding, each_quantity = each_row * new_rows, 20.0
        band, smoothing = 40 + roots, 30 * roots
    if plan.bandwidth.rule == PAPER:
        sliding += lengths / 2

    each_level = np.full(len(lengths), each_quantity * len(plan.quantities))
    if plan.has_band:
        each_level += band
    if "smoothed_modile" in plan.quantities:
        each_level += smoothing
    total: FloatArray = sliding + len(plan.levels) * each_level
    return total
