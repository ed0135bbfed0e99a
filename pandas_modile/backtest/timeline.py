"""Find the order of time, and refuse rows from which a forecast could see the future."""

import pandas as pd

from ..tables import times as clocks
from ..tables.columns import Labels, show
from ..tables.dates import holds_dates, is_temporal
from ..tables.source import Source
from ..tables.times import Clock
from ..tables.windows import is_duration


def read_time(source: Source, times: Labels, window: object) -> Clock | None:
    """Return the rows' times, which must ascend; None where row order is all there is."""
    levels = times.levels if isinstance(times, pd.MultiIndex) else [times]
    if is_temporal(times.dtype) or is_duration(window):
        clock = clocks.read_clock(source, times)
    elif len(times) and (
        not any(level.dtype.kind in "iuf" for level in levels)
        or (len(levels) > 1 and any(map(holds_dates, levels)))
    ):
        raise ValueError(
            f"a backtest must know the order of time, but {clocks.name_times(source)} holds "
            f"labels such as {show(times[0])}. {_remedy_for_labels(times)}"
        )
    elif source.on is not None or holds_dates(times):
        if times.hasnans:
            raise ValueError(f"{clocks.name_times(source)} has missing times; drop those rows.")
        clock = Clock(source.in_group_order(times.factorize(sort=True)[0]), times)
    else:
        _refuse_unused_dates(source)
        return None
    if len(back := clocks.steps_back(source, clock.ticks)):
        raise ValueError(
            f"{clocks.describe_step_back(source, times, back[0])}, so a backtest would look into "
            f"the future. {clocks.sorting_remedy(source, times)}"
        )
    return clock


def _remedy_for_labels(times: Labels) -> str:
    if holds_dates(times[-1:]) and not holds_dates(times[:1]):
        return "If the file has more header rows, read it with header=[0, 1] and parse_dates=True."
    return (
        "If they are dates, convert them with pd.to_datetime, or read the file with parse_dates=. "
        "If not, name the dates with on=."
    )


def _refuse_unused_dates(source: Source) -> None:
    if isinstance(source.whole, pd.DataFrame):
        for name, column in source.whole.items():
            if holds_dates(column):
                usable = is_temporal(column.dtype) or column.dtype.kind in "iu"
                convert = "" if usable else f"{clocks.TO_DATETIME} "
                raise ValueError(
                    f"column {show(name)} holds dates, but nothing says to order the rows by "
                    f"them. {convert}Pass on={name!r}, or make it the index."
                )
