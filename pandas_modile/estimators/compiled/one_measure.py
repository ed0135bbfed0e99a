"""Trackers that each work out one quantity at one level, on a ranked window.

Their loops are so short that a pass for each is quicker than one pass for all. They are only a
short cut: a plan with a quantity that has no tracker here goes to `all_measures.py`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..plan import HALF_WIDTHS, Bandwidth, Estimates, Plan
from . import means
from .half_widths import CURSORS_FOR_WIDTHS, half_widths
from .quantities import NOT_WANTED, OutputPositions
from .trackers import Records, Sample, Tracker, measure
from .window import CURSOR, quantile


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
