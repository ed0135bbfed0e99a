"""Running sums over a range of ranks, and the expectile and truncated mean that rest on them.

A sum is kept in two floats, which nearly always hold it exactly. What even they round away is
counted, and the sum is rebuilt long before that could reach its last bit. So nothing drifts, and
an outlier leaves no trace.
"""

from typing import Any, TypeAlias

import numpy as np

from .. import formulas
from .jit import kernel, rare_kernel
from .window import CUT, Window, before, is_under, rank_at, seek, weight, weight_between

RANGE_SUM = np.dtype(
    [("first", CUT), ("stop", CUT), ("coarse", "f8"), ("fine", "f8"), ("lost", "f8")], align=True
)
RangeSum: TypeAlias = Any  # one record of RANGE_SUM

_NEGLIGIBLE = 2.0**-80
_ROUNDING = 1e-15


@kernel
def expectile(window: Window, count: int, tau: float, under: RangeSum, over: RangeSum) -> float:
    """Walk the split between the values under and over the root, from where it last was."""
    split, direction = min(under.stop.rank, count), 0
    while True:
        root: float = formulas.split_mean(
            tau,
            weight_between(window, 0, split), _total(under, window, 0, split),
            weight_between(window, split, count), _total(over, window, split, count),
        )  # fmt: skip
        above = seek(window, under.stop, split)
        below = before(window, under.stop) if split else above
        above = above if split < count else below
        rounding = _ROUNDING * abs(root)
        # The walk never turns back, or rounding could keep it going for ever.
        if direction >= 0 and split < count and above < root - rounding:
            direction = 1
        elif direction <= 0 and split > 0 and below > root + rounding:
            direction = -1
        else:
            # A root on a value is that value, from whichever side the walk came.
            return (
                above if above <= root + rounding else below if below >= root - rounding else root
            )
        split += direction


@kernel
def truncated_mean(
    window: Window, count: int, tau_low: float, tau_high: float, inner: RangeSum
) -> float:
    size = weight_between(window, 0, count)
    start, stop, sliver = size * tau_low, size * tau_high, formulas.sliver(size)
    first = rank_at(window, count, start + sliver)
    last = max(rank_at(window, count, stop - sliver), first)
    inner_sum = _total(inner, window, min(first + 1, last), last)
    highest = seek(window, inner.stop, last)
    lowest = before(window, inner.first) if first < last else highest
    upto, under = weight_between(window, 0, first + 1), weight_between(window, 0, last)
    mean: float = formulas.span_mean(start, stop, upto, under, lowest, highest, inner_sum)
    return mean


@kernel
def note(running: RangeSum, window: Window, place: int, value: float, sign: int) -> None:
    """Follow a value that came (1) or went (-1)."""
    under_first = is_under(window, running.first, place)
    under_stop = is_under(window, running.stop, place)
    if under_stop > under_first:
        _add(running, sign * value)
    running.first.rank += sign * under_first
    running.stop.rank += sign * under_stop


@kernel
def empty(running: RangeSum) -> None:
    """Shrink the range to nothing, at its upper end."""
    running.first.rank, running.first.slot = running.stop.rank, running.stop.slot
    running.coarse = running.fine = running.lost = 0.0


@kernel
def _total(running: RangeSum, window: Window, first: int, stop: int) -> float:
    """Move the range to the ranks ``first:stop``, and return its sum."""
    if (running.first.rank != first) | (running.stop.rank != stop):
        _move(running, window, first, stop)
    if running.lost > _NEGLIGIBLE * abs(running.coarse + running.fine):
        empty(running)
        _move(running, window, first, stop)
    total: float = running.coarse + running.fine
    return total


@rare_kernel
def _move(running: RangeSum, window: Window, first: int, stop: int) -> None:
    if running.first.rank == running.stop.rank:
        seek(window, running.stop, stop)
        empty(running)
    # What the lower end passes on its way up leaves the sum, and what the upper end passes joins.
    for cut, target, sign in ((running.first, first, -1), (running.stop, stop, 1)):
        origin = cut.rank
        for rank in range(origin, target):
            _add(running, sign * weight(window, rank) * seek(window, cut, rank))
        for rank in range(origin - 1, target - 1, -1):
            _add(running, -sign * weight(window, rank) * seek(window, cut, rank))
        if origin < target:
            seek(window, cut, target)


@kernel
def _add(running: RangeSum, value: float) -> None:
    running.coarse, carry = formulas.two_sum(running.coarse, value)
    running.fine, dropped = formulas.two_sum(running.fine, carry)
    running.lost += abs(dropped)
