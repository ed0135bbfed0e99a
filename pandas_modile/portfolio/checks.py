"""Find what a book's results should warn of: late listings, long gaps and assets that stopped."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cautions import books, values
from ..cautions.history import warn_of_stale_series
from ..cautions.naming import Subject
from ..estimators.plan import BoolArray, IntArray
from ..estimators.ranges import count_before
from ..forecasting.history import History
from ..forecasting.models import Model
from ..notices import listing
from ..tables.columns import show
from ..tables.dates import calendar_dates
from ..tables.table import Table
from .book import Book
from .holdings import Holdings, first_true

# Holidays take away no more rows than this, and last no more days.
_HOLIDAY_ROWS, _HOLIDAY_DAYS = 5, 14


class RowsRead(NamedTuple):
    """A result reads the rows ``firsts[k]:stops[k]`` with the set of positions ``sets[k]``."""

    sets: IntArray
    firsts: IntArray
    stops: IntArray


def check_data(book: Book) -> None:
    """Warn of values that are not what a book takes, and of positions that seem misdated."""
    is_ever_held = book.holdings.held.any(axis=0)
    table = _only(book.table, is_ever_held)
    has_codes = values.warn_of_missing_value_codes(table.values, Subject(table.describe))
    if not book.in_shares:
        books.warn_of_prices_as_returns(table, book.times)
        if not has_codes:
            books.warn_of_returns_under_minus_one(table)
    books.warn_of_repeated_times(table, book.times, book.names.data)
    if book.in_shares and len(book.times):
        if not has_codes:
            returns = _only(book.holdings.table, is_ever_held)
            values.warn_of_bad_prices(returns.values, Subject(returns.describe))
        books.warn_of_splits(book.holdings.table, book.given.amounts, book.starts)
    if book.given.times is not None:
        books.warn_of_positions_in_1970(book.given.times, book.times, book.names.amounts)
        books.warn_of_returns_already_earned(
            book.given.times, book.times, book.starts, book.names.amounts
        )
    check_latest_date(book)


def check_latest_date(book: Book) -> None:
    if book.given.times is not None:
        books.warn_of_positions_after_the_data(book.given.times, book.times, *book.names)


def describe_old_data(book: Book) -> list[str]:
    """Name the held assets whose last value is a day or more old. It may be only a holiday."""
    table, value = book.table, "price" if book.in_shares else "return"
    assert table.columns is not None
    last_rows = len(table.labels) - 1 - first_true(~np.isnan(table.values[:, ::-1]))
    is_held, is_old = book.holdings.held[-1], last_rows < len(table.labels) - 1
    if is_old.any() and (dates := calendar_dates(book.times)) is not None:
        is_old = dates[-1] - dates[last_rows] >= pd.Timedelta(days=1)

    def with_time(asset: int) -> str:
        assert table.columns is not None
        return f"{show(table.columns[asset])} ({show(book.times[last_rows[asset]])})"

    sentences = []
    if len(old := np.flatnonzero(is_held & is_old & (last_rows >= 0))):
        sentences.append(f"The last {value} is old for {listing(old, with_time)}.")
    if len(unknown := table.columns[is_held & (last_rows < 0)]):
        sentences.append(f"There is no {value} yet for {listing(unknown, show)}.")
    return sentences


def check_pnl(book: Book) -> None:
    holdings, sets = book.holdings, book.holdings.earning
    # A gap may outlast several sets, so those in a row that hold the same assets count as one.
    held, is_first = holdings.held[sets], np.ones(len(sets), np.bool_)
    is_first[1:] = (held[1:] != held[:-1]).any(axis=1)
    firsts = np.maximum.accumulate(np.where(is_first, holdings.starts[sets], 0))
    _warn_of_long_gaps(book, RowsRead(sets, firsts, holdings.stops[sets]))


def check_scenarios(book: Book) -> None:
    holdings, sets = book.holdings, book.holdings.latest
    late = _starts_late(holdings, sets, by=_HOLIDAY_ROWS)[0]
    books.warn_of_late_listings(holdings.table, holdings.first_returns, late, book.names.data)
    _warn_of_long_gaps(book, RowsRead(sets, np.zeros_like(sets), holdings.stops[sets]))


def check_windows(book: Book, history: History, models: Iterable[Model], *, is_next: bool) -> None:
    """Check the windows of the next row's forecast, or else those of a backtest."""
    holdings = book.holdings
    sets = holdings.latest if is_next else holdings.earning
    # These are the first row that each set forecasts, and the oldest row that any model reads.
    rows = holdings.stops[sets] if is_next else holdings.starts[sets]
    oldest_read = rows
    observed = np.flatnonzero(~holdings.missing[holdings.held[sets].any(axis=0)].all(axis=0))
    starts_late, is_late = _starts_late(holdings, sets), np.zeros(holdings.held.shape[1], np.bool_)
    for model in models:
        if is_next:
            oldest = history.visible_to_next(model.window).firsts
        else:
            oldest = history.visible_to_rows(model.window).firsts[rows]
        too_old = np.maximum(observed.searchsorted(rows) - model.most_observations, 0)
        oldest = np.maximum(oldest, np.append(observed, 0)[too_old])
        is_short = oldest[:, None] < holdings.first_returns + model.volatility.burn_in
        is_late |= (starts_late & is_short).any(axis=0)
        oldest_read = np.minimum(oldest_read, oldest)

    books.warn_of_late_listings(holdings.table, holdings.first_returns, is_late, book.names.data)
    has_gap = _warn_of_long_gaps(book, RowsRead(sets, oldest_read, holdings.stops[sets]))
    if is_next or holdings.gaps_are_zero:
        returns_stop = holdings.missing.shape[1] - first_true(~holdings.missing[:, ::-1])
        held_after = holdings.held[sets] & (holdings.stops[sets, None] > returns_stop)
        may_be_stale = _only(holdings.table, held_after.any(axis=0) & ~has_gap)
        warn_of_stale_series(may_be_stale, book.clock)


