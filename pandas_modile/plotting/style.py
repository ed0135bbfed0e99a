"""One look for each measure, in every plot."""

from collections.abc import Hashable, Sequence
from typing import Any

# Okabe and Ito's colours, each with its own dashes and marker, so that hue never stands alone.
_STYLES: dict[Hashable, tuple[str, Any, str]] = {
    "modile": ("#D55E00", "-", "o"),
    "smoothed_modile": ("#E69F00", (0, (5, 1)), "p"),
    "quantile": ("#0072B2", "--", "s"),
    "expectile": ("#009E73", "-.", "^"),
    "expected_shortfall": ("#CC79A7", ":", "D"),
}
_OWN_STYLES = (
    ("#000000", "-", "x"),
    ("#56B4E9", "-.", "+"),
    ("#882255", "--", "v"),
    ("#999933", ":", "*"),
)
DATA_GREY = "#B0B0B0"


def look(name: Hashable, names: Sequence[Hashable] = ()) -> tuple[str, Any, str]:
    """Return a colour, dashes and a marker. A user's forecast is told by its place in ``names``."""
    if name in _STYLES:
        return _STYLES[name]
    return _OWN_STYLES[
        [each for each in names if each not in _STYLES].index(name) % len(_OWN_STYLES)
    ]


def words(name: Hashable) -> str:
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    text = str(name).replace("_", " ") if name in _STYLES else str(name)
    return f" {text}" if text.startswith("_") else text


def line(
    name: Hashable, names: Sequence[Hashable] = (), *, edge: bool = False, width: float = 1.6
) -> dict[str, Any]:
    colour, dashes, _ = look(name, names)
    label = words(name) + " (at the edge)" * bool(edge)
    return {"color": colour, "linestyle": dashes, "linewidth": width, "label": label}
