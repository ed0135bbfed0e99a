"""The lazy ``.tail``: the same methods as on pandas, or an error that says what is not offered."""

from dataclasses import replace
from typing import Any, NoReturn

import pandas as pd
from pandas.api.indexers import BaseIndexer
from pandas.api.types import is_scalar

from ..accessor.measures import Measures
from ..accessor.registration import TailMethod
from ..accessor.selection import Selectable
from ..tables.periods import Resampling
from ..tables.request import Request
from ..tables.source import Source
from ..tables.times import find_times
from ..tables.windows import Window, ewm_window, is_duration
from .arguments import snapshot
from .forecasts import DaskBacktest, lazy_forecast
from .graphs import dd, empty_like, lazy_measure
from .partitions import Chain

_USE_PANDAS = "Call .compute() first and use pandas."
_PANDAS_ONLY = ("interval", "modile_interval", "plot", "validate", "within_band")


def _not_offered(what: str, remedy: str = _USE_PANDAS) -> NoReturn:
    raise NotImplementedError(f"{what} is not offered on Dask. {remedy}")


class _Refusal:
    """Stands in for a method that Dask lacks, and raises when it is called."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *args: Any, **kwargs: Any) -> NoReturn:
        _not_offered(self._name)

    # The methods of `plot` are refused as it is.
    band = loss = __call__


class DaskMeasures(Measures[Any, Any, Any]):
    """The measures, each of which returns a lazy result."""

    def __init__(self, data: Any, chain: Chain) -> None:
        self._data, self._chain = data, chain

    def _measure(self, request: Request) -> Any:
        if not is_scalar(request.weights):
            remedy = _USE_PANDAS if request.across else "Put them in a column, and give its name."
            _not_offered("a Series or an array as weights", remedy)
        if request.across and (request.columns or not request.one_level):
            _not_offered("axis=1 with several levels or measures", "Make one call for each.")
        return lazy_measure(self._data, self._chain, request)


class DaskSelectable(DaskMeasures, Selectable):
    """Windows or groups, whose columns can be selected before they are measured."""

    def __init__(self, data: Any, chain: Chain) -> None:
        super().__init__(data, chain)
        # Trying the calls on an empty frame makes a wrong name raise now, and not at compute().
        self._source: Source = chain.source(empty_like(data))
        find_times(self._source)

    def __getitem__(self, key: Any) -> Any:
        selections = (*self._chain.selections, snapshot(key))
        return type(self)(self._data, replace(self._chain, selections=selections))


class DaskSamples(DaskMeasures):
    """The methods of whole columns and of groups."""

    def rolling(
        self,
        window: Any,
        min_periods: int | None = None,
        center: bool = False,
        *,
        on: Any = None,
        closed: str | None = None,
        step: int | None = None,
    ) -> DaskSelectable:
        """Return rolling windows, as on pandas. Grouped ones need ``on``, which orders the rows."""
        if window is None or step is not None or isinstance(window, BaseIndexer):
            _not_offered("a window with a step or a BaseIndexer", "Give a count or a duration.")
        if center and is_duration(window) and not self._chain.keys:
            _not_offered("a centred duration window without groups", "Give a count of rows.")
        options = Window(snapshot(window), min_periods=min_periods, center=center, closed=closed)
        return self._windows(options, on)

    def expanding(self, min_periods: int = 1, *, on: Any = None) -> DaskSelectable:
        """Return expanding windows within groups, whose rows ``on`` orders."""
        if not self._chain.keys:
            _not_offered("an expanding window without groups")
        return self._windows(Window(None, min_periods=min_periods), on)

    def ewm(
        self,
        com: float | None = None,
        span: float | None = None,
        halflife: float | None = None,
        alpha: float | None = None,
        min_periods: int = 0,
        *,
        window: int | None = None,
        on: Any = None,
    ) -> DaskSelectable:
        """Return age-weighted windows within groups, whose rows ``on`` orders."""
        if not self._chain.keys:
            _not_offered("ewm without groups")
        weighted_window = ewm_window(
            com=com,
            span=span,
            halflife=halflife,
            alpha=alpha,
            min_periods=min_periods,
            most_rows=window,
        )
        return self._windows(weighted_window, on)

    def resample(
        self,
        rule: Any,
        *,
        on: Any = None,
        closed: str | None = None,
        label: str | None = None,
        level: Any = None,
        origin: Any = "start_day",
        offset: Any = None,
    ) -> "DaskGrouped":
        """Return a group for each period, as on pandas."""
        if self._chain.periods:
            _not_offered("a second resample")
        data = self._data
        how = Resampling(
            rule=snapshot(rule),
            on=on,
            level=level,
            closed=closed,
            label=label,
            origin=origin,
            offset=offset,
        )
        if self._chain.keys:
            if on is None:
                _, index = how.times(Source.of(empty_like(data)))
                if index.name is None:
                    raise ValueError(
                        "on Dask, resample after groupby needs on=, because a shuffle drops the "
                        "index. Name the column of dates; if they are an unnamed index, use "
                        ".reset_index()."
                    )
                how = replace(how, on=index.name, level=None)
            data = _index_to_column(data, [how.on])
        return DaskGrouped(data, replace(self._chain, periods=how))

    def forecast(self, tau: Any = 0.05, *, on: Any = None, **options: Any) -> Any:
        """Forecast each group's next row, as a lazy frame that equals pandas' result.

        ``on`` names the column or index of times. The other arguments are those on pandas, less
        any series of your own.
        """
        data, chain = self._groups_in_time("a forecast", on)
        return lazy_forecast(data, chain, {"tau": tau, **options})

    def backtest(self, tau: Any = 0.05, *, on: Any = None, **options: Any) -> DaskBacktest:
        """Backtest each group. The result has a lazy ``summary()`` and a lazy ``scorecard()``.

        ``on`` names the column or index of times. The other arguments are those on pandas, less
        any series of your own.
        """
        data, chain = self._groups_in_time("a backtest", on)
        return DaskBacktest(data, chain, {"tau": tau, **options})

    def _windows(self, window: Window, on: Any) -> DaskSelectable:
        if self._chain.keys or self._chain.periods:
            data, chain = self._groups_in_time("a window", on)
        else:
            data, chain = self._data, replace(self._chain, on=on)
        return DaskSelectable(data, replace(chain, window=window))

    def _groups_in_time(self, what: str, on: Any) -> tuple[Any, Chain]:
        """Return the data and the chain for a call that needs each group's rows in time order."""
        if self._chain.periods:
            _not_offered(f"{what} after resample")
        if not self._chain.keys:
            _not_offered(f"{what} without groups", "Group first, or .compute() and use pandas.")
        if on is None:
            raise ValueError(
                f"on Dask, {what} of groups needs on=, because a shuffle loses the row order. "
                "Name the column or index that holds the times, as in on='date'."
            )
        data, chain = _index_to_column(self._data, [on]), replace(self._chain, on=on)
        find_times(chain.source(empty_like(data)))  # A wrong name raises here.
        return data, chain

    def __getattr__(self, name: str) -> Any:
        if name in _PANDAS_ONLY:
            return _Refusal(name)
        return super().__getattr__(name)  # type: ignore[misc]


