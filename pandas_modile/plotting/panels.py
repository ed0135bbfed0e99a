"""The figure around the panels: their grid, shared axes, titles and the one legend."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..extras import require
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More panels than this cannot be read in one figure.
_MOST_PANELS = 12
# More wide panels than this go in two columns.
_MOST_STACKED = 4
# If one panel would fill less of a common scale than this, the panels' units probably differ.
_SMALLEST_SHARE_OF_SCALE = 1 / 15


class Canvas(NamedTuple):
    """What the user said about the figure."""

    ax: Any = None
    figsize: tuple[float, float] | None = None
    title: str | None = None


class Shape(NamedTuple):
    """A panel's size in inches, how many go across, and which axis is in the data's units."""

    width: float = 4.8
    height: float = 3.8
    across: int = 3
    shared: str | None = "y"


UPRIGHT = Shape()
SIDEWAYS = Shape(shared="x")
WIDE = Shape(width=9, height=3.2, across=1)


class Panel(NamedTuple):
    title: str
    draw: Callable[["Axes"], None]


def too_many(series: int, canvas: Canvas) -> bool:
    """Whether the series need a ranking, because their panels could not be read."""
    return series > _MOST_PANELS and (canvas.ax is None or np.size(canvas.ax) < series)


def draw_panels(
    panels: Sequence[Panel],
    canvas: Canvas,
    shape: Shape = UPRIGHT,
    caption: str = "",
    *,
    default_title: str | None = None,
    legend_words: Mapping[str, str] | None = None,
) -> Any:
    """Return the Axes of a single panel, or a flat array with one for each of several.

    The caption heads the legend, and ``legend_words`` replace some of its labels. The default title
    is only for a figure that is made here.
    """
    require("matplotlib", "plot")
    if not panels:
        raise ValueError("there is nothing to plot: no column or group holds a value.")
    axes = _new_axes(len(panels), shape, canvas) if canvas.ax is None else np.ravel(canvas.ax)
    if len(axes) != len(panels):
        raise ValueError(
            f"ax holds {len(axes)} Axes for {len(panels)} panels; give one for each column "
            "or group that holds values, or select one first."
        )
    if canvas.ax is not None and canvas.figsize is not None:
        raise ValueError("figsize is for a new figure, and ax is in one already; give only one.")
    for each, panel in zip(axes, panels, strict=True):
        panel.draw(each)
        each.set_title(panel.title or each.get_title())
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
        each.set_axisbelow(True)
    if canvas.ax is None and shape.shared:
        _share(axes, shape.shared)
    texts = _add_legend(axes, caption, legend_words or {})
    if canvas.title is not None and len(axes) > 1:
        texts.append(axes[0].figure.suptitle(canvas.title))
    elif canvas.title is not None:
        axes[0].title.set_text(canvas.title)
    elif default_title and canvas.ax is None:
        if len(axes) > 1:
            texts.append(axes[0].figure.suptitle(default_title))
        else:
            axes[0].set_title(": ".join(filter(None, (default_title, panels[0].title))))
    for each in axes:
        texts += [each.title, each.xaxis.label, each.yaxis.label, *each.texts]
    for text in texts:
        text.set_parse_math(False)  # a ticker such as "$SPX" is no formula
    return axes[0] if len(axes) == 1 else axes


def _new_axes(count: int, shape: Shape, canvas: Canvas) -> Any:
    from matplotlib import pyplot

    most = 2 if shape == WIDE and count > _MOST_STACKED else shape.across
    across = math.ceil(count / math.ceil(count / most))
    down, growth = math.ceil(count / across), 1.2 if count == 1 else 1.0
    size = growth * shape.width * across + 2, growth * shape.height * down
    _, grid = pyplot.subplots(
        down, across, figsize=canvas.figsize or size, squeeze=False, layout="constrained"
    )
    for unused in grid.flat[count:]:
        unused.remove()
    return grid.reshape(-1)[:count]


def _share(axes: Any, axis: str) -> None:
    """Give panels one scale, unless their ranges are so far apart that their units must differ."""
    limits = np.array([getattr(each, f"get_{axis}lim")() for each in axes])
    low, high = limits[:, 0].min(), limits[:, 1].max()
    if len(axes) > 1 and np.ptp(limits, axis=1).min() > _SMALLEST_SHARE_OF_SCALE * (high - low):
        for each in axes[1:]:
            getattr(each, f"share{axis}")(axes[0])
        getattr(axes[0], f"set_{axis}lim")(low, high, auto=None)


def _add_legend(axes: Any, caption: str, words: Mapping[str, str]) -> list[Any]:
    """Put one legend beside the panels, where it hides nothing, and return its texts."""
    entries: dict[str, Any] = {}
    for each in axes:
        handles, labels = each.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    for label in list(entries):
        if label in entries and (breaches := style.breach_label(label)) in entries:
            entries[label] = entries[label], entries.pop(breaches)
    # The legend goes beside the last panel of the top row.
    host = max(axes, key=lambda each: (round(each.get_position().y1, 3), each.get_position().x1))
    legend = host.legend(
        entries.values(), entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
        title="\n".join(textwrap.fill(part, 26) for part in caption.split("\n")) or None,
        fontsize="small", title_fontsize="small", alignment="left",
    )  # fmt: skip
    for text in legend.get_texts():
        text.set_text(words.get(text.get_text(), text.get_text().lstrip()))
    return [legend.get_title(), *legend.get_texts()]
