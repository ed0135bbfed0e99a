"""Warn of a book's data: assets whose returns do not suit it, and positions that seem misdated.

``amounts`` and ``data`` are what the messages call a book's two parts: "shares" and "prices", say.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..notices import amount, listing, warn
from ..tables.columns import Labels, show
from ..tables.dates import are_misread_numbers, calendar_dates, usual_step
from ..tables.table import Table
from ..tables.times import NUMBERS_TO_DATETIME
from .values import warn_of_prices

# Returns on cash follow their last value as prices do. They add up to less than this in a year.
_MOST_INTEREST = 0.2
_SECONDS_IN_A_YEAR = 365 * 24 * 3600
# A level from here up is probably a confidence.
_LEAST_CONFIDENCE = 0.9
_FEWEST_COPIED_BARS = 10
# A split is a whole or half number of new shares for each old one, or the reverse, from this up.
_LEAST_SPLIT = 1.5
# On its day, the market may also move the price: by this share of the split, and at most this far.
_MOST_UNEXPLAINED, _LARGEST_DAY = 0.2, 0.15

_DAY, _WEEK = pd.Timedelta(days=1), pd.Timedelta(weeks=1)
# Positions may be newer than the data by this many of its steps, as today's trades are.
_MOST_STEPS_AHEAD = 5

# The code that fills an asset's missing rows from a similar one, for each kind of data.
_FILL = {
    "returns": "returns.fillna({asset: returns[proxy]})",
    "prices": (
        "prices.fillna({asset: prices[proxy] * (prices[asset] / prices[proxy]).ffill().bfill()})"
    ),
}


def warn_of_prices_as_returns(table: Table, times: Labels) -> None:
    # Without dates, allow that the rows may be months.
    dates, rows_in_a_year = calendar_dates(times), 12.0
    if dates is not None and len(dates) > 1 and dates[-1] > dates[0]:
        rows_in_a_year = (
            (len(dates) - 1) * _SECONDS_IN_A_YEAR / (dates[-1] - dates[0]).total_seconds()
        )

    def is_cash(values: FloatArray) -> bool:
        return bool(np.abs(values).mean() * rows_in_a_year < _MOST_INTEREST)

    remedy = (
        "Give prices with numbers of shares, as in prices.tail.portfolio(shares=...); or give one "
        "row's returns, as from .pct_change(), with amounts of money."
    )
    warn_of_prices(table, remedy, is_exempt=is_cash)


def warn_of_returns_under_minus_one(table: Table) -> None:
    # A column that never gains holds losses, not returns.
    has_gains = np.fmax.reduce(table.values, axis=1, initial=0.0) > 0
    is_under = np.fmin.reduce(table.values, axis=1, initial=0.0) < -1
    if len(assets := np.flatnonzero(is_under & has_gains)):
        row = int(np.nanargmin(table.values[assets[0]]))
        warn(
            f"{listing(assets, table.describe)} has returns under -1, such as "
            f"{amount(table.values[assets[0], row])} at {show(table.labels[row])}: a loss of more "
            "than everything. If they are percentages, divide them by 100, or every figure is 100 "
            "times too large. If a price went negative, give its changes, as from .diff(), with "
            "the units held. If these are already changes in a price or a yield, times units "
            "held, the book is sound."
        )


def warn_of_repeated_times(table: Table, times: Labels, data: str) -> None:
    """Warn of rows that come twice, as from two downloads that overlap."""
    if times.is_unique or (dates := calendar_dates(times)) is None:
        return
    is_repeat = np.asarray(times.duplicated())
    if usual_step(dates) < pd.Timedelta(days=1):
        # Trades may share a second and a price. But not every second row is then such a copy.
        is_repeat[1:] &= ~(np.abs(np.diff(table.values)) > 0).any(axis=0)
        copies = np.flatnonzero(is_repeat)
        runs = np.split(copies, np.flatnonzero(np.diff(copies) != 2) + 1)
        if len(longest := max(runs, key=len)) < _FEWEST_COPIED_BARS:
            return
        is_repeat[: longest[0]] = False
    warn(
        f"the {data} have several rows for {show(times[int(is_repeat.argmax())])} (repeats in all: "
        f"{np.count_nonzero(is_repeat):,}), as downloads that overlap give. A repeated price is a "
        "return of 0, which lowers the risk. Keep one row of prices for each time, with "
        "prices[~prices.index.duplicated(keep='last')]."
    )


def warn_of_splits(returns: Table, shares: FloatArray, starts: IntArray) -> None:
    """Warn where shares change by a split's simple ratio, just as the price moves to offset it.

    Set k of the shares earns the returns from the row ``starts[k]``.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = shares[1:] / shares[:-1]
        sizes = np.maximum(ratios, 1 / ratios)
        is_simple = (sizes >= _LEAST_SPLIT) & (np.abs(2 * sizes - np.rint(2 * sizes)) < 1e-9)
    sets, assets = np.nonzero(is_simple)
    # A broker may date the new shares on the first day of the new price, or on the day before.
    for rows in (starts[sets + 1] - 1, starts[sets + 1]):
        growth = 1 + returns.values[assets, rows.clip(0, len(returns.labels) - 1)]
        unexplained = np.abs(np.log(growth * ratios[sets, assets]))
        most = np.minimum(_MOST_UNEXPLAINED * np.log(sizes[sets, assets]), _LARGEST_DAY)
        if len(found := np.flatnonzero(unexplained < most)):
            first = found[0]
            ratio, day = ratios[sets[first], assets[first]], show(returns.labels[rows[first]])
            warn(
                f"{listing(np.unique(assets[found]), returns.describe)} seems to have a split: at "
                f"{day} the shares are multiplied by {ratio:g}, and the price by "
                f"{growth[first]:.3g}. That move is being counted as P&L. Divide its earlier "
                f"prices by {ratio:g}, and multiply the shares held before the split by {ratio:g}."
            )
            return


