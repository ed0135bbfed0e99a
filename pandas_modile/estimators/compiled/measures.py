"""Every quantity of a plan, from one sorted window, and what is remembered for the next."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import formulas
from ..plan import Bandwidth, Estimates, FloatArray, Plan
from . import band as banding
from . import sums
from .jit import kernel, rare_kernel
from .smoothing import smoothed_modile
from .widths import CUTS_FOR_WIDTHS, half_widths
from .window import CUT, Window, at, is_under, quantile, weight_between

# The best band at each level. None for a window that cannot search for one, and then Numba
# compiles no search.
Bands: TypeAlias = NDArray[Any] | None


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


class Task(NamedTuple):
    """A plan in the form that compiled code reads, with what each level remembers."""

    slots: Slots
    levels: FloatArray
    span_lows: FloatArray
    span_highs: FloatArray
    has_widths: bool
    bandwidth: Bandwidth
    interpolation: int
    cuts: NDArray[Any]  # those for the half-widths, then one for each quantile
    sums: NDArray[Any]  # two for each expectile, then one for each truncated mean

    @classmethod
    def of(cls, plan: Plan) -> "Task":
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
            np.zeros(CUTS_FOR_WIDTHS * plan.has_widths + levels * (slots.quantile >= 0), CUT),
            np.zeros(levels * sums_per_level, sums.RANGE_SUM),
        )


def unknown_bands(plan: Plan) -> NDArray[Any]:
    return np.zeros(len(plan.levels) * plan.has_band, banding.BEST_BAND)


@rare_kernel
def restart(task: Task, bands: Bands) -> None:
    """Put every cut at the bottom of a new window."""
    for position in range(len(task.cuts)):
        task.cuts[position].rank = task.cuts[position].slot = 0
    for position in range(len(task.sums)):
        task.sums[position].stop.rank = task.sums[position].stop.slot = 0
    forget(task, bands)


@kernel
def forget(task: Task, bands: Bands) -> None:
    for position in range(len(task.sums)):
        sums.empty(task.sums[position])
    if bands is not None:
        for level in range(len(bands)):
            banding.forget(bands[level])


@kernel
def note(
    task: Task, bands: Bands, window: Window, others: int, place: int, value: float, sign: int
) -> None:
    """Follow a value that came (1) or went (-1), beside some others."""
    for position in range(len(task.sums)):
        sums.note(task.sums[position], window, place, value, sign)
    if bands is None:
        for position in range(len(task.cuts)):
            task.cuts[position].rank += sign * is_under(window, task.cuts[position], place)
    else:
        # Such a window reads any rank at once, so its cuts need not follow.
        for level in range(len(bands)):
            banding.note(bands[level], place, others - place, sign)


@kernel
def measure(
    task: Task,
    bands: Bands,
    window: Window,
    count: int,
    column: FloatArray,
    start: int,
    end: int,
    out: Estimates,
    segment: int,
) -> None:
    slots, h1, h2, levels = task.slots, 0.0, 0.0, len(task.levels)
    if task.has_widths:
        h1, h2 = half_widths(window, count, task.cuts, column, start, end, task.bandwidth)
    for level in range(levels):
        tau, found = task.levels[level], out.values[level, :, segment]
        if bands is not None:  # noqa: SIM102 - Numba prunes only a test that stands alone
            if len(bands):
                banding.update(bands[level], window, count, tau, (h1 + h2) * formulas.BAND_SLACK)
                edge = _describe(bands[level], window, count, tau, h1, h2, slots, found)
                out.at_edge[level, segment] = edge
        if slots.h1 >= 0:
            found[slots.h1], found[slots.h2] = h1, h2
        if slots.quantile >= 0:
            cut = task.cuts[np.uint64(len(task.cuts) - levels + level)]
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
