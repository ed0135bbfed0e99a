"""Measure overlapping windows on their tails alone, and sort whole only those that need it."""

from dataclasses import replace

import numpy as np

from ..formulas import ROBUST_HIGH, ROBUST_LOW
from ..plan import HALF_WIDTHS, ROBUST, Estimates, FloatArray, IntArray, Job, Plan, Report, Segments
from ..ranges import count_before
from ..weights import age_totals
from . import blocks
from .kept_tails import measure_aged_tails, measure_tails
from .thresholds import Tail, find_tails, repays_a_round

_MEASURES_OF_A_TAIL = ("quantile", "expected_shortfall")
# Where a plan reads more of each window than this, little is saved by leaving out the rest.
_LARGEST_SHARE_READ = 0.25
_USUAL_ROUNDS = 4
# This many windows are enough to spread the cost of a round. With more, the memory that is freed
# after each part tends to go back to the system, and is slow to get again.
_WINDOWS_AT_ONCE = 45_000


def suits(job: Job) -> bool:
    """Whether a job's windows overlap, and its plan reads only a small share of each."""
    plan, segments = job.plan, job.segments
    readable = {*_MEASURES_OF_A_TAIL, *(HALF_WIDTHS if plan.bandwidth.rule == ROBUST else ())}
    if job.weights is not None or not readable.issuperset(plan.quantities):
        return False
    total = int(segments.ends.sum() - segments.starts.sum())
    if not repays_a_round(len(job.columns) * total // _USUAL_ROUNDS, job.columns.size):
        return False
    length = total / len(segments.starts)
    return sum(tail.share_to_keep(length) for tail in split_by_tail(plan)) <= _LARGEST_SHARE_READ


def split_by_tail(plan: Plan) -> dict[Tail, Plan]:
    """Split a plan by tail. The robust half-widths need a quantile from each."""
    measures = tuple(name for name in plan.quantities if name in _MEASURES_OF_A_TAIL)
    plans = {}
    for is_upper, robust_level in ((False, ROBUST_LOW), (True, ROBUST_HIGH)):
        levels = plan.levels[(plan.levels > 0.5) == is_upper]
        quantities, read = measures if len(levels) else (), levels
        if plan.has_widths:
            quantities, read = (*quantities, "robust_end"), np.append(levels, robust_level)
        if quantities:
            tail = Tail(float(np.minimum(read, 1 - read).max()), is_upper)
            plans[tail] = replace(
                plan, quantities=quantities, levels=levels if len(levels) else read
            )
    return plans


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    segment_count = len(job.segments.starts)
    columns_at_once, done = max(_WINDOWS_AT_ONCE // segment_count, 1), 0
    for first_column in range(0, len(job.columns), columns_at_once):
        columns = slice(first_column, first_column + columns_at_once)
        for first in range(0, segment_count, _WINDOWS_AT_ONCE):
            part = slice(first, first + _WINDOWS_AT_ONCE)
            segments = job.segments.part(part)
            # The rows that these windows cover are laid end to end, column after column.
            oldest = segments.starts.min()
            values = job.columns[columns, oldest : segments.ends.max()]
            offsets = np.arange(len(values), dtype=np.int64)[:, None] * values.shape[1] - oldest
            starts, ends = (offsets + segments.starts).ravel(), (offsets + segments.ends).ravel()
            found = _measure(values.ravel(), segments._replace(starts=starts, ends=ends), job.plan)
            by_column = found.reshape(*found.shape[:2], len(values), -1)
            estimates.values[columns, ..., part] = by_column.transpose(2, 0, 1, 3)
            done += len(starts)
            report(done)


def _measure(values: FloatArray, windows: Segments, plan: Plan) -> FloatArray:
    """Return the estimates by level, quantity and window."""
    found = np.full((len(plan.levels), len(plan.quantities), len(windows.starts)), np.nan)
    observed = windows.ends - windows.starts
    if (is_missing := np.isnan(values)).any():
        before = count_before(~is_missing)
        observed = before[windows.ends] - before[windows.starts]
    is_wanted = observed >= max(windows.min_count, 1)
    if is_wanted.any():
        results = _measure_wanted(values, windows.part(is_wanted), observed[is_wanted], plan)
        for index in np.ndindex(found.shape[:2]):
            found[index][is_wanted] = results[index]
    return found


def _measure_wanted(
    values: FloatArray, windows: Segments, observed: IntArray, plan: Plan
) -> FloatArray:
    found = np.empty((len(plan.levels), len(plan.quantities), len(observed)))
    totals = age_totals(values, windows, observed) if windows.is_aged else None
    plans, tails_found = split_by_tail(plan), np.zeros(len(observed), np.int8)
    robust_ends = np.zeros((2, len(observed) if plan.has_widths else 0))
    for tail, own in plans.items():
        if (kept := find_tails(values, windows, observed, totals, tail)) is None:
            break
        if totals is None:
            results = measure_tails(values, kept, observed, own, is_upper=tail.is_upper)
        else:
            results = measure_aged_tails(values, kept, windows, totals, own, is_upper=tail.is_upper)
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
        blocks.fill(rest, Job(values[None], None, windows.part(left), plan), lambda _: None)
        found[..., left] = rest.values[0]
    return found
