"""A book as the user gave it: returns and positions, or prices and shares."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.options import read_choice
from ..estimators.plan import FloatArray, IntArray
from ..forecasting.history import read_history
from ..notices import amount, brief
from ..tables.columns import Labels, show
from ..tables.source import Source
from ..tables.table import Table
from ..tables.times import Clock
from .holdings import ROUNDING, Holdings, first_true
from .positions import POSITIONS, SHARES, Names, Positions, read_positions
from .timing import count_until, first_rows_earned


@dataclass(frozen=True, eq=False, kw_only=True)
class Book:
    """It shares no memory with the user's data."""

    names: Names
    table: Table  # The returns or the prices of the assets that are named.
    clock: Clock | None
    given: Positions
    gaps_are_zero: bool

    @property
    def in_shares(self) -> bool:
        return self.names == SHARES

    @property
    def times(self) -> Labels:
        return self.clock.times if self.clock else self.table.labels

    @cached_property
    def starts(self) -> IntArray:
        """The first row that each of the given sets could earn."""
        if self.given.times is None:
            return np.zeros(1, np.int64)
        return first_rows_earned(self.given.times, self.times, self.names)

    @cached_property
    def holdings(self) -> Holdings:
        table, amounts = self.table, self.given.amounts
        if self.in_shares:
            return holdings_of_shares(table, amounts, self.starts)
        first_rows = first_true(~np.isnan(table.values))
        return Holdings(table, amounts, self.starts, first_rows, gaps_are_zero=self.gaps_are_zero)

    def until(self, time: Any) -> "Book":
        """Return the rows and the dated positions up to and including a time."""
        given, rows = self.given, _count_until(self.times, time, f"the {self.names.data}")
        if given.times is not None:
            sets = _count_until(given.times, time, f"the {self.names.amounts}")
            given = given._replace(amounts=given.amounts[:sets], times=given.times[:sets])
        values, labels = self.table.values[:, :rows], self.table.labels[:rows]
        return replace(
            self,
            table=replace(self.table, values=values, labels=labels),
            clock=self.clock and Clock(self.clock.ticks[:rows], self.clock.times[:rows]),
            given=given,
        )


def read_book(data: pd.DataFrame, positions: Any, shares: Any, gaps: str) -> Book:
    read_choice(gaps, "gaps", ("raise", "zero"))
    if (positions is None) == (shares is None):
        raise TypeError(
            "portfolio takes one of positions and shares: returns.tail.portfolio(positions) for "
            "amounts of money, or prices.tail.portfolio(shares=...) for numbers of shares."
        )
    names, amounts = (POSITIONS, positions) if shares is None else (SHARES, shares)
    given = read_positions(amounts, data, names)
    # Other columns are not read, but one that holds the dates shows that the index does not.
    source = Source(data, data.iloc[:, given.columns])
    table, history = read_history(source, False, needs_dates=False)
    table = replace(table, values=table.values.copy(), labels=table.labels.copy(deep=True))
    if names == SHARES:
        given = given._replace(amounts=without_dust(given.amounts))
        table = usable_prices(table, given.amounts)
    clock = deepcopy(history.clock)
    return Book(names=names, table=table, clock=clock, given=given, gaps_are_zero=gaps == "zero")


def _count_until(times: Labels, time: Any, whose: str) -> int:
    if count := count_until(times, time):
        return count
    start = f"start at {show(times[0])}" if len(times) else "have no rows"
    raise ValueError(
        f"there was no book yet at {brief(time)}: {whose} {start}. Give a time that they cover."
    )


def without_dust(shares: FloatArray) -> FloatArray:
    """Set to 0 what rounding leaves of a holding, when a running sum of trades sells it all."""
    sizes = np.abs(shares)
    return np.where(sizes < ROUNDING * np.maximum.accumulate(sizes), 0.0, shares)


def usable_prices(prices: Table, shares: FloatArray) -> Table:
    """Refuse a price of 0 or less. Of an asset that is never held, take it as missing."""
    is_wrong = prices.values <= 0
    if not is_wrong.any():
        return prices
    is_held = (shares != 0).any(axis=0)
    if not is_wrong[is_held].any():
        return replace(prices, values=np.where(is_wrong, np.nan, prices.values))

    asset, row = np.argwhere(is_wrong & is_held[:, None])[0]
    raise ValueError(
        f"{prices.describe(asset)} has the price {amount(prices.values[asset, row])} at "
        f"{show(prices.labels[row])}, and shares need prices above 0. If these are returns, give "
        "amounts of money, with returns.tail.portfolio(positions). If it stands for a missing "
        "price, use prices.where(prices > 0). For a bankruptcy, use prices.clip(lower=1e-9), and "
        "hold 0 shares from that row on. If the price really is negative, as oil's was in 2020, it "
        "has no return: measure its changes, with prices.ffill().diff().tail.portfolio(shares)."
    )


def holdings_of_shares(prices: Table, shares: FloatArray, starts: IntArray) -> Holdings:
    """Give each row a set of positions: the shares in force, at the last prices before that row.

    Set k of the shares is in force from the row ``starts[k]``. One more set, for the row after the
    last, is the latest. A position is NaN until its asset has had a price.
    """
    assets, row_count = prices.values.shape
    has_price = ~np.isnan(prices.values)
    # Column k has the last prices before row k.
    last_prices = np.hstack([np.full((assets, 1), np.nan), prices.values])
    for asset in np.flatnonzero(~has_price.all(axis=1)):
        last_known = np.maximum.accumulate(has_price[asset] * np.arange(1, row_count + 1))
        last_prices[asset, 1:] = last_prices[asset, last_known]
    returns = prices.values / last_prices[:, :-1]
    returns -= 1

    rows = np.arange(starts[0], row_count + 1, dtype=np.int64)
    amounts = shares[starts.searchsorted(rows, side="right") - 1]
    np.multiply(amounts, last_prices.T[starts[0] :], out=amounts, where=amounts != 0)
    first_rows = np.minimum(first_true(has_price) + 1, row_count)
    return Holdings(replace(prices, values=returns), amounts, rows, first_rows, gaps_are_zero=True)
