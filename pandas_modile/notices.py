"""Warnings that point at the user's own line."""

import inspect
import warnings
from collections.abc import Sequence

_LIBRARIES = ("pandas_modile", "pandas")
_MOST_NAMED = 5


class EdgeWarning(UserWarning):
    """A modile's band touches the extreme of its data, so it no longer responds to ``tau``.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=pm.EdgeWarning):
    ...     pm.modile([-4, -1, 0, 0.5, 1], 0.1, bandwidth=1)
    -4.0
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first frame outside this package, and outside pandas for ``agg(pm.modile)``."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


def listing(names: Sequence[object]) -> str:
    """Join the first few names, so that five hundred tickers still make a readable message."""
    shown = ", ".join(map(str, names[:_MOST_NAMED]))
    return shown if len(names) <= _MOST_NAMED else f"{shown} and {len(names) - _MOST_NAMED} more"
