"""The steps of a forecast: filter the returns, find each window, measure it, and scale it back."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pandas.api.types import is_integer

from ..estimators.dispatch import estimate
from ..estimators.formulas import band_misses
from ..estimators.plan import MOST_ROWS, BoolArray, FloatArray, IntArray, Job, Segments
from ..estimators.ranges import unroll
from ..estimators.saving import saves_little, saving
from ..estimators.weights import age_weights, effective_sizes, without_old_rows
from .history import History, Observations, VisibleRows
from .models import Model
from .request import Target
from .volatility import Scales, Volatility

# This many windows are enough to tell their typical size.
_WINDOWS_SAMPLED = 5000
# These quantities are the same in any units, so they are not scaled back.
_UNITLESS = ("loss", "pinned")


class Forecasts(NamedTuple):
    """Each array has an axis for the levels, and then the axes of what was forecast."""

    values: dict[str, FloatArray]  # By the name of the quantity.
    at_edge: BoolArray
    # A row for each return that is far beyond its volatility: its column, its row, and 1 if it is
    # absurd enough for a warning of its own.
    outliers: IntArray
    # The effective number of observations in a typical window.
    window_size: float
    # For the next row, the observations in each series' window, and all that it could have used.
    window_counts: tuple[IntArray, IntArray] | None = None


class Filtered(NamedTuple):
    """Returns over their volatilities."""

    scales: Scales
    observations: Observations
    outliers: IntArray


class ScaledWindows(NamedTuple):
    """What forecasts measure. Each is the measure of a window of filtered returns, times a scale.

    Anything that changes a forecast belongs in here, where a book's contributions also find it.
    """

    filtered: Filtered
    segments: Segments
    scales: FloatArray


class NextWindow(NamedTuple):
    """One series' next window, by its rows. The forecast measures ``returns[rows] * factors``."""

    rows: IntArray
    factors: FloatArray
    weights: FloatArray  # They add up to 1.


def forecast_rows(
    history: History,
    model: Model,
    target: Target,
    quantities: tuple[str, ...],
    chosen: tuple[IntArray, IntArray] | None = None,
) -> Forecasts:
    """Forecast every column and row; or only the pairs of a column and a row that are chosen."""
    filtered = _filter(history, model.volatility)
    visible, scales, columns = history.visible_to_rows(model.window), filtered.scales.of_rows, None
    if chosen:
        columns, rows = chosen
        visible, scales = VisibleRows(visible.firsts[rows], visible.stops[rows]), scales[chosen]
    windows = _scaled_windows(filtered, visible, scales, model, target, columns)
    if target.band is None:
        return _measure(windows, model, target.levels, quantities)
    return _measure_band(windows, model, target, quantities, target.band.multiples_of_rows)


def forecast_next(
    history: History, model: Model, target: Target, quantities: tuple[str, ...]
) -> Forecasts:
    """Forecast the row that would follow each column of each group."""
    windows = _next_windows(history, model, target)
    if target.band is None:
        forecasts = _measure(windows, model, target.levels, quantities)
    else:
        forecasts = _measure_band(windows, model, target, quantities, target.band.multiples)
        h1, h2 = target.band.half_widths(target.band.multiples)
        forecasts.values.update(_around(forecasts.values[quantities[0]], h1, h2, windows))

    # An outlier that has left the window no longer matters.
    columns, rows, _ = forecasts.outliers.T
    series = columns * len(history.ends) + history.ends.searchsorted(rows, side="right")
    positions = windows.filtered.observations.before[columns, rows]
    in_window = positions >= windows.segments.starts[series]
    before = windows.filtered.observations.before
    available = before[:, history.ends] - before[:, history.starts]
    used = (windows.segments.ends - windows.segments.starts).reshape(available.shape)
    return forecasts._replace(
        outliers=forecasts.outliers[in_window], window_counts=(used, available)
    )


def next_window(history: History, model: Model, target: Target) -> NextWindow:
    """Return the rows behind `forecast_next`, for a history of one series."""
    filtered, segments, scales = _next_windows(history, model, target)
    window = slice(without_old_rows(segments).starts.item(), segments.ends.item())
    rows = np.flatnonzero(np.diff(filtered.observations.before[0]))[window]
    returns, measured = history.returns[0, rows], filtered.observations.values[window]
    # A return of 0 does not show its factor. No limit holds it, so that is one over its volatility.
    factors = np.divide(
        measured, returns, out=1 / filtered.scales.of_rows[0, rows], where=returns != 0
    )
    weights = age_weights(segments.halflife, len(rows))[::-1]
    return NextWindow(rows, factors * scales.item(), weights / weights.sum())


def _next_windows(history: History, model: Model, target: Target) -> ScaledWindows:
    filtered, visible = _filter(history, model.volatility), history.visible_to_next(model.window)
    return _scaled_windows(filtered, visible, filtered.scales.of_next, model, target)


