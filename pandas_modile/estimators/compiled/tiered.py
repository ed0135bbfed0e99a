"""A window that reads any rank at once, and replaces a value in about sqrt(n) steps.

Ranks are cut into tiers of equal size, each with spare cells at both ends. To make room for a
value, only the tiers at the two ends of the move shift their cells. Each tier between them moves
its origin by one and hands a single value to its neighbour. A short window is just one tier.
"""

from typing import NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray
from . import window as any_window
from .jit import kernel, memmove, rare_kernel
from .window import Row, count_cells

_LEAST_TIER_BITS = 9


class Tiered(NamedTuple):
    """The value of a rank is ``cells[origins[rank >> tier_bits] + rank]``."""

    cells: FloatArray
    origins: IntArray
    tier_bits: int
    spare: int


def tiered_window(values: FloatArray, capacity: int) -> tuple[Tiered, int]:
    """Return a window that holds these values, and how many of them are not NaN."""
    tier_bits = max(_LEAST_TIER_BITS, capacity.bit_length() // 2 + 2)
    size, tiers, spare = 1 << tier_bits, (capacity >> tier_bits) + 1, 1 << (tier_bits - 3)
    ordered, cells = np.sort(values), np.empty((tiers, size + 2 * spare))
    full = len(ordered) >> tier_bits
    cells[:full, spare:-spare] = ordered[: full * size].reshape(full, size)
    cells[full, spare : spare + len(ordered) % size] = ordered[full * size :]
    window = Tiered(cells.reshape(-1), (2 * np.arange(tiers) + 1) * spare, tier_bits, spare)
    return window, int(ordered.searchsorted(np.inf))


@any_window.at.register
def at(window: Tiered, rank: int) -> float:
    # Unsigned subscripts spare Numba its test for negative ones.
    origin = window.origins[np.uint64(rank >> window.tier_bits)]
    value: float = window.cells[np.uint64(origin + rank)]
    return value


@any_window.count_upto.register
def count_upto(window: Tiered, count: int, limit: float) -> int:
    bits, tier = window.tier_bits, 0
    remaining = ((count - 1) >> bits) + 1
    while remaining > 1:
        half = remaining >> 1
        tier += half * (any_window.at(window, (tier + half) << bits) <= limit)
        remaining -= half
    first, origin = tier << bits, window.origins[np.uint64(tier)]
    return first + count_cells(window.cells, origin + first, min(count - first, 1 << bits), limit)


@any_window.exchange.register
def exchange(window: Tiered, count: int, old: Row, new: Row) -> tuple[int, int]:
    # Without a partner, a value trades places with the free cell past the last rank.
    hole = count if np.isnan(old.value) else any_window.count_upto(window, count, old.value) - 1
    rank = count if np.isnan(new.value) else any_window.count_upto(window, count, new.value)
    rank -= hole < rank
    _replace(window, hole, rank, new.value)
    return hole, rank


@kernel
def _replace(window: Tiered, hole: int, rank: int, value: float) -> None:
    """Give up the value at rank ``hole``, and shift those between so ``value`` has ``rank``."""
    bits = window.tier_bits
    step = 1 if rank > hole else -1
    while hole >> bits != rank >> bits:
        tier = hole >> bits
        border = (tier << bits) + ((1 << bits) - 1 if step > 0 else 0)
        if abs(border - hole) + 1 == 1 << bits:
            if abs(window.origins[tier] - _home(window, tier)) == window.spare:
                _recentre(window, tier)
            window.origins[tier] += step
        else:
            _shift_within_tier(window, hole, border)
        hole = border + step
        _put(window, border, any_window.at(window, hole))
    _shift_within_tier(window, hole, rank)
    _put(window, rank, value)


@kernel
def _put(window: Tiered, rank: int, value: float) -> None:
    window.cells[np.uint64(window.origins[np.uint64(rank >> window.tier_bits)] + rank)] = value


@kernel
def _shift_within_tier(window: Tiered, hole: int, rank: int) -> None:
    low = window.origins[np.uint64(hole >> window.tier_bits)] + min(hole, rank)
    memmove(window.cells, low + (rank < hole), low + (rank > hole), abs(rank - hole))


@kernel
def _home(window: Tiered, tier: int) -> int:
    return (2 * tier + 1) * window.spare


@rare_kernel
def _recentre(window: Tiered, tier: int) -> None:
    first, home = tier << window.tier_bits, _home(window, tier)
    memmove(window.cells, home + first, window.origins[tier] + first, 1 << window.tier_bits)
    window.origins[tier] = home
