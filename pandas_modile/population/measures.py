"""The public measures of a distribution, shaped like those of a Series."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.results import act_on_edges, edge_remedy
from ..estimators.options import (
    SUMMARY_LEVELS,
    BandwidthOption,
    Edge,
    Levels,
    is_number,
    read_bandwidth,
    read_edge,
    read_levels,
    read_measures,
)
from ..estimators.plan import FIXED
from ..notices import brief, listing
from ..plotting.measures import CURVE_LEVELS, CURVE_MEASURES, draw_curves
from ..plotting.panels import Canvas, Panel, draw_panels
from ..tables.request import is_one_level
from . import bands, integrals
from .distribution import Distribution, read_distribution


def modile(
    dist: Any,
    tau: float | Levels = 0.5,
    *,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
) -> Any:
    """Return the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1), or ±inf if none does.

    Parameters
    ----------
    dist : a continuous ``scipy.stats`` distribution
        Frozen, as ``stats.t(4)``, or of the newer kind, as ``stats.Normal()``.
    tau, bandwidth, edge
        As for ``Series.tail.modile``. The rules use the distribution's own quantiles or moments.

    Returns
    -------
    float or Series

    Examples
    --------
    >>> from scipy import stats
    >>> round(pm.population.modile(stats.t(3), 0.05), 4)
    -1.3969
    """
    distribution, levels = read_distribution(dist), read_levels(tau).tolist()
    read_edge(edge)
    found = _bands(distribution, levels, bandwidth)
    modiles = np.array([band.modile for band in found])
    at_edge = np.array([band.edge for band in found])

    def describe() -> str:
        holds_most = any(band.edge and band.below + band.above < 0.5 for band in found)
        remedy = edge_remedy(
            may_be_too_narrow=read_bandwidth(bandwidth).rule == FIXED and not holds_most,
            otherwise="a level nearer 0.5 or a quantile",
        )
        return (
            f"the modile is at the edge for tau={listing(np.array(levels)[at_edge])}: it is "
            "infinite, or its band reaches the end of the support, so it does not respond to tau. "
            f"{remedy}"
        )

    if at_edge.any():
        act_on_edges(edge, [modiles], at_edge, describe)
    return _shaped(modiles.tolist(), tau)


def quantile(dist: Any, tau: float | Levels = 0.5) -> Any:
    """Return a distribution's quantile.

    Parameters
    ----------
    dist, tau
        As for `modile`; a level may also be 0 or 1.

    Returns
    -------
    float or Series

    Examples
    --------
    >>> from scipy import stats
    >>> pm.population.quantile(stats.uniform(0, 4), 0.25)
    1.0
    """
    distribution, levels = read_distribution(dist), read_levels(tau, closed=True)
    # For a mixture, SciPy's search stops at a finite number where the support has no end.
    quantiles = np.where(levels == 0, distribution.lower, distribution.upper)
    if (is_inside := (levels > 0) & (levels < 1)).any():
        quantiles[is_inside] = distribution.ppf(levels[is_inside])
    return _shaped(quantiles.tolist(), tau)


def expectile(dist: Any, tau: float | Levels = 0.5) -> Any:
    """Return a distribution's expectile; NaN if it has no finite mean.

    Parameters
    ----------
    dist, tau
        As for `modile`.

    Returns
    -------
    float or Series

    Examples
    --------
    >>> from scipy import stats
    >>> round(pm.population.expectile(stats.uniform(), 0.1), 6)
    0.25
    """
    return _shaped(integrals.expectiles(read_distribution(dist), list(read_levels(tau))), tau)


def expected_shortfall(dist: Any, tau: float | Levels = 0.05) -> Any:
    """Return the mean of a distribution's tail beyond τ; ±inf if that tail has none.

    Parameters
    ----------
    dist, tau
        As for `modile`. Up to 0.5 the tail is the lower one; above, the upper.

    Returns
    -------
    float or Series

    Examples
    --------
    >>> from scipy import stats
    >>> round(pm.population.expected_shortfall(stats.norm(), 0.025), 4)
    -2.3378
    """
    distribution = read_distribution(dist)
    return _shaped(
        [integrals.expected_shortfall(distribution, level) for level in read_levels(tau)], tau
    )


# The measures that need no band, and so are never at the edge.
_OTHER_MEASURES = {
    "quantile": quantile,
    "expectile": expectile,
    "expected_shortfall": expected_shortfall,
}


def summary(
    dist: Any,
    tau: float | Levels = SUMMARY_LEVELS,
    *,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
) -> pd.DataFrame:
    """Return a distribution's four measures side by side.

    Parameters
    ----------
    dist, tau, bandwidth, edge
        As for `modile`.

    Returns
    -------
    DataFrame
        A row for each level.

    Examples
    --------
    >>> from scipy import stats
    >>> pm.population.summary(stats.norm(), 0.1, bandwidth="paper").round(3)
         modile  quantile  expectile  expected_shortfall
    tau
    0.1  -1.099    -1.282     -0.862              -1.755
    """
    levels = read_levels(tau)
    columns = {"modile": modile(dist, levels, bandwidth=bandwidth, edge=edge)}
    columns |= {name: measure(dist, levels) for name, measure in _OTHER_MEASURES.items()}
    return pd.DataFrame(columns)


def modile_band(
    dist: Any, tau: float | Levels = 0.5, *, bandwidth: BandwidthOption = "robust"
) -> pd.DataFrame:
    """Return a distribution's modile with its band.

    Parameters
    ----------
    dist, tau, bandwidth
        As for `modile`.

    Returns
    -------
    DataFrame
        The columns of ``Series.tail.modile_band``.

    Examples
    --------
    >>> from scipy import stats
    >>> pm.population.modile_band(stats.norm(), 0.5).round(3)
         modile  lower  upper  below  above  loss   edge
    tau
    0.5     0.0 -1.645  1.645   0.05   0.05  0.05  False
    """
    return pd.DataFrame(
        _bands(read_distribution(dist), read_levels(tau).tolist(), bandwidth), _index(tau)
    )


def within_band(
    dist: Any, tau: float | Levels = 0.5, *, bandwidth: BandwidthOption = "robust"
) -> pd.DataFrame:
    """Describe a distribution given that it falls in its modile's band; NaN if that is infinite.

    Parameters
    ----------
    dist, tau, bandwidth
        As for `modile`.

    Returns
    -------
    DataFrame
        The columns of ``Series.tail.within_band``.

    Examples
    --------
    >>> from scipy import stats
    >>> tilted = pm.population.two_piece(stats.norm(), 0.2)
    >>> pm.population.within_band(tilted, 0.2, bandwidth=2).filter(like="ratio").round(6)
         probability_ratio  gain_loss_ratio
    tau
    0.2                4.0              4.0
    """
    distribution = read_distribution(dist)
    h1, h2 = bands.half_widths(distribution, read_bandwidth(bandwidth))
    rows = []
    for level in read_levels(tau).tolist():
        band = bands.best_band(distribution, level, h1, h2)
        rows.append(bands.band_contents(distribution, level, band.modile, h1, h2))
    return pd.DataFrame(rows, _index(tau))


def std_error(
    dist: Any, tau: float | Levels, n: float, *, bandwidth: BandwidthOption = "robust"
) -> Any:
    """Return the standard error of the modile of n independent draws, by Theorem 2.

    Parameters
    ----------
    dist, tau, bandwidth
        As for `modile`.
    n : int
        The size of the sample.

    Returns
    -------
    float or Series
        NaN where the theorem does not apply: at the edge, at a flat minimum, or where the
        density jumps at an end of the band.

    Examples
    --------
    >>> from scipy import stats
    >>> round(pm.population.std_error(stats.norm(), 0.5, 100_000, bandwidth="paper"), 3)
    0.022
    """
    if not (is_number(n) and 1 <= n < math.inf):
        raise ValueError(f"n must be the size of a sample, 1 or more, not {brief(n)}.")
    distribution, levels = read_distribution(dist), read_levels(tau).tolist()
    pairs = zip(levels, _bands(distribution, levels, bandwidth), strict=True)
    return _shaped([bands.std_error(distribution, level, band, n) for level, band in pairs], tau)


def plot(
    dist: Any,
    tau: Levels = CURVE_LEVELS,
    *,
    measures: str | Sequence[str] = CURVE_MEASURES,
    bandwidth: BandwidthOption = "robust",
    figsize: tuple[float, float] | None = None,
    title: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw a distribution's measures against τ. Infinite ones are left out.

    Parameters
    ----------
    dist, bandwidth
        As for `modile`.
    tau : list of float, default 0.05, 0.1, ..., 0.95
    measures : list of str, default ("modile", "quantile", "expectile")
        Any of those and "expected_shortfall".
    figsize, title, ax
        As for ``Series.tail.plot``.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from scipy import stats
    >>> pm.population.plot(stats.norm(), [0.25, 0.5, 0.75]).get_xlabel()
    'level τ'
    """
    levels, tables = read_levels(tau), {}
    for name in read_measures(measures):
        if name == "modile":
            band = modile_band(dist, levels, bandwidth=bandwidth)
            tables[name] = band.rename(columns={"modile": "estimate"})
        elif name in _OTHER_MEASURES:
            estimates = _OTHER_MEASURES[name](dist, levels)
            tables[name] = estimates.to_frame("estimate").assign(edge=False)
        else:
            raise ValueError(
                f"a distribution has no {name}, which is a measure of samples. Ask for 'modile', "
                f"{', '.join(map(repr, _OTHER_MEASURES))}."
            )
    panel = Panel("", lambda ax: draw_curves(ax, tables, "value"))
    return draw_panels([panel], Canvas(ax, figsize, title))


def _bands(
    distribution: Distribution, levels: list[float], bandwidth: BandwidthOption
) -> list[bands.DistributionBand]:
    h1, h2 = bands.half_widths(distribution, read_bandwidth(bandwidth))
    return [bands.best_band(distribution, level, h1, h2) for level in levels]


def _index(tau: float | Levels) -> "pd.Index[float]":
    return pd.Index(read_levels(tau, closed=True), name="tau")


def _shaped(values: Sequence[float], tau: float | Levels) -> Any:
    """Return a number for one level, and a Series for a list of them."""
    return float(values[0]) if is_one_level(tau) else pd.Series(values, _index(tau), dtype=float)
