"""A book of positions, as users see it."""

from collections.abc import Hashable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import pandas as pd

from ..backtest import build
from ..backtest.backtest import Backtest
from ..backtest.wording import measure_name
from ..cautions.books import warn_of_gains_only, warn_of_no_risk
from ..estimators import options
from ..estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels
from ..estimators.plan import FloatArray
from ..forecasting.band import halves_of
from ..forecasting.checks import user_volatilities
from ..forecasting.inputs import ForecastInputs, read_inputs
from ..forecasting.models import FROM_MODEL, FromModel, ModelOption, has_model_level
from ..forecasting.next_row import forecast_table
from ..notices import amount, plural
from ..plotting.panels import Canvas
from ..plotting.ranking import plot_contributions
from ..tables.columns import show
from ..tables.source import Source
from ..tables.windows import Duration
from . import checks
from .book import read_book
from .changing_book import forecast_changing_book, warn_if_long, without_filter
from .contributions import contributions_table, read_groups
from .holdings import Holdings


class Settings(TypedDict, total=False):
    """The arguments that a book passes on to `forecast` and `backtest`."""

    window: int | Duration | None
    min_periods: int | None
    halflife: float | None
    volatility: Literal["ewma", "adaptive"] | None
    decay: float
    bandwidth: BandwidthOption
    interpolation: Interpolation
    horizon: int
    engine: Engine


