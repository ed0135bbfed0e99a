"""Sort and measure the tails that were kept. Neighbouring windows mostly have the same one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..plan import FloatArray, IntArray, Job, Plan, Segments
from ..ranges import unroll
from ..weights import WeightTotals, age_weights
from . import blocks
from .measures import measure
from .tail_block import TailBlock
from .thresholds import Kept
from .weighted import SharedTails, WeightedBlock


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
