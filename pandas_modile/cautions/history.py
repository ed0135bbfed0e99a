"""Histories that are too short, too old or too wild to forecast from, or that suit no filter."""

import math
from decimal import ROUND_UP, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.formulas import Values
from ..estimators.jackknife import COUNT_ROUNDING
from ..estimators.plan import MOST_ROWS, BoolArray, FloatArray, IntArray
from ..estimators.tails import as_lower_tail
from ..estimators.weights import effective_sizes
from ..notices import warn
from ..tables.dates import is_temporal
from ..tables.table import Location, Table
from ..tables.times import Clock

# A series that has been silent for a working week has probably ended.
_RECENT_DAYS = 5
# A bad price makes two absurd returns. Among no more moves than this, they set the median size.
_FIRST_MOVES = 4
# A move of this many times a series' median one is about a doubling, for a stock.
_WILD_MOVE = 100

# With fewer moves than this, a series is a stale price with a jump or two, which are named instead.
_FEWEST_MOVES = 10
# In a shorter window, a few zeros could be most of it by chance.
_FEWEST_VALUES = 60
# One crash, or one or two bad prices, says nothing of the kind of data. This many outliers that are
# not neighbours do, if they are also at least this share of the values.
_MANY_OUTLIERS, _SHARE_OF_OUTLIERS = 3, 0.001
# The mean counts only as far as it is beyond this many standard errors.
_MEAN_ERRORS = 3.0
# The drift that a horizon ignores is large if it is over this share of the sum's deviation.
_LARGE_DRIFT = 0.5


def warn_of_short_histories(table: Table, short: BoolArray, min_count: int, needed: int) -> None:
    """Warn of the series, flagged by column and group, that are too short for any result."""
    if not (locations := table.flagged_series(short)):
        return
    column, start = locations[0]
    starts, ends = table.group_bounds()
    count = np.count_nonzero(~np.isnan(table.values[column, start : ends[starts == start][0]]))
    warn(
        f"no window of {table.name_series(locations)} reaches min_periods={min_count} "
        f"observations, so there is no result for it. A series needs {needed} rows with values, "
        f"and {table.name_series(locations[:1])} has {count}. If that is too few, use more data, a "
        "shorter window or a lower min_periods; forecasts of your own need no history in "
        ".tail.validate. If it is enough, lengthen a window that is a span of time, or give any "
        "volatility or band of your own values above zero."
    )


def is_beyond_window(sizes: Values, tail_shares: Values) -> Values:
    """Whether even a window's most extreme value is passed more often than a level allows."""
    return (sizes + 1) * tail_shares < 1 - COUNT_ROUNDING


def warn_of_level_beyond_window(
    names: str, tau: float, *, used: int, available: int, halflife: float
) -> None:
    """Warn of a window that holds ``used`` of a series' ``available`` observations."""
    sign, share = as_lower_tail(tau)
    size, most_by_age = effective_sizes(np.array([used, MOST_ROWS]), halflife)
    remedies = []
    if is_beyond_window(available, share):
        remedies.append("more rows")
    if is_beyond_window(used, share) and used < available:
        remedies.append("a longer window=")
    if is_beyond_window(most_by_age, share) or not remedies:
        remedies.append("a longer halflife=")
    # This is rounded up, so that the level which is quoted gives no warning.
    least_share = float(Context(prec=2, rounding=ROUND_UP).divide(1, Decimal(size + 1)))
    supported = min(least_share, 0.5) if sign > 0 else max(1 - least_share, 0.5)
    warn(
        f"tau={tau:g} is beyond the window of {names}, which counts as {size:,.0f} observations "
        f"and supports levels as far as tau={supported:.10g}. A VaR or an ES further out rests on "
        f"the most extreme observation, and understates the risk. Use that level, or get "
        f"{math.ceil(1 / share - 1 - COUNT_ROUNDING):,} observations into the window, with "
        f"{' and '.join(remedies)}."
    )


