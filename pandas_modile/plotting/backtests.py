"""Outcomes, forecasts and breaches over time."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE_HEIGHT = 0.045  # of the data's range


class Line(NamedTuple):
    name: Hashable
    forecasts: FloatArray
    breached: BoolArray
    expected: float
    zone: str  # in words; empty for none


def draw_backtest(
    ax: "Axes", times: Any, outcomes: FloatArray, lines: Sequence[Line], unit: str, horizon: int
) -> None:
    names = [each.name for each in lines]
    label = "returns" if horizon == 1 else f"sums of {horizon} returns"
    ax.plot(times, outcomes, ".", color=style.DATA_GREY, markersize=2 + (horizon > 1), label=label)
    # A return that breaches several forecasts shows the mark of the one that is breached least.
    by_count = sorted(lines, key=lambda each: -np.count_nonzero(each.breached))
    for each in lines:
        colour, _, marker = style.look(each.name, names)
        ax.plot(
            times[each.breached], outcomes[each.breached], marker, color=colour, markersize=3.5,
            zorder=3 + [other.name for other in by_count].index(each.name) / 100,
            label=f"breach of {style.words(each.name).strip()}",
        )  # fmt: skip
        ax.plot(times, each.forecasts, **style.line(each.name, names, width=1.1))
    # The counts stand over the data but inside the panel, which leaves its title to the user.
    low, high = ax.get_ylim()
    ax.update_datalim([(ax.dataLim.x0, high + _LINE_HEIGHT * len(lines) * (high - low))])
    ax.autoscale_view()
    text = "\n".join(map(_note, lines))
    ax.text(0.01, 0.99, text, transform=ax.transAxes, va="top", fontsize="small")
    ax.set(xlabel=str(times.name), ylabel=unit)


def _note(line: Line) -> str:
    count = np.count_nonzero(line.breached)
    note = f"{style.words(line.name).strip()}: {count:,} breach{'es' * int(count != 1)}"
    note += "" if np.isnan(line.expected) else f" ({line.expected:,.1f} expected)"
    return f"{note}, {line.zone}" if line.zone else note