def warn_of_gains_only(levels: FloatArray, measures: Iterable[str]) -> None:
    if levels.min() >= _LEAST_CONFIDENCE and {"quantile", "expected_shortfall"} & set(measures):
        tau = levels[0]
        warn(
            f"tau={tau:g} looks at the book's gains, and not at its losses. For the {100 * tau:g}% "
            f"VaR or ES, use tau={1 - tau:.6g}. If you do want the gains, or the data are losses "
            "given as positive numbers, the figures are right, and a call that asks for both "
            "tails gives no warning."
        )


def warn_of_late_listings(
    table: Table, first_returns: IntArray, is_late: BoolArray, data: str
) -> None:
    """Warn that each flagged asset cuts a book's history short, by its late start."""

    def describe(asset: int) -> str:
        last_without = table.labels[first_returns[asset] - 1]
        return f"{table.describe(asset)} has no return up to {show(last_without)}"

    if is_late.any():
        warn(
            f"{listing(np.flatnonzero(is_late), describe)}, so a book that holds it has no "
            "scenario on those rows. A stress test misses whatever happened then, and a forecast "
            "rests on a shorter window, or is missing if that is too short. To fill those rows "
            f"from a similar asset, use {_FILL[data]}."
        )


def warn_of_long_gaps(table: Table, gaps: Mapping[int, tuple[int, int]], data: str) -> None:
    """Warn of gaps, each given under its asset's position by its first row and its stop."""

    def describe(asset: int) -> str:
        first, stop = gaps[asset]
        return (
            f"{table.describe(asset)} has no observation from {show(table.labels[first])} to "
            f"{show(table.labels[stop - 1])}"
        )

    if gaps:
        warn(
            f"{listing(list(gaps), describe)}. Those rows count as no move, which makes it look "
            "riskless. If it is delisted, set its holding to 0. To fill those rows from a similar "
            f"asset, use {_FILL[data]}."
        )


