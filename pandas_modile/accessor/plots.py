"""``.tail.plot``: work out what each panel shows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.naming import Subject
from ..cautions.values import warn_of_missing_value_codes
from ..estimators import formulas, jackknife
from ..estimators.dispatch import estimate
from ..estimators.measures import DEFAULT_MEASURES, MEASURES
from ..estimators.options import (
    BandwidthOption,
    Levels,
    read_bandwidth,
    read_level,
    read_levels,
    read_measures,
)
from ..estimators.plan import BAND, INTERVAL, FloatArray, Job, Plan, Segments
from ..plotting import measures as drawing
from ..plotting import panels, ranking
from ..plotting.panels import Canvas, Panel
from ..tables.source import Source
from ..tables.table import OneSeries
from .guesses import guided

# The loss is drawn at this many points, over this many band widths on each side of the modile.
_LOSS_POINTS = 4001
_LOSS_WIDTHS = 1.5
# A ranking has a panel for each level, and no more than this many fit side by side.
_MOST_RANKED_LEVELS = 3


class Plots:
    """Plots of a sample. Each column and group gets a panel; over 12 are ranked instead."""

    def __init__(self, source: Source) -> None:
        self._source = source

    @guided
    def __call__(
        self,
        tau: float | Levels = drawing.CURVE_LEVELS,
        *,
        measures: str | Sequence[str] = drawing.CURVE_MEASURES,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw measures against τ, with 95% intervals. A cross marks a modile at the edge.

        More than 12 series are ranked instead, with a panel for each level. If there are more than
        three levels, only the first is ranked.

        Parameters
        ----------
        tau : list of float, default 0.05, 0.1, ..., 0.95
        measures : list of str, default ("modile", "quantile", "expectile")
            As for ``summary``. Intervals are those of ``modile_interval`` and ``interval``.
        bandwidth, numeric_only
            As for ``modile``.
        figsize : (float, float), optional
            In inches.
        title : str, optional
        ax : Axes, or one for each panel, optional

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> pd.Series(np.random.default_rng(0).normal(size=500)).tail.plot().get_xlabel()
        'level τ'
        """
        plan = Plan(read_measures(measures), read_levels(tau), bandwidth=read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            drawing.draw_curves(ax, _with_intervals(values, plan), unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.UPRIGHT)

    @guided
    def band(
        self,
        tau: float = 0.5,
        *,
        measures: str | Sequence[str] = DEFAULT_MEASURES,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the histogram, with the modile's band and the measures at one level.

        Parameters
        ----------
        tau : float, default 0.5
        measures : list of str
            As for ``summary``.
        bandwidth, numeric_only, figsize, title, ax
            As for ``plot()``.

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> pd.Series([-4, -1, 0, 0.5, 1, 6], name="ret").tail.plot.band(0.25).get_xlabel()
        'ret'
        """
        plan = Plan(
            read_measures(measures),
            np.array([read_level(tau)]),
            bandwidth=read_bandwidth(bandwidth),
        )

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            row = _band_and(plan.quantities, values, plan)
            drawing.draw_band(ax, values, row, plan.quantities, unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.SIDEWAYS)

    @guided
    def loss(
        self,
        tau: float = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the 0-1 loss against θ, with the modile at its minimum.

        Parameters
        ----------
        tau : float, default 0.5
        bandwidth, numeric_only, figsize, title, ax
            As for ``plot()``.

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> pd.Series([-4, -1, 0, 0.5, 1, 6], name="ret").tail.plot.loss(0.25).get_xlabel()
        'θ (ret)'
        """
        level = read_level(tau)
        plan = Plan(("modile",), np.array([level]), bandwidth=read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            row = _band_and(("h1", "h2"), values, plan)
            thetas, losses = _loss_curve(values, level, row["modile"], row["h1"], row["h2"])
            drawing.draw_loss(ax, thetas, losses, row, unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.SIDEWAYS)

    def _draw(
        self,
        draw: Callable[..., None],
        plan: Plan,
        numeric_only: bool,
        canvas: Canvas,
        shape: panels.Shape,
    ) -> Any:
        """Draw a panel for each series that has values, or rank them if they are too many."""
        table = self._source.read(numeric_only)
        subject = Subject(table.describe, groups=self._source.groups)
        warn_of_missing_value_codes(table.values, subject)
        samples = []
        for series in table.each_series():
            values = table.values[series.column, series.rows]
            values = values[~np.isnan(values)]
            if len(values):
                samples.append((series, values))
        if panels.too_many(len(samples), canvas):
            return _draw_ranking(samples, plan, canvas)
        charts = [
            Panel(series.title, partial(draw, values=values, unit=series.unit))
            for series, values in samples
        ]
        caption = f"τ = {plan.levels[0]:g}" if len(plan.levels) == 1 else ""
        return panels.draw_panels(charts, canvas, shape, caption)


def _draw_ranking(samples: list[tuple[OneSeries, FloatArray]], plan: Plan, canvas: Canvas) -> Any:
    """Draw a panel for each level, with a line in it for each series."""
    most_levels = _MOST_RANKED_LEVELS if canvas.ax is None else np.size(canvas.ax)
    if len(plan.levels) > most_levels:
        plan = replace(plan, levels=plan.levels[:1])
    by_series = [_with_intervals(values, plan) for _, values in samples]
    titles = [series.title for series, _ in samples]
    units = {series.unit for series, _ in samples}
    unit = units.pop() if len(units) == 1 else "value"
    charts = []
    for level, tau in enumerate(plan.levels):
        tables = {
            name: pd.concat([each[name].iloc[[level]] for each in by_series]).set_axis(titles)
            for name in plan.quantities
        }
        draw = partial(ranking.draw_ranking, tables=tables, unit=unit)
        charts.append(Panel(f"τ = {tau:g}", draw))
    return panels.draw_panels(charts, canvas, ranking.shape(len(samples)))


def _with_intervals(values: FloatArray, plan: Plan) -> dict[str, pd.DataFrame]:
    """Return a table for each measure, with a row for each level."""
    tables = {}
    for name in plan.quantities:
        if name == "modile":
            # The jackknife does not suit the exact modile, which has an interval of its own.
            found = estimate(_job(values, plan, INTERVAL), "numpy")
            columns = ["estimate" if each == "modile" else each for each in INTERVAL]
        else:
            job, settings = _job(values, plan, (name,)), jackknife.Jackknife()
            found = estimate(job, "numpy")
            errors = np.full_like(found.values, np.nan)
            if MEASURES[name].has_interval:
                errors = jackknife.std_errors(found, job, settings.blocks)
            found = jackknife.with_intervals(found, errors, settings)
            columns = list(jackknife.COLUMNS)
        table = pd.DataFrame(found.values.reshape(len(plan.levels), -1), plan.levels, columns)
        tables[name] = table.assign(edge=found.at_edge.reshape(-1))
    return tables


def _band_and(others: Sequence[str], values: FloatArray, plan: Plan) -> "pd.Series[Any]":
    """Return the columns of ``modile_band``, and some other quantities, at the plan's one level."""
    quantities = tuple(dict.fromkeys((*BAND, *others)))
    found = estimate(_job(values, plan, quantities), "numpy")
    return pd.Series([*found.values.flat, found.at_edge.item()], [*quantities, "edge"])


def _job(values: FloatArray, plan: Plan, quantities: tuple[str, ...]) -> Job:
    """Ask for these quantities of one sample, with the plan's levels and bandwidth."""
    plan = replace(plan, quantities=quantities)
    return Job(columns=values[None], weights=None, segments=Segments.whole(len(values)), plan=plan)


def _loss_curve(
    values: FloatArray, tau: float, modile: float, h1: float, h2: float
) -> tuple[FloatArray, FloatArray]:
    """Return points around the modile, and the mean loss at each."""
    ordered, width = np.sort(values), h1 + h2
    # A band of no width gives the picture no scale, so the data's range does, if it has one.
    half_range = _LOSS_WIDTHS * width if width > 0 else (float(np.ptp(ordered)) or 1.0)
    thetas = modile + half_range * np.linspace(-1, 1, _LOSS_POINTS)
    rounding = width * (formulas.BAND_SLACK - 1)
    below = ordered.searchsorted(thetas - h1 - rounding, side="left")
    above = len(ordered) - ordered.searchsorted(thetas + h2 + rounding, side="right")
    return thetas, formulas.band_loss(tau, below, above) / len(ordered)
