"""Draw the plots. Everything that they show is computed elsewhere."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .estimators.plan import MEASURES, FloatArray
from .extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, each with its own dashes and marker, so that hue never stands alone.
_STYLES = {
    "modile": ("#D55E00", "-", "o"),
    "quantile": ("#0072B2", "--", "s"),
    "expectile": ("#009E73", "-.", "^"),
    "expected_shortfall": ("#CC79A7", ":", "D"),
}
_OWN_STYLES = (("#000000", "-"), ("#E69F00", "--"), ("#56B4E9", "-."))
_DATA_GREY = "#B0B0B0"
_MOST_PANELS = 12

CURVE_LEVELS = tuple(level / 20 for level in range(1, 20))

Panel = tuple[str, Callable[["Axes"], None]]  # a title, and what to draw under it


def _check_panel_count(count: int) -> None:
    if not count:
        raise ValueError("there is nothing to plot: no column or group holds a value.")
    if count > _MOST_PANELS:
        raise ValueError(
            f"this would draw {count} panels, and more than {_MOST_PANELS} cannot be read. "
            "Select a few columns or groups first."
        )


def draw_panels(panels: Sequence[Panel], ax: Any, *, wide: bool = False) -> Any:
    """Return the Axes of a single panel, or a flat array with one for each of several."""
    require("matplotlib", "plot")
    if ax is None:
        _check_panel_count(len(panels))
        axes = _new_axes(len(panels), wide)
    else:
        axes = np.ravel(ax)
        if len(axes) != len(panels):
            raise ValueError(
                f"ax holds {len(axes)} Axes for {len(panels)} panels; give one for each column "
                "or group that holds values, or select one first."
            )
    for each, (title, draw) in zip(axes, panels, strict=True):
        draw(each)
        each.set_title(title or each.get_title())
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
        each.set_axisbelow(True)
    return axes[0] if len(axes) == 1 else axes


def draw_curves(ax: "Axes", table: pd.DataFrame, unit: str) -> None:
    """Draw the measures against τ, from their columns, ``edge``, and any interval's ends."""
    table = table.sort_index().replace([np.inf, -np.inf], np.nan)
    colour = _STYLES["modile"][0]
    for measure in MEASURES[:3]:
        ax.plot(
            table.index, table[measure], markersize=4, marker=_STYLES[measure][2], **_line(measure)
        )
    if "ci_lower" in table and table["ci_lower"].notna().any():
        ends = table["ci_lower"], table["ci_upper"]
        ax.fill_between(
            table.index, *ends, color=colour, alpha=0.18, lw=0, label="modile, 95% interval"
        )
    at_edge = table["modile"][table["edge"]].dropna()
    if len(at_edge):
        ax.plot(at_edge.index, at_edge, "kx", markersize=9, label="modile at the edge")
    ax.set(xlabel="level τ", ylabel=unit, xlim=(0, 1))
    ax.legend(fontsize="small")


def draw_band(ax: "Axes", values: FloatArray, row: "pd.Series[Any]", unit: str) -> None:
    """Draw the histogram, with a row of the measures and the band's ends."""
    # A single outlier would squeeze the picture into one bar, so the furthest are left out of view.
    marks = row[[*MEASURES, "lower", "upper"]].to_numpy(float)
    low, high = np.quantile(values, [0.002, 0.998], method="nearest")
    view = min(low, marks.min()), max(high, marks.max())
    hidden = np.count_nonzero((values < view[0]) | (values > view[1]))
    label = f"observations ({hidden:,} out of view)" if hidden else "observations"
    bins = int(np.clip(np.sqrt(len(values)), 10, 80))
    ax.hist(values, bins, range=view, color=_DATA_GREY, label=label)
    colour = _STYLES["modile"][0]
    ax.axvspan(row["lower"], row["upper"], color=colour, alpha=0.12, lw=0, zorder=0, label="band")
    ax.axvline(row["modile"], **_line("modile", edge=row["edge"]))
    for measure in MEASURES[1:]:
        ax.axvline(row[measure], **_line(measure))
    ax.set(xlabel=unit, ylabel="count")
    ax.legend(fontsize="small", title=f"τ = {row.name:g}")


def draw_loss(
    ax: "Axes", thetas: FloatArray, losses: FloatArray, row: "pd.Series[Any]", unit: str
) -> None:
    ax.step(thetas, losses, where="post", color="#333333", linewidth=1.2, label="0-1 loss")
    ax.axvline(row["modile"], **_line("modile", edge=row["edge"]))
    ax.plot(row["modile"], row["loss"], "o", color=_STYLES["modile"][0])
    ax.set(xlabel=f"θ ({unit})", ylabel="mean loss")
    if row["loss"] > 0:
        # The minimum is shallow beside the far side's plateau.
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
    ax.legend(fontsize="small", title=f"τ = {row.name:g}")


def draw_backtest(
    ax: "Axes",
    times: Any,
    returns: FloatArray,
    forecasts: Mapping[str, FloatArray],
    breaches: Iterable[Any],
    labels: tuple[str, str, str],
) -> None:
    """Draw returns and forecasts, with each measure's breaches as a row of ticks underneath."""
    ax.plot(times, returns, ".", color=_DATA_GREY, markersize=2, label="returns")
    own = [name for name in forecasts if name not in _STYLES]
    step = 0.035
    for row, ((name, forecast), breached) in enumerate(
        zip(forecasts.items(), breaches, strict=True)
    ):
        style = _line(name, own)
        style["linewidth"] = 1.1
        ax.plot(times, forecast, **style)
        heights = np.full(np.count_nonzero(breached), step * (len(forecasts) - row - 0.3))
        ax.plot(
            times[breached], heights, "|", color=style["color"], markersize=5,
            markeredgewidth=0.6, transform=ax.get_xaxis_transform(),
        )  # fmt: skip
    ax.plot([], [], "|", color="#555555", label="breaches, by colour")
    bottom, top = ax.get_ylim()
    room = min(step * (len(forecasts) + 0.5), 0.5)
    ax.set_ylim(bottom - (top - bottom) * room / (1 - room), top)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    # Beside the plot, because inside it the legend would hide the largest returns.
    ax.legend(
        title=labels[2].replace(", ", "\n"),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        fontsize="small",
        title_fontsize="small",
        alignment="left",
        frameon=False,
    )


def _line(name: str, own: Sequence[str] = (), *, edge: bool = False) -> dict[str, Any]:
    if name in _STYLES:
        (colour, dashes, _), label = _STYLES[name], name.replace("_", " ")
    else:
        (colour, dashes), label = _OWN_STYLES[own.index(name) % len(_OWN_STYLES)], str(name)
    label += " (at the edge)" if edge else ""
    return {"color": colour, "linestyle": dashes, "linewidth": 1.6, "label": label}


def _new_axes(count: int, wide: bool) -> Any:
    from matplotlib import pyplot

    across = 1 + (count > 4) if wide else math.ceil(count / math.ceil(count / 3))
    down = math.ceil(count / across)
    width, height = (10.5, 4) if wide else (6.4, 4.4) if count == 1 else (4.8, 3.8)
    _, grid = pyplot.subplots(
        down, across, figsize=(width * across, height * down), squeeze=False, layout="constrained"
    )
    for unused in grid.flat[count:]:
        unused.remove()
    return grid.reshape(-1)[:count]
