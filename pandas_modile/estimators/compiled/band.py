"""Keep track of the band with the least loss, as the window changes.

A band is described by how many ranks it leaves out. ``tail`` counts those in the measured tail,
which is the lower one up to tau = 0.5, and ``opposite`` counts those at the other end. A value in
the tail adds more to the loss. Among equal losses, the band with the smallest ``tail`` wins.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import formulas
from .jit import kernel, rare_kernel
from .window import (
    Window,
    at,
    count_upto,
    count_within,
    end_weight,
    extremes,
    nearest_held,
    total_weight,
)

BEST_BAND = np.dtype(
    [
        # How many ranks lie on each side of the best band.
        ("below", "i8"),
        ("above", "i8"),
        # The width for which it is the best. NaN means that it must be searched for again.
        ("width", "f8"),
        # It depends only on this many values at the bottom of the window, and this many at the top.
        ("bottom", "i8"),
        ("top", "i8"),
        # Whether one of those values has left since the last search.
        ("bottom_changed", "?"),
        ("top_changed", "?"),
    ],
    align=True,
)
BestBand: TypeAlias = Any  # One record of BEST_BAND.

# Up to this many candidates, trying each in turn is quicker than a search that skips some.
_FEW_CANDIDATES = 48


class _Search(NamedTuple):
    """What stays the same during one search."""

    window: Window
    size: int  # How many ranks the window has.
    width: float
    is_upper: bool  # Whether the measured tail is the upper one.
    # What a value adds to the loss, at each end.
    tail_cost: float
    opposite_cost: float


class _Best(NamedTuple):
    """The best band so far."""

    tail: int
    opposite: int
    to_beat: float  # A band with no more loss than this ties with it, or beats it.


@kernel
def note_removal(band: BestBand, ranks_under: int, ranks_over: int) -> None:
    band.bottom_changed |= ranks_under < band.bottom
    band.top_changed |= ranks_over < band.top


@kernel
def note_insertion(band: BestBand, ranks_under: int, ranks_over: int) -> None:
    # A value that enters inside the best band can only add to the loss of the other bands.
    is_outside = (ranks_under <= band.below) | (ranks_over <= band.above)
    band.width = np.nan if is_outside else band.width


@kernel
def forget(band: BestBand) -> None:
    band.width = np.nan


@kernel
def update_band(band: BestBand, window: Window, count: int, tau: float, width: float) -> None:
    """Search for the best band again, unless nothing that it depends on has changed."""
    is_upper = tau > 0.5
    any_may_win = (band.width != width) | (band.top_changed if is_upper else band.bottom_changed)
    if not (any_may_win | band.bottom_changed | band.top_changed):
        return
    tail_cost, opposite_cost = (tau, 1 - tau) if is_upper else (1 - tau, tau)
    search = _Search(window, count, width, is_upper, tail_cost, opposite_cost)
    tolerance = formulas.tie_tolerance(total_weight(window, count), tau)
    best = _last_best(band, search, tolerance)

    # The candidates are the tail counts under `stop`. If the only change is that a value left at
    # the opposite end, that helps only the bands with a smaller tail count than the best one.
    stop = _hopeless_tail(search, best.to_beat) if any_may_win else best.tail
    if stop <= _FEW_CANDIDATES:
        stop = _after_last_contender(search, stop, best.tail, best.to_beat)
    _remember(band, search, _best_under(search, stop, best, tolerance))


@kernel
def _last_best(band: BestBand, search: _Search, tolerance: float) -> _Best:
    """Refit the last best band. It is nearly as good now, and so rules out most others."""
    tail, opposite = (band.above, band.below) if search.is_upper else (band.below, band.above)
    last_rank = search.size - 1
    tail = max(_nearest_tail(search, min(tail, last_rank), -1), _nearest_tail(search, 0, 1))
    opposite = _fewest_opposite(search, tail, min(opposite, last_rank))
    return _Best(tail, opposite, _loss(search, tail, opposite) + tolerance)


@kernel
def _best_under(search: _Search, stop: int, best: _Best, tolerance: float) -> _Best:
    """Go down through the tail counts under ``stop``, a range at a time, and return the best band.

    The range doubles while no band in it can win, and halves where one might.
    """
    stride = 1
    while stop > 0:
        first = max(stop - stride, 0)
        # No band in first:stop can afford to leave out more at the opposite end than the first
        # one, and none extends further that way than the last. So one test covers them all.
        allowance = _opposite_allowance(search, first, best.to_beat)
        affordable = _opposite_count(search, max(allowance, 0.0))
        none_can_win = allowance < 0 or not _fits(search, stop - 1, affordable)
        if none_can_win:
            stop, stride = _nearest_tail(search, first - 1, -1) + 1, 2 * stride
        elif stop - first > 1:
            stride = (stop - first) >> 1
        else:
            stop = _nearest_tail(search, first - 1, -1) + 1
            opposite = _fewest_opposite(search, first, affordable)
            to_beat = min(best.to_beat, _loss(search, first, opposite) + tolerance)
            best = _Best(first, opposite, to_beat)
    return best


@kernel
def _remember(band: BestBand, search: _Search, best: _Best) -> None:
    """Record the best band, and the ranks at each end of the window on which it depends."""
    # A band that leaves out this many values, at either end, loses for that reason alone. Every
    # other band holds all the ranks between, so values can enter and leave there without effect.
    tail_ranks = _hopeless_tail(search, best.to_beat)
    opposite_ranks = _opposite_count(search, best.to_beat * (1 / search.opposite_cost)) + 1
    if search.is_upper:
        below, above, band.bottom, band.top = best.opposite, best.tail, opposite_ranks, tail_ranks
    else:
        below, above, band.bottom, band.top = best.tail, best.opposite, tail_ranks, opposite_ranks
    last_rank = search.size - 1
    band.below = nearest_held(search.window, below, 1)
    band.above = last_rank - nearest_held(search.window, last_rank - above, -1)
    band.width, band.bottom_changed, band.top_changed = search.width, False, False


@kernel
def _opposite_count(search: _Search, weight: float) -> int:
    """Return how many values at the opposite end weigh no more than this together."""
    return count_within(search.window, search.size, weight, not search.is_upper)


@kernel
def _after_last_contender(search: _Search, stop: int, best_tail: int, to_beat: float) -> int:
    """Return one more than the last tail count under ``stop`` that might beat the best, or 0."""
    found, tail = 0, _nearest_tail(search, 0, 1)
    while tail < stop:
        allowance = max(_opposite_allowance(search, tail, to_beat), 0.0)
        affordable = _opposite_count(search, allowance)
        may_win = _fits(search, tail, affordable) & (tail != best_tail)
        found = tail + 1 if may_win else found
        tail = _nearest_tail(search, tail + 1, 1)
    return found


@kernel
def _nearest_tail(search: _Search, tail: int, step: int) -> int:
    """Return the first tail count, from this one on, whose band starts on a value that is held."""
    if search.is_upper:
        return search.size - 1 - nearest_held(search.window, search.size - 1 - tail, -step)
    return nearest_held(search.window, tail, step)


@kernel
def _hopeless_tail(search: _Search, to_beat: float) -> int:
    """Return the tail count from which the values in the tail alone cost too much."""
    most_weight = to_beat * (1 / search.tail_cost)
    return count_within(search.window, search.size, most_weight, search.is_upper) + 1


@kernel
def _opposite_allowance(search: _Search, tail: int, to_beat: float) -> float:
    """Return the weight that a band with this tail count can leave out opposite, and still win."""
    tail_loss = search.tail_cost * end_weight(search.window, search.size, tail, search.is_upper)
    return (to_beat - tail_loss) * (1 / search.opposite_cost)


@kernel
def _loss(search: _Search, tail: int, opposite: int) -> float:
    tail_weight = end_weight(search.window, search.size, tail, search.is_upper)
    opposite_weight = end_weight(search.window, search.size, opposite, not search.is_upper)
    return search.tail_cost * tail_weight + search.opposite_cost * opposite_weight


@kernel
def _fewest_opposite(search: _Search, tail: int, guess: int) -> int:
    """Return the fewest values that a band with this tail count must leave out opposite."""
    # Widen low:high around the guess until it holds the answer, and then bisect it.
    low, high, stride = guess, guess, 1
    while not _fits(search, tail, high):
        low, high, stride = high + 1, min(high + stride, search.size - 1), 2 * stride
    while low > 0 and _fits(search, tail, low - 1):
        low, high, stride = max(low - stride, 0), low - 1, 2 * stride
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if _fits(search, tail, middle) else (middle + 1, high)
    return low


@kernel
def _fits(search: _Search, tail: int, opposite: int) -> bool:
    """Return whether one band can hold all the values except these counts at the two ends."""
    below, above = (opposite, tail) if search.is_upper else (tail, opposite)
    return at(search.window, search.size - 1 - above) <= at(search.window, below) + search.width


@kernel
def weights_outside(band: BestBand, window: Window, count: int) -> tuple[float, float]:
    """Return the weight below the band, and the weight above it."""
    return end_weight(window, count, band.below, False), end_weight(window, count, band.above, True)


@rare_kernel
def is_pinned(band: BestBand, window: Window, count: int, tau: float) -> bool:
    """Return whether the band is stuck at the end of the data opposite the measured tail."""
    nearby, size = formulas.NEAR_END * band.width, total_weight(window, count)
    least, greatest = extremes(window, count)
    below, above = weights_outside(band, window, count)
    near_least = end_weight(window, count, count_upto(window, count, least + nearby), False)
    ranks_near_greatest = count - count_upto(window, count, greatest - nearby)
    near_greatest = end_weight(window, count, ranks_near_greatest, True)
    at_least = (tau >= 0.5) & formulas.pinned(size, below, near_least, above)
    at_greatest = (tau <= 0.5) & formulas.pinned(size, above, near_greatest, below)
    return bool((at_least | at_greatest) & (nearby > 0))
