"""The operations on a sorted window, in terms of which every measure is written.

There are three kinds of window: ranked, tiered and weighted. Each has a file, in which it registers
its own version of some operations. Those here are the defaults, in which each value weighs 1.

A *rank* counts from the smallest value, which has rank 0. ``count`` is the number of ranks. In a
weighted window that includes the ranks of rows that it does not hold, which have a weight of 0.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import formulas
from ..plan import FloatArray
from .jit import kernel, operation

Window: TypeAlias = Any

# A cursor lies between two values, with `rank` values under it, and stays there as others enter and
# leave. A ranked window finds a rank by stepping from a cursor nearby, and keeps its `slot` here.
CURSOR = np.dtype([("rank", "i8"), ("slot", "i8")], align=True)
Cursor: TypeAlias = Any  # One record of CURSOR.


class Row(NamedTuple):
    position: int
    value: float  # NaN means that there is no row, or that it is missing.


@operation
def open_chunk(windows: Any, chunk: int) -> Window:
    """Return the window for one chunk of a batch. A window that needs no chunks returns itself."""
    return windows


@operation
def exchange(window: Window, count: int, old: Row, new: Row) -> tuple[int, int]:
    """Take one row out and then put one in. Return their sorted positions, for `is_under`."""
    raise NotImplementedError


@operation
def clear(window: Window, start: int, end: int) -> None:
    """Take out all the window's rows, which are ``start:end``."""


@operation
def reweigh(window: Window, column: FloatArray, start: int, end: int) -> bool:
    """Get ready to measure the rows ``start:end``. Return whether their weights have changed."""
    return False


@operation
def rank_count(window: Window, values: int) -> int:
    """Return how many ranks a window has, while it holds this many values."""
    return values


@operation
def nearest_held(window: Window, rank: int, step: int) -> int:
    """Return the first rank that the window holds, from this one on, going up (1) or down (-1).

    If there is none, return a rank beyond that end.
    """
    return rank


@operation
def at(window: Window, rank: int) -> float:
    """Return the value that has a rank."""
    raise NotImplementedError


@operation
def count_upto(window: Window, count: int, limit: float) -> int:
    """Count the ranks whose values are at or under a limit."""
    raise NotImplementedError


@operation
def is_under(window: Window, cursor: Cursor, position: int) -> bool:
    return bool(position < cursor.rank)


@operation
def seek(window: Window, cursor: Cursor, rank: int) -> float:
    """Move a cursor to just under a rank. Return that rank's value, or anything if it has none."""
    cursor.rank = rank
    return at(window, rank)


@operation
def before(window: Window, cursor: Cursor) -> float:
    """Return the value just under a cursor."""
    return at(window, cursor.rank - 1)


@operation
def weight(window: Window, rank: int) -> float:
    return 1.0


@operation
def total_weight(window: Window, count: int) -> float:
    return float(count)


@operation
def end_weight(window: Window, count: int, how_many: int, from_top: bool) -> float:
    """Return the total weight of some of the highest ranks, or of the lowest."""
    return float(how_many)


@operation
def count_within(window: Window, count: int, most_weight: float, from_top: bool) -> int:
    """Count the ranks at one end that together weigh at most this much, but never all of them."""
    return int(min(most_weight, count - 1))


@operation
def quantile(window: Window, count: int, cursor: Cursor, tau: float, interpolation: int) -> float:
    low, high, share = formulas.quantile_ranks(count, tau, interpolation)
    upper = seek(window, cursor, high)
    value: float = formulas.blend(before(window, cursor) if low < high else upper, upper, share)
    return value


@kernel
def extremes(window: Window, count: int) -> tuple[float, float]:
    """Return the least and the greatest value."""
    return at(window, nearest_held(window, 0, 1)), at(window, nearest_held(window, count - 1, -1))


@kernel
def search_sorted(values: FloatArray, first: int, count: int, limit: float) -> int:
    """Count those at or under ``limit``, among ``count`` sorted values from ``first`` on.

    The search divides the range in four, and adds up the comparisons instead of branching on them.
    It waits on memory half as often as a binary search, and has no branch to mispredict.
    """
    position, remaining = first, count
    while remaining > 3:
        quarter = remaining >> 2
        passed = 0
        for quarters in range(1, 4):
            passed += values[np.uint64(position + quarters * quarter)] <= limit
        position += passed * quarter
        remaining -= 3 * quarter
    found, last_offset = position - first, max(remaining - 1, 0)
    for offset in range(3):
        value = values[np.uint64(position + min(offset, last_offset))]
        found += (offset < remaining) & (value <= limit)
    return found
