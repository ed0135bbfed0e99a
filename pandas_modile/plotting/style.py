"""One look for each measure, in every plot."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ..estimators.measures import MEASURES


class Look(NamedTuple):
    colour: str
    dashes: Any
    marker: str


# Okabe and Ito's colours, each with its own dashes and marker, so that hue never stands alone.
_MEASURE_LOOKS: dict[Hashable, Look] = {
    "modile": Look("#D55E00", "-", "o"),
    "smoothed_modile": Look("#E69F00", (0, (5, 1)), "p"),
    "quantile": Look("#0072B2", "--", "s"),
    "expectile": Look("#009E73", "-.", "^"),
    "expected_shortfall": Look("#CC79A7", ":", "D"),
}
# This is for a measure that has not been given a look of its own.
_PLAIN_LOOK = Look("#555555", (0, (3, 1, 1, 1)), "X")
# A user's forecasts take these in turn. The three lengths have no common factor, so no pair of a
# colour and a marker comes round again for 72 forecasts.
_USER_COLOURS = (
    "#404040", "#56B4E9", "#882255", "#999933", "#332288", "#44AA99", "#AA4499", "#8C510A",
)  # fmt: skip
_USER_MARKERS = "x+v*<>hP1"
_USER_DASHES = ("-", "-.", "--", ":", (0, (8, 2)))
DATA_GREY, BREACH_RED = "#B0B0B0", "#E4002B"


def look(name: Hashable, names: Sequence[Hashable] = ()) -> Look:
    """Return a measure's look. That of a user's forecast comes from its position in ``names``."""
    if name in MEASURES:
        return _MEASURE_LOOKS.get(name, _PLAIN_LOOK)
    position = [each for each in names if each not in MEASURES].index(name)
    return Look(
        _USER_COLOURS[position % len(_USER_COLOURS)],
        _USER_DASHES[position % len(_USER_DASHES)],
        _USER_MARKERS[position % len(_USER_MARKERS)],
    )


def darker(colour: str) -> str:
    return "#" + "".join(f"{int(0.55 * part):02X}" for part in bytes.fromhex(colour[1:]))


def words(name: Hashable) -> str:
    text = str(name).replace("_", " ") if name in MEASURES else str(name)
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return f" {text}" if text.startswith("_") else text


def breach_label(name: Hashable) -> str:
    """Label the marks of a forecast's breaches. The legend shows them on that forecast's line."""
    return f"breach of {words(name).strip()}"


def line(
    name: Hashable, names: Sequence[Hashable] = (), *, edge: bool = False, width: float = 1.6
) -> dict[str, Any]:
    colour, dashes, _ = look(name, names)
    label = f"{words(name)} (at the edge)" if edge else words(name)
    return {"color": colour, "linestyle": dashes, "linewidth": width, "label": label}


def amount_label(value: float, _position: object) -> str:
    """Write a tick as -500,000, where Matplotlib would put a power of ten beside the axis."""
    return f"{value:,.12g}".replace("-", "−")