def _filter(history: History, volatility: Volatility) -> Filtered:
    scales = volatility.scales(history)
    standardised = history.returns / scales.of_rows
    outliers = np.flatnonzero(volatility.find_outliers(standardised))
    is_absurd = np.ones(len(outliers), np.bool_)
    if volatility.limit < math.inf:
        is_absurd = np.abs(standardised.take(outliers)) > volatility.outlier_size
        standardised.clip(-volatility.limit, volatility.limit, out=standardised)
    locations = np.column_stack([*np.unravel_index(outliers, standardised.shape), is_absurd])
    return Filtered(scales, Observations.of(standardised), locations.astype(np.int64))


def _scaled_windows(
    filtered: Filtered,
    visible: VisibleRows,
    volatilities: FloatArray,
    model: Model,
    target: Target,
    columns: IntArray | None = None,
) -> ScaledWindows:
    """Find each window among the observations: in every column, or in one column for each."""
    before = filtered.observations.before
    if columns is None:
        starts, ends = (before.take(rows, axis=1).reshape(-1) for rows in visible)
    else:
        starts, ends = (before[columns, rows] for rows in visible)
    if is_integer(model.window):
        np.maximum(starts, ends - min(model.window, MOST_ROWS), out=starts)
    scales = volatilities * math.sqrt(target.horizon) if target.horizon > 1 else volatilities
    return ScaledWindows(
        filtered, Segments(starts, ends, min(model.min_count, MOST_ROWS), model.halflife), scales
    )


def _measure(
    windows: ScaledWindows, model: Model, levels: FloatArray, quantities: tuple[str, ...]
) -> Forecasts:
    """Measure all the windows in one job, and return to the units of the returns."""
    filtered, segments, scales = windows
    job = Job(filtered.observations.values[None], None, segments, model.plan(quantities, levels))
    estimates = estimate(job, model.engine)
    values = estimates.values.reshape(len(levels), len(quantities), *scales.shape)
    for position, name in enumerate(quantities):
        if name not in _UNITLESS:
            values[:, position] *= scales
    return Forecasts(
        values={name: values[:, position] for position, name in enumerate(quantities)},
        at_edge=estimates.at_edge.reshape(len(levels), *scales.shape),
        outliers=filtered.outliers,
        window_size=_typical_size(segments),
    )


def _measure_band(
    windows: ScaledWindows,
    model: Model,
    target: Target,
    quantities: tuple[str, ...],
    multiples: FloatArray,
) -> Forecasts:
    """Measure each window with the half-widths that come to the band's once they are scaled back.

    Such a band is at the edge if even the best place for it saves little on its own window.
    """
    assert target.band is not None
    # A row without a volatility gets no forecast, so any width will do for it.
    width_scales = np.nan_to_num(multiples / windows.scales, nan=1.0).reshape(-1)
    forecasts = _measure(
        windows._replace(segments=windows.segments._replace(width_scales=width_scales)),
        replace(model, bandwidth=target.band.bandwidth),
        target.levels,
        (*quantities, "loss"),
    )
    savings = saving(target.levels, forecasts.values["loss"].T).T
    return forecasts._replace(at_edge=saves_little(savings) & ~np.isnan(windows.scales))


def _around(
    centres: FloatArray, h1: FloatArray, h2: FloatArray, windows: ScaledWindows
) -> dict[str, FloatArray]:
    """Return the ends of each next row's band, and the shares of its window that would miss it."""
    segments, shape = without_old_rows(windows.segments), windows.scales.shape
    members, lengths = unroll(segments.starts, segments.ends)
    series = np.arange(len(lengths)).repeat(lengths)
    outcomes = windows.filtered.observations.values[members] * windows.scales.take(series)
    ages = segments.ends[series] - 1 - members
    weights = age_weights(segments.halflife, int(lengths.max(initial=0)))[ages]
    weights /= np.bincount(series, weights)[series]
    own_h1, own_h2 = (np.broadcast_to(each, shape).take(series) for each in (h1, h2))

    below, above = shares = np.empty((2, *centres.shape))
    for level, of_level in enumerate(centres):
        for side, missed in enumerate(
            band_misses(outcomes - of_level.take(series), own_h1, own_h2)
        ):
            shares[side, level] = np.bincount(series, weights * missed, len(lengths)).reshape(shape)
    shares[:, np.isnan(centres)] = np.nan
    return {"lower": centres - h1, "upper": centres + h2, "below": below, "above": above}


def _typical_size(windows: Segments) -> float:
    """Return the harmonic mean, since the bias of a quantile goes with one over the size."""
    sampled = slice(None, None, len(windows.starts) // _WINDOWS_SAMPLED + 1)
    sizes = windows.ends[sampled] - windows.starts[sampled]
    sizes = sizes[sizes >= max(windows.min_count, 1)]
    if not len(sizes):
        return math.inf
    return float(1 / (1 / effective_sizes(sizes, windows.halflife)).mean())
