"""A window that keeps its values in sorted order, so that it can read any rank at once.

In a plain sorted array, replacing one value would shift up to n others. So the ranks are divided
into *tiers* of equal size, each of which has a margin of free space at both ends. Only the tier
that loses the old value and the tier that gains the new one shift their values. Each tier between
them passes one value to its neighbour, and moves its own start by one. That takes about √n steps.
"""

from typing import NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray
from . import window as operations
from .jit import kernel, memmove, rare_kernel
from .window import Row, search_sorted

# Shifting up to 2**9 values is quicker than passing them between tiers.
_LEAST_TIER_BITS = 9


class TieredWindow(NamedTuple):
    """The value of a rank is ``buffer[offsets[tier] + rank]``, where tier is rank >> tier_bits."""

    buffer: FloatArray
    offsets: IntArray
    tier_bits: int
    margin: int


def tiered_window(values: FloatArray, capacity: int) -> tuple[TieredWindow, int]:
    """Return a window that holds these values, and how many of them are not NaN."""
    # A tier holds about 4√n values, and each of its margins is an eighth of that.
    tier_bits = max(_LEAST_TIER_BITS, capacity.bit_length() // 2 + 2)
    size = 1 << tier_bits
    tiers, margin = capacity // size + 1, size // 8
    ordered, buffer = np.sort(values), np.empty((tiers, size + 2 * margin))
    full_tiers, left_over = divmod(len(ordered), size)
    buffer[:full_tiers, margin:-margin] = ordered[: full_tiers * size].reshape(full_tiers, size)
    buffer[full_tiers, margin : margin + left_over] = ordered[full_tiers * size :]
    offsets = (2 * np.arange(tiers, dtype=np.int64) + 1) * margin
    count = int(ordered.searchsorted(np.inf))
    return TieredWindow(buffer.reshape(-1), offsets, tier_bits, margin), count


@operations.at.register
def at(window: TieredWindow, rank: int) -> float:
    value: float = window.buffer[np.uint64(_index(window, rank))]
    return value


@operations.count_upto.register
def count_upto(window: TieredWindow, count: int, limit: float) -> int:
    """Search the first values of the tiers, and then the one tier in which the limit falls."""
    bits, tier = window.tier_bits, 0
    remaining = ((count - 1) >> bits) + 1
    while remaining > 1:
        half = remaining >> 1
        tier += half * (operations.at(window, (tier + half) << bits) <= limit)
        remaining -= half
    first = tier << bits
    in_tier = min(count - first, 1 << bits)
    return first + search_sorted(window.buffer, _index(window, first), in_tier, limit)


@operations.exchange.register
def exchange(window: TieredWindow, count: int, old: Row, new: Row) -> tuple[int, int]:
    # If no value leaves, or none enters, the free rank just past the last one stands in for it.
    old_rank = new_rank = count
    if not np.isnan(old.value):
        old_rank = operations.count_upto(window, count, old.value) - 1
    if not np.isnan(new.value):
        new_rank = operations.count_upto(window, count, new.value)
    new_rank -= old_rank < new_rank
    _replace(window, old_rank, new_rank, new.value)
    return old_rank, new_rank


@kernel
def _replace(window: TieredWindow, free: int, rank: int, value: float) -> None:
    """Shift the values between the ``free`` rank and ``rank`` by one, and write ``value`` there."""
    bits = window.tier_bits
    step = 1 if rank > free else -1
    while free >> bits != rank >> bits:
        # Move the free rank to the border of its tier, and fill it from the next tier.
        tier = free >> bits
        border = (tier << bits) + ((1 << bits) - 1 if step > 0 else 0)
        shifts_whole_tier = abs(border - free) + 1 == 1 << bits
        if shifts_whole_tier:
            if abs(window.offsets[tier] - _centred_offset(window, tier)) == window.margin:
                _recentre(window, tier)
            window.offsets[tier] += step
        else:
            _shift_within_tier(window, free, border)
        free = border + step
        window.buffer[np.uint64(_index(window, border))] = operations.at(window, free)
    _shift_within_tier(window, free, rank)
    window.buffer[np.uint64(_index(window, rank))] = value


@kernel
def _index(window: TieredWindow, rank: int) -> int:
    index: int = window.offsets[np.uint64(rank >> window.tier_bits)] + rank
    return index


@kernel
def _shift_within_tier(window: TieredWindow, free: int, rank: int) -> None:
    """Shift the values between two ranks towards the free one, so that the other becomes free."""
    low = _index(window, min(free, rank))
    target, source = (low, low + 1) if free < rank else (low + 1, low)
    memmove(window.buffer, target, source, abs(rank - free))


@kernel
def _centred_offset(window: TieredWindow, tier: int) -> int:
    return (2 * tier + 1) * window.margin


@rare_kernel
def _recentre(window: TieredWindow, tier: int) -> None:
    """Move a tier that has used up one of its margins back to the middle of its space."""
    first, centred = tier << window.tier_bits, _centred_offset(window, tier)
    memmove(window.buffer, centred + first, window.offsets[tier] + first, 1 << window.tier_bits)
    window.offsets[tier] = centred
