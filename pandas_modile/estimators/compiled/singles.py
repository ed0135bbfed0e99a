"""Trackers of one quantity at one level.

Each compiles to a loop so short that, over a ranked window, a pass for each beats one for all.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..plan import Bandwidth, Estimates, Plan
from . import sums
from .trackers import Records, Sample, Tracker, measure
from .widths import CUTS_FOR_WIDTHS, half_widths
from .window import CUT, quantile


class Quantile(NamedTuple):
    tau: float
    interpolation: int
    cuts: Records
    sums: None = None
    bands: None = None


class Expectile(NamedTuple):
    tau: float
    sums: Records
    cuts: None = None
    bands: None = None


class TruncatedMean(NamedTuple):
    tau_low: float
    tau_high: float
    sums: Records
    cuts: None = None
    bands: None = None


class Widths(NamedTuple):
    bandwidth: Bandwidth
    cuts: Records
    sums: None = None
    bands: None = None


def single_trackers(plan: Plan) -> Iterator[tuple[Tracker, tuple[slice, slice]]]:
    """Yield a tracker for each part of a plan, and the levels and quantities that it fills."""

    def records(count: int, kind: np.dtype[Any]) -> Records:
        return tuple(np.zeros(count, kind))

    for slot, name in enumerate(plan.quantities):
        if name == "h1":
            tracker: Tracker = Widths(plan.bandwidth, records(CUTS_FOR_WIDTHS, CUT))
            yield tracker, (slice(None), slice(slot, slot + 2))
        if name in ("h1", "h2"):
            continue
        for level, (tau, low, high) in enumerate(zip(plan.levels, *plan.spans(), strict=True)):
            if name == "quantile":
                tracker = Quantile(tau, plan.interpolation, records(1, CUT))
            elif name == "expectile":
                tracker = Expectile(tau, records(2, sums.RANGE_SUM))
            else:
                tracker = TruncatedMean(low, high, records(1, sums.RANGE_SUM))
            yield tracker, (slice(level, level + 1), slice(slot, slot + 1))


@measure.register
def _quantile(tracker: Quantile, sample: Sample, out: Estimates, segment: int) -> None:
    out.values[0, 0, segment] = quantile(
        sample.window, sample.size, tracker.cuts[0], tracker.tau, tracker.interpolation
    )


@measure.register
def _expectile(tracker: Expectile, sample: Sample, out: Estimates, segment: int) -> None:
    under, over = tracker.sums
    out.values[0, 0, segment] = sums.expectile(sample.window, sample.size, tracker.tau, under, over)


@measure.register
def _truncated_mean(tracker: TruncatedMean, sample: Sample, out: Estimates, segment: int) -> None:
    out.values[0, 0, segment] = sums.truncated_mean(
        sample.window, sample.size, tracker.tau_low, tracker.tau_high, tracker.sums[0]
    )


@measure.register
def _widths(tracker: Widths, sample: Sample, out: Estimates, segment: int) -> None:
    h1, h2 = half_widths(sample, tracker.cuts, tracker.bandwidth)
    for level in range(len(out.values)):
        out.values[level, 0, segment], out.values[level, 1, segment] = h1, h2
