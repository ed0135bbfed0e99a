"""A book as the user gave it: returns and positions, or prices and shares."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.options import read_choice
from ..estimators.plan import IntArray
from ..forecasting.time_order import read_history
from ..notices import brief
from ..tables.columns import Labels, Table, show
from ..tables.source import Source
from ..tables.times import Clock
from .holdings import Holdings, first_true
from .positions import POSITIONS, SHARES, Names, Positions, read_positions
from .shares import holdings_of_shares, usable_prices, without_dust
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
            table=self.table._replace(values=values, labels=labels),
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
    table, history = read_history(source, False, needs_dates=False, takes_on=False)
    table = table._replace(values=table.values.copy(), labels=table.labels.copy(deep=True))
    if names == SHARES:
        given = given._replace(amounts=without_dust(given.amounts))
        table = usable_prices(table, given.amounts)
    clock = deepcopy(history.clock)
    return Book(names=names, table=table, clock=clock, given=given, gaps_are_zero=gaps == "zero")


def _count_until(times: Labels, time: Any, whose: str) -> int:
    if count := count_until(times, time):
        return count
    start = (
        f"start at {show(times[0])}. Give that time or a later one"
        if len(times)
        else "have no rows"
    )
    raise ValueError(f"there was no book yet at {brief(time)}: {whose} {start}.")
