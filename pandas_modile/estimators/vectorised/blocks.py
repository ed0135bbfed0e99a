"""Divide a job into blocks of bounded size, and sort and measure each block."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..ordering import sort_together
from ..plan import BAND_CONTENTS, PAPER, Estimates, IntArray, Job, Plan, Report, Segments
from ..ranges import find_neighbourhoods, movements, stack
from ..weights import age_weights
from .block import Block, SortedBlock
from .measures import measure
from .shared import SharedBlock
from .weighted import WeightedBlock

# A block of this many values is large enough to spread the cost of a NumPy call, and small enough
# to stay in the processor's cache.
_BLOCK_VALUES = 2**19
# These bound the memory of the arrays that have an entry for each segment.
_SEGMENTS_AT_ONCE = 2**15
_MOST_SHARED_SEGMENTS = 2**14
_MOVEMENTS_SAMPLED = 101
# These read all of a sample, or so much of it that each sample is better sorted on its own.
_NEVER_SHARED = frozenset({"std_error", "ci_lower", "ci_upper", "smoothed_modile", *BAND_CONTENTS})


class SegmentBatch(NamedTuple):
    """Segments of similar length, which go into a block together."""

    segments: IntArray
    # How many samples a block may hold. If that is enough, it takes several columns at once.
    capacity: int
    # How far the windows that share a sort may move. It is None if each is sorted on its own.
    shared_movement: int | None


def fill(estimates: Estimates, job: Job, report: Report) -> None:
    column_count, row_count = job.columns.shape
    done = 0
    for batch in batches(job):
        segments = job.segments.part(batch.segments)
        columns_at_once = max(batch.capacity // len(batch.segments), 1)
        for first in range(0, column_count, columns_at_once):
            stop = min(first + columns_at_once, column_count)
            offsets = np.arange(first, stop, dtype=np.int64)[:, None] * row_count
            starts, ends = (offsets + segments.starts).ravel(), (offsets + segments.ends).ravel()
            block = sort(job, starts, ends, batch.shared_movement)
            scales = segments.width_scales
            by_row = np.tile(scales, stop - first) if len(scales) else 1.0
            found = measure(block, job.plan, segments.min_count, by_row)
            del block  # Otherwise two blocks would be in memory at once.
            for target, source in zip(estimates, found, strict=True):
                by_column = source.reshape(*source.shape[:-1], stop - first, len(batch.segments))
                columns_first = by_column.transpose(-2, *range(source.ndim - 1), -1)
                target[first:stop, ..., batch.segments] = columns_first
            done += len(starts)
            report(done)


def typical_movement(job: Job) -> float | None:
    """Return by how many rows a segment's start and end together differ from the last segment's.

    That is 2 for a rolling window. Return None if the job's segments cannot share a sort.
    """
    starts, ends, plan = job.segments.starts, job.segments.ends, job.plan
    needs_moments = plan.bandwidth.rule == PAPER and plan.has_widths
    if job.is_weighted or needs_moments or _NEVER_SHARED & set(plan.quantities) or len(starts) < 2:
        return None
    some = np.linspace(1, len(starts) - 1, _MOVEMENTS_SAMPLED).astype(np.int64)
    sampled = np.abs(starts[some] - starts[some - 1]) + np.abs(ends[some] - ends[some - 1])
    median = float(np.sort(sampled)[_MOVEMENTS_SAMPLED // 2])
    return max(median, 2.0)


def _shortest_shared_length(plan: Plan, movement: float) -> float:
    """Return the length of segment from which it is quicker to share a sort.

    A shared block is slower to read, so the more a plan reads, the longer its segments must be.
    """
    if plan.has_band:
        return 256 * movement
    if plan.sum_count and "expectile" not in plan.quantities:
        return 128 * movement
    return 32 * movement


def batches(job: Job) -> Iterator[SegmentBatch]:
    """Yield batches whose lengths are within a factor of two, so a block is under half padding."""
    segments = job.segments
    if len(segments.starts) == 1:
        length = int(segments.ends[0] - segments.starts[0])
        yield SegmentBatch(np.zeros(1, np.int64), _BLOCK_VALUES // max(length, 1), None)
        return
    movement = typical_movement(job)
    for offset in range(0, len(segments.starts), _SEGMENTS_AT_ONCE):
        some = segments.part(slice(offset, offset + _SEGMENTS_AT_ONCE))
        lengths = some.ends - some.starts
        # A bit length of 0 marks a segment that is too short to have a result.
        bit_lengths = np.where(lengths >= segments.min_count, np.frexp(lengths)[1], 0)
        for bit_length in np.flatnonzero(np.bincount(bit_lengths)).tolist():
            if bit_length == 0:
                continue
            members = np.flatnonzero(bit_lengths == bit_length)
            shortest, longest = 2 ** (bit_length - 1), int(lengths[members].max())
            if movement is not None and shortest >= _shortest_shared_length(job.plan, movement):
                shared_movement = _shared_movement(longest, movement)
                capacity = _shared_capacity(some.part(members), longest, shared_movement)
            else:
                shared_movement, capacity = None, max(_BLOCK_VALUES // longest, 1)
            for first in range(0, len(members), capacity):
                yield SegmentBatch(
                    offset + members[first : first + capacity], capacity, shared_movement
                )


def _shared_movement(length: int, movement: float) -> int:
    """Return how far the windows of one neighbourhood may move in all.

    The further they move, the fewer common rows there are to sort, but the more rows of its own
    each window has. A square root balances the two, and the memory of the own rows is capped.
    """
    most_own_values = max(_BLOCK_VALUES, length / 4)
    return int(math.sqrt(movement * min(3 * length, most_own_values / 2)))


def _shared_capacity(segments: Segments, length: int, shared_movement: int) -> int:
    """Return how many segments fill a shared block. It holds at least one neighbourhood."""
    _, firsts = find_neighbourhoods(segments.starts, segments.ends, shared_movement)
    neighbours = len(segments.starts) / len(firsts)
    values_for_each = shared_movement + length / neighbours
    return int(max(min(2 * _BLOCK_VALUES / values_for_each, _MOST_SHARED_SEGMENTS), neighbours))


def _movement_to_sort_together(starts: IntArray, ends: IntArray) -> int:
    """Return how far the windows that share a sort should move, or 0 if that would not pay."""
    length, steps = int((ends - starts).max()), movements(starts, ends)
    # At least 32 windows must follow each other closely, for each jump between them.
    are_close = 32 * (1 + np.count_nonzero(steps > 6)) <= len(starts)
    return int(3 * math.sqrt(length)) if are_close and 128 <= length < 30_000 else 0


def sort(job: Job, starts: IntArray, ends: IntArray, shared_movement: int | None) -> Block:
    """Sort some segments, which are given as positions in all the columns laid end to end."""
    values = job.columns.reshape(-1)
    if shared_movement is not None:
        return SharedBlock(values, starts, ends, shared_movement)
    if not job.is_weighted and (movement := _movement_to_sort_together(starts, ends)):
        return SortedBlock(sort_together(values, starts, ends, movement))
    samples = stack(values, starts, ends)
    if not job.is_weighted:
        samples.sort()
        return SortedBlock(samples)
    lengths = ends - starts
    if job.weights is None:
        weights = np.ones(samples.shape)
    else:
        # If all the columns share one row of weights, the remainder is the position in that row.
        weight_starts = starts % max(job.weights.size, 1)
        weights = stack(job.weights.reshape(-1), weight_starts, weight_starts + lengths)
    if job.segments.is_aged:
        longest = samples.shape[1]
        oldest_first = age_weights(job.segments.halflife, longest)[::-1].copy()
        weights *= stack(oldest_first, longest - lengths, np.full(len(lengths), longest))
    return WeightedBlock.of_samples(samples, weights)
