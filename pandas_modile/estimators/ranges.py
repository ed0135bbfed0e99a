"""Work on many ranges of positions at once, without a Python loop."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .plan import BoolArray, FloatArray, IntArray


def unroll(firsts: IntArray, stops: IntArray) -> tuple[IntArray, IntArray]:
    """Return every integer of each range ``first:stop`` in turn, and the length of each range."""
    lengths = np.maximum(stops - firsts, 0)
    members = (firsts - (lengths.cumsum() - lengths)).repeat(lengths)
    members += np.arange(len(members))
    return members, lengths


def count_before(flags: BoolArray) -> IntArray:
    """Return how many flags are set before each position, and before one more at the end."""
    before = np.zeros(len(flags) + 1, np.int64)
    np.cumsum(flags, out=before[1:])
    return before


def stack(
    values: FloatArray, starts: IntArray, ends: IntArray, padding: float = np.nan
) -> FloatArray:
    """Copy each range of values to the start of a row of its own, and pad the rows."""
    if len(starts) == 1 and starts[0] < ends[0]:
        return values[None, starts[0] : ends[0]].copy()
    lengths = ends - starts
    width = max(int(lengths.max()), 1)
    stop = int(starts.max()) + width
    if stop > len(values):
        # A range near the end has too few values after it to fill a row, so it needs a padded copy.
        late = starts > len(values) - width
        stacked = np.empty((len(starts), width))
        if not late.all():
            stacked[~late] = sliding_window_view(values, width)[starts[~late]]
        first = int(starts[late].min())
        padded = np.append(values[first:], np.empty(stop - len(values)))
        stacked[late] = sliding_window_view(padded, width)[starts[late] - first]
    else:
        stacked = sliding_window_view(values, width)[starts]
    if lengths.min() < width:
        np.copyto(stacked, padding, where=np.arange(width) >= lengths[:, None])
    return stacked


def movements(starts: IntArray, ends: IntArray) -> IntArray:
    """Return how far the start and the end together move, from each range to the next."""
    return np.abs(np.diff(starts)) + np.abs(np.diff(ends))


def find_neighbourhoods(
    starts: IntArray, ends: IntArray, movement: int
) -> tuple[IntArray, IntArray]:
    """Group consecutive windows. Return each one's *neighbourhood*, and the first of each.

    Within a neighbourhood, the starts and the ends together move by fewer than ``movement`` rows.
    Each window counts as moving by one at least, so there are no more windows than that either.
    """
    steps = np.maximum(movements(starts, ends), 1)
    is_first = np.diff(np.append(0, steps.cumsum()) // movement, prepend=-1) > 0
    return is_first.cumsum() - 1, np.flatnonzero(is_first)
