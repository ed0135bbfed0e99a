"""The few operations on a sorted window that every measure is written against.

`tiered`, `ranked` and `weighted` each register their own version of those that have no default.
A rank counts from the least value. Unless a window says otherwise, each value weighs 1.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import formulas
from ..plan import FloatArray
from .jit import kernel, operation

Window: TypeAlias = Any

# A place between two values, with `rank` of them under it, which follows them as others come and
# go. A window that cannot read a rank at once finds it from a cut nearby, and its `slot`.
CUT = np.dtype([("rank", "i8"), ("slot", "i8")], align=True)
Cut: TypeAlias = Any  # one record of CUT


class Row(NamedTuple):
    position: int
    value: float  # NaN for none


@operation
def exchange(window: Window, count: int, old: Row, new: Row) -> tuple[int, int]:
    """Take one row out and then put one in. Return their places, as `is_under` reads them."""
    raise NotImplementedError


@operation
def discard(window: Window, start: int, end: int) -> None:
    """Let go of all the rows, which are ``start:end``."""


@operation
def reweigh(window: Window, count: int, end: int) -> bool:
    """Get ready to be measured, as the window that ends there. Say if the weights changed."""
    return False


@operation
def at(window: Window, rank: int) -> float:
    raise NotImplementedError


@operation
def is_under(window: Window, cut: Cut, place: int) -> bool:
    return bool(place < cut.rank)


@operation
def seek(window: Window, cut: Cut, rank: int) -> float:
    """Move a cut to just under a rank, and return its value. Past the last rank, return junk."""
    cut.rank = rank
    return at(window, rank)


@operation
def before(window: Window, cut: Cut) -> float:
    """Return the value just under a cut."""
    return at(window, cut.rank - 1)


@operation
def weight(window: Window, rank: int) -> float:
    return 1.0


@operation
def weight_between(window: Window, first: int, stop: int) -> float:
    return float(stop - first)


@operation
def rank_at(window: Window, count: int, position: float) -> int:
    """Return the last rank that has at most this much weight under it, or else the first."""
    return int(max(min(position, count - 1), 0.0))


@operation
def spared(window: Window, count: int, budget: float, from_top: bool) -> int:
    """Return the most values at one end, short of all, that weigh no more than the budget."""
    return int(min(budget, count - 1))


@operation
def quantile(window: Window, count: int, cut: Cut, tau: float, interpolation: int) -> float:
    low, high, share = formulas.quantile_ranks(count, tau, interpolation)
    upper = seek(window, cut, high)
    value: float = formulas.blend(before(window, cut) if low < high else upper, upper, share)
    return value


@operation
def count_upto(window: Window, count: int, limit: float) -> int:
    raise NotImplementedError


@kernel
def count_cells(cells: FloatArray, first: int, count: int, limit: float) -> int:
    """Count those at or under ``limit``, among some sorted cells.

    The search cuts the range in four, and adds up the comparisons rather than branching on them.
    The processor then waits for half as many rounds of loads as in a bisection, and never guesses.
    """
    position, remaining = first, count
    while remaining > 3:
        quarter = remaining >> 2
        passed = 0
        for cut in range(1, 4):
            passed += cells[np.uint64(position + cut * quarter)] <= limit
        position += passed * quarter
        remaining -= 3 * quarter
    found = position - first
    for cell in range(3):
        found += (cell < remaining) & (cells[np.uint64(position + min(cell, remaining))] <= limit)
    return found
