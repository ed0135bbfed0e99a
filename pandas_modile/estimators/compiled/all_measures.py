"""The tracker that works out a whole plan in one pass.

It is for the tiered and the weighted window, which are slow to move but can read any rank.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..plan import Bandwidth, Estimates, FloatArray, Plan
from . import means
from .band import BEST_BAND, is_pinned, update_band, weights_outside
from .half_widths import CURSORS_FOR_WIDTHS, half_widths
from .jit import kernel
from .quantities import NOT_WANTED, OutputPositions
from .smoothing import smoothed_modile
from .trackers import Records, Sample, measure
from .window import CURSOR, at, extremes, quantile, total_weight


class AllMeasures(NamedTuple):
    positions: OutputPositions
    levels: FloatArray
    # The levels between which each truncated mean averages.
    span_lows: FloatArray
    span_highs: FloatArray
    has_widths: bool
    has_truncated_mean: bool
    bandwidth: Bandwidth
    interpolation: int
    # All the running sums, or None for a weighted window, whose tree holds its sums.
    sums: Records
    # The same records by their use, with one for each level.
    under_expectile: Records
    over_expectile: Records
    within_span: Records
    bands: Records
    # Reading a rank takes a cursor, but in these windows it need not follow the values.
    scratch_cursors: Records
    cursors: None = None

    @classmethod
    def of(cls, plan: Plan, *, is_weighted: bool) -> "AllMeasures":
        levels, (span_lows, span_highs) = len(plan.levels), plan.spans()
        has_truncated_mean = bool({"truncated_mean", "expected_shortfall"} & set(plan.quantities))
        expectiles = levels if "expectile" in plan.quantities else 0
        truncated_means = levels if has_truncated_mean else 0
        sums = np.zeros(2 * expectiles + truncated_means, means.RANGE_SUM)
        return cls(
            positions=OutputPositions.of(plan),
            levels=plan.levels,
            span_lows=span_lows,
            span_highs=span_highs,
            has_widths=plan.has_widths,
            has_truncated_mean=has_truncated_mean,
            bandwidth=plan.bandwidth,
            interpolation=plan.interpolation,
            sums=None if is_weighted else sums,
            under_expectile=sums[:expectiles],
            over_expectile=sums[expectiles : 2 * expectiles],
            within_span=sums[2 * expectiles :],
            bands=np.zeros(levels, BEST_BAND) if plan.has_band else None,
            scratch_cursors=np.zeros(CURSORS_FOR_WIDTHS, CURSOR),
        )


@measure.register
def _measure(tracker: AllMeasures, sample: Sample, out: Estimates, segment: int) -> None:
    window, count, positions = sample.window, sample.size, tracker.positions
    h1 = h2 = 0.0
    if tracker.has_widths:
        h1, h2 = half_widths(sample, tracker.scratch_cursors, tracker.bandwidth)
    for level in range(len(tracker.levels)):
        tau, found = tracker.levels[level], out.values[level, :, segment]
        _store(found, positions.h1, h1)
        _store(found, positions.h2, h2)
        at_edge = _measure_band(tracker.bands, level, sample, tau, h1, h2, positions, found)
        out.at_edge[level, segment] = at_edge
        if positions.quantile != NOT_WANTED:
            cursor = tracker.scratch_cursors[0]
            found[positions.quantile] = quantile(window, count, cursor, tau, tracker.interpolation)
        if positions.expectile != NOT_WANTED:
            under, over = tracker.under_expectile[level], tracker.over_expectile[level]
            found[positions.expectile] = means.expectile(window, count, tau, under, over)
        if tracker.has_truncated_mean:
            low, high = tracker.span_lows[level], tracker.span_highs[level]
            mean = means.truncated_mean(window, count, low, high, tracker.within_span[level])
            _store(found, positions.truncated_mean, mean)
            _store(found, positions.expected_shortfall, mean)


@kernel
def _measure_band(
    bands: Records,
    level: int,
    sample: Sample,
    tau: float,
    h1: float,
    h2: float,
    positions: OutputPositions,
    found: FloatArray,
) -> bool:
    """Find the best band, write what is wanted of it, and return whether it is at the edge."""
    if bands is None:  # Numba then compiles none of what follows.
        return False
    window, count, band = sample.window, sample.size, bands[level]
    update_band(band, window, count, tau, (h1 + h2) * formulas.BAND_SLACK)
    lowest, highest = at(window, band.below), at(window, count - 1 - band.above)
    below, above = weights_outside(band, window, count)
    size = total_weight(window, count)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    lower, upper = formulas.band_ends(modile, lowest, highest, h1, h2)
    _store(found, positions.modile, modile)
    _store(found, positions.lower, lower)
    _store(found, positions.upper, upper)
    _store(found, positions.below, below / size)
    _store(found, positions.above, above / size)
    _store(found, positions.loss, formulas.band_loss(tau, below / size, above / size))
    if positions.smoothed_modile != NOT_WANTED:
        found[positions.smoothed_modile] = smoothed_modile(window, count, tau, band, modile)
    if positions.pinned != NOT_WANTED:
        found[positions.pinned] = is_pinned(band, window, count, tau)
    least, greatest = extremes(window, count)
    edge: bool = formulas.at_edge(tau, below, above, least < greatest)
    return edge


@kernel
def _store(found: FloatArray, position: int, value: float) -> None:
    if position != NOT_WANTED:
        found[position] = value
