"""Get offsets such as ``CDay(5, holidays=...)`` to Dask's workers with all their options.

An offset may also stand in a dict, as the window of a model does.
"""

from collections.abc import Mapping
from typing import Any

from dask.tokenize import tokenize


def picklable(argument: Any) -> Any:
    """Return an equal argument that survives pickling, which drops an offset's ``calendar=``."""
    if isinstance(argument, Mapping):
        return {key: picklable(value) for key, value in argument.items()}
    calendar = getattr(argument, "calendar", None)
    if calendar is None:
        return argument
    weekmask = "".join("1" if is_open else "0" for is_open in calendar.weekmask)
    options = {**_options(argument), "weekmask": weekmask, "holidays": list(calendar.holidays)}
    return type(argument)(argument.n, argument.normalize, **options)


def full_token(argument: Any) -> str:
    """Return a hash of a picklable argument, from which Dask can name tasks.

    Dask reuses the results of tasks that have the same name. Its own hash sees only an offset's
    frequency string, and not its holidays. Nor does it see the order of a dict of models.
    """
    if isinstance(argument, Mapping):
        return tokenize([(key, full_token(value)) for key, value in argument.items()])
    if hasattr(argument, "kwds"):
        return tokenize(argument, argument.normalize, repr(_options(argument)))
    return tokenize(argument)


def _options(offset: Any) -> dict[str, Any]:
    return {name: value for name, value in offset.kwds.items() if name != "calendar"}
