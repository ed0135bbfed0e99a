"""Predict roughly how long each engine will take.

The numbers are nanoseconds on one thread, fitted to timings of rolling windows. They only choose
an engine and decide whether a job is long, so an error of a factor of two does no harm.
"""

import math
from typing import NamedTuple

import numpy as np

from .formulas import Values
from .plan import PAPER, Job
from .vectorised import blocks, tail_windows
from .weights import weight_totals

_SEGMENTS_SAMPLED = 1000
# Thresholds are tried on this many windows of a part, and on enough parts that those between them
# could take no more than this many seconds.
_WINDOWS_TRIED, _SECONDS_UNTRIED = 200, 0.3


class Seconds(NamedTuple):
    numpy: float
    numba: float
    # A random walk, or data that is mostly zeros, defeats the thresholds that find tails.
    numpy_at_worst: float


def expected_seconds(job: Job) -> Seconds:
    """Work out the cost of a typical segment from the job's shape, and scale it up."""
    starts, ends = job.segments.starts, job.segments.ends
    sampled = np.linspace(1, len(starts) - 1, min(len(starts), _SEGMENTS_SAMPLED)).astype(np.int64)
    lengths, advance = ends[sampled] - starts[sampled], ends[sampled] - ends[sampled - 1]
    is_measured = lengths >= job.segments.min_count
    if not is_measured.any():
        return Seconds(numpy=0.0, numba=0.0, numpy_at_worst=0.0)
    # A window takes in the rows that its end passes. It starts afresh if its end goes back.
    new_rows = np.where(advance >= 0, np.minimum(advance, lengths), lengths)[is_measured].mean()
    length, billions = lengths[is_measured].mean(), len(job.columns) * len(starts) / 1e9
    billions *= is_measured.mean()
    usual = worst = float(_whole_nanoseconds(job, length))
    if tail_windows.suits(job):
        kept = [tail.share * length for tail in tail_windows.split_by_tail(job.plan)]
        usual = float(sum(_tail_nanoseconds(job, length, count) for count in kept))
    numba = _numba_nanoseconds(job, length, new_rows)
    return Seconds(billions * usual, billions * numba, billions * max(usual, worst))


def numpy_seconds_on_data(job: Job, by_shape: Seconds) -> float:
    """Try the thresholds on a sample of the windows, to see how much they really leave to sort."""
    if by_shape.numpy == by_shape.numpy_at_worst:
        return by_shape.numpy
    parts = tail_windows.parts(job)
    tried = parts[:: int(_SECONDS_UNTRIED * len(parts) / by_shape.numpy_at_worst) + 1]
    nanoseconds = 0.0
    for columns, segments in tried:
        step = len(job.columns[columns]) * len(job.segments.starts[segments]) // _WINDOWS_TRIED + 1
        part, observed, _ = tail_windows.lay_out(
            job, columns, slice(segments.start, segments.stop, step)
        )
        if not len(observed):
            continue
        lengths = (part.segments.ends - part.segments.starts).astype(np.float64)
        totals = weight_totals(part, observed) if part.is_weighted else None
        on_tails, tails = np.zeros(len(lengths)), tail_windows.split_by_tail(job.plan)
        for tail in tails:
            counts = np.full(len(lengths), np.nan)
            if kept := tail_windows.find_tails(part, observed, totals, tail, stands_for=step):
                counts[kept.windows] = kept.ranges.ends - kept.ranges.starts
            on_tails += _tail_nanoseconds(job, lengths, counts, observed < lengths)
        each = np.where(np.isnan(on_tails), _whole_nanoseconds(job, lengths), on_tails)
        nanoseconds += step * each.sum()
    seconds = nanoseconds / 1e9 * len(parts) / len(tried)
    # Once thresholds fail, a sample says little of how badly, so the worst is assumed.
    are_defeated = seconds > max(4 * by_shape.numpy, by_shape.numpy_at_worst / 10)
    return by_shape.numpy_at_worst if are_defeated else seconds


def _tail_nanoseconds(job: Job, length: Values, kept: Values, has_gaps: Values = False) -> Values:
    """Return the cost of one tail of a window, which keeps this many values."""
    # The thresholds of each part read all the rows that its windows cover.
    reading = length / 1000
    if not job.is_weighted:
        return 130 + reading + 12 * np.sqrt(kept) * (1 + job.plan.sum_count)
    # Windows share a sort until a kept value enters or leaves.
    sorting = 25 * kept * np.minimum(2 * kept / length, 1)
    # Weights of their own, or gaps, mean that each window's weights are added up afresh.
    return 800 + reading + sorting + 2 * length * (has_gaps | (job.weights is not None))


def _whole_nanoseconds(job: Job, length: Values) -> Values:
    plan, root = job.plan, np.sqrt(length)
    sorting = length * (45 if job.is_weighted else 4)
    if movement := blocks.typical_movement(job):
        sorting = np.minimum(sorting, root * math.sqrt(movement) * 18)
    each_level = 150 + (300 + 14 * root) * plan.sum_count + 90 * root * plan.has_band
    if "smoothed_modile" in plan.quantities:
        each_level = each_level + 250 * root + 4 * length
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
