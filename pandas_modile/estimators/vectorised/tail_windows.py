"""Measure overlapping windows on their tails alone, and sort whole only those that need it.

Only the values beyond a threshold are kept. One cumulative count then gives each window's range
among them, and the windows that have too few go round again with a looser threshold. A threshold
decides only how much work is done, and never a result. Neighbouring windows mostly keep the same
values, so each distinct tail is sorted once.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import formulas
from ..formulas import ROBUST_HIGH, ROBUST_LOW, Values
from ..plan import (
    HALF_WIDTHS,
    LINEAR,
    ROBUST,
    BoolArray,
    Estimates,
    FloatArray,
    IntArray,
    Job,
    Plan,
    Report,
    Segments,
)
from ..ranges import count_before, unroll
from ..weights import WeightTotals, age_weights, weight_totals
from . import blocks
from .block import EVERY_ROW, Block, Ranks, Rows
from .measures import measure
from .weighted import SharedTails, WeightedBlock

_MEASURES_OF_A_TAIL = ("quantile", "expected_shortfall")
# Where a plan reads more of each window than this, little is saved by leaving out the rest.
_LARGEST_SHARE_READ = 0.25
_USUAL_ROUNDS = 4
# This many windows are enough to spread the cost of a round. With more, the memory that is freed
# after each part tends to go back to the system, and is slow to get again.
_WINDOWS_AT_ONCE = 45_000
# Between this and one over it, the weights of all the windows can share a unit.
_LEAST_WEIGHT = 1e-50
# A round takes as long as sorting this many values for each row, and this many more in all.
_COST_OF_A_ROW, _COST_OF_A_ROUND = 2, 2**17
# If a larger share of a window than this would be kept, it is as quick to sort all of it.
_LARGEST_SHARE = 0.6
# The first round keeps less than a typical window needs, which is enough for the volatile ones.
# Each later round keeps a larger share than the last, of the windows that are left.
_FIRST_SHARE_OF_NEED, _GROWTH = 0.8, 1.3
# A weight that is summed in logarithms is less exact than a count, so it must clear this margin.
_WEIGHT_MARGIN = 0.001
# A difference of two such sums may also be out by this share of them.
_SUM_ROUNDING = 1e-7
# A threshold comes from one value of each of some windows. These are the places within them:
# multiples of an irrational number fall evenly, and in step with no season.
_SAMPLED_PLACES = np.arange(1024) * math.sqrt(2) % 1


class TailRead(NamedTuple):
    """The part of each window that is read."""

    share: float
    is_upper: bool

    def weight_read(self, size: Values) -> Values:
        """Return the most weight that is read. To interpolate takes one value more."""
        return size * self.share + 1

    def share_to_keep(self, length: float) -> float:
        return float(self.weight_read(length) + 1) / length


class Kept(NamedTuple):
    """The window ``windows[i]`` has its tail in the range i of ``rows``."""

    rows: IntArray
    ranges: Segments
    windows: IntArray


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


def repays_a_round(values_to_sort: int, rows: int) -> bool:
    return values_to_sort > _COST_OF_A_ROW * rows + _COST_OF_A_ROUND


def find_tails(
    job: Job, observed: IntArray, totals: WeightTotals | None, tail: TailRead, stands_for: int = 1
) -> Kept | None:
    """Return the tails of all of one column's windows for which that pays, or None if for none.

    If the windows are only a sample, each ``stands_for`` several.
    """
    (values,), windows = job.columns, job.segments
    rounds: list[tuple[IntArray, ...]] = []
    waiting, rows_kept = np.arange(len(observed)), 0
    share = tail.share_to_keep(observed.mean()) * _FIRST_SHARE_OF_NEED
    while share <= _LARGEST_SHARE and repays_a_round(stands_for * int(observed.sum()), len(values)):
        is_kept = _beyond_threshold(values, windows, share, tail.is_upper)
        rows, before = np.flatnonzero(is_kept), count_before(is_kept)
        firsts, stops = before.take(windows.starts), before.take(windows.ends)
        counts = stops - firsts
        if totals is None:
            has_enough = counts > tail.weight_read(observed)
        else:
            weights = (
                _weights_kept(job.weights, rows, firsts, stops, windows) * totals.scale[waiting]
            )
            has_enough = weights > tail.weight_read(totals.size[waiting]) + _WEIGHT_MARGIN
        is_chosen = has_enough & (counts <= _LARGEST_SHARE * observed)
        if 2 * np.count_nonzero(is_chosen) < np.count_nonzero(has_enough):
            break  # Most of them kept too many, as ties and trends cause. So would later rounds.
        if is_chosen.any():
            ranges = firsts[is_chosen] + rows_kept, stops[is_chosen] + rows_kept
            rounds.append((rows, *ranges, waiting[is_chosen]))
            rows_kept += len(rows)
        is_left = ~has_enough
        waiting, windows, observed = waiting[is_left], windows.part(is_left), observed[is_left]
        share *= _GROWTH
    if not rounds:
        return None
    rows, firsts, stops, chosen = map(np.concatenate, zip(*rounds, strict=True))
    return Kept(rows, Segments(firsts, stops), chosen)


def _beyond_threshold(
    values: FloatArray, windows: Segments, share: float, is_upper: bool
) -> BoolArray:
    """Flag about this share of the windows' values. The threshold comes from a sample of them."""
    count = len(_SAMPLED_PLACES)
    some = windows.part(np.arange(count) * len(windows.starts) // count)
    places = (_SAMPLED_PLACES * (some.ends - some.starts)).astype(np.int64)
    sign = -1 if is_upper else 1
    sample = np.sort(sign * values[some.starts + places])
    threshold = sign * sample[int(share * np.count_nonzero(~np.isnan(sample)))]
    is_kept: BoolArray = values >= threshold if is_upper else values <= threshold
    return is_kept


def _weights_kept(
    given: FloatArray | None, rows: IntArray, firsts: IntArray, stops: IntArray, windows: Segments
) -> FloatArray:
    """Return the least that each window's kept rows weigh, from a cumulative sum in logarithms."""
    logarithms = rows / windows.halflife + (0.0 if given is None else np.log2(given[0, rows]))
    cumulative = np.append(-np.inf, np.logaddexp2.accumulate(logarithms))
    newest = (windows.ends - 1) / windows.halflife
    upto, before = np.exp2(cumulative[stops] - newest), np.exp2(cumulative[firsts] - newest)
    weights: FloatArray = upto * (1 - _SUM_ROUNDING) - before
    return weights


def measure_tails(
    values: FloatArray, kept: Kept, observed: IntArray, plan: Plan, *, is_upper: bool
) -> FloatArray:
    """Return the estimates by level, quantity and kept window."""
    observed = observed[kept.windows]
    firsts, stops = _runs(kept.ranges.starts, kept.ranges.ends, observed)
    job = Job(values[kept.rows][None], None, kept.ranges.part(firsts), plan)
    found = np.empty((len(plan.levels), len(plan.quantities), len(firsts)))
    for batch in blocks.batches(job):
        some = job.segments.part(batch.segments)
        block = blocks.sort(job, some.starts, some.ends, batch.shared_movement)
        tails = TailBlock(block, observed[firsts[batch.segments]], is_upper=is_upper)
        found[..., batch.segments] = measure(tails, plan, 1).values
    return found.repeat(stops - firsts, axis=-1)


def measure_weighted_tails(
    job: Job, kept: Kept, totals: WeightTotals, plan: Plan, *, is_upper: bool
) -> FloatArray:
    """The same with weights. Windows still share a sort, but each has its own result.

    The values of a shared tail age together, so each window only multiplies their weights by a
    scale of its own.
    """
    windows, (firsts, stops) = job.segments, _runs(kept.ranges.starts, kept.ranges.ends)
    distinct = kept.ranges.part(firsts)._replace(halflife=windows.halflife)
    sorter = _WeightedSorter(job, kept.rows)
    found = np.empty((len(plan.levels), len(plan.quantities), len(kept.windows)))
    for batch in blocks.batches(job._replace(segments=distinct)):
        some = distinct.part(batch.segments)
        members, lengths = unroll(firsts[batch.segments], stops[batch.segments])
        stored, own = np.arange(len(lengths), dtype=np.int64).repeat(lengths), kept.windows[members]
        ages = windows.ends[own] - 1 - kept.rows[some.ends - 1][stored]
        scales = sorter.by_age[ages] * totals.scale[own]
        tails = SharedTails(stored, scales, totals.size[own], is_upper)
        block = WeightedBlock(*sorter.sort(some), tails)
        found[..., members] = measure(block, plan, 1).values
    return found


class _WeightedSorter:
    """Sorts ranges of the kept values by rank, which leads to a value, its weight and its row."""

    def __init__(self, job: Job, rows: IntArray) -> None:
        (values,), windows = job.columns, job.segments
        self.by_age = age_weights(windows.halflife, int((windows.ends - windows.starts).max()))
        self._rows, self._is_aged, order = rows, windows.is_aged, values[rows].argsort()
        self._ranks = np.zeros(len(rows) + len(self.by_age) + 1, np.int32)
        self._ranks[order] = np.arange(len(rows))
        # One more rank pads the sorted rows.
        self._rows_by_rank = np.append(rows[order], 0)
        self._values_by_rank = np.append(values[rows[order]], np.nan)
        weights = np.ones(len(rows)) if job.weights is None else job.weights[0, rows[order]]
        self._weights_by_rank = np.append(weights, 0.0)

    def sort(self, ranges: Segments) -> tuple[FloatArray, FloatArray]:
        """Return the values and their weights. In each range, the newest value has an age of 0."""
        counts = ranges.ends - ranges.starts
        width = int(counts.max()) + 1
        ranks = sliding_window_view(self._ranks, width)[ranges.starts]
        ranks[np.arange(width) >= counts[:, None]] = len(self._rows)
        ranks.sort()
        weights = self._weights_by_rank.take(ranks)
        if self._is_aged:
            ages = self._rows[ranges.ends - 1, None] - self._rows_by_rank.take(ranks)
            weights *= self.by_age.take(ages, mode="clip")
        return self._values_by_rank.take(ranks), weights


def _runs(*keys: IntArray) -> tuple[IntArray, IntArray]:
    """Return where each run of windows with the same keys starts, and where it stops."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    bounds = np.flatnonzero(np.concatenate([[True], changes, [True]]))
    return bounds[:-1], bounds[1:]


class TailBlock(Block):
    """Reads a block of the kept values as the tails of windows that have ``observed`` values.

    Ranks count only the values that were kept, but weights count those that were left out too. So a
    measure finds its values as usual, provided that they lie within the tail.
    """

    def __init__(self, kept: Block, observed: IntArray, *, is_upper: bool) -> None:
        self._kept, self.counts = kept, kept.counts
        self.observed = self.size = observed
        self._skipped = (observed - kept.counts) * is_upper

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        return self._kept.at(ranks, rows)

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return self._kept.sum(first, stop)

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return ranks + self._skipped[rows]

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        return self._kept.rank_at(positions - self._skipped[rows], rows)

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        low, high, share = formulas.quantile_ranks(self.size, tau, interpolation)
        return formulas.blend(self.at(low - self._skipped), self.at(high - self._skipped), share)
