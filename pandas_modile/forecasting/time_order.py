"""Read returns in the order of time, and refuse rows from which a forecast could see the future."""

import pandas as pd

from ..cautions import order
from ..tables import times as clocks
from ..tables.columns import Labels, Table, show
from ..tables.dates import holds_dates, is_temporal
from ..tables.source import Source
from ..tables.times import Clock
from .history import History


def read_history(
    source: Source, numeric_only: bool, *, needs_dates: bool, takes_on: bool = True
) -> tuple[Table, History]:
    """Read the returns and their times. ``takes_on`` says whether advice may mention ``on=``."""
    times = clocks.find_times(source)
    clock = _read_time_order(source, times, needs_dates, takes_on)
    if needs_dates:
        order.warn_of_1970(source, times)
    table = source.read(numeric_only)
    if clock is None:
        order.warn_of_descending_dates(source, times, "these forecasts look")
    order.warn_of_pooled_series(source, times)
    return table, History(table.values, *source.group_bounds(), clock)


def _read_time_order(
    source: Source, times: Labels, needs_dates: bool, takes_on: bool
) -> Clock | None:
    """Return the rows' times, which must ascend; or None, if row order is all that there is."""
    if is_temporal(times.dtype) or needs_dates:
        clock = clocks.read_clock(source, times)
    elif _have_no_order(times):
        raise ValueError(
            f"a forecast must know the order of time, but {clocks.name_times(source)} holds "
            f"labels such as {show(clocks.example_of(times))}. "
            f"{_remedy_for_labels(times, takes_on)}"
        )
    elif source.on is not None or holds_dates(times):
        if times.hasnans:
            raise ValueError(f"{clocks.name_times(source)} has missing times; drop those rows.")
        clock = Clock(source.in_group_order(times.factorize(sort=True)[0]), times)
    else:
        _refuse_unused_dates(source, takes_on)
        return None
    if len(back := clocks.steps_back(source, clock.ticks)):
        raise ValueError(
            f"{clocks.describe_step_back(source, times, back[0])}, so a forecast would look into "
            f"the future. {clocks.sorting_remedy(source, times)}"
        )
    return clock


def _have_no_order(labels: Labels) -> bool:
    """Whether the labels are not numbers, or are several levels among which dates are hidden."""
    if not len(labels):
        return False
    levels = labels.levels if isinstance(labels, pd.MultiIndex) else [labels]
    has_numbers = any(level.dtype.kind in "iuf" for level in levels)
    return not has_numbers or (len(levels) > 1 and any(map(holds_dates, levels)))


def _remedy_for_labels(times: Labels, takes_on: bool) -> str:
    if holds_dates(times[-1:]) and not holds_dates(times[:1]):
        return "If the file has more header rows, read it with header=[0, 1] and parse_dates=True."
    if holds_dates(times[-1:]) or holds_dates(times[:1]):
        return clocks.conversion_advice(times)
    if takes_on:
        return (
            "Name the dates with on=. If they are these labels, convert them with pd.to_datetime."
        )
    return "Make the dates the index. If they are these labels, convert them with pd.to_datetime."


def _refuse_unused_dates(source: Source, takes_on: bool) -> None:
    if isinstance(source.whole, pd.Series):
        return
    for name, column in source.whole.items():
        if holds_dates(column):
            remedy = f"Pass on={name!r}, or make it the index."
            if not takes_on:
                remedy = f"Make it the index, with .set_index({name!r})."
            if not (is_temporal(column.dtype) or column.dtype.kind in "iu"):
                remedy = f"{clocks.conversion_advice(pd.Index(column))} {remedy}"
            raise ValueError(
                f"column {show(name)} holds dates, but nothing says to order the rows by them. "
                f"{remedy}"
            )
