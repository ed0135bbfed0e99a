"""The loop that carries one sorted buffer from segment to segment."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import formulas
from ..plan import Bandwidth, BoolArray, FloatArray, Plan, Segments
from . import band as bands
from . import sums
from .buffer import Buffer, at, count_upto, quantile, replace, spread
from .jit import kernel
from .smoothing import smoothed_modile

# With this many values to insert before the next result, NumPy sorts them sooner.
_LONG_JUMP = 2**15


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
    bandwidth: Bandwidth
    interpolation: int
    bands: NDArray[Any]
    sums: NDArray[Any]  # two for each expectile, then one for each truncated mean

    @classmethod
    def of(cls, plan: Plan) -> "Task":
        names = (name.replace("expected_shortfall", "truncated_mean") for name in plan.quantities)
        slots = Slots(**{name: slot for slot, name in enumerate(names)})
        sums_per_level = 2 * (slots.expectile >= 0) + (slots.truncated_mean >= 0)
        return cls(
            slots,
            plan.levels,
            *plan.spans(),
            plan.bandwidth,
            plan.interpolation,
            np.zeros(len(plan.levels) * plan.has_band, bands.BEST_BAND),
            np.zeros(len(plan.levels) * sums_per_level, sums.RANGE_SUM),
        )


@kernel
def slide(
    column: FloatArray,
    segments: Segments,
    first: int,
    stop: int,
    buffer: Buffer,
    count: int,
    task: Task,
    values: FloatArray,
    at_edge: BoolArray,
    cancelled: BoolArray,
) -> int:
    """Measure segments from ``first``, whose ``count`` values the buffer already holds.

    Return the first segment left undone: ``stop``, or one that is better sorted afresh.
    """
    spread(buffer)
    _forget(task)
    leaving, entering = segments.starts[first], segments.ends[first]
    for segment in range(first, stop):
        start, end = segments.starts[segment], segments.ends[segment]
        if start < leaving or end < entering or start > entering - (start > leaving):
            # This segment steps back, or shares no row with the last one.
            leaving, entering, count = start, start, 0
            _forget(task)
        if cancelled[0] or max(end - entering, start - leaving) > _LONG_JUMP:
            return segment
        while leaving < start or entering < end:
            old = column[np.uint64(leaving)] if leaving < start else np.nan
            new = column[np.uint64(entering)] if entering < end else np.nan
            count = _exchange(buffer, count, old, new, task)
            leaving, entering = min(leaving + 1, start), min(entering + 1, end)
        if count >= max(segments.min_count, 1):
            _measure(
                buffer, count, column[start:end], task, values[..., segment], at_edge[:, segment]
            )
    return stop


@kernel
def _forget(task: Task) -> None:
    for level in range(len(task.bands)):
        bands.forget(task.bands[level])
    for position in range(len(task.sums)):
        sums.clear(task.sums[position])


@kernel
def _exchange(buffer: Buffer, count: int, old: float, new: float, task: Task) -> int:
    """Take ``old`` out and put ``new`` in, unless they are NaN. Return the new count."""
    leaves, enters = not np.isnan(old), not np.isnan(new)
    if old == new or not (leaves or enters):
        return count
    # Without a partner, a value trades places with the free cell past the last rank.
    hole = count_upto(buffer, count, old) - 1 if leaves else count
    rank = count_upto(buffer, count, new) if enters else count
    rank -= hole < rank
    replace(buffer, hole, rank, new)
    staying = count - leaves
    for position in range(len(task.sums)):
        if leaves:
            sums.note_removal(task.sums[position], hole, old)
        if enters:
            sums.note_insertion(task.sums[position], rank, new)
    lowest = min(hole if leaves else staying, rank if enters else staying)
    highest = max(hole if leaves else 0, rank if enters else 0)
    for level in range(len(task.bands)):
        bands.note_change(task.bands[level], lowest, staying - highest)
    return staying + enters


@kernel
def _measure(
    buffer: Buffer, count: int, window: FloatArray, task: Task, out: FloatArray, at_edge: BoolArray
) -> None:
    slots, h1, h2 = task.slots, 0.0, 0.0
    if len(task.bands):
        h1, h2 = bands.half_widths(buffer, count, window, task.bandwidth)
    for level in range(len(task.levels)):
        tau = task.levels[level]
        if len(task.bands):
            band = task.bands[level]
            bands.update(band, buffer, count, tau, (h1 + h2) * formulas.BAND_SLACK)
            at_edge[level] = _describe(band, buffer, count, tau, h1, h2, slots, out[level])
        if slots.quantile >= 0:
            out[level, slots.quantile] = quantile(buffer, count, tau, task.interpolation)
        if slots.expectile >= 0:
            under, over = task.sums[2 * level], task.sums[2 * level + 1]
            out[level, slots.expectile] = sums.expectile(buffer, count, tau, under, over)
        if slots.truncated_mean >= 0:
            inner = task.sums[len(task.sums) - len(task.levels) + level]
            low, high = task.span_lows[level], task.span_highs[level]
            out[level, slots.truncated_mean] = sums.truncated_mean(buffer, count, low, high, inner)


@kernel
def _describe(
    band: bands.BestBand,
    buffer: Buffer,
    count: int,
    tau: float,
    h1: float,
    h2: float,
    slots: Slots,
    out: FloatArray,
) -> bool:
    """Write what is wanted of a band, and return whether it is at the edge."""
    lowest, highest = at(buffer, band.below), at(buffer, count - 1 - band.above)
    modile = formulas.band_modile(lowest, highest, h1, h2)
    if slots.modile >= 0:
        out[slots.modile] = modile
    if slots.smoothed_modile >= 0:
        out[slots.smoothed_modile] = smoothed_modile(buffer, count, tau, band, modile, band.reach)
    if slots.h1 >= 0:
        out[slots.h1], out[slots.h2] = h1, h2
    if slots.lower >= 0:
        below, above = band.below / count, band.above / count
        out[slots.lower], out[slots.upper] = formulas.band_ends(modile, lowest, highest, h1, h2)
        out[slots.below], out[slots.above] = below, above
        out[slots.loss] = formulas.band_loss(tau, below, above)
    if slots.pinned >= 0:
        out[slots.pinned] = bands.pinned(band, buffer, count, tau)
    varies = at(buffer, 0) < at(buffer, count - 1)
    edge: bool = formulas.at_edge(tau, band.below, band.above, varies)
    return edge
