"""Forecast each row from the rows before it. Arrays in, arrays out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..estimators.dispatch import estimate
from ..estimators.plan import BoolArray, FloatArray, IntArray, Plan, Segments
from ..tables.windows import shift_ticks


@dataclass(frozen=True)
class History:
    """Which earlier rows a forecast uses. With neither a count nor a span, all of them."""

    count: int | None
    span: int | None  # in ticks of the clock
    min_count: int


class Forecasts(NamedTuple):
    values: FloatArray  # quantity, column, row
    at_edge: BoolArray  # column, row


def forecast(
    returns: FloatArray,
    runs: Iterable[slice],
    ticks: IntArray | None,
    history: History,
    volatility: FloatArray | float | None,
    plan: Plan,
    engine: str,
) -> Forecasts:
    """Forecast every column within every run of rows, in one pass of an engine.

    ``volatility`` is one for each return, or the decay of an EWMA filter, or None for no filter.
    """
    # Each series packs its usable observations at the start of its own stretch of `packed`.
    packed = np.full(returns.shape, np.nan)
    starts, ends = np.empty(returns.shape, np.int64), np.empty(returns.shape, np.int64)
    scales = None if volatility is None else np.empty(returns.shape)
    for rows in runs:
        earlier, oldest = _visible_rows(rows, ticks, history.span)
        for column in range(len(returns)):
            series, origin = returns[column, rows], column * returns.shape[1] + rows.start
            if scales is not None and volatility is not None:
                scales[column, rows] = _scale(series, earlier, volatility, (column, rows))
                series = series / scales[column, rows]
            usable, before = _observations(series)
            packed[column, rows][: len(usable)] = usable
            known = before[earlier]
            first = before[oldest] if history.count is None else (known - history.count).clip(0)
            starts[column, rows], ends[column, rows] = origin + first, origin + known

    segments = Segments(starts.reshape(-1), ends.reshape(-1), history.min_count)
    estimates = estimate(packed.reshape(1, -1), segments, plan, engine)
    values = estimates.values.reshape(len(plan.quantities), *returns.shape)
    if scales is not None:
        values *= scales
    return Forecasts(values, estimates.at_edge.reshape(returns.shape))


def _visible_rows(
    rows: slice, ticks: IntArray | None, span: int | None
) -> tuple[IntArray | slice, IntArray | int]:
    """Return how many rows of the run come before each row, and the first that it may use."""
    if ticks is None:
        return slice(0, rows.stop - rows.start), 0
    times = ticks[rows]
    oldest = 0 if span is None else times.searchsorted(shift_ticks(times, -span))
    if (times[1:] != times[:-1]).all():
        return slice(0, len(times)), oldest
    # Rows that share a timestamp do not see each other.
    return times.searchsorted(times), oldest


def _observations(series: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the values that are not missing, and how many of them precede each position."""
    present = ~np.isnan(series)
    before = np.zeros(len(series) + 1, np.int64)
    before[1:] = present
    return series[present], before.cumsum(out=before)


def _scale(
    series: FloatArray,
    earlier: IntArray | slice,
    volatility: FloatArray | float,
    place: tuple[int, slice],
) -> FloatArray:
    if isinstance(volatility, np.ndarray):
        scale = volatility[place]
    else:
        from .volatility import ewma_volatility  # scipy.signal is slow to import

        observed, before = _observations(series)
        scale = ewma_volatility(observed, volatility)[before[earlier]]
    # A volatility so small that dividing by it could overflow is no more use than zero.
    return np.where((scale > 1e-150) & (scale < np.inf), scale, np.nan)
