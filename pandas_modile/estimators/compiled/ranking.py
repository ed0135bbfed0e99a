"""Sort stretches of a column once, and find the row of each slot and the slot of each row.

This is `ordering.py`'s method, with the passes on either side of NumPy's sort compiled.
"""

from typing import NamedTuple

import numpy as np

from ..ordering import LAST
from ..plan import FloatArray, IntArray
from .jit import as_bits, entry_point

# Beyond this many moves for each row, mending near-ties takes longer than an exact sort.
_MOST_MOVES = 4


class Stretches(NamedTuple):
    """Stretch k is the rows ``origins[k]:ends[k]``, and has the slots from ``k * width``."""

    origins: IntArray
    ends: IntArray
    width: int

    def shifts(self) -> IntArray:
        """Return what to add to a row of each stretch, to find it in the table of slots."""
        return np.arange(len(self.origins)) * self.width - self.origins


def rank_stretches(column: FloatArray, stretches: Stretches) -> tuple[IntArray, IntArray]:
    mask = (1 << stretches.width.bit_length()) - 1
    rows, slots = (np.empty(len(stretches.origins) * stretches.width, np.int64) for _ in range(2))
    keys = rows.view(np.float64).reshape(-1, stretches.width)
    _pack(column, stretches, mask, rows)
    keys.sort()
    if not _unpack(column, stretches, mask, rows, slots):
        _pack(column, stretches, 0, rows)
        rows = keys.argsort().reshape(-1)
        _unpack(column, stretches, -1, rows, slots)
    return rows, slots


@entry_point
def _pack(column: FloatArray, stretches: Stretches, mask: int, keys: IntArray) -> None:
    for stretch in range(len(stretches.origins)):
        values = column[stretches.origins[stretch] : stretches.ends[stretch]]
        own = keys[stretch * stretches.width : (stretch + 1) * stretches.width]
        for place in range(len(values)):
            value = values[place] if values[place] < LAST else LAST
            own[place] = as_bits(value if value > -LAST else -LAST) & ~mask | place & mask
        own[len(values) :] = as_bits(np.inf)


@entry_point
def _unpack(
    column: FloatArray, stretches: Stretches, mask: int, keys: IntArray, slots: IntArray
) -> bool:
    """Turn sorted keys into rows, and fill in their slots. Give up on too many near-ties."""
    moves = 0
    for stretch in range(len(stretches.origins)):
        origin, first = stretches.origins[stretch], stretch * stretches.width
        previous = -1
        for sorted_slot in range(first, first + stretches.ends[stretch] - origin):
            slot = sorted_slot
            key = keys[np.uint64(slot)]
            row = origin + (key & mask)
            if key & ~mask == previous:
                while slot > first and column[keys[np.uint64(slot - 1)]] > column[np.uint64(row)]:
                    keys[np.uint64(slot)] = keys[np.uint64(slot - 1)]
                    slots[first + keys[np.uint64(slot)] - origin] = slot
                    slot, moves = slot - 1, moves + 1
                if moves > _MOST_MOVES * (sorted_slot + stretches.width // 8):
                    return False
            keys[np.uint64(slot)], slots[np.uint64(first + row - origin)] = row, slot
            previous = key & ~mask
    return True
