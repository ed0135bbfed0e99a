"""Cut a job into blocks of bounded size; sort and measure each."""

import math
from collections.abc import Iterator

import numpy as np

from ..plan import BAND_CONTENTS, PAPER, Estimates, IntArray, Job, Plan, Report, Segments
from ..ranges import stack
from ..weights import age_weights
from .block import Block, SortedBlock
from .measures import measure
from .shared import SharedBlock, find_families
from .weighted import WeightedBlock

# Large enough to spread the cost of a NumPy call, small enough to stay in cache.
_BLOCK_CELLS = 2**19
_BATCH_SEGMENTS = 2**15
_MOST_SHARED_ROWS = 2**12
_STEPS_SAMPLED = 101
# These read all of a sample, or so much of it that it is better sorted whole.
_NEVER_SHARED = frozenset({"std_error", "smoothed_modile", *BAND_CONTENTS})


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    columns, segments = job.columns, job.segments
    job = job._replace(columns=np.ascontiguousarray(columns))
    done = 0
    for chosen, rows_at_once, family_travel in _similar_lengths(job):
        columns_at_once = max(rows_at_once // len(chosen), 1)
        for first in range(0, len(columns), columns_at_once):
            some = slice(first, first + columns_at_once)
            origins = np.arange(len(columns))[some, None] * columns.shape[1]
            starts, ends = ((origins + each[chosen]).reshape(-1) for each in segments[:2])
            found = measure(_block(job, starts, ends, family_travel), job.plan, segments.min_count)
            for target, source in zip(estimates, found, strict=True):
                by_column = source.reshape(*source.shape[:-1], len(origins), len(chosen))
                target[some, ..., chosen] = by_column.transpose(-2, *range(source.ndim - 1), -1)
            done += len(starts)
            report(done)


def sharing_travel(job: Job) -> float:
    """Return how far a segment's two ends typically move on; infinite if no sort can be shared."""
    starts, ends, plan = job.segments.starts, job.segments.ends, job.plan
    reads_all = plan.bandwidth.rule == PAPER and plan.has_widths
    if job.is_weighted or reads_all or _NEVER_SHARED & set(plan.quantities) or len(starts) < 2:
        return math.inf
    some = np.linspace(1, len(starts) - 1, _STEPS_SAMPLED).astype(np.int64)
    steps = np.abs(starts[some] - starts[some - 1]) + np.abs(ends[some] - ends[some - 1])
    return max(float(np.sort(steps)[_STEPS_SAMPLED // 2]), 2.0)


def shortest_shared(plan: Plan, travel: float) -> float:
    """Return the length from which sharing pays. The more a plan reads, the later that is."""
    return travel * (128 if plan.sums else 64 if plan.has_band else 32)


def _similar_lengths(job: Job) -> Iterator[tuple[IntArray, int, int]]:
    """Yield segments for a block, the rows that it may hold, and its families' travel or 0.

    Their lengths are within a factor of two, so padding never fills over half a block.
    """
    segments, travel = job.segments, sharing_travel(job)
    if len(segments.starts) == 1:
        length = int(segments.ends[0] - segments.starts[0])
        yield np.zeros(1, np.int64), _BLOCK_CELLS // max(length, 1), 0
        return
    for offset in range(0, len(segments.starts), _BATCH_SEGMENTS):
        batch = slice(offset, offset + _BATCH_SEGMENTS)
        lengths = segments.ends[batch] - segments.starts[batch]
        classes = np.frexp(lengths)[1] * (lengths >= segments.min_count)
        for bits in np.flatnonzero(np.bincount(classes)[1:]).tolist():
            members = np.flatnonzero(classes == bits + 1)
            width, family_travel = int(lengths[members].max()), 0
            rows = max(_BLOCK_CELLS // width, 1)
            if 2**bits >= shortest_shared(job.plan, travel):
                family_travel = _family_travel(width, travel)
                rows = _shared_rows(segments, offset + members, width, family_travel)
            for first in range(0, len(members), rows):
                yield offset + members[first : first + rows], rows, family_travel


def _family_travel(width: int, travel: float) -> int:
    """Balance the sort of a core against those of the fringes, whose memory is bounded too."""
    fringe_cells = max(_BLOCK_CELLS, width / 4)
    return int(math.sqrt(travel * min(4 * width, fringe_cells / 2)))


def _shared_rows(segments: Segments, members: IntArray, width: int, travel: int) -> int:
    """Return how many segments fill a block with their fringes and cores, or make one family."""
    family = len(members) / len(find_families(*segments.part(members)[:2], travel)[1])
    fitting = 2 * _BLOCK_CELLS / (travel + width / family)
    return int(max(min(fitting, _MOST_SHARED_ROWS), family))


def _block(job: Job, starts: IntArray, ends: IntArray, family_travel: int) -> Block:
    """Sort segments, given as positions in all the columns laid end to end."""
    values = job.columns.reshape(-1)
    if family_travel:
        return SharedBlock(values, starts, ends, family_travel)
    cells = stack(values, starts, ends)
    if not job.is_weighted:
        cells.sort()
        return SortedBlock(cells)
    if job.weights is None:
        weights = np.ones(cells.shape)
    else:
        origins = starts % max(job.weights.size, 1)
        weights = stack(job.weights.reshape(-1), origins, origins + (ends - starts))
    if job.segments.is_aged:
        by_age = age_weights(job.segments.halflife, cells.shape[1])[::-1].copy()
        weights *= stack(by_age, len(by_age) - (ends - starts), np.full(len(ends), len(by_age)))
    return WeightedBlock(cells, weights)
