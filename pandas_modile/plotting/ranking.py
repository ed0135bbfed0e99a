"""Charts with a sorted row for each of many series, or for each of a book's assets."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray
from ..tables.table import label_in_words
from . import style
from .panels import Canvas, Panel, Shape, draw_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More names than this cannot be read down one axis, so only some are then written.
_MOST_NAMES = 80
_FAULT_MARKERS = "^vsoD"

_MOST_ROWS = 12
_BAR_HEIGHT = 0.38


def shape(series: int, shared: str | None = None) -> Shape:
    height = 1.6 + 0.17 * min(series, _MOST_NAMES)
    return Shape(width=4.4, height=height, across=3, shared=shared)


def draw_ranking(ax: "Axes", tables: Mapping[str, pd.DataFrame], unit: str) -> None:
    """Draw each measure's ``estimate``, interval and ``edge``, sorted by the first measure."""
    first = next(iter(tables.values()))
    heights = _rank(ax, first["estimate"])
    for position, (name, table) in enumerate(tables.items()):
        rows = heights + 0.6 * ((position + 0.5) / len(tables) - 0.5)
        if table["ci_lower"].notna().any():
            ends = table["ci_lower"], table["ci_upper"]
            ax.hlines(rows, *ends, color=style.look(name)[0], linewidth=1, alpha=0.6)
        _dots(ax, table["estimate"], rows, name, list(tables))
        if (edge := table["edge"].to_numpy(bool)).any():
            ax.plot(table["estimate"][edge], rows[edge], "kx", label="modile at the edge")
    ax.plot([], [], color="#555555", linewidth=1, label="95% interval")
    ax.set(xlabel=unit)


def draw_rates(
    ax: "Axes",
    rates: Mapping[Hashable, FloatArray],
    sort_by: "pd.Series[float]",
    passing: FloatArray | None,
    promised: float,
) -> None:
    """Draw each series' breach rates, over any range of the rates that would pass."""
    heights = _rank(ax, sort_by)
    if passing is not None:
        low, high = passing
        label = "neither too many nor too\nfew breaches (Kupiec, 5%)"
        ax.barh(heights, high - low, 1, low, color=style.DATA_GREY, alpha=0.35, lw=0, label=label)
        ax.axvline(promised, color="#555555", linewidth=1, label="promised rate")
    for name, values in rates.items():
        _dots(ax, values, heights, name, list(rates))
    _label_percentages(ax, "breach rate")


def draw_savings(
    ax: "Axes",
    name: Hashable,
    savings: FloatArray,
    sort_by: "pd.Series[float]",
    faults: Mapping[str, BoolArray],
) -> None:
    """Draw each series' saving, with a red mark around it for each fault that the series has."""
    heights = _rank(ax, sort_by)
    _dots(ax, savings, heights, name, [name])
    look: dict[str, Any] = {"color": style.BREACH_RED, "markersize": 9, "fillstyle": "none"}
    for (words, holds), marker in zip(faults.items(), cycle(_FAULT_MARKERS)):
        if holds.any():
            ax.plot(savings[holds], heights[holds], marker, label=words, **look)
    _label_percentages(ax, "saving")


def _label_percentages(ax: "Axes", label: str) -> None:
    ax.use_sticky_edges = False
    ax.xaxis.set_major_formatter(lambda rate, _: f"{100 * rate:.3g}%")
    ax.set(xlabel=label)


def _rank(ax: "Axes", values: "pd.Series[float]") -> Any:
    """Name the rows, lowest value at the top, and return the height of each series."""
    order = np.argsort(values.to_numpy(), kind="stable")
    named = np.unique(np.linspace(0, len(order) - 1, _MOST_NAMES).round().astype(int))
    ax.set_yticks(named, values.index[order[named]], fontsize="small", parse_math=False)
    label = "series" if len(named) == len(order) else f"series ({len(named)} of {len(order)} named)"
    ax.set(ylim=(len(order) - 0.5, -0.5), ylabel=label)
    return order.argsort()


def _dots(ax: "Axes", values: Any, rows: Any, name: Hashable, names: Sequence[Hashable]) -> None:
    colour, _, marker = style.look(name, names)
    size = 4 if len(rows) <= _MOST_NAMES else 2
    ax.plot(values, rows, marker, color=colour, markersize=size, label=style.words(name))


def plot_contributions(
    table: pd.DataFrame, measure: str, canvas: Canvas, default_title: str
) -> Any:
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
    panel = Panel("", partial(_draw_contributions, rows=rows, measure=measure))
    shape = Shape(width=5.5, height=1.4 + 0.3 * len(rows), across=1, shared=None)
    return draw_panels([panel], canvas, shape, default_title=default_title)


def _draw_contributions(ax: "Axes", rows: pd.DataFrame, measure: str) -> None:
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
