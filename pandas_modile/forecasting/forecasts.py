"""The steps of a forecast: filter the returns, find each window, measure it, and scale it back."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pandas.api.types import is_integer

from ..estimators.dispatch import estimate
from ..estimators.formulas import Values, band_misses, saves_little, saving
from ..estimators.measures import MODILES
from ..estimators.plan import (
    FIXED,
    MOST_ROWS,
    Bandwidth,
    BoolArray,
    FloatArray,
    IntArray,
    Job,
    Segments,
)
from ..estimators.ranges import unroll
from ..estimators.weights import age_weights, effective_sizes, without_old_rows
from .band_rules import BandRules
from .history import History, Observations, VisibleRows
from .inputs import Target
from .models import Model
from .volatility import Scales, Volatility

# This many windows are enough to tell their typical size.
_WINDOWS_SAMPLED = 5000
# These quantities are the same in any units, so they are not scaled back.
_UNITLESS = ("loss", "pinned")


class ModelForecasts(NamedTuple):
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


class ScaledWindows:
    """What forecasts measure. Each is the measure of a window of filtered returns, times a scale.

    Anything that changes a forecast belongs in here, where a book's contributions also find it.
    """

    def __init__(
        self, standardised: FloatArray, visible: VisibleRows, scales: FloatArray, model: Model
    ) -> None:
        """``standardised`` holds the returns over their volatilities. It is limited in place."""
        self.model, self.scales = model, scales
        self.outliers = _limit_outliers(standardised, model.volatility)
        self.observations = Observations.of(standardised)
        starts, ends = map(np.ravel, self.observations.within(visible))
        if is_integer(model.window):
            np.maximum(starts, ends - min(model.window, MOST_ROWS), out=starts)
        self.segments = Segments(starts, ends, min(model.min_count, MOST_ROWS), model.halflife)

    def measure(
        self, levels: FloatArray, quantities: tuple[str, ...], half_widths: Values | None = None
    ) -> ModelForecasts:
        """Measure all the windows in one job, and return to the units of the returns.

        ``half_widths`` are in those units, and replace the model's bandwidth.
        """
        segments, plan = self.segments, self.model.plan(quantities, levels)
        if half_widths is not None:
            # A row without a volatility or a width gets no forecast, so any width will do for it.
            width_scales = np.nan_to_num(half_widths / self.scales, nan=1.0).reshape(-1)
            segments = segments._replace(width_scales=width_scales)
            plan = replace(plan, bandwidth=Bandwidth(FIXED, 1.0, 1.0))
        job = Job(self.observations.values[None], None, segments, plan)
        estimates = estimate(job, self.model.engine)
        values = estimates.values.reshape(len(levels), len(quantities), *self.scales.shape)
        for position, name in enumerate(quantities):
            if name not in _UNITLESS:
                values[:, position] *= self.scales
        return ModelForecasts(
            values={name: values[:, position] for position, name in enumerate(quantities)},
            at_edge=estimates.at_edge.reshape(len(levels), *self.scales.shape),
            outliers=self.outliers,
            window_size=_typical_size(segments),
        )


def forecast_rows(
    history: History,
    model: Model,
    target: Target,
    quantities: tuple[str, ...],
    chosen: tuple[IntArray, IntArray] | None = None,
) -> ModelForecasts:
    """Forecast every column and row; or only the pairs of a column and a row that are chosen."""
    volatilities = model.volatility.scales(history).of_rows
    visible, scales = history.visible_to_rows(model.window), volatilities
    if chosen:
        visible, scales = visible.select(*chosen), scales[chosen]
    if target.horizon > 1:
        scales = scales * math.sqrt(target.horizon)
    windows = ScaledWindows(history.returns / volatilities, visible, scales, model)
    if target.band is None:
        return windows.measure(target.levels, quantities)
    earlier = history.visible_to_rows()
    rules = BandRules(history.returns, earlier.select(*chosen) if chosen else earlier, target.band)
    return _place_band(windows, rules, target.levels, quantities)


def forecast_next(
    history: History, model: Model, target: Target, quantities: tuple[str, ...]
) -> ModelForecasts:
    """Forecast the row that would follow each column of each group."""
    windows = _next_windows(history, model, target, model.volatility.scales(history))
    if target.band is None:
        forecasts = windows.measure(target.levels, quantities)
    else:
        band = target.band.of_next_rows(history)
        rules = BandRules(history.returns, history.visible_to_next(), band)
        forecasts = _place_band(windows, rules, target.levels, quantities)
        forecasts.values.update(_around(forecasts.values[quantities[0]], rules, windows))

    # An outlier that has left the window no longer matters.
    before, segments = windows.observations.before, windows.segments
    columns, rows, _ = forecasts.outliers.T
    series = columns * len(history.ends) + history.ends.searchsorted(rows, side="right")
    in_window = before[columns, rows] >= segments.starts[series]
    available = before[:, history.ends] - before[:, history.starts]
    used = (segments.ends - segments.starts).reshape(available.shape)
    return forecasts._replace(
        outliers=forecasts.outliers[in_window], window_counts=(used, available)
    )


def next_window(
    history: History, model: Model, target: Target
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return the rows behind `forecast_next` for a history of one series, with factors and weights.

    The forecast measures ``returns[rows] * factors``. The weights add up to 1.
    """
    volatilities = model.volatility.scales(history)
    windows = _next_windows(history, model, target, volatilities)
    observations, segments = windows.observations, without_old_rows(windows.segments)
    window = slice(segments.starts.item(), segments.ends.item())
    rows = np.flatnonzero(np.diff(observations.before[0]))[window]
    returns, measured = history.returns[0, rows], observations.values[window]
    # A return of 0 does not show its factor. No limit holds it, so that is one over its volatility.
    factors = np.divide(
        measured, returns, out=1 / volatilities.of_rows[0, rows], where=returns != 0
    )
    weights = age_weights(segments.halflife, len(rows))[::-1]
    return rows, factors * windows.scales.item(), weights / weights.sum()


