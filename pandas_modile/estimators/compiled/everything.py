"""The tracker of a whole plan, for a window that is slow to move and quick to read."""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..plan import Bandwidth, Estimates, FloatArray, Plan
from . import band as banding
from . import sums
from .jit import kernel
from .smoothing import smoothed_modile
from .trackers import Records, Sample, measure
from .widths import CUTS_FOR_WIDTHS, half_widths
from .window import CUT, Window, at, quantile, weight_between


class Slots(NamedTuple):
    """Where each quantity goes in the output; -1 if it is not wanted."""

    modile: int = -1
    smoothed_modile: int = -1
    quantile: int = -1
    expectile: int = -1
    truncated_mean: int = -1
    h1: int = -1
    h2: int = -1
    lower: int = -1
    upper: int = -1
    below: int = -1
    above: int = -1
    loss: int = -1
    pinned: int = -1


class Everything(NamedTuple):
    slots: Slots
    levels: FloatArray
    span_lows: FloatArray
    span_highs: FloatArray
    has_widths: bool
    bandwidth: Bandwidth
    interpolation: int
    sums: Records  # two for each expectile, then one for each truncated mean
    bands: Records
    # Such a window reads any rank at once, so these need not follow the values.
    loose_cuts: Records
    cuts: None = None

    @classmethod
    def of(cls, plan: Plan) -> "Everything":
        names = (name.replace("expected_shortfall", "truncated_mean") for name in plan.quantities)
        slots, levels = Slots(**{name: slot for slot, name in enumerate(names)}), len(plan.levels)
        sums_per_level = 2 * (slots.expectile >= 0) + (slots.truncated_mean >= 0)
        return cls(
            slots,
            plan.levels,
            *plan.spans(),
            plan.has_widths,
            plan.bandwidth,
            plan.interpolation,
            np.zeros(levels * sums_per_level, sums.RANGE_SUM),
            np.zeros(levels * plan.has_band, banding.BEST_BAND),
            np.zeros(CUTS_FOR_WIDTHS, CUT),
        )


@measure.register
def _measure(task: Everything, sample: Sample, out: Estimates, segment: int) -> None:
    window, count, _ = sample
    slots, h1, h2, levels = task.slots, 0.0, 0.0, len(task.levels)
    if task.has_widths:
        h1, h2 = half_widths(sample, task.loose_cuts, task.bandwidth)
    for level in range(levels):
        tau, found = task.levels[level], out.values[level, :, segment]
        if len(task.bands):
            band = task.bands[level]
            banding.update(band, window, count, tau, (h1 + h2) * formulas.BAND_SLACK)
            out.at_edge[level, segment] = _describe(band, window, count, tau, h1, h2, slots, found)
        if slots.h1 >= 0:
            found[slots.h1], found[slots.h2] = h1, h2
        if slots.quantile >= 0:
            cut = task.loose_cuts[0]
            found[slots.quantile] = quantile(window, count, cut, tau, task.interpolation)
        if slots.expectile >= 0:
            under, over = task.sums[2 * level], task.sums[2 * level + 1]
            found[slots.expectile] = sums.expectile(window, count, tau, under, over)
        if slots.truncated_mean >= 0:
            inner = task.sums[np.uint64(len(task.sums) - levels + level)]
            low, high = task.span_lows[level], task.span_highs[level]
            found[slots.truncated_mean] = sums.truncated_mean(window, count, low, high, inner)


@kernel
def _describe(
    band: banding.BestBand,
    window: Window,
    count: int,
    tau: float,
    h1: float,
    h2: float,
    slots: Slots,
    found: FloatArray,
) -> bool:
    """Write what is wanted of a band, and return whether it is at the edge."""
    lowest, highest = at(window, band.below), at(window, count - 1 - band.above)
    below, above = banding.weights_outside(band, window, count)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    if slots.modile >= 0:
        found[slots.modile] = modile
    if slots.smoothed_modile >= 0:
        found[slots.smoothed_modile] = smoothed_modile(window, count, tau, band, modile)
    if slots.lower >= 0:
        size = weight_between(window, 0, count)
        found[slots.lower], found[slots.upper] = formulas.band_ends(modile, lowest, highest, h1, h2)
        found[slots.below], found[slots.above] = below / size, above / size
        found[slots.loss] = formulas.band_loss(tau, below / size, above / size)
    if slots.pinned >= 0:
        found[slots.pinned] = banding.pinned(band, window, count, tau)
    edge: bool = formulas.at_edge(tau, below, above, at(window, 0) < at(window, count - 1))
    return edge
