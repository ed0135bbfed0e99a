"""``.tail.plot``: work out what each panel shows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import plotting
from ..estimators import formulas
from ..estimators.dispatch import estimate
from ..estimators.options import BandwidthOption, Levels, read_bandwidth, read_level, read_levels
from ..estimators.plan import BAND, MEASURES, FloatArray, Plan, Segments
from ..tables.series import each_series
from ..tables.source import Source

_MOST_STEPS = 4000


class Plots:
    """Plots of a sample. A frame or groups get a panel each, and an array of Axes comes back."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __call__(
        self,
        tau: Levels = plotting.CURVE_LEVELS,
        *,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        ax: Any = None,
    ) -> Any:
        """Draw the modile, quantile and expectile against τ.

        The modile's 95% interval is shaded where there is one, and its edge points are crossed.

        Parameters
        ----------
        tau : list of float, default 0.05, 0.1, ..., 0.95
        bandwidth, numeric_only
            As for ``modile``.
        ax : Axes, or one for each panel, optional

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> pd.Series(np.random.default_rng(0).normal(size=500)).tail.plot().get_xlabel()
        'level τ'
        """
        quantities = (*MEASURES[:3], "ci_lower", "ci_upper", "std_error")
        plan = Plan(quantities, read_levels(tau), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            plotting.draw_curves(ax, _tabulate(values, plan), unit)

        return self._draw(draw, numeric_only, ax)

    def band(
        self,
        tau: float = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        ax: Any = None,
    ) -> Any:
        """Draw the histogram, with the modile's band and the four measures at one level.

        Parameters
        ----------
        tau : float, default 0.5
        bandwidth, numeric_only, ax
            As for ``plot()``.

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> pd.Series([-4, -1, 0, 0.5, 1, 6], name="ret").tail.plot.band(0.25).get_xlabel()
        'ret'
        """
        plan = Plan((*BAND, *MEASURES[1:]), np.array([read_level(tau)]), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            plotting.draw_band(ax, values, _tabulate(values, plan).iloc[0], unit)

        return self._draw(draw, numeric_only, ax)

    def loss(
        self,
        tau: float = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        numeric_only: bool = False,
        ax: Any = None,
    ) -> Any:
        """Draw the 0-1 loss against θ, with the modile at its minimum.

        Parameters
        ----------
        tau : float, default 0.5
        bandwidth, numeric_only, ax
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
        plan = Plan((*BAND, "h1", "h2"), np.array([level]), read_bandwidth(bandwidth))

        def draw(ax: Any, values: FloatArray, unit: str) -> None:
            row = _tabulate(values, plan).iloc[0]
            curve = _loss_curve(np.sort(values), level, row["modile"], row["h1"], row["h2"])
            plotting.draw_loss(ax, *curve, row, unit)

        return self._draw(draw, numeric_only, ax)

    def _draw(self, draw: Callable[..., None], numeric_only: bool, ax: Any) -> Any:
        table, panels = self._source.read(numeric_only), []
        for series in each_series(self._source, table):
            values = table.values[series.column, series.rows]
            if len(values := values[~np.isnan(values)]):
                panels.append((series.title, partial(draw, values=values, unit=series.unit)))
        return plotting.draw_panels(panels, ax)


def _tabulate(values: FloatArray, plan: Plan) -> pd.DataFrame:
    found = estimate(values[None], Segments.whole(len(values)), plan, "numpy")
    table = pd.DataFrame(found.values[0, ..., 0], plan.levels, plan.quantities)
    return table.assign(edge=found.at_edge[0, :, 0])


def _loss_curve(
    ordered: FloatArray, tau: float, modile: float, h1: float, h2: float
) -> tuple[FloatArray, FloatArray]:
    reach = 1.5 * (h1 + h2) or float(np.ptp(ordered)) or 1.0
    thetas = modile + reach * np.linspace(-1, 1, _MOST_STEPS + 1)
    slack = (h1 + h2) * (formulas.BAND_SLACK - 1)
    below = ordered.searchsorted(thetas - h1 - slack, side="left")
    above = len(ordered) - ordered.searchsorted(thetas + h2 + slack, side="right")
    return thetas, formulas.band_loss(tau, below, above) / len(ordered)