def _next_windows(
    history: History, model: Model, target: Target, volatilities: Scales
) -> ScaledWindows:
    visible = history.visible_to_next(model.window)
    scales = volatilities.of_next * math.sqrt(target.horizon)
    return ScaledWindows(history.returns / volatilities.of_rows, visible, scales, model)


def _limit_outliers(standardised: FloatArray, volatility: Volatility) -> IntArray:
    """Hold the values within the volatility's limit, and return where the outliers are."""
    outliers = np.flatnonzero(volatility.find_outliers(standardised))
    is_absurd = np.ones(len(outliers), np.bool_)
    if volatility.limit < math.inf:
        is_absurd = np.abs(standardised.take(outliers)) > volatility.outlier_size
        standardised.clip(-volatility.limit, volatility.limit, out=standardised)
    locations = np.column_stack([*np.unravel_index(outliers, standardised.shape), is_absurd])
    return locations.astype(np.int64)


def _place_band(
    windows: ScaledWindows, rules: BandRules, levels: FloatArray, quantities: tuple[str, ...]
) -> ModelForecasts:
    """Measure each window with the band's width, so that its modiles are centres for that band.

    Such a band is at the edge if even the best place for it saves little on its own window.
    """
    forecasts = windows.measure(levels, (*quantities, "loss"), rules.width_to_measure / 2)
    has_no_band = np.isnan(windows.scales + rules.band.width)
    for name in quantities:
        values = forecasts.values[name]
        values[:, has_no_band] = np.nan
        if name in MODILES:
            for level, tau in enumerate(levels):
                values[level] = rules.centres(values[level], tau)
    savings = saving(levels, forecasts.values["loss"].T).T
    return forecasts._replace(at_edge=saves_little(savings) & ~has_no_band)


def _around(centres: FloatArray, rules: BandRules, windows: ScaledWindows) -> dict[str, FloatArray]:
    """Return the ends of each next row's band, and the shares of its window that would miss it."""
    segments, shape = without_old_rows(windows.segments), windows.scales.shape
    members, lengths = unroll(segments.starts, segments.ends)
    series = np.arange(len(lengths)).repeat(lengths)
    outcomes = windows.observations.values[members] * windows.scales.take(series)
    band, ticks = rules.band, rules.ticks.take(series)
    outcomes = np.where(np.isnan(ticks), outcomes, np.rint(outcomes / ticks) * ticks)
    ages = segments.ends[series] - 1 - members
    weights = age_weights(segments.halflife, int(lengths.max(initial=0)))[ages]
    weights /= np.bincount(series, weights)[series]
    own_h1, own_h2 = band.h1.take(series), band.h2.take(series)

    below, above = shares = np.empty((2, *centres.shape))
    for level, of_level in enumerate(centres):
        for side, missed in enumerate(
            band_misses(outcomes - of_level.take(series), own_h1, own_h2)
        ):
            shares[side, level] = np.bincount(series, weights * missed, len(lengths)).reshape(shape)
    shares[:, np.isnan(centres)] = np.nan
    lower, upper = rules.without_rounding(np.array([centres - band.h1, centres + band.h2]))
    return {"lower": lower, "upper": upper, "below": below, "above": above}


def _typical_size(windows: Segments) -> float:
    """Return the harmonic mean, since the bias of a quantile goes with one over the size."""
    sampled = slice(None, None, len(windows.starts) // _WINDOWS_SAMPLED + 1)
    sizes = windows.ends[sampled] - windows.starts[sampled]
    sizes = sizes[sizes >= max(windows.min_count, 1)]
    if not len(sizes):
        return math.inf
    return float(1 / (1 / effective_sizes(sizes, windows.halflife)).mean())
