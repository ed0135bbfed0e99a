"""Get a call's arguments to Dask's workers as they were when the call was made.

The user may change a list or a Series before the result is computed. And an offset such as
``CDay(5, holidays=...)`` loses some of its options when it is pickled.
"""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from dask.tokenize import tokenize


def snapshot(argument: Any) -> Any:
    """Return an equal argument that later changes do not reach, and that survives pickling."""
    if isinstance(argument, Mapping):
        return {key: snapshot(value) for key, value in argument.items()}
    if isinstance(argument, pd.Series):
        return argument.copy().set_axis(argument.index.copy(deep=True))
    if isinstance(argument, np.ndarray):
        # An array of two widths would get a warning from any partition that has two groups.
        return argument.tolist()
    if isinstance(argument, list | tuple):
        items = [snapshot(item) for item in argument]
        return items if isinstance(argument, list) else tuple(items)
    if isinstance(argument, set):
        return copy(argument)
    calendar = getattr(argument, "calendar", None)
    if calendar is None:
        return argument
    weekmask = "".join("1" if is_open else "0" for is_open in calendar.weekmask)
    options = {**_options(argument), "weekmask": weekmask, "holidays": list(calendar.holidays)}
    return type(argument)(argument.n, argument.normalize, **options)


def full_token(argument: Any) -> str:
    """Return a hash of a snapshot, from which Dask can name tasks.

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
