"""Get offsets such as ``CDay(5, holidays=...)`` to Dask's workers with all their options."""

from typing import Any


def picklable(offset: Any) -> Any:
    """Return an equal offset that survives pickling, which drops one's ``calendar=``."""
    calendar = getattr(offset, "calendar", None)
    if calendar is None:
        return offset
    weekmask = "".join("1" if is_open else "0" for is_open in calendar.weekmask)
    options = {**_options(offset), "weekmask": weekmask, "holidays": list(calendar.holidays)}
    return type(offset)(offset.n, offset.normalize, **options)


def describe_options(offset: Any) -> str:
    """Return the options of a picklable offset, which its frequency string leaves out."""
    if not hasattr(offset, "kwds"):
        return ""
    return repr((offset.normalize, _options(offset)))


def _options(offset: Any) -> dict[str, Any]:
    return {name: value for name, value in offset.kwds.items() if name != "calendar"}
