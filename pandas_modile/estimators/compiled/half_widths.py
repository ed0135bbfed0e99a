"""The half-widths of a window's band."""

import numpy as np

from .. import formulas
from ..plan import LINEAR, PAPER, ROBUST, Bandwidth, FloatArray
from .jit import kernel, rare_kernel, summing_kernel
from .trackers import Records, Sample
from .window import Window, quantile, seek

# The robust rule reads two ranks, and the paper's rule three. Each has a cursor that stays near it.
CURSORS_FOR_WIDTHS = 3


@kernel
def half_widths(sample: Sample, cursors: Records, bandwidth: Bandwidth) -> tuple[float, float]:
    window, count = sample.window, sample.size
    if bandwidth.rule == ROBUST:
        low = quantile(window, count, cursors[0], formulas.ROBUST_LOW, LINEAR)
        high = quantile(window, count, cursors[1], formulas.ROBUST_HIGH, LINEAR)
        return (high - low) / 2, (high - low) / 2
    if bandwidth.rule == PAPER:
        return _paper_half_widths(window, count, cursors, sample.rows)
    return bandwidth.h1 * sample.width_scale, bandwidth.h2 * sample.width_scale


@rare_kernel
def _paper_half_widths(
    window: Window, count: int, cursors: Records, rows: FloatArray
) -> tuple[float, float]:
    unit = formulas.moment_unit(seek(window, cursors[0], 0), seek(window, cursors[1], count - 1))
    median = seek(window, cursors[2], count // 2)
    sum1, sum2, sum3 = _power_sums(rows, median, 1 / unit)
    mean, sd, skew = formulas.moments(count, median, unit, sum1, sum2, sum3)
    return formulas.paper_half_widths(mean, sd, skew)


@summing_kernel
def _power_sums(rows: FloatArray, centre: float, scale: float) -> tuple[float, float, float]:
    """Return the sums of the scaled deviations from a centre, of their squares and their cubes."""
    sum1 = sum2 = sum3 = 0.0
    for row in range(len(rows)):
        deviation = 0.0 if np.isnan(rows[row]) else (rows[row] - centre) * scale
        sum1 += deviation
        sum2 += deviation * deviation
        sum3 += deviation * deviation * deviation
    return sum1, sum2, sum3
