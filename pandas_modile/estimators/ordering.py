"""Quicker ways to sort many rows: with their positions, and for windows that overlap."""

import numpy as np

from .plan import FloatArray, IntArray
from .ranges import find_neighbourhoods, stack

# This stands in for NaN, because a sort does not keep the bits of a NaN. Twice it is still finite.
LARGEST_KEY = 8e307
# A 0 with something written in its last bits is subnormal, and some libraries set the processor to
# read such numbers as 0. Adding this to the bits of every key raises its exponent by one, which
# keeps the keys in order and leaves none of them subnormal.
EXPONENT_STEP = 1 << 52
# If a larger share of the values than this are near-ties, it is quicker to sort everything again.
_MOST_NEAR_TIES = 1 / 8


def sort_with_positions(samples: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the flat positions that sort each row, with NaN last, and the sorted rows.

    ``argsort`` is as quick on short rows, but several times slower on long rows or with NaN. So
    each value's position is written over its last bits, and a plain sort carries it along. Values
    that differ only in those bits are *near-ties*. They can come out in the wrong order, and are
    put right afterwards.
    """
    position_bits = (1 << samples.size.bit_length()) - 1
    keys = np.fmin(samples, LARGEST_KEY, order="C")
    np.maximum(keys, -LARGEST_KEY, out=keys)
    order = keys.view(np.int64)  # The same memory as `keys`, read as integers.
    order &= ~position_bits
    order += np.arange(EXPONENT_STEP, EXPONENT_STEP + samples.size).reshape(samples.shape)
    keys.sort()
    order &= position_bits
    ordered = samples.take(order)
    if (ordered[:, 1:] < ordered[:, :-1]).any():
        _sort_near_ties(order, ordered, position_bits)
    return order, ordered


def _sort_near_ties(order: IntArray, ordered: FloatArray, position_bits: int) -> None:
    """Put near-ties in their exact order, by changing both arrays."""
    first_bits = ordered.view(np.int64) & ~position_bits
    ties_previous = np.zeros(order.shape, np.bool_)
    ties_previous[:, 1:] = (first_bits[:, 1:] == first_bits[:, :-1]) & ~np.isnan(ordered[:, 1:])
    del first_bits  # It is as large as the data.
    if np.count_nonzero(ties_previous) > _MOST_NEAR_TIES * ties_previous.size:
        sources = ordered.argsort()
        sources += np.arange(0, order.size, order.shape[1])[:, None]
        order[...] = order.take(sources)
        ordered.sort()
        return
    tied = np.flatnonzero(ties_previous | np.roll(ties_previous, -1))
    tie_numbers = (~ties_previous.take(tied)).cumsum()
    sources = tied[np.lexsort((ordered.take(tied), tie_numbers))]
    order.put(tied, order.take(sources))
    ordered.put(tied, ordered.take(sources))


def sort_together(
    values: FloatArray, starts: IntArray, ends: IntArray, movement: int
) -> FloatArray:
    """Return the sorted windows, by picking each one's values out of its sorted neighbourhood.

    A neighbourhood must have under 2**15 rows.
    """
    neighbourhoods, firsts = find_neighbourhoods(starts, ends, movement)
    oldest = np.minimum.reduceat(starts, firsts)
    rows, ordered = sort_with_positions(stack(values, oldest, np.maximum.reduceat(ends, firsts)))
    rows -= np.arange(0, rows.size, rows.shape[1])[:, None]

    # The axes are neighbourhood, window and sorted value. Short integers are quick to compare.
    places, lengths = np.arange(len(starts)) - firsts[neighbourhoods], ends - starts
    own_starts, own_lengths = np.zeros((2, len(firsts), places.max() + 1, 1), np.uint16)
    own_starts[neighbourhoods, places, 0] = starts - oldest[neighbourhoods]
    own_lengths[neighbourhoods, places, 0] = lengths
    # A row before the window's start wraps round to a large number.
    is_held = rows.astype(np.uint16)[:, None] - own_starts < own_lengths
    held: FloatArray = np.broadcast_to(ordered[:, None], is_held.shape)[is_held]
    if lengths.min() == lengths.max():
        return held.reshape(len(starts), -1)
    return stack(held, lengths.cumsum() - lengths, lengths.cumsum())
