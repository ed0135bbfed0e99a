"""Warn of assets whose returns do not suit a book, and of levels that look at its gains."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray, IntArray
from ..notices import amount, listing, warn
from ..tables.columns import Labels, Table, show
from ..tables.source import Source
from .dating import calendar_dates, usual_step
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


def warn_of_prices_as_returns(source: Source, table: Table, times: Labels) -> None:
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
    warn_of_prices(source, table, remedy, is_exempt=is_cash)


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
    table: Table, first_returns: IntArray, harm: str, *, in_shares: bool
) -> None:
    """Warn that each of the table's assets cuts a book's history short, by its late start."""

    def describe(asset: int) -> str:
        assert table.columns is not None
        name, first = show(table.columns[asset]), first_returns[asset]
        if first == len(table.labels):
            return f"{name} has no return on any row"
        return f"{name} has no return before {show(table.labels[first])}"

    if len(first_returns):
        warn(
            f"{listing(range(len(first_returns)), describe)}, so a book that holds it has no "
            f"scenario on those rows. {harm} {_how_to_fill(in_shares)}"
        )


def warn_of_long_gaps(
    table: Table, gaps: Mapping[int, tuple[int, int]], *, in_shares: bool
) -> None:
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
            f"riskless. If it is delisted, set its holding to 0. {_how_to_fill(in_shares)}"
        )


def _how_to_fill(in_shares: bool) -> str:
    code = "returns.fillna({asset: returns[proxy]})"
    if in_shares:
        ratio = "(prices[asset] / prices[proxy]).ffill().bfill()"
        code = f"prices.fillna({{asset: prices[proxy] * {ratio}}})"
    return f"To fill those rows from a similar asset, use {code}."


def warn_of_no_risk() -> None:
    warn(
        "no day is scored, because no asset that is held has had a negative return before it. Cash "
        "has no risk to test, so backtest a book that holds something else. If the data are losses "
        "given as positive numbers, negate them, hold positive amounts, and use a low tau: "
        "(-losses).tail.portfolio(amounts).backtest(0.005, model='historical', window=None)."
    )
