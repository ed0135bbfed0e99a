"""Running sums over a range of ranks, and the expectile and truncated mean that rest on them.

A sum is kept in two floats, which nearly always hold it exactly. What even they round away is
counted, and the sum is rebuilt long before that could reach its last bit. So nothing drifts, and
an outlier leaves no trace.
"""

from typing import Any, TypeAlias

import numpy as np

from .. import formulas
from .buffer import Buffer, at
from .jit import kernel

RANGE_SUM = np.dtype(
    [("first", "i8"), ("stop", "i8"), ("coarse", "f8"), ("fine", "f8"), ("lost", "f8")], align=True
)
RangeSum: TypeAlias = Any  # one record of RANGE_SUM

_NEGLIGIBLE = 2.0**-80


@kernel
def expectile(buffer: Buffer, count: int, tau: float, under: RangeSum, over: RangeSum) -> float:
    """Walk the split between the values under and over the root, from where it last was."""
    least, greatest = at(buffer, 0), at(buffer, count - 1)
    split, direction = under.stop, 0
    while True:
        low_sum, high_sum = _total(under, buffer, 0, split), _total(over, buffer, split, count)
        root: float = formulas.split_mean(tau, split, low_sum, count - split, high_sum)
        root = min(max(root, least), greatest)
        # The walk never turns back, or rounding could keep it going for ever.
        if direction >= 0 and split < count and at(buffer, split) < root:
            direction = 1
        elif direction <= 0 and split > 0 and at(buffer, split - 1) > root:
            direction = -1
        else:
            return root
        split += direction


@kernel
def truncated_mean(
    buffer: Buffer, count: int, tau_low: float, tau_high: float, inner: RangeSum
) -> float:
    start, stop = formulas.level_position(count, tau_low), formulas.level_position(count, tau_high)
    first, last = formulas.span_ranks(count, start, stop)
    inner_sum = _total(inner, buffer, min(first + 1, last), last)
    mean: float = formulas.span_mean(
        start, stop, first, last, at(buffer, first), at(buffer, last), inner_sum
    )
    return mean


@kernel
def note_removal(running: RangeSum, rank: int, value: float) -> None:
    _add(running, -value * ((running.first <= rank) & (rank < running.stop)))
    running.first -= rank < running.first
    running.stop -= rank < running.stop


@kernel
def note_insertion(running: RangeSum, rank: int, value: float) -> None:
    _add(running, value * ((running.first <= rank) & (rank < running.stop)))
    running.first += rank < running.first
    running.stop += rank < running.stop


@kernel
def clear(running: RangeSum) -> None:
    running.first = running.stop = 0
    running.coarse = running.fine = running.lost = 0.0


@kernel
def _total(running: RangeSum, buffer: Buffer, first: int, stop: int) -> float:
    """Move the range to the ranks ``first:stop``, and return its sum."""
    while running.stop < stop:
        _add(running, at(buffer, running.stop))
        running.stop += 1
    while running.first > first:
        running.first -= 1
        _add(running, at(buffer, running.first))
    while running.first < first:
        _add(running, -at(buffer, running.first))
        running.first += 1
    while running.stop > stop:
        running.stop -= 1
        _add(running, -at(buffer, running.stop))
    if running.lost > _NEGLIGIBLE * abs(running.coarse + running.fine):
        _rebuild(running, buffer)
    total: float = running.coarse + running.fine
    return total


@kernel
def _rebuild(running: RangeSum, buffer: Buffer) -> None:
    running.coarse = running.fine = running.lost = 0.0
    for rank in range(running.first, running.stop):
        _add(running, at(buffer, rank))


@kernel
def _add(running: RangeSum, value: float) -> None:
    running.coarse, carry = _two_sum(running.coarse, value)
    running.fine, dropped = _two_sum(running.fine, carry)
    running.lost += abs(dropped)


@kernel
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """Return a + b and its exact rounding error (Knuth's TwoSum)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)
