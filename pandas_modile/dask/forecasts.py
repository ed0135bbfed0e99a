"""Lazy forecasts and backtests of groups.

A shuffle brings each group into one partition, where the pandas method runs on it. Only the small
tables of results are then joined.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..accessor.samples import Grouped
from ..backtest.backtest import Backtest, scorecard_of_summary
from ..cautions.order import warn_of_1970
from ..estimators.dispatch import as_one_of
from ..forecasting.band import halves_of, width_columns
from ..tables.periods import find_filled_periods
from ..tables.source import Source
from ..tables.windows import is_duration
from . import graphs
from .arguments import full_token, snapshot
from .partitions import Chain, in_time_order

_NO_SERIES_BY_ROW = (
    "a series of your own, as forecasts, volatility or a width for each row, is not offered on "
    "Dask, because a shuffle drops the index that would match it. Name a model, and give band= the "
    "name of a column of widths; or call .compute() first and use pandas."
)


@dataclass(frozen=True, kw_only=True)
class Call:
    """A call of ``forecast`` or ``backtest``, recorded to be repeated on each partition."""

    chain: Chain
    arguments: Mapping[str, Any]
    by: Any = None  # The frequency that a backtest's `summary` was given.

    def __dask_tokenize__(self) -> str:
        return full_token(vars(self))

    def forecast(self, rows: pd.DataFrame) -> pd.DataFrame:
        with as_one_of(self.chain.npartitions):
            return Grouped(self.chain.source(rows)).forecast(on=self.chain.on, **self.arguments)

    def backtest(self, rows: pd.DataFrame) -> Backtest:
        with as_one_of(self.chain.npartitions):
            return Grouped(self.chain.source(rows)).backtest(on=self.chain.on, **self.arguments)


def lazy_forecast(data: Any, chain: Chain, arguments: Mapping[str, Any]) -> Any:
    data, call = _prepare(data, chain, arguments)
    shuffled = graphs.shuffle_for_time_order(data, call.chain)
    return graphs.join_groups(graphs.map_partitions(shuffled, _forecast, call), call.chain)


class DaskBacktest:
    """A lazy backtest of groups. It has two tables, `summary` and `scorecard`."""

    def __init__(self, data: Any, chain: Chain, arguments: Mapping[str, Any]) -> None:
        self._data, self._call = _prepare(data, chain, arguments)
        self._shuffled = graphs.shuffle_for_time_order(self._data, self._call.chain)
        # This makes a wrong argument raise now, and not at compute().
        self._call.backtest(graphs.empty_like(self._data))

    def summary(self, *, by: Any = None) -> Any:
        """Return each group's breaches, losses and tests as a lazy frame, as on pandas.

        Parameters
        ----------
        by : frequency, optional
            Score each period apart, such as each year for "YE".
        """
        chain = self._call.chain
        if by is None:
            tables = graphs.map_partitions(self._shuffled, _summary, self._call)
        elif is_duration(by):
            call = replace(self._call, by=snapshot(by))
            meta = call.backtest(graphs.empty_like(self._data)).summary(by=by)
            first_time, last_time = graphs.first_and_last_time(self._data[chain.on])
            tables = self._shuffled.map_partitions(
                _summary_by_period, call, first_time, last_time, meta=meta, clear_divisions=True
            )
        else:
            raise NotImplementedError(
                "by= as anything but a frequency, such as 'YE', is not offered on Dask. Call "
                ".compute() on the data first, and use pandas."
            )
        return graphs.with_objects_as_text(graphs.join_groups(tables, chain))

    def scorecard(self, *, significance: float = 0.05) -> Any:
        """Return how many series pass each test under each model as a lazy frame, as on pandas.

        Parameters
        ----------
        significance : float, default 0.05
            A series passes a test if its p-value is above this.
        """
        summary = self.summary()
        arguments = self._call, graphs.empty_like(self._data), significance
        meta = _scorecard(graphs.empty_like(summary), *arguments).iloc[:0]
        return summary.map_partitions(
            _scorecard, *arguments, meta=meta, clear_divisions=True, align_dataframes=False
        )

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"a backtest on Dask has only summary() and scorecard(), and no {name!r}. For the "
            "rest, select some groups, call .compute() on their rows, and use pandas."
        )

    def __repr__(self) -> str:
        return "<lazy backtest: use .summary().compute() or .scorecard().compute()>"


def _prepare(data: Any, chain: Chain, arguments: Mapping[str, Any]) -> tuple[Any, Call]:
    band = arguments.get("band")
    halves = halves_of(band)
    # The levels, and the widths of each group, are not matched to rows, so they may be Series.
    others = [value for name, value in arguments.items() if name not in ("tau", "band")]
    if _holds_a_series([*others, *(half for half in halves if not isinstance(half, pd.Series))]):
        raise NotImplementedError(_NO_SERIES_BY_ROW)
    numeric_only = arguments.get("numeric_only", False)
    data, chain = graphs.needed_columns(data, chain, numeric_only, widths=width_columns(band))
    for position, half in enumerate(halves):
        if isinstance(half, pd.Series) and half.index.nlevels == 1:
            data = _unless_by_row(data, half)
            # Unlike a Series, a dict is never matched to the times that label a partition's rows.
            halves[position] = half.to_dict() if half.index.is_unique else half
    arguments = {**arguments, "band": tuple(halves) if len(halves) == 2 else halves[0]}
    chain = replace(chain, npartitions=data.npartitions)
    return data, Call(chain=chain, arguments=snapshot(arguments))


def _unless_by_row(data: Any, widths: "pd.Series[Any]") -> Any:
    """Return the data, which fails when it is computed if the widths turn out to be by row."""
    is_covered = data.index.to_series().isin(widths.index.tolist())
    counts = len(widths), is_covered.sum(), is_covered.size
    return data.map_partitions(_refuse_widths_by_row, *counts, meta=graphs.empty_like(data))


def _refuse_widths_by_row(
    partition: pd.DataFrame, widths: int, covered_rows: int, rows: int
) -> pd.DataFrame:
    if 2 * min(widths, covered_rows) > rows:
        raise NotImplementedError(_NO_SERIES_BY_ROW)
    return partition


def _holds_a_series(argument: Any) -> bool:
    if isinstance(argument, Mapping):
        return any(map(_holds_a_series, argument.values()))
    if isinstance(argument, tuple | list):
        return any(map(_holds_a_series, argument))
    return isinstance(argument, (pd.Series, pd.DataFrame, graphs.dd.Series, graphs.dd.DataFrame))


def _forecast(partition: pd.DataFrame, call: Call) -> pd.DataFrame:
    return call.forecast(in_time_order(partition, call.chain.on))


def _summary(partition: pd.DataFrame, call: Call) -> pd.DataFrame:
    return call.backtest(in_time_order(partition, call.chain.on)).summary()


def _summary_by_period(
    partition: pd.DataFrame, call: Call, first_time: Any, last_time: Any
) -> pd.DataFrame:
    """Score periods that count from the first time of all the partitions, not of this one."""
    rows = in_time_order(partition, call.chain.on)
    warn_of_1970(replace(Source.of(rows), on=call.chain.on), rows.index)
    codes, labels = find_filled_periods(rows.index, call.by, (first_time, last_time))
    return call.backtest(rows).summary(by=pd.Series(labels.take(codes), rows.index))


def _scorecard(
    summary: pd.DataFrame, call: Call, no_rows: pd.DataFrame, significance: float
) -> pd.DataFrame:
    # A backtest of no rows knows which row of the summary is which model's.
    return scorecard_of_summary(call.backtest(no_rows), summary, significance)
