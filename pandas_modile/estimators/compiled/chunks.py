"""Sort chunks of a column in advance, for the ranked and the weighted window.

A *chunk* is a range of rows that holds every row of some consecutive windows. A row's *slot* is its
position among the chunk's sorted values. The method is that of `ordering.py`: each row's number is
written over the last bits of its value, and NumPy's sort carries it along.
"""

from typing import NamedTuple

import numpy as np

from ..ordering import LARGEST_KEY
from ..plan import FloatArray, IntArray
from .jit import as_bits, entry_point

# Near-ties are put in order by an insertion sort. If that takes more moves than this for each row,
# `argsort` is quicker.
_MOST_MOVES = 4
_NO_BITS, _ALL_BITS = 0, -1


class Chunks(NamedTuple):
    """Chunk k is the rows ``starts[k]:ends[k]``."""

    starts: IntArray
    ends: IntArray


def sort_chunks(column: FloatArray, chunks: Chunks) -> tuple[IntArray, IntArray]:
    """Return each chunk's row for each slot, and slot for each row. Rows count from its start."""
    width = max(int((chunks.ends - chunks.starts).max()), 1)
    row_bits = (1 << width.bit_length()) - 1
    keys, slots = (np.empty((len(chunks.starts), width), np.int64) for _ in range(2))
    _write_keys(column, chunks, row_bits, keys.reshape(-1))
    keys.view(np.float64).sort()
    if not _read_keys(column, chunks, row_bits, keys.reshape(-1), slots.reshape(-1)):
        _write_keys(column, chunks, _NO_BITS, keys.reshape(-1))
        keys = keys.view(np.float64).argsort()
        _read_keys(column, chunks, _ALL_BITS, keys.reshape(-1), slots.reshape(-1))
    return keys, slots


@entry_point
def _write_keys(column: FloatArray, chunks: Chunks, row_bits: int, all_keys: IntArray) -> None:
    """Write a key for each row. Missing values sort after all others, and padding after them."""
    width = len(all_keys) // len(chunks.starts)
    for chunk in range(len(chunks.starts)):
        values = column[chunks.starts[chunk] : chunks.ends[chunk]]
        keys = all_keys[chunk * width : (chunk + 1) * width]
        for row in range(len(values)):
            value = values[row] if values[row] < LARGEST_KEY else LARGEST_KEY
            value = value if value > -LARGEST_KEY else -LARGEST_KEY
            keys[row] = (as_bits(value) & ~row_bits) | (row & row_bits)
        keys[len(values) :] = as_bits(np.inf)


@entry_point
def _read_keys(
    column: FloatArray, chunks: Chunks, row_bits: int, all_keys: IntArray, all_slots: IntArray
) -> bool:
    """Turn sorted keys into rows, and fill in their slots. Return False on too many near-ties."""
    width = len(all_keys) // len(chunks.starts)
    moves = 0
    for chunk in range(len(chunks.starts)):
        values = column[chunks.starts[chunk] : chunks.ends[chunk]]
        rows, slots = all_keys[chunk * width :], all_slots[chunk * width :]
        previous_bits = _ALL_BITS
        for key_slot in range(len(values)):
            slot, row, first_bits = key_slot, rows[key_slot] & row_bits, rows[key_slot] & ~row_bits
            if first_bits == previous_bits:
                while slot > 0 and values[rows[slot - 1]] > values[row]:
                    rows[slot] = rows[slot - 1]
                    slots[rows[slot]] = slot
                    slot, moves = slot - 1, moves + 1
                # An eighth of a chunk is added, so that a few early near-ties do not decide.
                if moves > _MOST_MOVES * (chunk * width + key_slot + width // 8):
                    return False
            rows[np.uint64(slot)], slots[np.uint64(row)] = row, slot
            previous_bits = first_bits
    return True
