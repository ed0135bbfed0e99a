"""A book of positions, as users see it."""

from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import pandas as pd

from ..backtest import build
from ..backtest.backtest import Backtest
from ..cautions.history import warn_of_late_listings, warn_of_stale_series
from ..estimators import options
from ..estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels
from ..estimators.plan import BoolArray, FloatArray
from ..forecasting.checks import check_returns, user_volatilities
from ..forecasting.model_argument import FROM_MODEL, FromModel, ModelOption, has_model_level
from ..forecasting.models import DEFAULTS
from ..forecasting.next_row import forecast_table
from ..forecasting.request import ForecastInputs, ForecastRequest, read_inputs
from ..forecasting.time_order import read_history
from ..notices import amount, plural
from ..plotting import contributions as drawing
from ..plotting.panels import Canvas
from ..tables.columns import Table, show
from ..tables.source import Source
from ..tables.windows import Duration
from .changing_book import forecast_changing_book, without_filter
from .contributions import contributions_table, read_groups
from .holdings import Holdings
from .positions import first_rows_earned, read_positions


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
    """A book of positions beside its assets' returns. ``returns.tail.portfolio`` makes one.

    It keeps its own copies of both. Every result is in the units of the positions, and a loss is
    negative. To keep a result, store its tables, not the object.

    Examples
    --------
    >>> returns = pd.DataFrame({"A": [0.01, -0.02], "B": [0.03, 0.01]})
    >>> returns.tail.portfolio({"A": 1000, "B": -500}).pnl.tolist()
    [-5.0, -25.0]
    """

    def __init__(self, returns: pd.DataFrame, positions: Any, gaps: str) -> None:
        options.read_choice(gaps, "gaps", ("raise", "zero"))
        given = read_positions(positions, returns)
        # Other columns are not read, but one that holds the dates shows that the index does not.
        source = Source(returns, returns.iloc[:, given.columns])
        table, history = read_history(source, False, needs_dates=False, takes_on=False)
        table = table._replace(values=table.values.copy(), labels=table.labels.copy(deep=True))
        self._rows = Source.of(pd.DataFrame(index=table.labels))
        self._clock = deepcopy(history.clock)
        self._is_dated = given.times is not None

        starts = np.zeros(1, np.int64)
        if given.times is not None:
            times = self._clock.times if self._clock else table.labels
            starts = first_rows_earned(given.times, times)
        self._holdings = Holdings(table, given.amounts, starts, gaps_are_zero=gaps == "zero")
        check_returns(self._rows, self._returns_of(np.any(self._holdings.held, axis=0)))

    @property
    def positions(self) -> "pd.Series[float]":
        """The latest positions, by asset."""
        assets = deepcopy(self._holdings.table.columns)
        return pd.Series(self._holdings.amounts[-1].copy(), assets, name="position")

    @property
    def pnl(self) -> "pd.Series[float]":
        """What each row earned: missing before the first positions, and 0 if nothing is held."""
        return self._series(self._holdings.pnl(), "pnl")

    @property
    def scenarios(self) -> "pd.Series[float]":
        """What the latest positions would have earned on each row."""
        return self._series(self._holdings.scenarios(self._holdings.latest)[0], "scenarios")

    def forecast(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = "adaptive",
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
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
            If an asset's late start shortens the window, if a held asset has stopped trading, or
            as ``Series.tail.forecast`` does.

        Examples
        --------
        >>> returns = pd.DataFrame({"A": [0.01, -0.02, 0.0], "B": [0.03, 0.01, 0.02]})
        >>> book = returns.tail.portfolio({"A": 1000, "B": -500})
        >>> book.forecast(0.5, model="historical", window=3)
             quantile  expected_shortfall
        tau
        0.5     -10.0               -20.0
        """
        return forecast_table(self._next_row_inputs(tau, model, measures, settings), edge)

    def backtest(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = "adaptive",
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
        against: Mapping[str, Any] | None = None,
        **settings: Unpack[Settings],
    ) -> Backtest:
        """Score, against each row's P&L, what `forecast` would have given the evening before.

        That is the forecast of that evening's positions, on the returns until then. A row on
        which nothing is held is not scored. Each set of positions needs its own pass over the
        history before it, so the cost grows with their number times the number of rows.

        With a horizon, an outcome is the P&L that was really earned over those rows. So it
        includes any trades within them, which the forecast could not know of.

        Parameters
        ----------
        tau, model, measures, **settings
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
        holdings, sets = self._holdings, self._holdings.sets_by_row()
        is_invested = (sets >= 0) & holdings.held.any(axis=1)[sets]
        if not is_invested.any():
            raise ValueError(f"there is nothing to backtest: {self._why_nothing_is_held()}")
        pnl = self.pnl
        inputs = self._read_inputs(pnl, tau, model, measures, settings)

        earning = np.flatnonzero(holdings.stops > holdings.starts)
        first_rows = holdings.starts[earning]
        late: dict[Hashable, object] = {}
        for each in inputs.our_models.values():
            oldest = inputs.history.visible_to_rows(each.window).firsts[first_rows]
            late |= holdings.late_assets(each, earning, first_rows, oldest)
        warn_of_late_listings(late)
        if holdings.gaps_are_zero:
            self._warn_of_stale_assets(holdings.held_after_last_return())
        # A perfect hedge goes this way too, since a filter would leave it without forecasts.
        if self._is_dated or not (pnl.abs() > 0).any():
            forecaster = partial(forecast_changing_book, holdings)
            return build.backtest(inputs, against, forecaster, idle_rows=~is_invested)
        return build.backtest(inputs, against)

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
        groups = None if by is None else read_groups(by, self.positions.index)
        inputs = self._next_row_inputs(tau, model, measure, settings)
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
        default_title = f"Who drives the book's {total} at τ = {tau:g}"
        return drawing.plot(table, measure, Canvas(ax, figsize, title), default_title)

    def __repr__(self) -> str:
        amounts, rows = self._holdings.amounts[-1], len(self._holdings.table.labels)
        return (
            f"<Portfolio of {len(amounts):,} {plural(len(amounts), 'asset')} on {rows:,} "
            f"{plural(rows, 'row')}: long {amount(amounts[amounts > 0].sum())}, short "
            f"{amount(abs(amounts[amounts < 0].sum()))}.\n"
            "It offers: forecast, contributions, backtest, plot, pnl, scenarios, positions.>"
        )

    def _series(self, values: FloatArray, name: str) -> "pd.Series[float]":
        return pd.Series(values, self._holdings.table.labels.copy(), name=name)

    def _returns_of(self, chosen: BoolArray) -> Table:
        table = self._holdings.table
        assert table.columns is not None
        return table._replace(values=table.values[chosen], columns=table.columns[chosen])

    def _read_inputs(
        self, pnl: "pd.Series[float]", tau: Any, model: Any, measures: Any, given: Mapping[str, Any]
    ) -> ForecastInputs:
        for name in given:
            if name not in Settings.__optional_keys__:
                raise TypeError(
                    f"this method of a portfolio takes no {name}=. Beside its own arguments, it "
                    f"takes {', '.join(Settings.__annotations__)}."
                )
        request = ForecastRequest(
            tau=tau,
            horizon=given.get("horizon", 1),
            model=model,
            measures=measures,
            settings={name: value for name, value in given.items() if name in DEFAULTS},
            engine=given.get("engine", "auto"),
        )
        inputs = read_inputs(Source.of(pnl), request)
        if user_volatilities(inputs):
            raise ValueError(
                "a portfolio takes no Series as volatility, since each set of positions has its "
                "own. Name a volatility; or use book.scenarios.tail.forecast, or "
                "book.pnl.tail.backtest."
            )
        return inputs

    def _next_row_inputs(
        self, tau: Any, model: Any, measures: Any, settings: Mapping[str, Any]
    ) -> ForecastInputs:
        """Read the arguments for a forecast of the latest scenarios, and warn of their assets."""
        holdings, scenarios = self._holdings, self.scenarios
        inputs = self._read_inputs(scenarios, tau, model, measures, settings)
        if not (scenarios.abs() > 0).any():
            plain = {label: without_filter(each) for label, each in inputs.our_models.items()}
            inputs = replace(inputs, models=inputs.models | plain)
        if scenarios.empty:
            return inputs
        late: dict[Hashable, object] = {}
        for each in inputs.our_models.values():
            oldest, next_row = inputs.history.visible_to_next(each.window)
            late |= holdings.late_assets(each, holdings.latest, next_row, oldest)
        warn_of_late_listings(late)
        self._warn_of_stale_assets(holdings.held[-1])
        return inputs

    def _warn_of_stale_assets(self, chosen: BoolArray) -> None:
        warn_of_stale_series(self._rows, self._returns_of(chosen), self._clock)

    def _why_nothing_is_held(self) -> str:
        labels = self._holdings.table.labels
        if not len(labels):
            return "the returns have no rows."
        if not self._holdings.held.any():
            return "every position is 0. Give the amounts that the book holds."
        return (
            f"nothing is held before the last return, at {show(labels[-1])}, and a position earns "
            "only the rows after its own time. Give earlier positions; or, to test today's book on "
            "the past, use returns.tail.portfolio(book.positions)."
        )
