"""Check what a backtest is given: the order of time, the window, and the user's own series."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer, is_list_like

from ..estimators.options import read_choice, read_level
from ..estimators.plan import MEASURES, FloatArray
from ..notices import warn
from ..tables import times as clocks
from ..tables.columns import Labels, Table, looks_like_date, read_table, show
from ..tables.order import guess_dates, warn_of_pooled_series
from ..tables.source import Source
from ..tables.times import Clock
from ..tables.windows import is_duration
from .forecasts import History

DEFAULT_DECAY = 0.94
_DEFAULT_MIN_PERIODS = 100


def read_time(source: Source, window: object) -> Clock | None:
    """Return the rows' times, which must ascend; None where row order is all there is."""
    times = clocks.find_times(source)
    levels = times.levels if isinstance(times, pd.MultiIndex) else [times]
    if clocks.is_temporal(times.dtype) or is_duration(window):
        clock = clocks.read_clock(source, times)
    elif len(times) and (
        not any(level.dtype.kind in "iuf" for level in levels)
        or (len(levels) > 1 and any(map(_holds_dates, levels)))
    ):
        raise ValueError(
            f"a backtest must know the order of time, but {clocks.name_times(source)} holds "
            f"labels such as {show(times[0])}. If they are dates: {clocks.TO_DATETIME} "
            "If not, name the dates with on=."
        )
    elif source.on is not None or guess_dates(times) is not None:
        if times.hasnans:
            raise ValueError(f"{clocks.name_times(source)} has missing times; drop those rows.")
        clock = Clock(source.in_group_order(times.factorize(sort=True)[0]), times)
    else:
        _refuse_unused_dates(source)
        return None
    if len(back := clocks.steps_back(source, clock.ticks)):
        raise ValueError(
            f"{clocks.describe_step_back(source, times, back[0])}, so a backtest would look into "
            f"the future. {clocks.sorting_remedy(source)}"
        )
    warn_of_pooled_series(source, times)
    return clock


def read_history(window: Any, min_periods: Any, clock: Clock | None) -> History:
    if min_periods is not None and not (is_integer(min_periods) and min_periods >= 0):
        raise ValueError(f"min_periods must be a count of observations, not {min_periods!r}.")
    if is_integer(window) and window > 0:
        if min_periods is not None and min_periods > window:
            raise ValueError(f"min_periods {min_periods} must be <= window {window}.")
        return History(int(window), None, int(window if min_periods is None else min_periods))
    if window is not None and not is_duration(window):
        raise ValueError(
            "window must be a positive count, a duration such as '365D', or None for all "
            f"earlier rows, not {window!r}."
        )
    span = None if window is None or clock is None else clock.span(window)
    return History(None, span, int(_DEFAULT_MIN_PERIODS if min_periods is None else min_periods))


def read_measures(measures: Any) -> tuple[str, ...]:
    names = measures if is_list_like(measures) else [measures]
    return tuple(dict.fromkeys(read_choice(name, "each measure", MEASURES) for name in names))


def read_volatility(
    volatility: Any, decay: float, source: Source, table: Table
) -> FloatArray | float | None:
    """Return a volatility for each return, or the decay of an EWMA filter, or None."""
    decay = read_level(decay, "decay")
    if decay != DEFAULT_DECAY and not isinstance(volatility, str):
        warn(f"decay={decay:g} has no effect without volatility='ewma'.")
    if volatility is None:
        return None
    if isinstance(volatility, str):
        read_choice(volatility, "volatility, unless it is a Series,", ["ewma"])
        return decay
    values = _aligned(volatility, "volatility", source, table)
    if (values < 0).any():
        column, row = np.argwhere(values < 0)[0]
        raise ValueError(
            f"volatility is {values[column, row]:g} at "
            f"{show(source.in_group_order(table.labels)[row])}. Give standard deviations, in the "
            "returns' units, with NaN where there is none."
        )
    return values