def _starts_late(holdings: Holdings, sets: IntArray, by: int = 0) -> BoolArray:
    """Return, by set and asset, whether it is held and is listed after others that are."""
    held, row_count = holdings.held[sets], len(holdings.table.labels)
    # A column of cash can be filled in for any row, so it does not show where the data starts.
    is_risky = held.any(axis=0) & (holdings.first_losses < row_count)
    earliest = holdings.first_returns[is_risky].min(initial=row_count)
    starts_late: BoolArray = held & (holdings.first_returns > earliest + by)
    return starts_late


def _warn_of_long_gaps(book: Book, read: RowsRead) -> BoolArray:
    """Warn of the assets that are long without a value, while others of the book have one."""
    holdings, found = book.holdings, {}
    if holdings.gaps_are_zero and len(read.sets):
        dates = calendar_dates(book.times)
        for asset, first, stop in _long_runs_of_missing(holdings, read):
            if asset not in found and _is_long_gap(holdings, read, dates, asset, first, stop):
                found[asset] = first, stop
    books.warn_of_long_gaps(holdings.table, found, book.names.data)
    return np.isin(np.arange(holdings.held.shape[1]), list(found))


def _long_runs_of_missing(holdings: Holdings, read: RowsRead) -> list[list[int]]:
    """Return the asset, the first row and the stop of each run that may be a long gap."""
    oldest, is_held = int(read.firsts.min()), holdings.held[read.sets].any(axis=0)
    missing = holdings.missing[is_held, oldest:]
    assets, bounds = np.nonzero(np.diff(missing, prepend=False, append=False))
    assets, firsts, stops = np.flatnonzero(is_held)[assets[::2]], bounds[::2], bounds[1::2]
    open_rows_before = count_before(~missing.all(axis=0))
    is_long = open_rows_before[stops] - open_rows_before[firsts] > _HOLIDAY_ROWS
    firsts = np.maximum(firsts + oldest, holdings.first_returns[assets])
    runs: list[list[int]] = np.column_stack([assets, firsts, stops + oldest])[is_long].tolist()
    return runs


def _is_long_gap(
    holdings: Holdings,
    read: RowsRead,
    dates: "pd.DatetimeIndex | None",
    asset: int,
    first: int,
    stop: int,
) -> bool:
    """Judge a run of missing returns by the set that holds the asset and reads the most of it."""
    firsts, stops = np.maximum(read.firsts, first), np.minimum(read.stops, stop)
    chosen = np.where(holdings.held[read.sets, asset], stops - firsts, -np.inf).argmax()
    first, stop = firsts[chosen], stops[chosen]
    others = holdings.missing[holdings.held[read.sets[chosen]], first:stop]
    if np.count_nonzero(~others.all(axis=0)) <= _HOLIDAY_ROWS:
        return False
    return dates is None or dates[stop - 1] - dates[first - 1] > pd.Timedelta(days=_HOLIDAY_DAYS)


def _only(table: Table, chosen: BoolArray) -> Table:
    assert table.columns is not None
    return replace(table, values=table.values[chosen], columns=table.columns[chosen])
