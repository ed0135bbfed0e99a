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
    """Bring ``band`` up to date. The anchor is the rank on which its lower end rests.

    That rank stands in for the count below. It overstates the loss of a repeated value, but not
    of its first copy, so the least loss is still exact.
    """
    if band.reach == reach:
        return
    tolerance, per_anchor = formulas.tie_tolerance(count, tau), 1 / (1 - tau)
    # The last best band is nearly as good now, which makes the bounds tight from the start.
    best = min(band.below, count - 1)
    best_upto = count_upto(buffer, best, count, at(buffer, best) + reach)
    least = formulas.band_loss(tau, best, count - best_upto)

    anchor, upto = count, count
    while True:
        # Lower anchors have at least as many above them as this one, so each must make up for
        # that by having fewer below. Jump to the first that could.
        affordable = (least + 2 * tolerance - tau * (count - upto)) * per_anchor
        if anchor == 0 or affordable < 0:
            break
        anchor = int(min(anchor - 1.0, affordable))
        upto = _count_down(buffer, anchor, upto, at(buffer, anchor) + reach)
        loss = formulas.band_loss(tau, anchor, count - upto)
        further_into_tail = anchor < best if tau <= 0.5 else anchor > best
        if loss <= (least + tolerance if further_into_tail else least - tolerance):
            best, best_upto, least = anchor, upto, min(least, loss)

    band.below, band.above, band.reach = best, count - best_upto, reach
    # A band that leaves out all of these ranks, at either end, loses for that alone. Every other
    # band holds all the ranks between, so values can come and go there without effect.
    band.bottom = int(min((least + 2 * tolerance) * per_anchor, count)) + 1
    band.top = int(min((least + 2 * tolerance) / tau, count)) + 1


@kernel
def _count_down(buffer: Buffer, anchor: int, stop: int, limit: float) -> int:
    """Count the values at or under ``limit``, galloping down from ``stop``, which is near."""
    stride = 4
    while stop - stride > anchor and at(buffer, stop - stride) > limit:
        stop -= stride
        stride *= 2
    return count_upto(buffer, max(stop - stride, anchor), stop, limit)


@summing_kernel
def _power_sums(window: FloatArray, centre: float, scale: float) -> tuple[float, float, float]:
    sum1 = sum2 = sum3 = 0.0
    for row in range(len(window)):
        deviation = 0.0 if np.isnan(window[row]) else (window[row] - centre) * scale
        sum1 += deviation
        sum2 += deviation * deviation
        sum3 += deviation * deviation * deviation
    return sum1, sum2, sum3