class Portfolio:
    """A book: shares beside prices, or positions beside returns. ``.tail.portfolio`` makes one.

    It keeps its own copies of both. Every result is in the units of the prices or the positions,
    and a loss is negative. To keep a result, store its tables, not the object.

    Examples
    --------
    >>> returns = pd.DataFrame({"A": [0.01, -0.02], "B": [0.03, 0.01]})
    >>> returns.tail.portfolio({"A": 1000, "B": -500}).pnl.tolist()
    [-5.0, -25.0]
    """

    def __init__(
        self, returns: pd.DataFrame, positions: Any, gaps: str, shares: Any = None
    ) -> None:
        self._book = read_book(returns, positions, shares, gaps)
        checks.check_data(self._book)

    @property
    def positions(self) -> "pd.Series[float]":
        """The latest positions by asset, in money. Shares are valued at the last prices."""
        assets = deepcopy(self._holdings.table.columns)
        return pd.Series(self._holdings.amounts[-1].copy(), assets, name="position")

    @property
    def pnl(self) -> "pd.Series[float]":
        """What each row earned: missing before the first positions, and 0 if nothing is held."""
        checks.check_pnl(self._book)
        return self._series(self._holdings.pnl(), "pnl")

    @property
    def scenarios(self) -> "pd.Series[float]":
        """What the latest positions would have earned on each row."""
        checks.check_scenarios(self._book)
        return self._scenarios()

    def asof(self, time: Any) -> "Portfolio":
        """Return the book as it stood at a time, such as yesterday's close.

        Parameters
        ----------
        time : label
            It is read as by ``.loc[:time]``, so "2020-03-13" is the end of that day. So is a
            ``datetime.date``.

        Returns
        -------
        Portfolio
            It has the rows, and the dated positions or shares, up to and including that time.

        Raises
        ------
        ValueError
            If the time is before the first row or the first dated positions, or of another kind.

        Examples
        --------
        >>> prices = pd.DataFrame({"A": [10.0, 11.0, 9.0]}, pd.date_range("2024-01-01", periods=3))
        >>> prices.tail.portfolio(shares={"A": 100}).asof("2024-01-02").positions.tolist()
        [1100.0]
        """
        earlier = copy(self)
        earlier._book = self._book.until(time)
        checks.check_latest_date(earlier._book)
        return earlier

    def forecast(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = "adaptive",
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
        band: float | tuple[float, float] | None = None,
        edge: Edge = "warn",
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """Forecast the next row's VaR and shortfall of the whole book, with its latest positions.

        This is ``scenarios.tail.forecast``, so a filter follows the volatility of the book.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            The level. At 0.01 the quantile is the 99% VaR.
        model : str, list of str or dict, default "adaptive"
            Also "ewma", "age_weighted" or "historical"; or several.
        measures : list of str, default ("quantile", "expected_shortfall")
        band : float or (float, float), optional
            Place a band of this half-width, in money, as ``Series.tail.forecast`` does.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the worst scenario in its window.
        **settings
            Any of ``window``, ``min_periods``, ``halflife``, ``volatility`` (by name only),
            ``decay``, ``horizon``, ``bandwidth``, ``interpolation`` and ``engine``, as for
            ``Series.tail.forecast``. They win over the model's.

        Returns
        -------
        DataFrame
            A column for each measure, and a row for each model and level.

        Warns
        -----
        TailWarning
            If an asset's late start shortens the window, if a held asset has a long gap or has
            stopped trading, if every level looks at gains, or as ``Series.tail.forecast`` does.

        Examples
        --------
        >>> returns = pd.DataFrame({"A": [0.01, -0.02, 0.0], "B": [0.03, 0.01, 0.02]})
        >>> book = returns.tail.portfolio({"A": 1000, "B": -500})
        >>> book.forecast(0.5, model="historical", window=3)
             quantile  expected_shortfall
        tau
        0.5     -10.0               -20.0
        """
        inputs = _read_inputs(self._scenarios(), tau, model, measures, band, settings)
        return forecast_table(self._for_next_row(inputs), edge)

    def backtest(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = "adaptive",
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
        against: Mapping[str, Any] | None = None,
        band: float | tuple[float, float] | None = None,
        **settings: Unpack[Settings],
    ) -> Backtest:
        """Score, against each row's P&L, what `forecast` would have given the evening before.

        That is the forecast of that evening's positions, on the returns until then. A row is not
        scored if nothing is held on it, or only cash: assets that have had no negative return yet.
        Each set of positions needs its own pass over the history before it, so the cost grows with
        their number times the number of rows. A book in shares has a new set on every row.

        With a horizon, an outcome is the P&L that was really earned over those rows. So it
        includes any trades within them, which the forecast could not know of.

        Parameters
        ----------
        tau, model, measures, band, **settings
            As for `forecast`.
        against : dict, optional
            Your own forecasts by name, as for ``Series.tail.backtest``.

        Returns
        -------
        Backtest

        Raises
        ------
        ValueError
            If nothing is held on any row of the returns.

        Warns
        -----
        TailWarning
            As `forecast` and ``Series.tail.backtest`` do.

        Examples
        --------
        >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(630, 2)) / 100)
        >>> returns.tail.portfolio([1000, -500]).backtest(0.01).summary()["n"].tolist()
        [500, 500]
        """
        book, holdings = self._book, self._holdings
        if not holdings.held[holdings.earning].any():
            raise ValueError(f"there is nothing to backtest: {self._why_nothing_is_held()}")
        pnl, at_risk = self._series(holdings.pnl(), "pnl"), holdings.rows_at_risk()
        inputs = _read_inputs(pnl, tau, model, measures, band, settings)
        checks.check_windows(book, inputs.history, inputs.our_models.values(), is_next=False)
        if not at_risk.any():
            warn_of_no_risk()
        # A perfect hedge goes this way too, since a filter would leave it without forecasts.
        if book.in_shares or book.given.times is not None or not (pnl.abs() > 0).any():
            warn_if_long(holdings, len(inputs.our_models))
            forecaster = partial(forecast_changing_book, holdings)
            return build.backtest(inputs, against, forecaster, idle_rows=~at_risk)
        return build.backtest(inputs, against, idle_rows=~at_risk)

    def contributions(
        self,
        tau: float = 0.05,
        *,
        measure: str = "expected_shortfall",
        by: "Mapping[Any, Hashable] | pd.Series[Any] | None" = None,
        model: str | None = "adaptive",
        edge: Edge = "warn",
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """Split one forecast among the assets, or among groups of them, in parts that add up.

        For the shortfall and the expectile, a part is the position times the forecast's derivative
        (Euler's allocation). For the quantile and the modiles, it is the asset's expected P&L when
        the book is at its forecast, from a local regression. Under a volatility filter, the parts
        also follow how each asset has moved with the book of late. The split between the two sides
        of a close hedge is noisy, so group them with ``by``.

        Parameters
        ----------
        tau : float, default 0.05
        measure : str, default "expected_shortfall"
            Also "quantile", for component VaR; "expectile", "modile" or "smoothed_modile".
        by : Series or dict, optional
            Each asset's group, such as its sector.
        model : str, default "adaptive"
        edge, **settings
            As for `forecast`.

        Returns
        -------
        DataFrame
            A row for each asset, or for each group in sorted order.

            - ``position``: the amount held, or a group's net amount.
            - ``contribution``: its part of the forecast.
            - ``share``: that part over the forecast, missing if the forecast is 0.
            - ``marginal``: the contribution of each unit held; not given for groups. A trade also
              moves the book's volatility, so forecast the new book before you rely on it.
            - ``standalone``: the forecast for these positions alone.
            - ``incremental``: the book's forecast, less that of the book without them.

        Raises
        ------
        ValueError
            If there are several levels or models, or an asset has no group.

        Warns
        -----
        TailWarning
            As `forecast` does.

        Examples
        --------
        >>> returns = pd.DataFrame({"A": [0.01, -0.02, 0.0], "B": [0.03, 0.01, 0.02]})
        >>> book = returns.tail.portfolio({"A": 1000, "B": -500})
        >>> book.contributions(1 / 3, model="historical", window=3)["contribution"].round(6)
        A   -20.0
        B    -5.0
        Name: contribution, dtype: float64
        """
        options.read_level(tau)
        options.read_measure(measure, "contributions")
        if has_model_level(model):
            raise ValueError("contributions split one model's forecast; make one call for each.")
        if "band" in settings:
            raise TypeError(
                "contributions take no band=: the centre of a band of fixed width does not double "
                "when the book does, so it has no split. Use book.forecast(band=...)."
            )
        groups = None if by is None else read_groups(by, self.positions.index)
        inputs = _read_inputs(self._scenarios(), tau, model, measure, None, settings)
        inputs = self._for_next_row(inputs)
        forecast = forecast_table(inputs, edge).to_numpy().item()
        return contributions_table(self._holdings, inputs, forecast, groups, edge)

    def plot(
        self,
        tau: float = 0.05,
        *,
        measure: str = "expected_shortfall",
        by: "Mapping[Any, Hashable] | pd.Series[Any] | None" = None,
        model: str | None = "adaptive",
        edge: Edge = "warn",
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
        **settings: Unpack[Settings],
    ) -> Any:
        """Draw the largest contributions beside their standalone figures, with the rest summed.

        Assets that are not held are left out.

        Parameters
        ----------
        tau, measure, by, model, edge, **settings
            As for `contributions`.
        figsize : (float, float), optional
            In inches.
        title : str, optional
        ax : Axes, optional

        Returns
        -------
        Axes

        Examples
        --------
        >>> returns = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)) / 100)
        >>> returns.tail.portfolio([1000, -500]).plot(0.025).get_xlabel()
        "expected shortfall, in the positions' units"
        """
        table = self.contributions(tau, measure=measure, by=by, model=model, edge=edge, **settings)
        if table["contribution"].isna().all():
            raise ValueError("there is nothing to plot: the book has no forecast.")
        total = amount(table["contribution"].sum())
        default_title = f"Who drives the book's {measure_name(measure, tau)} of {total}"
        return plot_contributions(table, measure, Canvas(ax, figsize, title), default_title)

    def __repr__(self) -> str:
        book, amounts = self._book, self._holdings.amounts[-1]
        rows = f"{len(book.times):,} {plural(len(book.times), 'row')}"
        if len(book.times):
            rows += f" to {show(book.times[-1])}"
        when = "held throughout" if book.given.times is None else f"of {show(book.given.times[-1])}"
        # Shares that have had no price have no value, so their side's total is not known.
        totals = (abs(amounts[sign * book.given.amounts[-1] > 0].sum()) for sign in (1, -1))
        long, short = ("not known" if np.isnan(total) else amount(total) for total in totals)
        lines = [
            f"<Portfolio of {len(amounts):,} {plural(len(amounts), 'asset')} on {rows}, with "
            f"{book.names.amounts} {when}:",
            f"long {long}, short {short}.",
            *checks.describe_old_data(book),
            "It offers: forecast, contributions, backtest, plot, asof, pnl, scenarios, positions.>",
        ]
        return "\n".join(lines)

    @property
    def _holdings(self) -> Holdings:
        return self._book.holdings

    def _series(self, values: FloatArray, name: str) -> "pd.Series[float]":
        return pd.Series(values, self._holdings.table.labels.copy(), name=name)

    def _scenarios(self) -> "pd.Series[float]":
        return self._series(self._holdings.scenarios(self._holdings.latest)[0], "scenarios")

    def _for_next_row(self, inputs: ForecastInputs) -> ForecastInputs:
        """Prepare a forecast of the latest scenarios, and warn of their assets."""
        scenarios = inputs.history.returns
        if not (np.abs(scenarios) > 0).any():
            plain = {label: without_filter(each) for label, each in inputs.our_models.items()}
            inputs = replace(inputs, models=inputs.models | plain)
        if scenarios.size:
            checks.check_windows(
                self._book, inputs.history, inputs.our_models.values(), is_next=True
            )
        return inputs

    def _why_nothing_is_held(self) -> str:
        labels, (amounts, data) = self._holdings.table.labels, self._book.names
        if not len(labels):
            return f"the {data} have no rows."
        if not self._holdings.held.any():
            return "every position is 0. Give the amounts that the book holds."
        undated = "shares=shares.iloc[-1]" if self._book.in_shares else "book.positions"
        return (
            f"nothing is held before the last return, at {show(labels[-1])}, and a position earns "
            f"only the rows after its own time. Give earlier {amounts}; or, to test today's book "
            f"on the past, use {data}.tail.portfolio({undated})."
        )


def _read_inputs(
    pnl: "pd.Series[float]", tau: Any, model: Any, measures: Any, band: Any, settings: Settings
) -> ForecastInputs:
    for name in settings:
        if name not in Settings.__optional_keys__:
            raise TypeError(
                f"this method of a portfolio takes no {name}=. Beside its own arguments, it takes "
                f"{', '.join(Settings.__annotations__)}."
            )
    if any(isinstance(half, pd.Series | pd.DataFrame | Mapping) for half in halves_of(band)):
        raise TypeError(
            "a book has one P&L, so its band is one amount of money, or a pair (below, above), and "
            "no Series or dict."
        )
    inputs = read_inputs(Source.of(pnl), tau, model=model, measures=measures, band=band, **settings)
    if user_volatilities(inputs):
        raise ValueError(
            "a portfolio takes no Series as volatility, since each set of positions has its own. "
            "Name a volatility; or use book.scenarios.tail.forecast, or book.pnl.tail.backtest."
        )
    # A book that never loses holds losses as positive numbers, and has no other tail to look at.
    if inputs.target.band is None and (pnl < 0).any():
        asked = (measure for each in inputs.our_models.values() for measure in each.measures)
        warn_of_gains_only(inputs.target.levels, asked)
    # The assets were checked for prices. A book of bills would only be mistaken for them.
    return replace(inputs, may_be_prices=False)
