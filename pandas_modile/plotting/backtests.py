"""Outcomes, forecasts and breaches over time."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A line of text takes about this share of a panel's height.
_TEXT_HEIGHT = 0.07


class Line(NamedTuple):
    name: Hashable
    forecasts: FloatArray
    breached: BoolArray
    is_var: bool
    remark: str  # Its verdict in words, or empty if it has none.


class ShadedBand(NamedTuple):
    # The ends are NaN on the days that are not shaded.
    lower: FloatArray
    upper: FloatArray
    missed_below: BoolArray
    missed_above: BoolArray


class Outcomes(NamedTuple):
    times: Any
    values: FloatArray
    unit: str
    horizon: int


def draw_band(ax: "Axes", outcomes: Outcomes, band: ShadedBand, remarks: list[str]) -> None:
    times, values = _draw_outcomes(ax, outcomes), outcomes.values
    for side, missed, marker, colour in (
        ("above", band.missed_above, "^", style.look("quantile").colour),
        ("below", band.missed_below, "v", style.BREACH_RED),
    ):
        # The more misses there are, the smaller their marks, so that they never bury the band.
        size = np.clip(35 / np.sqrt(missed.sum() + 1), 1.5, 4.5)
        look: dict[str, Any] = {"color": colour, "markersize": size, "markeredgewidth": 0.4}
        ax.plot(times[missed], values[missed], marker, label=f"miss {side}", **look)
    _finish(ax, outcomes, remarks)
    # A band can lie far from every outcome, so it is kept from widening the view.
    without_band = ax.dataLim.get_points().copy()
    look = {"color": style.look("smoothed_modile").colour, "alpha": 0.7, "lw": 0, "zorder": 3}
    ax.fill_between(times, band.lower, band.upper, step="mid", label="band", **look)
    ax.dataLim.set_points(without_band)


def draw_limits(ax: "Axes", outcomes: Outcomes, lines: Sequence[Line]) -> None:
    times, names = _draw_outcomes(ax, outcomes), [line.name for line in lines]
    # Only a VaR promises a number of breaches, so the first VaR's stand out most.
    chief = next((line for line in lines if line.is_var), lines[0])
    for line in lines:
        colour, _, marker = style.look(line.name, names)
        ax.plot(
            times[line.breached],
            outcomes.values[line.breached],
            marker,
            color=style.BREACH_RED if line is chief else style.darker(colour),
            markersize=5.5 if line is chief else 3,
            # Marks lie over every line, and those of a seldom breached forecast over the others.
            zorder=5 if line is chief else 4 - line.breached.mean(),
            label=style.breach_label(line.name),
        )
        ax.plot(times, line.forecasts, **style.line(line.name, names, width=1.0))
    _finish(ax, outcomes, [line.remark for line in lines if line.remark])


def _draw_outcomes(ax: "Axes", outcomes: Outcomes) -> Any:
    """Draw them, and return their times in the form that these axes take."""
    times, horizon = outcomes.times, outcomes.horizon
    if ax.xaxis.have_units():
        # pandas may count periods on this axis, and Matplotlib 3.8 would switch it to days.
        times = np.asarray(ax.xaxis.convert_units(times))  # type: ignore[no-untyped-call]
    label, size = ("outcomes", 2) if horizon == 1 else (f"sums of {horizon} outcomes", 3)
    ax.plot(times, outcomes.values, ".", color=style.DATA_GREY, ms=size, label=label)
    return times


def _finish(ax: "Axes", outcomes: Outcomes, remarks: list[str]) -> None:
    """Label the axes, and write the verdicts inside the panel, which leaves its title free."""
    times = outcomes.times
    low, high = ax.get_ylim()
    ax.update_datalim([(ax.dataLim.x0, high + _TEXT_HEIGHT * len(remarks) * (high - low))])
    ax.autoscale_view()
    ax.text(0.01, 0.99, "\n".join(remarks), transform=ax.transAxes, va="top", fontsize="small")
    ax.set(xlabel=str(times.name), ylabel=outcomes.unit)
    ax.yaxis.set_major_formatter(style.amount_label)
    if isinstance(times, pd.DatetimeIndex):
        _use_short_dates(ax, times)


def _use_short_dates(ax: "Axes", times: pd.DatetimeIndex) -> None:
    """Matplotlib's usual labels repeat the whole date at each tick, and run into each other."""
    from matplotlib import dates

    # Where pandas has drawn a series that has a frequency, the axis counts periods, not days.
    if not isinstance(ax.xaxis.get_major_locator(), dates.DateLocator):
        return
    untyped: Any = dates
    # Over a few weeks, ticks on round days of the month would put the 29th next to the 1st.
    spans_weeks = pd.Timedelta(weeks=1) < times[-1] - times[0] < pd.Timedelta(weeks=8)
    locator = untyped.AutoDateLocator(
        times.tz, minticks=3, maxticks=8, interval_multiples=not spans_weeks
    )
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(untyped.ConciseDateFormatter(locator, tz=times.tz))
