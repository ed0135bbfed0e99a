"""Keep track of the best band as the window changes.

A band leaves out some values in the measured tail, which cost more and are called dear here, and
some cheap ones in the other. Among equal losses, the band with fewest dear ones wins.
"""

from typing import Any, TypeAlias

import numpy as np

from .. import formulas
from .jit import kernel, rare_kernel
from .window import Window, at, count_upto, spared, weight_between

BEST_BAND = np.dtype(
    [
        # The counts outside the best band, and the reach that they hold for.
        ("below", "i8"), ("above", "i8"), ("reach", "f8"),
        # How many ranks at each end they depend on, and whether a value has since left those.
        ("bottom", "i8"), ("top", "i8"), ("left_bottom", "?"), ("left_top", "?"),
    ],
    align=True,
)  # fmt: skip
BestBand: TypeAlias = Any  # one record of BEST_BAND

_FEW_ANCHORS = 48


@kernel
def note_removal(band: BestBand, ranks_under: int, ranks_over: int) -> None:
    band.left_bottom |= ranks_under < band.bottom
    band.left_top |= ranks_over < band.top


@kernel
def note_insertion(band: BestBand, ranks_under: int, ranks_over: int) -> None:
    # A value that comes into the best band can only add to the loss of the others.
    matters = (ranks_under <= band.below) | (ranks_over <= band.above)
    band.reach = np.nan if matters else band.reach


@kernel
def forget(band: BestBand) -> None:
    band.reach = np.nan


@kernel
def update(band: BestBand, window: Window, count: int, tau: float, reach: float) -> None:
    upper = tau > 0.5
    # A cheap value that leaves does most for the bands that stop short of it: those with fewer
    # dear ones than the best. After any other change, every band is a rival.
    all_rival = (band.reach != reach) | (band.left_top if upper else band.left_bottom)
    if not (all_rival | band.left_bottom | band.left_top):
        return
    dear_cost, cheap_cost = (tau, 1 - tau) if upper else (1 - tau, tau)
    per_dear, per_cheap = 1 / dear_cost, 1 / cheap_cost
    tolerance = formulas.tie_tolerance(weight_between(window, 0, count), tau)

    # The last best band is nearly as good now, which makes the bounds tight from the start.
    dear, cheap = (band.above, band.below) if upper else (band.below, band.above)
    dear, cheap = min(dear, count - 1), min(cheap, count - 1)
    while not _fits(window, count, reach, upper, dear, cheap):
        cheap += 1
    cheap = _fewest_cheap(window, count, reach, upper, dear, cheap)
    to_beat = _loss(window, count, tau, dear, cheap) + tolerance

    # From `stop` on, the dear values alone cost too much. Try the counts below it, a stretch at a
    # time: the stretch doubles while none in it can win, and halves where one might.
    stop = spared(window, count, to_beat * per_dear, upper) + 1 if all_rival else dear
    stride = 1
    if stop <= _FEW_ANCHORS:
        # A few are sooner all tried, without a branch, and then there is seldom a rival left.
        anchors, stop = stop, 0
        for other in range(anchors):
            budget = (to_beat - dear_cost * end_weight(window, count, other, upper)) * per_cheap
            affordable = spared(window, count, max(budget, 0.0), not upper)
            is_rival = _fits(window, count, reach, upper, other, affordable) & (other != dear)
            stop = other + 1 if is_rival else stop
    while stop > 0:
        first = max(stop - stride, 0)
        # No band in first:stop can afford more cheap values than the first, and none reaches
        # further than the last. So one comparison bounds them all.
        budget = (to_beat - dear_cost * end_weight(window, count, first, upper)) * per_cheap
        affordable = spared(window, count, max(budget, 0.0), not upper)
        if budget < 0 or not _fits(window, count, reach, upper, stop - 1, affordable):
            stop, stride = first, 2 * stride
        elif stop - first > 1:
            stride = (stop - first) >> 1
        else:
            stop, dear = first, first
            cheap = _fewest_cheap(window, count, reach, upper, dear, affordable)
            to_beat = min(to_beat, _loss(window, count, tau, dear, cheap) + tolerance)

    # A band that leaves out this many values, at either end, loses for that alone. Every other
    # band holds all the ranks between, so values can come and go there without effect.
    dear_ranks = spared(window, count, to_beat * per_dear, upper) + 1
    cheap_ranks = spared(window, count, to_beat * per_cheap, not upper) + 1
    band.below, band.above = (cheap, dear) if upper else (dear, cheap)
    band.bottom, band.top = (cheap_ranks, dear_ranks) if upper else (dear_ranks, cheap_ranks)
    band.reach, band.left_bottom, band.left_top = reach, False, False


@kernel
def _loss(window: Window, count: int, tau: float, dear: int, cheap: int) -> float:
    upper = tau > 0.5
    dear_cost, cheap_cost = (tau, 1 - tau) if upper else (1 - tau, tau)
    dear_loss = dear_cost * end_weight(window, count, dear, upper)
    return dear_loss + cheap_cost * end_weight(window, count, cheap, not upper)


@kernel
def weights_outside(band: BestBand, window: Window, count: int) -> tuple[float, float]:
    return weight_between(window, 0, band.below), weight_between(window, count - band.above, count)


@rare_kernel
def pinned(band: BestBand, window: Window, count: int, tau: float) -> bool:
    """Whether the band rests on the extreme of the tail that is not measured."""
    pile, size = formulas.PILE_WIDTH * band.reach, weight_between(window, 0, count)
    below, above = weights_outside(band, window, count)
    near_least = weight_between(window, 0, count_upto(window, count, at(window, 0) + pile))
    far = count_upto(window, count, at(window, count - 1) - pile)
    low = (tau >= 0.5) & formulas.pinned(size, below, near_least, above)
    high = (tau <= 0.5) & formulas.pinned(size, above, weight_between(window, far, count), below)
    return bool((low | high) & (pile > 0))


@kernel
def _fewest_cheap(
    window: Window, count: int, reach: float, upper: bool, dear: int, cheap: int
) -> int:
    while cheap > 0 and _fits(window, count, reach, upper, dear, cheap - 1):
        cheap -= 1
    return cheap


@kernel
def end_weight(window: Window, count: int, values: int, from_top: bool) -> float:
    first = count - values if from_top else 0
    return weight_between(window, first, first + values)


@kernel
def _fits(window: Window, count: int, reach: float, upper: bool, dear: int, cheap: int) -> bool:
    """Whether one band holds all but these counts of values at the two ends."""
    below, above = (cheap, dear) if upper else (dear, cheap)
    return at(window, count - 1 - above) <= at(window, below) + reach
