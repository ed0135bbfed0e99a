"""Cut a job into blocks that fit one reused buffer; sort and measure each."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..plan import Estimates, FloatArray, IntArray, Plan, Segments
from .block import SortedBlock
from .measures import measure

# Large enough to spread the cost of a NumPy call, small enough to stay in cache.
_BLOCK_CELLS = 2**19
_BATCH_SEGMENTS = 2**15


def fill(estimates: Estimates, columns: FloatArray, segments: Segments, plan: Plan) -> None:
    longest = int((segments.ends - segments.starts).max())
    buffer = np.empty(max(longest, min(_BLOCK_CELLS, longest * estimates.at_edge[:, 0].size)))
    for chosen, width in _similar_lengths(segments):
        columns_at_once = len(buffer) // (len(chosen) * width)
        for first in range(0, len(columns), columns_at_once):
            some = slice(first, first + columns_at_once)
            shape = (len(columns[some]), len(chosen))
            cells = buffer[: shape[0] * shape[1] * width].reshape(*shape, width)
            _load(cells, columns[some], segments.starts[chosen], segments.ends[chosen])
            cells.sort()
            found = measure(SortedBlock(cells.reshape(-1, width)), plan, segments.min_count)
            for target, source in zip(estimates, found, strict=True):
                by_column = source.reshape(*source.shape[:-1], *shape)
                target[some, ..., chosen] = np.moveaxis(by_column, -2, 0)


def _similar_lengths(segments: Segments) -> Iterator[tuple[IntArray, int]]:
    """Yield the segments of each block, and its width. Padding never fills over half a block."""
    for offset in range(0, len(segments.starts), _BATCH_SEGMENTS):
        batch = slice(offset, offset + _BATCH_SEGMENTS)
        lengths = segments.ends[batch] - segments.starts[batch]
        order = lengths.argsort(kind="stable")
        lengths = lengths[order]
        shortest, stop = int(lengths.searchsorted(max(segments.min_count, 1))), len(order)
        while stop > shortest:
            width = int(lengths[stop - 1])
            fitting = max(_BLOCK_CELLS // width, 1)
            first = max(shortest, stop - fitting, int(lengths.searchsorted(width // 2)))
            yield offset + order[first:stop], width
            stop = first


def _load(cells: FloatArray, columns: FloatArray, starts: IntArray, ends: IntArray) -> None:
    """Copy each segment into a row of ``cells``, with NaN in the cells that it does not fill."""
    width = cells.shape[-1]
    if len(starts) == 1:
        # One segment may be the whole column, and a slice needs no second copy of it.
        cells[:, 0] = columns[:, starts[0] : ends[0]]
        return
    origins = np.minimum(starts, columns.shape[1] - width)
    cells[...] = sliding_window_view(columns, width, axis=1)[:, origins]
    if (ends - starts < width).any():
        place = np.arange(width)
        outside = (place < (starts - origins)[:, None]) | (place >= (ends - origins)[:, None])
        np.copyto(cells, np.nan, where=outside)
