"""Outcomes, forecasts and breaches over time."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray
from ..notices import plural
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A line of text takes about this share of a panel's height.
_TEXT_HEIGHT = 0.07


class Line(NamedTuple):
    name: Hashable
    forecasts: FloatArray
    breached: BoolArray
    expected: float  # The number of breaches that it promises, or NaN.
    zone: str  # In words, and empty if there is none.


def draw_backtest(
    ax: "Axes", times: Any, outcomes: FloatArray, lines: Sequence[Line], unit: str, horizon: int
) -> None:
    names = [line.name for line in lines]
    label, size = ("outcomes", 2) if horizon == 1 else (f"sums of {horizon} outcomes", 3)
    ax.plot(times, outcomes, ".", color=style.DATA_GREY, markersize=size, label=label)
    for line in lines:
        colour, _, marker = style.look(line.name, names)
        ax.plot(
            times[line.breached],
            outcomes[line.breached],
            marker,
            color=colour,
            markersize=3.5,
            # An outcome that breaches several forecasts shows the mark of the least breached.
            zorder=4 - line.breached.mean(),
            label=style.breach_label(line.name),
        )
        ax.plot(times, line.forecasts, **style.line(line.name, names, width=1.0))

    # The counts stand over the data but inside the panel, which leaves its title to the user.
    low, high = ax.get_ylim()
    ax.update_datalim([(ax.dataLim.x0, high + _TEXT_HEIGHT * len(lines) * (high - low))])
    ax.autoscale_view()
    text = "\n".join(map(_count_in_words, lines))
    ax.text(0.01, 0.99, text, transform=ax.transAxes, va="top", fontsize="small")
    ax.set(xlabel=str(times.name), ylabel=unit)
    ax.yaxis.set_major_formatter(style.amount_label)
    if isinstance(times, pd.DatetimeIndex):
        _use_short_dates(ax, times)


def _use_short_dates(ax: "Axes", times: pd.DatetimeIndex) -> None:
    """Matplotlib's usual labels repeat the whole date at each tick, and run into each other."""
    from matplotlib import dates

    untyped: Any = dates
    # Over a few weeks, ticks on round days of the month would put the 29th next to the 1st.
    spans_weeks = pd.Timedelta(weeks=1) < times[-1] - times[0] < pd.Timedelta(weeks=8)
    locator = untyped.AutoDateLocator(
        times.tz, minticks=3, maxticks=8, interval_multiples=not spans_weeks
    )
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(untyped.ConciseDateFormatter(locator, tz=times.tz))


def _count_in_words(line: Line) -> str:
    count = int(line.breached.sum())
    text = f"{style.words(line.name).strip()}: {count:,} {plural(count, 'breach', 'breaches')}"
    if not np.isnan(line.expected):
        text += f" ({line.expected:,.1f} expected)"
    return f"{text}, {line.zone}" if line.zone else text
