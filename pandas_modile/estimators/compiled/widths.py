"""The half-widths of a window's band."""

import numpy as np

from .. import formulas
from ..plan import LINEAR, PAPER, ROBUST, Bandwidth, FloatArray
from .jit import kernel, rare_kernel, summing_kernel
from .trackers import Records, Sample
from .window import Window, quantile, seek

CUTS_FOR_WIDTHS = 3


@kernel
def half_widths(sample: Sample, cuts: Records, bandwidth: Bandwidth) -> tuple[float, float]:
    window, count, rows = sample
    if bandwidth.rule == ROBUST:
        high = quantile(window, count, cuts[1], formulas.ROBUST_HIGH, LINEAR)
        half = (high - quantile(window, count, cuts[0], formulas.ROBUST_LOW, LINEAR)) / 2
        return half, half
    if bandwidth.rule == PAPER:
        return _paper_half_widths(window, count, cuts, rows)
    return bandwidth.h1, bandwidth.h2


@rare_kernel
def _paper_half_widths(
    window: Window, count: int, cuts: Records, rows: FloatArray
) -> tuple[float, float]:
    unit = formulas.moment_unit(seek(window, cuts[0], 0), seek(window, cuts[1], count - 1))
    median = seek(window, cuts[2], count // 2)
    sum1, sum2, sum3 = _power_sums(rows, median, 1 / unit)
    mean, sd, skew = formulas.moments(count, median, unit, sum1, sum2, sum3)
    return formulas.paper_half_widths(mean, sd, skew)


@summing_kernel
def _power_sums(rows: FloatArray, centre: float, scale: float) -> tuple[float, float, float]:
    sum1 = sum2 = sum3 = 0.0
    for row in range(len(rows)):
        deviation = 0.0 if np.isnan(rows[row]) else (rows[row] - centre) * scale
        sum1 += deviation
        sum2 += deviation * deviation
        sum3 += deviation * deviation * deviation
    return sum1, sum2, sum3
