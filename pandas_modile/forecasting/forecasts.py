"""The steps of a forecast: filter the returns, find each window, measure it, and scale it back."""

import math
from typing import NamedTuple

import numpy as np
from pandas.api.types import is_integer

from ..estimators.dispatch import estimate
from ..estimators.plan import BoolArray, FloatArray, IntArray, Job, Segments
from ..estimators.weights import age_weights, effective_sizes
from .history import History, Observations, VisibleRows
from .models import Model
from .request import Target
from .volatility.interface import Scales, Volatility

# This many windows are enough to tell their typical size.
_WINDOWS_SAMPLED = 5000


class Forecasts(NamedTuple):
    """Each array has an axis for the levels, and then the axes of what was forecast."""

    values: dict[str, FloatArray]  # By the name of the quantity.
    at_edge: BoolArray
    # The column and the row of each return that is absurdly far beyond its volatility.
    outliers: IntArray
    # The effective number of observations in a typical window.
    window_size: float


class Filtered(NamedTuple):
    """Returns over their volatilities."""

    scales: Scales
    observations: Observations
    outliers: IntArray


class NextWindow(NamedTuple):
    """What one series' next forecast rests on. It measures ``returns[rows] * factors``."""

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
    windows = _windows(filtered, visible, model, columns)
    return _measure(filtered, windows, scales, model, target, quantities)


def forecast_next(
    history: History, model: Model, target: Target, quantities: tuple[str, ...]
) -> Forecasts:
    """Forecast the row that would follow each column of each group."""
    filtered = _filter(history, model.volatility)
    windows = _windows(filtered, history.visible_to_next(model.window), model)
    forecasts = _measure(filtered, windows, filtered.scales.of_next, model, target, quantities)

    # An outlier that has left the window no longer matters.
    columns, rows = filtered.outliers.T
    series = columns * len(history.ends) + history.ends.searchsorted(rows, side="right")
    in_window = filtered.observations.before[columns, rows] >= windows.starts[series]
    return forecasts._replace(outliers=filtered.outliers[in_window])


def next_window(history: History, model: Model, target: Target) -> NextWindow:
    """Return the rows behind `forecast_next`, for a history of one series."""
    filtered = _filter(history, model.volatility)
    (start,) = _windows(filtered, history.visible_to_next(model.window), model).starts
    (returns,), (scales,) = history.returns, filtered.scales.of_rows
    rows = np.flatnonzero(np.diff(filtered.observations.before[0]))
    rows = rows[max(start, len(rows) - model.most_observations) :]
    # A return that the volatility's limit holds back is in effect divided by a larger scale.
    divisors = np.maximum(scales[rows], np.abs(returns[rows]) / model.volatility.limit)
    factors = filtered.scales.of_next.item() * math.sqrt(target.horizon) / divisors
    weights = age_weights(model.halflife, len(rows))[::-1]
    return NextWindow(rows, factors, weights / weights.sum())


def _filter(history: History, volatility: Volatility) -> Filtered:
    scales = volatility.scales(history)
    standardised = history.returns / scales.of_rows
    outliers = np.flatnonzero(volatility.find_outliers(standardised))
    if volatility.limit < math.inf:
        standardised.clip(-volatility.limit, volatility.limit, out=standardised)
    locations = np.column_stack(np.unravel_index(outliers, standardised.shape))
    return Filtered(scales, Observations.of(standardised), locations)


def _windows(
    filtered: Filtered, visible: VisibleRows, model: Model, columns: IntArray | None = None
) -> Segments:
    """Return each window's bounds among the observations: in every column, or in one for each."""
    before = filtered.observations.before
    if columns is None:
        starts, ends = (before.take(rows, axis=1).reshape(-1) for rows in visible)
    else:
        starts, ends = (before[columns, rows] for rows in visible)
    if is_integer(model.window):
        np.maximum(starts, ends - model.window, out=starts)
    return Segments(starts, ends, model.min_count, model.halflife)


def _measure(
    filtered: Filtered,
    windows: Segments,
    scales: FloatArray,
    model: Model,
    target: Target,
    quantities: tuple[str, ...],
) -> Forecasts:
    """Measure all the windows in one job, and return to the units of the returns."""
    plan = model.plan(quantities, target.levels)
    estimates = estimate(Job(filtered.observations.values[None], None, windows, plan), model.engine)
    values = estimates.values.reshape(len(plan.levels), len(quantities), *scales.shape)
    values *= scales
    if target.horizon > 1:
        values *= math.sqrt(target.horizon)
    return Forecasts(
        values={name: values[:, position] for position, name in enumerate(quantities)},
        at_edge=estimates.at_edge.reshape(len(plan.levels), *scales.shape),
        outliers=filtered.outliers,
        window_size=_typical_size(windows),
    )


def _typical_size(windows: Segments) -> float:
    """Return the harmonic mean, since the bias of a quantile goes with one over the size."""
    sampled = slice(None, None, len(windows.starts) // _WINDOWS_SAMPLED + 1)
    sizes = windows.ends[sampled] - windows.starts[sampled]
    sizes = sizes[sizes >= max(windows.min_count, 1)]
    if not len(sizes):
        return math.inf
    return float(1 / (1 / effective_sizes(sizes, windows.halflife)).mean())