def warn_of_stale_series(table: Table, clock: Clock | None) -> None:
    """Warn of series whose last observation is too old for the next row to be theirs."""
    if not table.values.size:
        return
    starts, ends = table.group_bounds()
    # Most often every series has the very last row, and no dates need working out.
    groups_end_together = clock is None or not np.ptp(clock.ticks[ends - 1])
    if groups_end_together and not np.isnan(table.values[:, ends - 1]).any():
        return
    if clock is None:
        is_recent = np.arange(ends[-1]) >= (ends - _RECENT_DAYS).repeat(ends - starts)
    else:
        is_recent = clock.ticks >= _start_of_recent_days(clock)
    present = ~np.isnan(table.values)
    has_any = table.count_by_series(present) > 0
    has_recent = table.count_by_series(present & is_recent) > 0
    if locations := table.flagged_series(has_any & ~has_recent):
        unit = "days" if clock and is_temporal(clock.times.dtype) else "time steps"
        warn(
            f"{table.name_series(locations)} has no observation in the last {_RECENT_DAYS} {unit} "
            "of the data, so its forecast rests on older ones. Bring its data up to date, or leave "
            "it out if it has ended."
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


def warn_of_outliers(table: Table, locations: list[Location], size: str, advice: str) -> None:
    """Warn of values, each given by its column and row, that are far beyond their volatility."""
    warn(f"the value of {table.name_rows(locations)} is over {size}. {advice}")


def warn_of_wild_starts(table: Table, burn_in: int) -> bool:
    """Warn of an absurd return among the first moves after flat prices. Return whether there is.

    A filter limits each return by the moves before it, and these have next to none.
    """
    locations: list[Location] = []
    for column, rows in table.series_rows():
        values = table.values[column, rows]
        if np.count_nonzero(np.abs(values[:burn_in]) > 0) > _FIRST_MOVES:
            continue
        sizes = np.abs(values)
        moves = np.flatnonzero(sizes > 0)
        starts_flat = np.count_nonzero(sizes[~np.isnan(sizes)][:burn_in]) <= _FIRST_MOVES
        if starts_flat and len(moves) > 2 * _FIRST_MOVES:
            first = moves[:_FIRST_MOVES]
            is_wild = sizes[first] > _WILD_MOVE * np.median(sizes[moves])
            locations += [(column, rows.start + row) for row in first[is_wild].tolist()]
    if locations:
        warn(
            f"the value of {table.name_rows(locations)} is over {_WILD_MOVE} times its usual "
            "size. Nearly all the values before it are 0, so a volatility filter cannot limit "
            "its effect, and it can spoil forecasts for good. Start the series after that row."
        )
    return bool(locations)


def defeats_a_filter(series: FloatArray, values: FloatArray, outlier_rows: IntArray) -> bool:
    """Whether some values of a series are mostly 0, or far beyond its volatility as a rule."""
    count, zeros = np.count_nonzero(~np.isnan(values)), np.count_nonzero(values == 0)
    is_mostly_zero = zeros > max(int(count), _FEWEST_VALUES) / 2
    is_suspect = is_mostly_zero or len(outlier_rows)
    if not is_suspect or np.count_nonzero(np.abs(series) > 0) < _FEWEST_MOVES:
        return False
    if is_mostly_zero:
        return True
    # Values that all have one sign are losses or amounts, and a large one is no bad tick.
    has_one_sign = not ((values < 0).any() and (values > 0).any())
    separate = 1 + np.count_nonzero(np.diff(outlier_rows) > 1)
    return bool(has_one_sign or separate >= max(_MANY_OUTLIERS, _SHARE_OF_OUTLIERS * count))


def warn_of_unsuited_filter(names: str) -> None:
    warn(
        f"a volatility filter does not suit {names}: over half of its values are 0, or its values "
        "often pass 25 times their volatility, so its forecasts can be far out. For losses, "
        "or anything else that comes in lumps, use model='historical', window=None. If the zeros "
        "are idle hours, as when a market is closed, drop those rows."
    )


def warn_of_ignored_drift(table: Table, horizon: int) -> None:
    """Warn of series whose mean adds up to much more than the square root of a horizon allows."""

    @np.errstate(over="ignore", invalid="ignore")
    def has_large_mean(values: FloatArray) -> bool:
        if len(values) < 2:
            return False
        deviation = values.std()
        sure_mean = abs(values.mean()) - _MEAN_ERRORS * deviation / math.sqrt(len(values))
        return bool(sure_mean * (math.sqrt(horizon) - 1) > _LARGE_DRIFT * deviation)

    if locations := table.series_where(has_large_mean):
        warn(
            f"the mean of {table.name_series(locations)} is large beside its spread, and "
            f"horizon={horizon} ignores how a mean adds up, so the forecasts are far out. Forecast "
            f"x - x.mean() with this horizon, and add {horizon} * x.mean() to the result. Or, with "
            "a long history, leave out horizon and forecast sums that do not overlap: "
            f"x.rolling({horizon}).sum().iloc[::-{horizon}].iloc[::-1]."
        )
