"""Measure overlapping windows on their tails alone, and sort whole only those that need it."""

from dataclasses import replace

import numpy as np

from ..formulas import ROBUST_HIGH, ROBUST_LOW
from ..plan import (
    HALF_WIDTHS,
    ROBUST,
    BoolArray,
    Estimates,
    FloatArray,
    IntArray,
    Job,
    Plan,
    Report,
)
from ..ranges import count_before
from ..weights import weight_totals
from . import blocks
from .kept_tails import measure_tails, measure_weighted_tails
from .thresholds import TailRead, find_tails, repays_a_round

_MEASURES_OF_A_TAIL = ("quantile", "expected_shortfall")
# Where a plan reads more of each window than this, little is saved by leaving out the rest.
_LARGEST_SHARE_READ = 0.25
_USUAL_ROUNDS = 4
# This many windows are enough to spread the cost of a round. With more, the memory that is freed
# after each part tends to go back to the system, and is slow to get again.
_WINDOWS_AT_ONCE = 45_000
# Between this and one over it, the weights of all the windows can share a unit.
_LEAST_WEIGHT = 1e-50


def suits(job: Job) -> bool:
    """Whether a job's windows overlap, and its plan reads only a small share of each."""
    plan, segments = job.plan, job.segments
    readable = {*_MEASURES_OF_A_TAIL, *(HALF_WIDTHS if plan.bandwidth.rule == ROBUST else ())}
    if not readable.issuperset(plan.quantities):
        return False
    total = int(segments.ends.sum() - segments.starts.sum())
    if not repays_a_round(len(job.columns) * total // _USUAL_ROUNDS, job.columns.size):
        return False
    length = total / len(segments.starts)
    if sum(tail.share_to_keep(length) for tail in split_by_tail(plan)) > _LARGEST_SHARE_READ:
        return False
    # This reads every weight, so it comes last.
    return job.weights is None or _are_moderate(job.weights)


def _are_moderate(weights: FloatArray) -> bool:
    return not (((weights > 0) & (weights < _LEAST_WEIGHT)) | (weights > 1 / _LEAST_WEIGHT)).any()


def split_by_tail(plan: Plan) -> dict[TailRead, Plan]:
    """Split a plan by tail. The robust half-widths need a quantile from each."""
    measures = tuple(name for name in plan.quantities if name in _MEASURES_OF_A_TAIL)
    plans = {}
    for is_upper, robust_level in ((False, ROBUST_LOW), (True, ROBUST_HIGH)):
        levels = plan.levels[(plan.levels > 0.5) == is_upper]
        quantities, read = measures if len(levels) else (), levels
        if plan.has_widths:
            quantities, read = (*quantities, "robust_end"), np.append(levels, robust_level)
        if quantities:
            tail = TailRead(float(np.minimum(read, 1 - read).max()), is_upper)
            plans[tail] = replace(
                plan, quantities=quantities, levels=levels if len(levels) else read
            )
    return plans


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    done = 0
    for columns, segments in parts(job):
        part, observed, is_wanted = lay_out(job, columns, segments)
        found = np.full((len(job.plan.levels), len(job.plan.quantities), len(is_wanted)), np.nan)
        if is_wanted.any():
            results = _measure(part, observed)
            for index in np.ndindex(found.shape[:2]):
                found[index][is_wanted] = results[index]
        by_column = found.reshape(*found.shape[:2], len(job.columns[columns]), -1)
        estimates.values[columns, ..., segments] = by_column.transpose(2, 0, 1, 3)
        done += len(is_wanted)
        report(done)


def parts(job: Job) -> list[tuple[slice, slice]]:
    """Return the columns and the segments of each part, which has thresholds of its own."""
    segment_count = len(job.segments.starts)
    columns_at_once = max(_WINDOWS_AT_ONCE // segment_count, 1)
    return [
        (slice(column, column + columns_at_once), slice(first, first + _WINDOWS_AT_ONCE))
        for column in range(0, len(job.columns), columns_at_once)
        for first in range(0, segment_count, _WINDOWS_AT_ONCE)
    ]


def lay_out(job: Job, columns: slice, chosen: slice) -> tuple[Job, IntArray, BoolArray]:
    """Lay the rows of some windows end to end, column after column, as a job with one column.

    It has only the windows that get a result. Also return their counts of values, and their flags.
    """
    segments = job.segments.part(chosen)
    rows = slice(segments.starts.min(), segments.ends.max())
    values, weights = job.columns[columns, rows], None
    if job.weights is not None:
        weights = np.broadcast_to(job.weights, job.columns.shape)[columns, rows].reshape(1, -1)
        # As shares of the greatest, weights can be squared without overflow.
        weights = weights / np.fmax.reduce(weights, axis=None, initial=_LEAST_WEIGHT)
    offsets = np.arange(len(values), dtype=np.int64)[:, None] * values.shape[1] - rows.start
    starts, ends = (offsets + segments.starts).ravel(), (offsets + segments.ends).ravel()
    observed = ends - starts
    if (is_missing := np.isnan(values).ravel()).any():
        before = count_before(~is_missing)
        observed = before[ends] - before[starts]
    is_wanted = observed >= max(segments.min_count, 1)
    windows = segments._replace(starts=starts[is_wanted], ends=ends[is_wanted])
    return Job(values.reshape(1, -1), weights, windows, job.plan), observed[is_wanted], is_wanted


def _measure(job: Job, observed: IntArray) -> FloatArray:
    """Return the estimates by level, quantity and window."""
    plan = job.plan
    found = np.empty((len(plan.levels), len(plan.quantities), len(observed)))
    totals = weight_totals(job, observed) if job.is_weighted else None
    plans, tails_found = split_by_tail(plan), np.zeros(len(observed), np.int8)
    robust_ends = np.zeros((2, len(observed) if plan.has_widths else 0))
    for tail, own in plans.items():
        if (kept := find_tails(job, observed, totals, tail)) is None:
            break
        if totals is None:
            results = measure_tails(job.columns[0], kept, observed, own, is_upper=tail.is_upper)
        else:
            results = measure_weighted_tails(job, kept, totals, own, is_upper=tail.is_upper)
        tails_found[kept.windows] += 1
        for row, level in enumerate(np.flatnonzero((plan.levels > 0.5) == tail.is_upper)):
            for position, name in enumerate(plan.quantities):
                if name in _MEASURES_OF_A_TAIL:
                    found[level, position][kept.windows] = results[row, own.quantities.index(name)]
        if plan.has_widths:
            robust_ends[int(tail.is_upper)][kept.windows] = results[0, -1]
    for position, name in enumerate(plan.quantities):
        if name in HALF_WIDTHS:
            found[:, position] = (robust_ends[1] - robust_ends[0]) / 2

    if len(left := np.flatnonzero(tails_found < len(plans))):
        rest = Estimates.missing(1, plan, len(left))
        blocks.fill(rest, job._replace(segments=job.segments.part(left)), lambda _: None)
        found[..., left] = rest.values[0]
    return found