def read_rivals(against: Any, tau: float, source: Source, table: Table) -> dict[str, FloatArray]:
    if against is None:
        return {}
    if not isinstance(against, Mapping):
        raise TypeError("against must name each forecast, as in against={'my_var': series}.")
    rivals = {}
    for name, forecasts in against.items():
        if name in MEASURES:
            raise ValueError(f"against may not reuse the name {name!r}; try 'my_{name}'.")
        place = f"against[{name!r}]"
        rivals[name] = _aligned(forecasts, place, source, table)
        if table.values.size:
            _warn_of_unlikely_forecasts(rivals[name], place, tau, table.values)
    return rivals


def _warn_of_unlikely_forecasts(
    forecasts: FloatArray, place: str, tau: float, returns: FloatArray
) -> None:
    if np.isnan(forecasts).all():
        warn(f"{place} holds no values, so no day is scored for any measure.")
    elif tau < 0.5 and not (forecasts < 0).any() and (returns < 0).mean() > 2 * tau:
        warn(
            f"{place} is never negative, as if it gave VaR as a positive loss. "
            "Forecasts are read in the data's own sign, so it probably needs a minus."
        )
    elif tau > 0.5 and not (forecasts > 0).any() and (returns > 0).mean() > 2 * (1 - tau):
        warn(
            f"{place} is never positive, but tau={tau:g} tests the upper tail. "
            f"For a {100 * tau:g}% VaR of returns, use tau={1 - tau:g}."
        )


def _aligned(given: Any, place: str, source: Source, table: Table) -> FloatArray:
    """Match a Series or a frame to the returns by label. Labels that it lacks are missing."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{place} must be a Series or DataFrame on the returns' index, not "
            f"{type(given).__name__}: pd.Series(values, index=returns.index)."
        )
    if isinstance(given, pd.DataFrame):
        given = _matching_columns(given, place, table)
    values = read_table(given, place=place).values
    if not given.index.equals(table.labels):
        rows = _matching_rows(given.index, place, table.labels)
        values = np.where(rows >= 0, values[:, rows], np.nan)
    # A copy, so that the result stays as it is when the user's data changes.
    return np.broadcast_to(source.in_group_order(values).copy(), table.values.shape)


def _matching_columns(given: pd.DataFrame, place: str, table: Table) -> pd.DataFrame:
    if table.columns is None:
        if given.shape[1] == 1:
            return given
    elif given.columns.equals(table.columns):
        return given
    elif given.columns.is_unique and set(table.columns) <= set(given.columns):
        return given.loc[:, table.columns]
    raise ValueError(f"{place} must be a Series, or have a column for each column of returns.")


def _matching_rows(index: Labels, place: str, labels: Labels) -> Any:
    # One value may serve all the rows of a date. But row numbers that were reset would match the
    # wrong rows, and being one row out is enough to leak the future.
    ambiguous = not index.is_unique or not (labels.is_unique or clocks.is_temporal(labels.dtype))
    if ambiguous or index.equals(pd.RangeIndex(len(index))):
        raise ValueError(
            f"{place} cannot be aligned with the returns: index labels repeat, or may have been "
            "reset. Give it exactly the returns' index, in the same order; if its labels are "
            "right, .reindex(returns.index) does that."
        )
    rows = index.get_indexer(labels) if index.nlevels == labels.nlevels else np.full(1, -1)
    if not (rows >= 0).any():
        raise ValueError(
            f"{place} shares no index label with the returns. Give it their index, with the same "
            "type and time zone."
        )
    return rows


def _holds_dates(values: Any) -> bool:
    if clocks.is_temporal(values.dtype):
        return bool(values.dtype.kind != "m")
    if values.dtype.kind in "fb":
        return False
    dated = any(isinstance(item, date) or looks_like_date(item) for item in values.array[:5])
    return dated or guess_dates(pd.Index(values)) is not None


def _refuse_unused_dates(source: Source) -> None:
    if isinstance(source.whole, pd.DataFrame):
        for name, column in source.whole.items():
            if _holds_dates(column):
                usable = clocks.is_temporal(column.dtype) or column.dtype.kind in "iu"
                convert = "" if usable else f"{clocks.TO_DATETIME} "
                raise ValueError(
                    f"column {show(name)} holds dates, but the backtest was not told to order by "
                    f"them. {convert}Pass on={name!r}, or make it the index."
                )
