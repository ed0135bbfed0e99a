"""Sort and measure the tails that were kept. Neighbouring windows mostly have the same one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..plan import FloatArray, IntArray, Job, Plan, Segments
from ..ranges import unroll
from ..weights import AgeTotals, age_weights
from . import blocks
from .measures import measure
from .tail_block import AgedTailBlock, TailBlock, WeightedTails
from .thresholds import Kept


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


def measure_aged_tails(
    values: FloatArray,
    kept: Kept,
    windows: Segments,
    totals: AgeTotals,
    plan: Plan,
    *,
    is_upper: bool,
) -> FloatArray:
    """The same with age weights. Windows still share a sort, but each has its own result."""
    firsts, stops = _runs(kept.ranges.starts, kept.ranges.ends)
    distinct = kept.ranges.part(firsts)._replace(halflife=windows.halflife)
    longest = int((windows.ends - windows.starts).max())
    sorter = _AgedSorter(values, kept.rows, age_weights(windows.halflife, longest))
    found = np.empty((len(plan.levels), len(plan.quantities), len(kept.windows)))
    for batch in blocks.batches(Job(values[None], None, distinct, plan)):
        some = distinct.part(batch.segments)
        members, lengths = unroll(firsts[batch.segments], stops[batch.segments])
        rows, own = np.arange(len(lengths)).repeat(lengths), kept.windows[members]
        ages = windows.ends[own] - 1 - kept.rows[some.ends - 1][rows]
        scales = sorter.by_age[ages] * totals.scale[own]
        block = AgedTailBlock(sorter.sort(some), rows, scales, totals.size[own], is_upper=is_upper)
        found[..., members] = measure(block, plan, 1).values
    return found


class _AgedSorter:
    """Sorts ranges of the kept values by rank, which leads both to a value and to its row."""

    def __init__(self, values: FloatArray, rows: IntArray, by_age: FloatArray) -> None:
        self._rows, order = rows, values[rows].argsort()
        self._ranks = np.zeros(len(rows) + len(by_age) + 1, np.int32)
        self._ranks[order] = np.arange(len(rows))
        # One more rank pads the sorted rows. It is older than any window, and so weighs 0.
        self._values_by_rank = np.append(values[rows[order]], 0.0)
        self._rows_by_rank = np.append(rows[order], -len(by_age))
        self.by_age = np.append(by_age, 0.0)

    def sort(self, ranges: Segments) -> WeightedTails:
        """In each range, the newest value has a weight of 1."""
        counts = ranges.ends - ranges.starts
        width = int(counts.max()) + 1
        ranks = sliding_window_view(self._ranks, width)[ranges.starts]
        ranks[np.arange(width) >= counts[:, None]] = len(self._rows)
        ranks.sort()
        ages = self._rows[ranges.ends - 1, None] - self._rows_by_rank.take(ranks)
        return WeightedTails(
            self._values_by_rank.take(ranks), self.by_age.take(ages, mode="clip"), counts
        )


def _runs(*keys: IntArray) -> tuple[IntArray, IntArray]:
    """Return where each run of windows with the same keys starts, and where it stops."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    bounds = np.flatnonzero(np.concatenate([[True], changes, [True]]))
    return bounds[:-1], bounds[1:]
