"""The rows that are measured together: whole samples, groups and windows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic, Literal, TypeAlias, TypeVar, overload

import pandas as pd
from pandas.api.indexers import BaseIndexer

from ..cautions.order import warn_of_1970
from ..compute import measure_samples, measure_windows
from ..estimators import jackknife
from ..estimators.measures import measures_for
from ..estimators.options import (
    BandwidthOption,
    Edge,
    Engine,
    Interpolation,
    Levels,
    read_bandwidth,
    read_count,
    read_interpolation,
    read_level,
    read_levels,
    read_measures,
)
from ..estimators.plan import BAND_CONTENTS, INTERVAL, WITHIN_BAND, Plan
from ..tables.columns import Labels
from ..tables.periods import Resampling, resample
from ..tables.request import Request, is_one_level
from ..tables.source import Source
from ..tables.times import find_times
from ..tables.windows import Duration, Window, ewm_window
from .forecasting import Forecasting
from .guesses import guided
from .measures import Many, Measures, One, Weights
from .plots import Plots
from .selection import Selectable

# The type of a result that has a value for each row: a Series for a Series, a frame for a frame.
PerRow = TypeVar("PerRow")

_MEASURES_WITH_INTERVALS = measures_for("interval")

SeriesWindows: TypeAlias = "Windows[pd.Series[float]]"
FrameWindows: TypeAlias = "Windows[pd.DataFrame]"


class Windows(Measures[One, pd.DataFrame, pd.DataFrame], Selectable):
    """The measures of each window. Made by ``rolling``, ``expanding`` or ``ewm``."""

    def __init__(self, source: Source, window: Window) -> None:
        self._source, self._window = source, window

    @overload
    def __getitem__(self, key: "list[Any] | Labels") -> FrameWindows: ...
    @overload
    def __getitem__(self, key: str | int | tuple[Any, ...]) -> SeriesWindows: ...
    def __getitem__(self, key: Any) -> Any:
        return Windows(self._source.select(key), self._window)

    def __repr__(self) -> str:
        return f"<tail measures over each {self._window}>"

    def _measure(self, request: Request) -> Any:
        return measure_windows(self._source, self._window, request)


class Samples(Measures[One, Many, pd.DataFrame], Forecasting, Generic[One, Many, PerRow]):
    """The measures of whole samples, and the methods that make windows and periods."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def _measure(self, request: Request) -> Any:
        return measure_samples(self._source, request)

    @guided
    def interval(
        self,
        tau: float | Levels = 0.5,
        *,
        measures: str | Sequence[str] = _MEASURES_WITH_INTERVALS,
        confidence: float = 0.95,
        blocks: int = 5,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        interpolation: Interpolation = "linear",
        weights: Weights = None,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> pd.DataFrame:
        """Return measures with confidence intervals that allow for dependent observations.

        The sample is cut into blocks of consecutive observations, and measured without each block
        in turn, so its rows must be in time order. A modile at the edge has no interval. The
        interval is also missing, with a warning, if n·τ or n·(1 − τ) is under 5, or if leaving out
        a block never changes the measure.

        Parameters
        ----------
        measures : list of str, default all but "modile"
            Of "smoothed_modile", "quantile", "expectile" and "expected_shortfall". The exact
            modile has `modile_interval`.
        confidence : float, default 0.95
            Strictly between 0 and 1.
        blocks : int, default 5
            More blocks give narrower intervals, and allow for less dependence.
        tau, bandwidth, edge, weights, engine, numeric_only
            As for `modile`.
        interpolation
            As for `quantile`.

        Returns
        -------
        DataFrame
            The rows of `summary`, with a last level ``measure``. Columns ``estimate``,
            ``ci_lower``, ``ci_upper`` and ``std_error``.

        Examples
        --------
        >>> y = pd.Series(np.random.default_rng(0).normal(size=1000))
        >>> y.tail.interval(0.1, measures="expectile").columns.tolist()
        ['estimate', 'ci_lower', 'ci_upper', 'std_error']
        """
        names = read_measures(measures)
        if "modile" in names:
            raise ValueError(
                "interval does not suit the exact modile, which converges too slowly for it. Use "
                "modile_interval, or ask for 'smoothed_modile'."
            )
        plan = Plan(
            read_measures(names, "interval"),
            read_levels(tau),
            bandwidth=read_bandwidth(bandwidth),
            interpolation=read_interpolation(interpolation),
        )
        block_jackknife = jackknife.Jackknife(
            read_count(blocks, "blocks", 2, "the number of blocks to leave out in turn"),
            read_level(confidence, "confidence"),
        )
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            engine=engine,
            numeric_only=numeric_only,
            edge=edge,
            columns=jackknife.COLUMNS,
            jackknife=block_jackknife,
        )
        result: pd.DataFrame = self._measure(request)
        return result

    @guided
    def modile_interval(
        self,
        tau: float | Levels = 0.5,
        *,
        confidence: float = 0.95,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> pd.DataFrame:
        """Return the modile with a confidence interval, which assumes independent observations.

        A modile at the edge has no interval. The interval is also missing, with a warning, if the
        sample has too many ties, is too flat, or is too small: n·τ and n·(1 − τ) must both be 50
        or more. The half-widths are taken as known, which understates the error under the "paper"
        rule.

        Parameters
        ----------
        confidence : float, default 0.95
            Strictly between 0 and 1.
        tau, bandwidth, edge, engine, numeric_only
            As for `modile`.

        Returns
        -------
        DataFrame
            Columns ``modile``, ``ci_lower``, ``ci_upper`` and ``std_error``.

        Examples
        --------
        >>> y = pd.Series(np.random.default_rng(0).normal(size=10_000))
        >>> y.tail.modile_interval(0.25).round(2)
              modile  ci_lower  ci_upper  std_error
        tau
        0.25   -0.33     -0.43     -0.24       0.05
        """
        plan = Plan(
            INTERVAL,
            read_levels(tau),
            bandwidth=read_bandwidth(bandwidth),
            confidence=read_level(confidence, "confidence"),
        )
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            engine=engine,
            numeric_only=numeric_only,
            edge=edge,
            columns=INTERVAL,
        )
        result: pd.DataFrame = self._measure(request)
        return result

    @guided
    def within_band(
        self,
        tau: float | Levels = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> pd.DataFrame:
        """Describe the observations in the band of the modile ν.

        Parameters
        ----------
        tau, bandwidth, engine, numeric_only
            As for `modile`.

        Returns
        -------
        DataFrame
            Their ``mean``, and their ``quantile`` and ``expectile`` at τ; ``probability_ratio``,
            P(Y ≥ ν) / P(Y ≤ ν); and ``gain_loss_ratio``, E(Y − ν)₊ / E(ν − Y)₊.

        Examples
        --------
        >>> pd.Series([-9, 0, 3, 3, 4, 20]).tail.within_band(0.5, bandwidth=2)
             mean  quantile  expectile  probability_ratio  gain_loss_ratio
        tau
        0.5   2.5       3.0        2.5                3.0              2.0
        """
        plan = Plan(BAND_CONTENTS, read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            engine=engine,
            numeric_only=numeric_only,
            columns=WITHIN_BAND,
        )
        result: pd.DataFrame = self._measure(request)
        return result

    @property
    def plot(self) -> Plots:
        """``plot()`` draws the measures against τ; see also ``plot.band`` and ``plot.loss``."""
        return Plots(self._source)

    def rolling(
        self,
        window: int | Duration | BaseIndexer,
        min_periods: int | None = None,
        center: bool = False,
        *,
        on: Any = None,
        closed: Literal["right", "left", "both", "neither"] | None = None,
        step: int | None = None,
    ) -> Windows[PerRow]:
        """Return rolling windows that hold the same rows as pandas' do.

        Unlike pandas', grouped windows come back on the frame's own index, in its own row order.

        Parameters
        ----------
        window : int, duration or BaseIndexer
            A span of months, quarters, years, weeks or business days, such as "6M" or "250B",
            goes back that far on the calendar. Groups take no BaseIndexer.
        min_periods, center, on, closed, step
            As for ``pandas.DataFrame.rolling``. Groups take no ``step``.

        Returns
        -------
        Windows
            Call a measure on it, or select columns first.

        Examples
        --------
        >>> pd.Series([1, 2, 9, 8]).tail.rolling(3).modile(bandwidth=1).tolist()
        [nan, nan, 1.5, 8.5]
        """
        if window is None:
            raise ValueError(
                "window must be an integer 0 or greater; for no limit use expanding()."
            )
        if self._source.groups and (step is not None or isinstance(window, BaseIndexer)):
            raise NotImplementedError(
                "grouped windows take no step and no BaseIndexer, because they return every row "
                "of the frame. Give a count or a duration, and select rows of the result."
            )
        source = replace(self._source, on=on)
        find_times(source)  # A wrong `on` raises here, as it does in pandas.
        options = Window(window, min_periods=min_periods, center=center, closed=closed, step=step)
        return Windows(source, options)

    def expanding(self, min_periods: int = 1) -> Windows[PerRow]:
        """Return windows that each hold every row so far.

        Parameters
        ----------
        min_periods : int, default 1
            The fewest values, not counting missing ones, that give a result.

        Returns
        -------
        Windows
            Call a measure on it, or select columns first.

        Examples
        --------
        >>> pd.Series([1, 3, 8]).tail.expanding(2).expectile().tolist()
        [nan, 2.0, 4.0]
        """
        return Windows(self._source, Window(None, min_periods=min_periods))

    @guided
    def ewm(
        self,
        com: float | None = None,
        span: float | None = None,
        halflife: float | None = None,
        alpha: float | None = None,
        min_periods: int = 0,
        *,
        window: int | None = None,
    ) -> Windows[PerRow]:
        """Return windows in which a row weighs less the older it is, as in pandas' ``ewm``.

        Rows older than 20 half-lives are left out. Missing rows age the others too.

        Parameters
        ----------
        com, span, halflife, alpha : float
            One of them, as for ``pandas.DataFrame.ewm``. A half-life is a number of rows.
        min_periods : int, default 0
            The fewest values, however old, that give a result.
        window : int, optional
            Use no more than this many rows.

        Returns
        -------
        Windows
            Call a measure on it, or select columns first.

        Examples
        --------
        >>> pd.Series([0, 3, 9]).tail.ewm(halflife=1).expectile().round(6).tolist()
        [0.0, 2.0, 6.0]
        """
        weighted_window = ewm_window(
            com=com,
            span=span,
            halflife=halflife,
            alpha=alpha,
            min_periods=min_periods,
            most_rows=window,
        )
        return Windows(self._source, weighted_window)

    def resample(
        self,
        rule: Any,
        *,
        on: Any = None,
        closed: Literal["right", "left"] | None = None,
        label: Literal["right", "left"] | None = None,
        level: Any = None,
        origin: Any = "start_day",
        offset: Any = None,
    ) -> "Grouped[PerRow]":
        """Return a group for each period, as ``pandas.Grouper`` forms them.

        Parameters
        ----------
        rule, on, closed, label, level, origin, offset
            As for ``pandas.DataFrame.resample``. For a trading day that starts at 17:00, use "D"
            with ``offset="17h"``. After ``groupby``, each group is split into the periods in which
            it has rows.

        Returns
        -------
        Grouped
            Select columns, then call a measure.

        Examples
        --------
        >>> r = pd.Series([1, 3, 8], pd.to_datetime(["2023-01-02", "2023-06-01", "2024-01-02"]))
        >>> r.tail.resample("YE").quantile().tolist()
        [2.0, 8.0]
        """
        how = Resampling(
            rule=rule, on=on, level=level, closed=closed, label=label, origin=origin, offset=offset
        )
        periods = resample(self._source, how)
        warn_of_1970(*how.times(self._source))
        return Grouped(periods)


SeriesGroups: TypeAlias = "Grouped[pd.Series[float]]"
FrameGroups: TypeAlias = "Grouped[pd.DataFrame]"


class Grouped(Samples[One, One, One], Selectable):
    """The measures of each group. Made by ``groupby`` or ``resample``."""

    @overload
    def __getitem__(self, key: "list[Any] | Labels") -> FrameGroups: ...
    @overload
    def __getitem__(self, key: str | int | tuple[Any, ...]) -> SeriesGroups: ...
    def __getitem__(self, key: Any) -> Any:
        return Grouped(self._source.select(key))

    def __repr__(self) -> str:
        group_starts, _ = self._source.group_bounds()
        return f"<tail measures of {len(group_starts)} groups>"
