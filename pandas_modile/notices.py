"""Warnings that point at the user's own line, and helpers for the wording of messages."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

# pandas is here because it may stand between the user and this package, as in agg(pm.modile).
_LIBRARIES = ("pandas_modile", "pandas")
# A message names this many things, and counts the rest.
MOST_NAMED = 5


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
