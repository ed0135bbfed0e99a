"""Sort chunks of a column in advance, for the ranked and the weighted window.

A *chunk* is a range of rows that holds every row of some consecutive windows. A row's *slot* is its
position among the chunk's sorted values. The method is that of `ordering.py`: each row's number is
written over the last bits of its value, and NumPy's sort carries it along.
"""

import math
from typing import NamedTuple

import numpy as np

from ..ordering import EXPONENT_STEP, LARGEST_KEY
from ..plan import FloatArray, IntArray
from .jit import as_bits, entry_point, kernel

# Near-ties are put in order by an insertion sort. If that takes more moves than this for each row,
# `argsort` is quicker.
_MOST_MOVES = 4
# A chunk's slots come in multiples of this, which is how many make a leaf of a tree of sums.
SLOTS_PER_LEAF = 8
_NO_BITS, _ALL_BITS = 0, -1


class Chunks(NamedTuple):
    """Chunk k is the rows ``starts[k]:ends[k]``."""

    starts: IntArray
    ends: IntArray


def sort_chunks(column: FloatArray, chunks: Chunks) -> tuple[FloatArray, IntArray]:
    """Return each chunk's sorted values, and the slot of each of its rows.

    Missing values, and the padding of short chunks, come last and have the value `LARGEST_KEY`.
    """
    longest = max(int((chunks.ends - chunks.starts).max()), 1)
    width = math.ceil(longest / SLOTS_PER_LEAF) * SLOTS_PER_LEAF
    row_bits = (1 << width.bit_length()) - 1
    keys, slots = (np.empty((len(chunks.starts), width), np.int64) for _ in range(2))
    _write_keys(column, chunks, row_bits, keys.reshape(-1))
    keys.view(np.float64).sort()
    if not _read_keys(column, chunks, row_bits, keys.reshape(-1), slots.reshape(-1)):
        _write_keys(column, chunks, _NO_BITS, keys.reshape(-1))
        keys = keys.view(np.float64).argsort()
        _read_keys(column, chunks, _ALL_BITS, keys.reshape(-1), slots.reshape(-1))
    return keys.view(np.float64), slots


@entry_point
def _write_keys(column: FloatArray, chunks: Chunks, row_bits: int, all_keys: IntArray) -> None:
    """Write a key for each row. Missing values sort after all others, and padding after them."""
    width = len(all_keys) // len(chunks.starts)
    for chunk in range(len(chunks.starts)):
        values = column[chunks.starts[chunk] : chunks.ends[chunk]]
        keys = all_keys[chunk * width : (chunk + 1) * width]
        for row in range(len(values)):
            first_bits = (as_bits(_finite(values[row])) + EXPONENT_STEP) & ~row_bits
            keys[row] = first_bits | (row & row_bits)
        keys[len(values) :] = as_bits(np.inf)


@entry_point
def _read_keys(
    column: FloatArray, chunks: Chunks, row_bits: int, all_keys: IntArray, all_slots: IntArray
) -> bool:
    """Replace sorted keys with their values, and fill in the slots.

    Return False, and leave the work unfinished, if there are too many near-ties.
    """
    width = len(all_keys) // len(chunks.starts)
    moves = 0
    for chunk in range(len(chunks.starts)):
        values = column[chunks.starts[chunk] : chunks.ends[chunk]]
        keys, slots = all_keys[chunk * width : (chunk + 1) * width], all_slots[chunk * width :]
        for slot in range(1, len(values)):
            if (keys[slot] ^ keys[slot - 1]) & ~row_bits == 0:
                moves += _insert_in_order(keys, slot, values, row_bits)
                # An eighth of a chunk is added, so that a few early near-ties do not decide.
                if moves > _MOST_MOVES * (chunk * width + slot + width // 8):
                    return False
        for slot in range(len(values)):
            row = np.uint64(keys[slot] & row_bits)
            keys[slot], slots[row] = as_bits(_finite(values[row])), slot
        keys[len(values) :] = as_bits(LARGEST_KEY)
    return True


@kernel
def _insert_in_order(keys: IntArray, slot: int, values: FloatArray, row_bits: int) -> int:
    """Move a key down past the keys of greater values. Return how far it moved."""
    key, target = keys[slot], slot
    while target > 0 and values[keys[target - 1] & row_bits] > values[key & row_bits]:
        keys[target] = keys[target - 1]
        target -= 1
    keys[target] = key
    return slot - target


@kernel
def _finite(value: float) -> float:
    """Turn NaN into the largest key. A backtest's scaled returns can also be infinite."""
    value = value if value < LARGEST_KEY else LARGEST_KEY
    return value if value > -LARGEST_KEY else -LARGEST_KEY
