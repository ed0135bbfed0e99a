"""A book's largest contributions, beside their standalone figures."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..tables.series import label_in_words
from . import style
from .panels import Canvas, Panel, Shape, draw_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 12
_BAR_HEIGHT = 0.38


def plot(table: pd.DataFrame, measure: str, canvas: Canvas, default_title: str) -> Any:
    # A group whose long and short amounts cancel is still held, and has a risk of its own.
    is_held = (table["position"] != 0) | (table["standalone"] != 0)
    if is_held.any():
        table = table[is_held]
    largest_first = np.argsort(-table["contribution"].abs().to_numpy(), kind="stable")
    rows = table.iloc[largest_first][["contribution", "standalone"]]
    rows.index = pd.Index([label_in_words(label) for label in rows.index])
    if len(rows) > _MOST_ROWS:
        rest = rows.iloc[_MOST_ROWS - 1 :]
        summed = rest.sum(skipna=False).to_frame(f"the other {len(rest):,}, summed").T
        rows = pd.concat([rows.iloc[: _MOST_ROWS - 1], summed])
    panel = Panel("", partial(_draw, rows=rows, measure=measure))
    shape = Shape(width=5.5, height=1.4 + 0.3 * len(rows), across=1, shared=None)
    return draw_panels([panel], canvas, shape, default_title=default_title)


def _draw(ax: "Axes", rows: pd.DataFrame, measure: str) -> None:
    heights, colour = np.arange(len(rows)), style.look(measure).colour
    for name, offset, fill in (
        ("contribution", -0.5, colour),
        ("standalone", 0.5, style.DATA_GREY),
    ):
        ax.barh(heights + offset * _BAR_HEIGHT, rows[name], _BAR_HEIGHT, color=fill, label=name)
    ax.axvline(0, color="#555555", linewidth=1)
    ax.set_yticks(heights, rows.index, parse_math=False)
    ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter(style.amount_label)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=f"{style.words(measure)}, in the positions' units")
