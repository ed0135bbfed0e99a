"""A sorted buffer that reads any rank at once, and replaces a value in about sqrt(n) steps.

Ranks are cut into tiers of equal size, each with spare cells at both ends. To make room for a
value, only the tiers at the two ends of the move shift their cells. Each tier between them moves
its origin by one and hands a single value to its neighbour. A short window is just one tier.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..plan import FloatArray, IntArray
from .jit import kernel, memmove

_LEAST_TIER_BITS = 9


class Buffer(NamedTuple):
    """The value of a rank is ``cells[origins[rank >> tier_bits] + rank]``."""

    cells: FloatArray
    origins: IntArray
    tier_bits: int
    spare: int


def sorted_buffer(values: FloatArray, capacity: int) -> tuple[Buffer, int]:
    """Return a buffer that holds these values, and how many of them are not NaN."""
    tier_bits = max(_LEAST_TIER_BITS, capacity.bit_length() // 2 + 2)
    tiers, spare = (capacity >> tier_bits) + 1, 1 << (tier_bits - 3)
    cells = np.empty(tiers * ((1 << tier_bits) + 2 * spare))
    ordered = cells[: len(values)]
    ordered[:] = values
    ordered.sort()
    # The tiers start out packed together; `spread` gives them their spare cells.
    buffer = Buffer(cells, np.zeros(tiers, np.int64), tier_bits, spare)
    return buffer, int(ordered.searchsorted(np.inf))


@kernel
def spread(buffer: Buffer) -> None:
    for tier in range(len(buffer.origins) - 1, -1, -1):
        _recentre(buffer, tier)


@kernel
def at(buffer: Buffer, rank: int) -> float:
    # Unsigned subscripts spare Numba its test for negative ones.
    origin = buffer.origins[np.uint64(rank >> buffer.tier_bits)]
    value: float = buffer.cells[np.uint64(origin + rank)]
    return value


@kernel
def quantile(buffer: Buffer, count: int, tau: float, interpolation: int) -> float:
    low, high, weight = formulas.quantile_ranks(count, tau, interpolation)
    value: float = formulas.blend(at(buffer, low), at(buffer, high), weight)
    return value


@kernel
def count_upto(buffer: Buffer, count: int, limit: float) -> int:
    """Count the values at or under ``limit``.

    The search cuts the range in four, and adds up the comparisons rather than branching on them.
    The processor then waits for half as many rounds of loads as in a bisection, and never guesses.
    """
    first, remaining = 0, count
    while remaining > 3:
        quarter = remaining >> 2
        passed = 0
        for cut in range(1, 4):
            passed += at(buffer, first + cut * quarter) <= limit
        first += passed * quarter
        remaining -= 3 * quarter
    found = first
    for rank in range(first, first + remaining):
        found += at(buffer, rank) <= limit
    return found


@kernel
def replace(buffer: Buffer, hole: int, rank: int, value: float) -> None:
    """Give up the value at rank ``hole``, and shift those between so ``value`` has ``rank``."""
    bits = buffer.tier_bits
    step = 1 if rank > hole else -1
    while hole >> bits != rank >> bits:
        tier = hole >> bits
        border = (tier << bits) + ((1 << bits) - 1 if step > 0 else 0)
        if abs(border - hole) + 1 == 1 << bits:
            if abs(buffer.origins[tier] - _home(buffer, tier)) == buffer.spare:
                _recentre(buffer, tier)
            buffer.origins[tier] += step
        else:
            _shift_within_tier(buffer, hole, border)
        hole = border + step
        _put(buffer, border, at(buffer, hole))
    _shift_within_tier(buffer, hole, rank)
    _put(buffer, rank, value)


@kernel
def _put(buffer: Buffer, rank: int, value: float) -> None:
    buffer.cells[np.uint64(buffer.origins[np.uint64(rank >> buffer.tier_bits)] + rank)] = value


@kernel
def _shift_within_tier(buffer: Buffer, hole: int, rank: int) -> None:
    low = buffer.origins[np.uint64(hole >> buffer.tier_bits)] + min(hole, rank)
    memmove(buffer.cells, low + (rank < hole), low + (rank > hole), abs(rank - hole))


@kernel
def _home(buffer: Buffer, tier: int) -> int:
    return (2 * tier + 1) * buffer.spare


@kernel
def _recentre(buffer: Buffer, tier: int) -> None:
    first, home = tier << buffer.tier_bits, _home(buffer, tier)
    memmove(buffer.cells, home + first, buffer.origins[tier] + first, 1 << buffer.tier_bits)
    buffer.origins[tier] = home
