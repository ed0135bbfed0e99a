"""Draw the measures of one sample or distribution: against τ, on a histogram, or as a loss."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..estimators.measures import MODILES
from ..estimators.plan import FloatArray
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_LEVELS = tuple(level / 20 for level in range(1, 20))
CURVE_MEASURES = ("modile", "quantile", "expectile")
# A few estimates may lie close together by chance, so their range says little about the view.
_FEWEST_TO_LIMIT_THE_VIEW = 10
# A single outlier would squeeze a histogram into one bar, so this share of each tail is not shown.
_SHARE_OUT_OF_VIEW = 0.002
_FEWEST_BINS, _MOST_BINS = 10, 80
# A range that holds fewer floats than this is only rounding, and cannot be cut into equal bins.
_FEWEST_FLOATS = 1000


def draw_curves(ax: "Axes", tables: Mapping[str, pd.DataFrame], unit: str) -> None:
    """Draw each measure against τ.

    A measure's table has a row for each level, with ``estimate`` and ``edge``, and perhaps
    ``ci_lower`` and ``ci_upper``.
    """
    for name, unsorted in tables.items():
        table = unsorted.sort_index().replace([np.inf, -np.inf], np.nan)
        pieces = [table]
        if name == "expected_shortfall":
            # A shortfall changes tails at 0.5, and a line across would suggest values between.
            pieces = [piece for _, piece in table.groupby(table.index > 0.5)]
        for position, piece in enumerate(pieces):
            _draw_curve(ax, name, piece, in_legend=position == 0)
        at_edge = table["estimate"][table["edge"]].dropna()
        if len(at_edge):
            ax.plot(at_edge.index, at_edge, "kx", markersize=9, label="modile at the edge")
    _limit_view(ax, np.concatenate([table["estimate"] for table in tables.values()]))
    ax.set(xlabel="level τ", ylabel=unit)


def _draw_curve(ax: "Axes", name: str, table: pd.DataFrame, *, in_legend: bool) -> None:
    colour, _, marker = style.look(name)
    line = style.line(name)
    if not in_legend:
        line["label"] = None
    ax.plot(table.index, table["estimate"], markersize=4, marker=marker, **line)
    if "ci_lower" not in table or table["ci_lower"].isna().all():
        return
    lower, upper = table["ci_lower"], table["ci_upper"]
    label = f"{style.words(name)}, 95% interval"
    ax.fill_between(table.index, lower, upper, color=colour, alpha=0.18, lw=0, label=label)
    # Shading shows only between two neighbouring levels that both have an interval.
    if not (lower.notna() & lower.shift().notna()).any():
        ax.vlines(table.index, lower, upper, color=colour, alpha=0.4)


def _limit_view(ax: "Axes", estimates: FloatArray) -> None:
    """Keep one huge interval, as near the edge, from flattening the curves."""
    finite = estimates[np.isfinite(estimates)]
    if len(finite) <= _FEWEST_TO_LIMIT_THE_VIEW or np.ptp(finite) == 0:
        return
    margin = np.ptp(finite) / 2
    bottom = max(ax.dataLim.y0, finite.min() - margin)
    top = min(ax.dataLim.y1, finite.max() + margin)
    ax.dataLim.set_points(np.array([(ax.dataLim.x0, bottom), (ax.dataLim.x1, top)]))
    ax.autoscale_view()


def draw_band(
    ax: "Axes", values: FloatArray, row: "pd.Series[Any]", measures: tuple[str, ...], unit: str
) -> None:
    """Draw the histogram. ``row`` has each measure, and the columns of ``modile_band``."""
    low, high = _histogram_range(values, row[[*measures, "lower", "upper"]].to_numpy(float))
    bins = int(np.clip(np.sqrt(len(values)), _FEWEST_BINS, _MOST_BINS))
    ax.hist(values, bins, range=(low, high), color=style.DATA_GREY, label="observations")
    if hidden := np.count_nonzero((values < low) | (values > high)):
        note = f"{hidden:,} out of view"
        ax.text(0.99, 0.98, note, transform=ax.transAxes, ha="right", va="top", fontsize="small")
    colour, _, _ = style.look("modile")
    ax.axvspan(row["lower"], row["upper"], color=colour, alpha=0.12, lw=0, zorder=0, label="band")
    for name in measures:
        ax.axvline(row[name], **style.line(name, edge=row["edge"] and name in MODILES))
    ax.set(xlabel=unit, ylabel="count")


def _histogram_range(values: FloatArray, marks: FloatArray) -> tuple[float, float]:
    """Return a range that shows every mark, and all but the furthest values."""
    levels = [_SHARE_OUT_OF_VIEW, 1 - _SHARE_OUT_OF_VIEW]
    shown = np.append(marks, np.quantile(values, levels, method="nearest"))
    low, high, size = shown.min(), shown.max(), np.abs(shown).max()
    if high - low < _FEWEST_FLOATS * np.spacing(size):
        margin = max(size, 1.0) / 2
        return low - margin, high + margin
    return low, high


def draw_loss(
    ax: "Axes", thetas: FloatArray, losses: FloatArray, row: "pd.Series[Any]", unit: str
) -> None:
    """Draw the loss against θ. ``row`` has the columns of ``modile_band``."""
    colour, _, _ = style.look("modile")
    ax.step(thetas, losses, where="post", color="#333333", linewidth=1.2, label="0-1 loss")
    ax.axvline(row["modile"], **style.line("modile", edge=row["edge"]))
    ax.plot(row["modile"], row["loss"], "o", color=colour)
    ax.set(xlabel=f"θ ({unit})", ylabel="mean loss")
    if row["loss"] > 0:
        # On one side the loss rises so high that a linear scale would flatten the minimum.
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