class DaskGrouped(DaskSamples, DaskSelectable):
    """The lazy measures of each group."""


class DaskTail(DaskSamples, TailMethod):
    """Lazy tail measures of a Dask collection. Called, it returns the last rows as ever."""

    def __init__(self, data: Any) -> None:
        DaskSamples.__init__(self, data, Chain())
        TailMethod.__init__(self, data, dd.Series if isinstance(data, dd.Series) else dd.DataFrame)

    def groupby(
        self,
        by: Any = None,
        level: Any = None,
        *,
        sort: bool = True,
        observed: bool = True,
        dropna: bool = True,
    ) -> DaskGrouped:
        """Return groups, keyed by the names of columns or of the index."""
        keys = by if isinstance(by, list) else [by]
        if by is None or level is not None or not keys or not all(map(is_scalar, keys)):
            _not_offered(
                "grouping by anything but names", "Put the key in a column, and give its name."
            )
        if not sort or not observed:
            _not_offered("sort=False or observed=False", "Leave both at True.")
        data, chain = self._data, replace(self._chain, keys=tuple(keys), dropna=dropna)
        if isinstance(data, dd.Series):
            data = data.to_frame()
            chain = replace(chain, selections=(data.columns[0],))
        return DaskGrouped(_index_to_column(data, keys), chain)


def _index_to_column(data: Any, names: list[Any]) -> Any:
    """Make the index a column if it has one of these names, because a shuffle drops the index."""
    index: pd.Index[Any] = empty_like(data).index
    wanted = any(name in index.names and name not in data.columns for name in names)
    return data.reset_index() if wanted else data