def warn_of_no_risk() -> None:
    warn(
        "no day is scored, because no asset that is held has had a negative return before it. Cash "
        "has no risk to test, so backtest a book that holds something else. If the data are losses "
        "given as positive numbers, negate them, hold positive amounts, and use a low tau: "
        "(-losses).tail.portfolio(amounts).backtest(0.005, model='historical', window=None)."
    )


def warn_of_returns_already_earned(
    position_times: Labels, row_times: Labels, first_rows: IntArray, amounts: str
) -> None:
    """Warn of sets whose first return, at ``first_rows``, had almost ended when they were set."""
    set_at, stamps = calendar_dates(position_times), calendar_dates(row_times)
    if set_at is None or stamps is None or not isinstance(row_times, pd.DatetimeIndex):
        return
    step = usual_step(stamps)
    # A set that the next one replaces before a return earns nothing.
    earning = np.flatnonzero(np.diff(first_rows, append=len(stamps)) > 0)
    own_days = set_at[earning].to_numpy().astype("M8[D]")
    stamp_days = stamps[first_rows[earning]].to_numpy().astype("M8[D]")
    # A date with no time means that day's close, unless the market trades through midnight.
    are_closes = step >= _DAY or (
        (set_at == set_at.normalize()).all() and _shuts_at_night(stamps, step)
    )
    is_late = (own_days == stamp_days) & are_closes
    # These are the start of the next period, and the time to use for one that was held throughout.
    next_start = "pd.offsets.Day()"
    earlier = f"{amounts}.set_axis(days - pd.Timedelta('1s'))"
    if step >= _WEEK:
        are_month_ends = (stamps.days_in_month - stamps.day < _WEEK.days).all()
        next_start = "pd.offsets.MonthBegin()" if are_month_ends else "pd.offsets.BDay()"
        earlier = "the stamp of the row before as their date"
        # A return that is stamped at the start of its month has only just begun.
        if not (stamps.day == 1).all():
            one_day = np.timedelta64(1, "D")
            is_late |= np.busday_count(own_days + one_day, stamp_days + one_day) == 0
    if len(late := earning[is_late]):
        warn(
            f"the {amounts} dated {show(position_times[late[0]])} earn the return stamped "
            f"{show(row_times[first_rows[late[0]]])}, which had ended or almost ended by that "
            f"day's close (such dates in all: {len(late):,}). Take days = "
            f"pd.to_datetime({amounts}.index).normalize(). If they were set at that close, use "
            f"{amounts}.set_axis(days + {next_start} - pd.Timedelta('1s')). If they were held "
            f"from that return's start, use {earlier}."
        )


def _shuts_at_night(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether no bar is stamped at midnight, and none runs across it."""
    days = stamps.normalize()
    runs_across = (days[1:] != days[:-1]) & (stamps[1:] - stamps[:-1] <= step)
    return not ((stamps == days).any() or runs_across.any())


def warn_of_positions_in_1970(position_times: Labels, row_times: Labels, amounts: str) -> None:
    # If the rows' times were misread alike, each set still earns the right rows.
    if are_misread_numbers(position_times) and not are_misread_numbers(row_times):
        warn(
            f"the {amounts} have times such as {show(position_times[-1])}, which look like numbers "
            f"that were converted wrongly, so the latest {amounts} are held from the first row. "
            f"Start again from the numbers. {NUMBERS_TO_DATETIME}"
        )


def warn_of_positions_after_the_data(
    position_times: Labels, row_times: Labels, amounts: str, data: str
) -> None:
    set_at, stamps = calendar_dates(position_times), calendar_dates(row_times)
    if set_at is None or stamps is None or not len(stamps):
        return
    if set_at[-1] - stamps[-1] > max(_MOST_STEPS_AHEAD * usual_step(stamps), _WEEK):
        warn(
            f"the latest {amounts} are dated {show(position_times[-1])}, but the {data} stop at "
            f"{show(row_times[-1])}, so a forecast combines new {amounts} with old {data}. Bring "
            f"the {data} up to date. If the book had begun by then, .asof({data}.index[-1]) gives "
            f"it as it stood. To use the latest {amounts} anyway, give {amounts}.iloc[-1], undated."
        )
