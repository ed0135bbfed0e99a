"""Forecast each row, or the next one, from the rows before it. Arrays in, arrays out."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..estimators.dispatch import estimate
from ..estimators.plan import BoolArray, FloatArray, IntArray, Job, Plan, Segments
from ..estimators.weights import effective_sizes
from ..tables.times import Clock
from ..tables.windows import is_duration
from .settings import Model
from .volatility import ewma_volatility


class Forecasts(NamedTuple):
    """Their last axis has a target for each row, or with ``ahead`` one for each run."""

    values: FloatArray  # quantity, level, column, target
    at_edge: BoolArray  # level, column, target
    jumps: FloatArray | None  # column, row: the filtered returns that some forecast rests on
    size: float  # the typical number of observations in a window


def forecast(
    returns: FloatArray,
    runs: Iterable[slice],
    clock: Clock | None,
    model: Model,
    volatility: FloatArray | None,
    plan: Plan,
    *,
    ahead: bool = False,
) -> Forecasts:
    """Forecast every column within every run of rows, in one pass of an engine.

    With ``ahead``, forecast only the row that would follow each run.
    """
    runs = list(runs)
    shape = len(returns), len(runs) if ahead else returns.shape[1]
    # Each series packs its usable observations at the start of its own stretch of `packed`.
    packed = np.full(returns.shape, np.nan)
    starts, ends = np.empty(shape, np.int64), np.empty(shape, np.int64)
    scales, jumps = (np.empty(shape), np.empty(returns.shape)) if model.volatility else (None, None)
    for run, rows in enumerate(runs):
        earlier, oldest = _visible_rows(rows, clock, model)
        # The last of those is for the row that would come next.
        chosen, targets = (slice(-1, None), slice(run, run + 1)) if ahead else (slice(-1), rows)
        for column in range(len(returns)):
            series, origin = returns[column, rows], column * returns.shape[1] + rows.start
            if scales is not None and jumps is not None:
                given = None if volatility is None else volatility[column, rows]
                scale = _scale(series, earlier, model.decay, given)
                scales[column, targets] = scale[chosen]
                series = np.divide(series, scale[:-1], out=jumps[column, rows])
            usable, before = _observations(series)
            packed[column, rows][: len(usable)] = usable
            known = before[earlier][chosen]
            first = before[oldest[chosen]] if model.count is None else (known - model.count).clip(0)
            starts[column, targets], ends[column, targets] = origin + first, origin + known
            if ahead and jumps is not None:
                series[before[1:] <= first] = np.nan

    segments = Segments(starts.reshape(-1), ends.reshape(-1), model.min_count, model.halflife)
    estimates = estimate(Job(packed.reshape(1, -1), None, segments, plan), model.engine)
    values = estimates.values.reshape(len(plan.levels), len(plan.quantities), *shape)
    if scales is not None:
        values *= scales
    at_edge = estimates.at_edge.reshape(len(plan.levels), *shape)
    return Forecasts(values.swapaxes(0, 1), at_edge, jumps, _typical_size(segments))


def _visible_rows(
    rows: slice, clock: Clock | None, model: Model
) -> tuple[IntArray | slice, IntArray]:
    """Return, for each row of a run and one more, how many come before it, and the first to use."""
    oldest = np.zeros(rows.stop - rows.start + 1, np.int64)
    if clock is None:
        return slice(None), oldest
    ticks = np.append(clock.ticks[rows], clock.ticks[rows.stop - 1] + 1)
    if is_duration(model.window):
        times, limits = clock.window_limits(ticks, model.window)
        oldest = times.searchsorted(limits)
    if (ticks[1:] != ticks[:-1]).all():
        return slice(None), oldest
    # Rows that share a timestamp do not see each other.
    return ticks.searchsorted(ticks), oldest


def _observations(series: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the values that are not missing, and how many of them precede each position."""
    present = ~np.isnan(series)
    if present.all():
        return series, np.arange(len(series) + 1)
    before = np.zeros(len(series) + 1, np.int64)
    before[1:] = present
    return series[present], before.cumsum(out=before)


def _scale(
    series: FloatArray, earlier: IntArray | slice, decay: float, given: FloatArray | None
) -> FloatArray:
    """Return the volatility for each row and one more."""
    if given is None:
        observed, before = _observations(series)
        scale = ewma_volatility(observed, decay)[before[earlier]]
    else:
        scale = np.append(given, np.nan)
    # A volatility so small that dividing by it could overflow is no more use than zero.
    return np.where((scale > 1e-150) & (scale < np.inf), scale, np.nan)


def _typical_size(segments: Segments) -> float:
    """Return the harmonic mean, as the bias of a quantile goes with one over the size."""
    some = slice(None, None, len(segments.starts) // 5000 + 1)
    sizes = segments.ends[some] - segments.starts[some]
    sizes = sizes[sizes >= max(segments.min_count, 1)]
    return (
        float(1 / (1 / effective_sizes(sizes, segments.halflife)).mean()) if len(sizes) else np.inf
    )
