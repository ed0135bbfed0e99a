"""Histories that are too short, too old or too wild to forecast from."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, IntArray
from ..notices import listing, warn
from ..tables.columns import Table, show
from ..tables.dates import is_temporal
from ..tables.source import Source
from ..tables.times import Clock
from .naming import Location, name_rows, name_series

# A series that has been silent for a trading week has probably stopped trading.
_RECENT_DAYS = 5


def warn_of_short_histories(
    source: Source, table: Table, short: BoolArray, min_count: int, needed: int
) -> None:
    """Warn of the series, flagged by column and group, that are too short for any result."""
    if not (locations := flagged_series(source, short)):
        return
    column, start = locations[0]
    starts, ends = source.group_bounds()
    count = np.count_nonzero(~np.isnan(table.values[column, start : ends[starts == start][0]]))
    if count >= needed:
        remedy = "Use a longer window or a lower min_periods, and a volatility above zero."
    else:
        has = "the first has" if len(locations) > 1 else "has"
        remedy = (
            f"It needs {needed} rows with values, and {has} {count}. Use more data, a shorter "
            "window or a lower min_periods; forecasts of your own need no history in "
            ".tail.validate."
        )
    warn(
        f"no window of {name_series(source, table, locations)} reaches min_periods={min_count} "
        f"observations, so there is no result for it. {remedy}"
    )


def warn_of_stale_series(source: Source, table: Table, clock: Clock | None) -> None:
    """Warn of series whose last observation is too old for the next row to be theirs."""
    if not table.values.size:
        return
    starts, ends = source.group_bounds()
    # Most often every series has the very last row, and no dates need working out.
    groups_end_together = clock is None or not np.ptp(clock.ticks[ends - 1])
    if groups_end_together and not np.isnan(table.values[:, ends - 1]).any():
        return
    if clock is None:
        is_recent = np.arange(ends[-1]) >= (ends - _RECENT_DAYS).repeat(ends - starts)
    else:
        is_recent = clock.ticks >= _start_of_recent_days(clock)
    present = ~np.isnan(table.values)
    has_any = np.logical_or.reduceat(present, starts, axis=1)
    has_recent = np.logical_or.reduceat(present & is_recent, starts, axis=1)
    if locations := flagged_series(source, has_any & ~has_recent):
        warn(
            f"{name_series(source, table, locations)} has no observation in the last "
            f"{_RECENT_DAYS} {'days' if clock else 'rows'} of the data, so its forecast rests on "
            "older ones. If it is delisted, leave it out."
        )


def _start_of_recent_days(clock: Clock) -> int:
    """Return the first tick of the last few days that the data has.

    A day may hold many timestamps: the closes of several markets, or a coin's hours.
    """
    ticks = np.sort(pd.unique(clock.ticks))
    days: Any = ticks
    if isinstance(clock.times, pd.TimedeltaIndex):
        days = ticks.view(f"m8[{clock.times.unit}]").astype("m8[D]")
    elif is_temporal(clock.times.dtype):
        local = clock.local_times(ticks)
        days = local.ticks.view(f"M8[{local.unit}]").astype("M8[D]")
    first_day = np.unique(days)[-_RECENT_DAYS:][0]
    if days.dtype.kind == "M":
        # Beside a coin that trades at weekends, a stock is silent for five days at Easter.
        first_day = min(first_day, np.busday_offset(days[-1], 1 - _RECENT_DAYS, roll="backward"))
    return int(ticks[(days >= first_day).argmax()])


def warn_of_outliers(
    source: Source, table: Table, outliers: IntArray, size: float, advice: str
) -> None:
    """Warn of returns, each given by its column and row, that are far beyond their volatility."""
    locations = [(column, row) for column, row in outliers.tolist()]
    warn(
        f"the return of {name_rows(source, table, locations)} is over {size:g} times its "
        f"volatility. {advice}"
    )


def warn_of_late_listings(first_returns: Mapping[Hashable, object]) -> None:
    """Warn of the assets whose late start cuts a book's history short. None is no start at all."""

    def describe(asset: Hashable) -> str:
        if first_returns[asset] is None:
            return f"{show(asset)} has no return on any row"
        return f"{show(asset)} has no return before {show(first_returns[asset])}"

    if first_returns:
        warn(
            f"{listing(list(first_returns), describe)}, so a book that holds it has no scenario on "
            "those rows. Its forecasts rest on a shorter window, or are missing if that is too "
            "short. Fill those rows from a similar asset, as in "
            "returns.fillna({asset: returns[proxy]})."
        )


def flagged_series(source: Source, flagged: BoolArray) -> list[Location]:
    """Return the column and the first row of each series that is flagged by column and group."""
    starts, _ = source.group_bounds()
    return [(column, starts[group]) for group, column in np.argwhere(flagged.T).tolist()]
