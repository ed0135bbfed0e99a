"""The ``.tail`` accessor, which is also still pandas' ``tail`` method."""

from dataclasses import replace
from typing import Any, Literal, TypeAlias, overload

import pandas as pd

from ..portfolio.portfolio import Portfolio
from ..portfolio.positions import PIVOT
from ..tables.columns import Column, Data
from ..tables.groups import find_groups
from ..tables.source import Source
from .guesses import guided
from .measures import Many, One
from .registration import TailMethod
from .samples import Grouped, PerRow, Samples


class Tail(Samples[One, Many, PerRow], TailMethod):
    """Tail measures of a Series or a DataFrame. Called, it returns the last rows as ever."""

    def __init__(self, data: Data) -> None:
        Samples.__init__(self, Source.of(data))
        TailMethod.__init__(self, data, pd.Series if isinstance(data, pd.Series) else pd.DataFrame)

    def groupby(
        self,
        by: Any = None,
        level: Any = None,
        *,
        sort: bool = True,
        observed: bool = True,
        dropna: bool = True,
    ) -> Grouped[PerRow]:
        """Return groups, formed as pandas forms them.

        Parameters
        ----------
        by, level, sort, observed, dropna
            As for ``pandas.DataFrame.groupby``. Key columns are not measured.

        Returns
        -------
        Grouped
            Select columns, then call a measure, ``rolling`` or ``expanding``.

        Examples
        --------
        >>> long = pd.DataFrame({"ticker": ["A", "B", "A", "B"], "ret": [1, 5, 3, 9]})
        >>> long.tail.groupby("ticker")["ret"].expectile()
        ticker
        A    2.0
        B    7.0
        Name: ret, dtype: float64
        """
        data = self._source.whole
        groups = find_groups(data, by, level, sort=sort, observed=observed, dropna=dropna)
        return Grouped(replace(self._source, groups=groups))

    @guided
    def portfolio(
        self, positions: Any = None, *, shares: Any = None, gaps: Literal["raise", "zero"] = "raise"
    ) -> Portfolio:
        """Return a book that holds the assets whose prices, or returns, are the columns.

        With ``shares``, the frame holds prices, and a row's P&L is the shares times the change in
        price. With ``positions``, it holds simple returns in decimals, as from ``pct_change()``,
        and a row's P&L is each position times its return. The rows must be in the order of time.

        Parameters
        ----------
        positions : Series, dict, list or DataFrame, optional
            Amounts of money, or fractions of a whole, and negative if short. They are reset to the
            same amounts on every row, and so do not drift with prices. A Series or a dict by
            column, or a list by position, is held on every row. A frame has times on its index:
            each row is the whole book at that close, and earns the later returns, up to and
            including the next row's time.
        shares : Series, dict, list or DataFrame, optional
            Numbers of shares, in the same forms, in place of ``positions``. Their value drifts
            with the prices. A missing price leaves the last one standing.
        gaps : {"raise", "zero"}, default "raise"
            For returns only. A row has no P&L if every held asset is missing, or if one has not
            had its first return yet. Any other missing return of a held asset is a gap. "zero"
            counts a gap as no move, as on a holiday.

        Returns
        -------
        Portfolio
            It has ``pnl``, ``scenarios``, ``positions``, ``forecast()``, ``contributions()``,
            ``backtest()``, ``plot()`` and ``asof()``.

        Raises
        ------
        ValueError
            If a position is missing or infinite, an asset is unknown or repeated, a time is
            repeated or of another kind or zone than the returns', the returns are not in the order
            of time or have a gap, or a held asset has a price of 0 or less.
        TypeError
            If this is a Series, a value is not a number, or there is not exactly one of
            ``positions`` and ``shares``.

        Warns
        -----
        TailWarning
            If an asset's returns look like prices or percentages, or hold a missing-value code; or
            if positions are dated just before the end of a return, or long after the last one.

        References
        ----------
        The forecasts are filtered historical simulation (Hull and White, 1998) of the book's P&L.
        The manual's method page defines the contributions.

        Examples
        --------
        >>> returns = pd.DataFrame({"A": [0.01, -0.02], "B": [0.03, 0.01]})
        >>> returns.tail.portfolio({"A": 1000, "B": -500}).pnl.tolist()
        [-5.0, -25.0]
        >>> prices = pd.DataFrame({"A": [8.0, 10.0, 5.0]})
        >>> prices.tail.portfolio(shares={"A": 100}).pnl.tolist()
        [nan, 200.0, -500.0]
        """
        data = self._source.whole
        if isinstance(data, pd.Series):
            raise TypeError(f"portfolio needs a frame; for one asset, use .to_frame(). {PIVOT}")
        return Portfolio(data, positions, gaps, shares)


SeriesTail: TypeAlias = "Tail[float, pd.Series[float], pd.Series[float]]"
FrameTail: TypeAlias = "Tail[pd.Series[float], pd.DataFrame, pd.DataFrame]"


@overload
def tail(data: Column) -> SeriesTail: ...
@overload
def tail(data: pd.DataFrame) -> FrameTail: ...
def tail(data: Data) -> Any:
    """Return ``data.tail``, in a form that editors and type checkers understand.

    Parameters
    ----------
    data : Series or DataFrame

    Returns
    -------
    Tail
        The accessor, also where a subclass has a ``tail`` of its own.

    Examples
    --------
    >>> pm.tail(pd.Series([1, 2, 3])).quantile(0.5)
    2.0
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        library = type(data).__module__.partition(".")[0]
        raise TypeError(
            f"pm.tail takes a pandas Series or DataFrame, not {library}.{type(data).__name__}. "
            "For an array use pm.modile; for groups, pm.tail(frame).groupby(...)."
        )
    return Tail(data)
