"""Warnings that point at the user's own line, and helpers for the wording of messages."""

import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any

# pandas is here because it may stand between the user and this package, as in agg(pm.modile).
_LIBRARIES = ("pandas_modile", "pandas")
# A message names this many things, and counts the rest.
MOST_NAMED = 5
# A message quotes a value only if it takes no more characters than this.
_LONGEST_VALUE = 60


class TailWarning(UserWarning):
    """A result may mislead. Every warning that this package gives is one.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=pm.TailWarning):
    ...     pm.modile([-4, -1, 0, 0.5, 1], 0.1, bandwidth=1)
    -4.0
    """


class EdgeWarning(TailWarning):
    """A modile's band touches the extreme of its data, so it no longer responds to ``tau``.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=pm.EdgeWarning):
    ...     pm.modile([-4, -1, 0, 0.5, 1], 0.1, bandwidth=1)
    -4.0
    """


def warn(message: str, category: type[Warning] = TailWarning) -> None:
    """Warn at the line that made the call: the innermost one outside this package and pandas."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


def listing(items: Any, name: Callable[[Any], str] = str) -> str:
    """Name the first few items, so that five hundred tickers still make a readable message."""
    shown = ", ".join(map(name, items[:MOST_NAMED]))
    return shown if len(items) <= MOST_NAMED else f"{shown} and {len(items) - MOST_NAMED} more"


def plural(count: float, singular: str, plural: str | None = None) -> str:
    """Return the word that goes with a count. Unless it is given, the plural adds an s."""
    if count == 1:
        return singular
    return singular + "s" if plural is None else plural


def brief(value: object) -> str:
    """Write a value for a message. A table, or anything else that is long, is named by its type."""
    text = repr(value)
    is_short = len(text) <= _LONGEST_VALUE and "\n" not in text
    return text if is_short else f"this {type(value).__name__}"


def amount(value: float) -> str:
    """Write a return or a sum of money to four digits, with no exponent: -0.0123 or -588,900."""
    if not math.isfinite(value) or not 1e-9 < abs(value) < 1e18:
        return f"{value:.4g}"
    decimals = 3 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text
