"""Keep track of the best band as the buffer changes."""

from typing import Any, TypeAlias

import numpy as np

from .. import formulas
from ..plan import LINEAR, PAPER, ROBUST, Bandwidth, FloatArray
from .buffer import Buffer, at, count_upto, quantile
from .jit import kernel, summing_kernel

# The counts outside the best band, the reach that they hold for, and how many ranks at the bottom
# and the top of the buffer they depend on.
BEST_BAND = np.dtype(
    [("below", "i8"), ("above", "i8"), ("reach", "f8"), ("bottom", "i8"), ("top", "i8")], align=True
)
BestBand: TypeAlias = Any  # one record of BEST_BAND


@kernel
def half_widths(
    buffer: Buffer, count: int, window: FloatArray, bandwidth: Bandwidth
) -> tuple[float, float]:
    if bandwidth.rule == ROBUST:
        high = quantile(buffer, count, formulas.ROBUST_HIGH, LINEAR)
        half = (high - quantile(buffer, count, formulas.ROBUST_LOW, LINEAR)) / 2
        return half, half
    if bandwidth.rule == PAPER:
        median = at(buffer, count // 2)
        unit = formulas.moment_unit(at(buffer, 0), at(buffer, count - 1))
        sum1, sum2, sum3 = _power_sums(window, median, 1 / unit)
        mean, sd, skew = formulas.moments(count, median, unit, sum1, sum2, sum3)
        return formulas.paper_half_widths(mean, sd, skew)
    return bandwidth.h1, bandwidth.h2


@kernel
def note_change(band: BestBand, ranks_under: int, ranks_over: int) -> None:
    """Forget the band if a value came or went among the ranks that it depends on."""
    if (ranks_under < band.bottom) | (ranks_over < band.top):
        forget(band)


@kernel
def forget(band: BestBand) -> None:
    band.reach = np.nan


@kernel
def update(band: BestBand, buffer: Buffer, count: int, tau: float, reach: float) -> None:
    """Bring ``band`` up to date.

    A band leaves out some values in the measured tail, which cost more and are called dear here,
    and some cheap ones in the other. Among equal losses, the band with fewest dear ones wins.
    """
    if band.reach == reach:
        return
    upper = tau > 0.5
    dear_cost, cheap_cost = (tau, 1 - tau) if upper else (1 - tau, tau)
    per_dear, per_cheap = 1 / dear_cost, 1 / cheap_cost
    tolerance = formulas.tie_tolerance(count, tau)

    # The last best band is nearly as good now, which makes the bounds tight from the start.
    dear, cheap = (band.above, band.below) if upper else (band.below, band.above)
    dear, cheap = min(dear, count - 1), min(cheap, count - 1)
    while not _fits(buffer, count, reach, upper, dear, cheap):
        cheap += 1
    to_beat = dear_cost * dear + cheap_cost * cheap + tolerance

    # From `stop` on, the dear values alone cost too much. Try the counts below it, a stretch at a
    # time: the stretch doubles while none in it can win, and halves where one might.
    stop, stride = _bought(to_beat, per_dear, count), 1
    while stop > 0:
        first = max(stop - stride, 0)
        # No band in first:stop can afford more cheap values than the first, and none reaches
        # further than the last. So one comparison bounds them all.
        affordable = _bought(to_beat - dear_cost * first, per_cheap, count) - 1
        if affordable < 0 or not _fits(buffer, count, reach, upper, stop - 1, affordable):
            stop, stride = first, 2 * stride
        elif stop - first > 1:
            stride = (stop - first) >> 1
        else:
            stop, dear, cheap = first, first, affordable
            while cheap > 0 and _fits(buffer, count, reach, upper, dear, cheap - 1):
                cheap -= 1
            to_beat = min(to_beat, dear_cost * dear + cheap_cost * cheap + tolerance)

    # A band that leaves out this many values, at either end, loses for that alone. Every other
    # band holds all the ranks between, so values can come and go there without effect.
    dear_ranks, cheap_ranks = _bought(to_beat, per_dear, count), _bought(to_beat, per_cheap, count)
    band.below, band.above = (cheap, dear) if upper else (dear, cheap)
    band.bottom, band.top = (cheap_ranks, dear_ranks) if upper else (dear_ranks, cheap_ranks)
    band.reach = reach


@kernel
def pinned(band: BestBand, buffer: Buffer, count: int, tau: float) -> bool:
    """Whether the band rests on the extreme of the tail that is not measured."""
    pile = formulas.PILE_WIDTH * band.reach
    near_least = count_upto(buffer, count, at(buffer, 0) + pile)
    near_greatest = count - count_upto(buffer, count, at(buffer, count - 1) - pile)
    low = (tau >= 0.5) & formulas.pinned(count, band.below, near_least, band.above)
    high = (tau <= 0.5) & formulas.pinned(count, band.above, near_greatest, band.below)
    return bool((low | high) & (pile > 0))


@kernel
def _fits(buffer: Buffer, count: int, reach: float, upper: bool, dear: int, cheap: int) -> bool:
    """Whether one band holds all but these counts of values at the two ends."""
    below, above = (cheap, dear) if upper else (dear, cheap)
    return at(buffer, count - 1 - above) <= at(buffer, below) + reach


@kernel
def _bought(budget: float, per_unit: float, count: int) -> int:
    """Return how many of 0, 1, ..., count - 1 values the budget would pay for leaving out."""
    return int(min(budget * per_unit + 1, count)) if budget > 0 else int(budget == 0)


@summing_kernel
def _power_sums(window: FloatArray, centre: float, scale: float) -> tuple[float, float, float]:
    sum1 = sum2 = sum3 = 0.0
    for row in range(len(window)):
        deviation = 0.0 if np.isnan(window[row]) else (window[row] - centre) * scale
        sum1 += deviation
        sum2 += deviation * deviation
        sum3 += deviation * deviation * deviation
    return sum1, sum2, sum3
