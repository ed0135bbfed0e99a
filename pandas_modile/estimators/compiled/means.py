"""The expectile and the truncated mean, and the running sums that they are made from.

A running sum covers a range of ranks between two cursors, and is updated as values enter and leave.
It is kept in two floats, ``total`` and ``error``, which together are nearly always exact. Whatever
even they round away is added up in ``lost``, and the sum is rebuilt long before that could change
its last bit. So a sum never drifts, and an outlier leaves no trace.

A weighted window has its own versions of both measures, which read their sums from its tree.
"""

from typing import Any, TypeAlias

import numpy as np

from .. import formulas
from .jit import kernel, operation, rare_kernel
from .window import CURSOR, Window, before, is_under, seek

RANGE_SUM = np.dtype(
    [("first", CURSOR), ("stop", CURSOR), ("total", "f8"), ("error", "f8"), ("lost", "f8")],
    align=True,
)
RangeSum: TypeAlias = Any  # One record of RANGE_SUM.

# A sum is rebuilt once it may have lost this share of itself. Its last bit is a share of 2**-52.
_MOST_LOST = 2.0**-80
# An expectile and a value that differ by this share are equal but for rounding.
_ROUNDING = 1e-15


@operation
def expectile(window: Window, count: int, tau: float, under: RangeSum, over: RangeSum) -> float:
    """Move the split between the values under and over the expectile, until it is the right one.

    It starts from where it was for the last window, so it seldom moves far.
    """
    split, direction = min(under.stop.rank, count), 0
    while True:
        low_sum = _range_sum(under, window, 0, split)
        high_sum = _range_sum(over, window, split, count)
        root: float = formulas.split_mean(tau, split, low_sum, count - split, high_sum)
        above = seek(window, under.stop, split)
        below = before(window, under.stop) if split else above
        above = above if split < count else below
        rounding = _ROUNDING * abs(root)
        # The split never turns back, or rounding could keep it going for ever.
        if direction >= 0 and split < count and above < root - rounding:
            direction = 1
        elif direction <= 0 and split > 0 and below > root + rounding:
            direction = -1
        else:
            break
        split += direction
    # An expectile that falls on a value is exactly that value, whichever side the split came from.
    if above <= root + rounding:
        return above
    return below if below >= root - rounding else root


@operation
def truncated_mean(
    window: Window, count: int, tau_low: float, tau_high: float, inner: RangeSum
) -> float:
    """Return the mean between two levels. ``inner`` sums the values that count in full."""
    start, stop, rounding = count * tau_low, count * tau_high, formulas.weight_rounding(count)
    first = int(min(start + rounding, count - 1))
    last = max(int(min(stop - rounding, count - 1)), first)
    inner_sum = _range_sum(inner, window, min(first + 1, last), last)
    highest = seek(window, inner.stop, last)
    lowest = before(window, inner.first) if first < last else highest
    mean: float = formulas.span_mean(start, stop, first + 1, last, lowest, highest, inner_sum)
    return mean


@kernel
def note_change(running: RangeSum, window: Window, position: int, value: float, sign: int) -> None:
    """Update a sum for a value that entered the window, with a sign of 1, or left it, with -1."""
    under_first = is_under(window, running.first, position)
    under_stop = is_under(window, running.stop, position)
    if under_stop & (not under_first):
        _add(running, sign * value)
    running.first.rank += sign * under_first
    running.stop.rank += sign * under_stop


@kernel
def empty(running: RangeSum) -> None:
    """Shrink the range to nothing, at its upper end."""
    running.first.rank, running.first.slot = running.stop.rank, running.stop.slot
    running.total = running.error = running.lost = 0.0


@kernel
def _range_sum(running: RangeSum, window: Window, first: int, stop: int) -> float:
    """Move the range to the ranks ``first:stop``, and return its sum."""
    if (running.first.rank != first) | (running.stop.rank != stop):
        _move(running, window, first, stop)
    if running.lost > _MOST_LOST * abs(running.total + running.error):
        empty(running)
        _move(running, window, first, stop)
    total: float = running.total + running.error
    return total


@rare_kernel
def _move(running: RangeSum, window: Window, first: int, stop: int) -> None:
    if running.first.rank == running.stop.rank:
        seek(window, running.stop, stop)
        empty(running)
    # Moving the lower end up takes values out of the sum, and moving the upper end up adds them.
    for cursor, target, sign in ((running.first, first, -1), (running.stop, stop, 1)):
        origin = cursor.rank
        for rank in range(origin, target):
            _add(running, sign * seek(window, cursor, rank))
        for rank in range(origin - 1, target - 1, -1):
            _add(running, -sign * seek(window, cursor, rank))
        if origin < target:
            seek(window, cursor, target)


@kernel
def _add(running: RangeSum, value: float) -> None:
    running.total, carry = formulas.two_sum(running.total, value)
    running.error, dropped = formulas.two_sum(running.error, carry)
    running.lost += abs(dropped)
