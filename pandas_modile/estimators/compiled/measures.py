"""The trackers that work out a plan's quantities.

`AllMeasures` works out a whole plan in one pass. It is for the tiered and the weighted window,
which are slow to move but can read any rank.

The others each work out one quantity at one level, on a ranked window. Their loops are so short
that a pass for each is quicker than one pass for all. They are only a short cut: a plan with a
quantity that has no tracker of its own goes to `AllMeasures`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import formulas
from ..plan import HALF_WIDTHS, LINEAR, PAPER, ROBUST, Bandwidth, Estimates, FloatArray, Plan
from . import means
from .band import BEST_BAND, is_pinned, update_band, weights_outside
from .jit import kernel, rare_kernel, summing_kernel
from .quantities import NOT_WANTED, OutputPositions
from .smoothing import smoothed_modile
from .trackers import Records, Sample, Tracker, measure
from .window import CURSOR, Window, at, extremes, quantile, seek, total_weight

# The robust rule reads two ranks, and the paper's rule three. Each has a cursor that stays near it.
CURSORS_FOR_WIDTHS = 3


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


class Quantile(NamedTuple):
    level: int
    position: int
    tau: float
    interpolation: int
    cursors: Records
    sums: None = None
    bands: None = None


class Expectile(NamedTuple):
    level: int
    position: int
    tau: float
    sums: Records
    cursors: None = None
    bands: None = None


class TruncatedMean(NamedTuple):
    level: int
    position: int
    tau_low: float
    tau_high: float
    sums: Records
    cursors: None = None
    bands: None = None


class BothHalfWidths(NamedTuple):
    """The half-widths are the same at every level, so one pass writes them all."""

    h1_position: int
    h2_position: int
    bandwidth: Bandwidth
    cursors: Records
    sums: None = None
    bands: None = None


def _quantile_tracker(plan: Plan, level: int, position: int) -> Quantile:
    return Quantile(level, position, plan.levels[level], plan.interpolation, _records(1, CURSOR))


def _expectile_tracker(plan: Plan, level: int, position: int) -> Expectile:
    return Expectile(level, position, plan.levels[level], _records(2, means.RANGE_SUM))


def _truncated_mean_tracker(plan: Plan, level: int, position: int) -> TruncatedMean:
    lows, highs = plan.spans()
    return TruncatedMean(level, position, lows[level], highs[level], _records(1, means.RANGE_SUM))


_TRACKERS: dict[str, Callable[[Plan, int, int], Tracker]] = {
    "quantile": _quantile_tracker,
    "expectile": _expectile_tracker,
    "truncated_mean": _truncated_mean_tracker,
    "expected_shortfall": _truncated_mean_tracker,
}


def has_single_trackers(plan: Plan) -> bool:
    return all(name in _TRACKERS or name in HALF_WIDTHS for name in plan.quantities)


def single_trackers(plan: Plan) -> list[Tracker]:
    trackers = [
        _TRACKERS[name](plan, level, position)
        for position, name in enumerate(plan.quantities)
        if name not in HALF_WIDTHS
        for level in range(len(plan.levels))
    ]
    if plan.has_widths:
        positions, cursors = OutputPositions.of(plan), _records(CURSORS_FOR_WIDTHS, CURSOR)
        trackers.append(BothHalfWidths(positions.h1, positions.h2, plan.bandwidth, cursors))
    return trackers


def _records(count: int, dtype: np.dtype[Any]) -> Records:
    """Return records in a tuple. Its length is known to the compiler, which unrolls loops on it."""
    return tuple(np.zeros(count, dtype))


@measure.register
def _quantile(tracker: Quantile, sample: Sample, out: Estimates, segment: int) -> None:
    out.values[tracker.level, tracker.position, segment] = quantile(
        sample.window, sample.size, tracker.cursors[0], tracker.tau, tracker.interpolation
    )


@measure.register
def _expectile(tracker: Expectile, sample: Sample, out: Estimates, segment: int) -> None:
    under, over = tracker.sums
    out.values[tracker.level, tracker.position, segment] = means.expectile(
        sample.window, sample.size, tracker.tau, under, over
    )


@measure.register
def _truncated_mean(tracker: TruncatedMean, sample: Sample, out: Estimates, segment: int) -> None:
    out.values[tracker.level, tracker.position, segment] = means.truncated_mean(
        sample.window, sample.size, tracker.tau_low, tracker.tau_high, tracker.sums[0]
    )


@measure.register
def _half_widths(tracker: BothHalfWidths, sample: Sample, out: Estimates, segment: int) -> None:
    h1, h2 = half_widths(sample, tracker.cursors, tracker.bandwidth)
    for level in range(len(out.values)):
        if tracker.h1_position != NOT_WANTED:
            out.values[level, tracker.h1_position, segment] = h1
        if tracker.h2_position != NOT_WANTED:
            out.values[level, tracker.h2_position, segment] = h2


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
