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
from ..estimators.options import (
    BandwidthOption,
    Levels,
    read_bandwidth,
    read_level,
    read_levels,
    read_measures,
)
from ..estimators.plan import BAND, INTERVAL, MEASURES, FloatArray, Job, Plan, Segments
from ..plotting import measures as drawing
from ..plotting import panels, ranking
from ..plotting.panels import Canvas, Panel
from ..tables.series import OneSeries, each_series
from ..tables.source import Source

_MOST_STEPS = 4000
_RANKED_LEVELS = 3


class Plots:
    """Plots of a sample. A frame or groups get a panel each, or if over 12, a ranking."""

    def __init__(self, source: Source) -> None:
        self._source = source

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
        """Draw measures against τ, with their 95% intervals, and cross modiles at the edge.

        More than 12 series are ranked instead: at each of up to three levels, or else the first.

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
        plan = Plan(read_measures(measures), read_levels(tau), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            drawing.draw_curves(ax, _with_intervals(values, plan), unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.UPRIGHT)

    def band(
        self,
        tau: float = 0.5,
        *,
        measures: str | Sequence[str] = MEASURES,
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
        plan = Plan(read_measures(measures), np.array([read_level(tau)]), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            row = _one_row(values, plan, *plan.quantities)
            drawing.draw_band(ax, values, row, plan.quantities, unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.SIDEWAYS)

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
        plan = Plan(("modile",), np.array([level]), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            row = _one_row(values, plan, "h1", "h2")
            curve = _loss_curve(np.sort(values), level, row["modile"], row["h1"], row["h2"])
            drawing.draw_loss(ax, *curve, row, unit)

        return self._draw(draw, plan, numeric_only, Canvas(ax, figsize, title), panels.SIDEWAYS)

    def _draw(
        self,
        draw: Callable[..., None],
        plan: Plan,
        numeric_only: bool,
        canvas: Canvas,
        shape: panels.Shape,
    ) -> Any:
        table, samples = self._source.read(numeric_only), []
        warn_of_missing_value_codes(
            table.values, Subject(table.describe, groups=self._source.groups)
        )
        for series in each_series(self._source, table):
            values = table.values[series.column, series.rows]
            if len(values := values[~np.isnan(values)]):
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
    few = len(plan.levels) <= (_RANKED_LEVELS if canvas.ax is None else np.size(canvas.ax))
    plan = replace(plan, levels=plan.levels if few else plan.levels[:1])
    found = [_with_intervals(values, plan) for _, values in samples]
    titles, units = [series.title for series, _ in samples], {series.unit for series, _ in samples}
    unit, charts = units.pop() if len(units) == 1 else "value", []
    for level, tau in enumerate(plan.levels):
        tables = {
            name: pd.concat([each[name].iloc[[level]] for each in found]).set_axis(titles)
            for name in plan.quantities
        }
        charts.append(
            Panel(f"τ = {tau:g}", partial(ranking.draw_ranking, tables=tables, unit=unit))
        )
    return panels.draw_panels(charts, canvas, ranking.shape(len(samples)))


def _with_intervals(values: FloatArray, plan: Plan) -> dict[str, pd.DataFrame]:
    """Return a table for each measure, with a row for each level."""
    columns, whole, tables = values[None], Segments.whole(len(values)), {}
    for name in plan.quantities:
        alone = replace(plan, quantities=INTERVAL if name == "modile" else (name,))
        job = Job(columns, None, whole, alone)
        found = estimate(job, "numpy")
        if name != "modile":
            runs = jackknife.Jackknife()
            errors = jackknife.std_errors(found, job, runs.blocks)
            found = jackknife.with_intervals(found, errors, runs)
        table = pd.DataFrame(found.values[0, ..., 0], plan.levels, jackknife.COLUMNS)
        tables[name] = table.assign(edge=found.at_edge[0, :, 0])
    return tables


def _one_row(values: FloatArray, plan: Plan, *more: str) -> "pd.Series[Any]":
    """Return the band at the plan's one level, and more quantities."""
    plan = replace(plan, quantities=tuple(dict.fromkeys((*BAND, *more))))
    found = estimate(Job(values[None], None, Segments.whole(len(values)), plan), "numpy")
    return pd.Series([*found.values.flat, found.at_edge.item()], [*plan.quantities, "edge"])


def _loss_curve(
    ordered: FloatArray, tau: float, modile: float, h1: float, h2: float
) -> tuple[FloatArray, FloatArray]:
    reach = 1.5 * (h1 + h2) or float(np.ptp(ordered)) or 1.0
    thetas = modile + reach * np.linspace(-1, 1, _MOST_STEPS + 1)
    slack = (h1 + h2) * (formulas.BAND_SLACK - 1)
    below = ordered.searchsorted(thetas - h1 - slack, side="left")
    above = len(ordered) - ordered.searchsorted(thetas + h2 + slack, side="right")
    return thetas, formulas.band_loss(tau, below, above) / len(ordered)
