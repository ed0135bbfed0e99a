"""The measures of one sample or distribution."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_LEVELS = tuple(level / 20 for level in range(1, 20))
CURVE_MEASURES = ("modile", "quantile", "expectile")
_FEWEST_TO_LIMIT = 10


def draw_curves(ax: "Axes", tables: Mapping[str, pd.DataFrame], unit: str) -> None:
    """Draw each measure against τ, from its ``estimate``, ``edge`` and any interval's ends."""
    for name, unsorted in tables.items():
        table = unsorted.sort_index().replace([np.inf, -np.inf], np.nan)
        colour, _, marker = style.look(name)
        # A shortfall changes tails at 0.5, and a line across would suggest values between.
        upper = (table.index > 0.5) & (name == "expected_shortfall")
        for tail, (_, part) in enumerate(table.groupby(upper)):
            line: dict[str, Any] = style.line(name) | ({"label": None} if tail else {})
            ax.plot(part.index, part["estimate"], markersize=4, marker=marker, **line)
            if "ci_lower" in part and part["ci_lower"].notna().any():
                ends = part["ci_lower"], part["ci_upper"]
                label = f"{style.words(name)}, 95% interval"
                ax.fill_between(part.index, *ends, color=colour, alpha=0.18, lw=0, label=label)
                if not (part["ci_lower"].notna() & part["ci_lower"].shift().notna()).any():
                    ax.vlines(part.index, *ends, color=colour, alpha=0.4)  # a lone one has no area
        if len(at_edge := table["estimate"][table["edge"]].dropna()):
            ax.plot(at_edge.index, at_edge, "kx", markersize=9, label="modile at the edge")
    _limit_view(ax, np.concatenate([table["estimate"] for table in tables.values()]))
    ax.set(xlabel="level τ", ylabel=unit)


def _limit_view(ax: "Axes", estimates: FloatArray) -> None:
    """Keep one huge interval, as near the edge, from flattening the curves."""
    finite = estimates[np.isfinite(estimates)]
    if len(finite) > _FEWEST_TO_LIMIT and (spread := np.ptp(finite)):
        corners = [(ax.dataLim.x0, max(ax.dataLim.y0, finite.min() - spread / 2))]
        corners += [(ax.dataLim.x1, min(ax.dataLim.y1, finite.max() + spread / 2))]
        ax.dataLim.set_points(np.array(corners))
        ax.autoscale_view()


def draw_band(
    ax: "Axes", values: FloatArray, row: "pd.Series[Any]", measures: tuple[str, ...], unit: str
) -> None:
    """Draw the histogram, with a row of the measures and the band's ends."""
    # A single outlier would squeeze the picture into one bar, so the furthest are left out of view.
    marks = row[[*measures, "lower", "upper"]].to_numpy(float)
    low, high = np.quantile(values, [0.002, 0.998], method="nearest")
    view = min(low, marks.min()), max(high, marks.max())
    bins = int(np.clip(np.sqrt(len(values)), 10, 80))
    ax.hist(values, bins, range=view, color=style.DATA_GREY, label="observations")
    if hidden := np.count_nonzero((values < view[0]) | (values > view[1])):
        note = f"{hidden:,} out of view"
        ax.text(0.99, 0.98, note, transform=ax.transAxes, ha="right", va="top", fontsize="small")
    colour = style.look("modile")[0]
    ax.axvspan(row["lower"], row["upper"], color=colour, alpha=0.12, lw=0, zorder=0, label="band")
    for name in measures:
        ax.axvline(row[name], **style.line(name, edge=row["edge"] and name.endswith("modile")))
    ax.set(xlabel=unit, ylabel="count")


def draw_loss(
    ax: "Axes", thetas: FloatArray, losses: FloatArray, row: "pd.Series[Any]", unit: str
) -> None:
    ax.step(thetas, losses, where="post", color="#333333", linewidth=1.2, label="0-1 loss")
    ax.axvline(row["modile"], **style.line("modile", edge=row["edge"]))
    ax.plot(row["modile"], row["loss"], "o", color=style.look("modile")[0])
    ax.set(xlabel=f"θ ({unit})", ylabel="mean loss")
    if row["loss"] > 0:
        # The minimum is shallow beside the far side's plateau.
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
