"""The measures, written once for samples, groups and windows alike."""

from collections.abc import Hashable, Sequence
from enum import Enum
from typing import Any, Generic, Literal, TypeAlias, TypedDict, TypeVar, Unpack, overload

from numpy.typing import ArrayLike

from ..estimators.options import (
    SUMMARY_LEVELS,
    BandwidthOption,
    Edge,
    Engine,
    Interpolation,
    Levels,
    read_bandwidth,
    read_interpolation,
    read_levels,
    read_measures,
    read_spans,
)
from ..estimators.plan import BAND, MEASURES, Plan
from ..tables.request import Request, is_one_level
from .guesses import guided

One = TypeVar("One")  # the result at one level
Many = TypeVar("Many")  # the result at a list of levels
Frame = TypeVar("Frame")  # the result of a method that gives several columns


Weights: TypeAlias = Hashable | ArrayLike
Axis: TypeAlias = Literal[0, 1, "index", "columns"]


class Default(Enum):
    """Stands for an argument that was left out, where that must be told from giving its default."""

    TAU = 0.5


class Common(TypedDict, total=False):
    """The keywords that every measure takes, so that the overloads need not repeat them."""

    weights: Weights
    axis: Axis
    engine: Engine
    numeric_only: bool


class Measures(Generic[One, Many, Frame]):
    """Each method checks its options and makes a request. A subclass runs it on its own rows."""

    def _measure(self, request: Request) -> Any:
        raise NotImplementedError

    @overload
    def modile(
        self,
        tau: float = ...,
        *,
        bandwidth: BandwidthOption = ...,
        edge: Edge = ...,
        **common: Unpack[Common],
    ) -> One: ...
    @overload
    def modile(
        self,
        tau: Levels,
        *,
        bandwidth: BandwidthOption = ...,
        edge: Edge = ...,
        **common: Unpack[Common],
    ) -> Many: ...
    @guided
    def modile(
        self,
        tau: float | Levels = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the modile: the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1).

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A small level looks at the lower tail. It is not the
            probability of a breach.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2. "robust" makes each half the distance from the 5% to the
            95% quantile. "paper" suits only data whose spread is near 1.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do when the band touches the extreme of the tail that is measured.
        weights : label, Series, array or DataFrame, optional
            A column's name, a Series matched by label, or an array matched by position. Only their
            ratios matter, and a row of weight 0 is as if missing.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba if it is installed and the job is large enough to repay it.
        numeric_only : bool, default False
            Leave out a frame's columns whose dtype is not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's own sign and units, shaped as pandas shapes ``quantile``.

        Examples
        --------
        >>> y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
        >>> y.tail.modile(0.25, bandwidth=1)
        -0.5
        """
        plan = Plan(("modile",), read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
            edge=edge,
        )
        return self._measure(request)

    @overload
    def smoothed_modile(
        self,
        tau: float = ...,
        *,
        bandwidth: BandwidthOption = ...,
        edge: Edge = ...,
        **common: Unpack[Common],
    ) -> One: ...
    @overload
    def smoothed_modile(
        self,
        tau: Levels,
        *,
        bandwidth: BandwidthOption = ...,
        edge: Edge = ...,
        **common: Unpack[Common],
    ) -> Many: ...
    @guided
    def smoothed_modile(
        self,
        tau: float | Levels = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return a steadier estimate of the modile: the mean of the θ that are nearly as good.

        Prefer it on returns, and above all on windows. Prefer `modile` where the density falls
        off a cliff on the measured side, as at the low end of a lognormal.

        Parameters
        ----------
        tau, bandwidth, edge, weights, axis, engine, numeric_only
            As for `modile`. It is at the edge when the exact modile is.

        Returns
        -------
        float, Series or DataFrame

        Examples
        --------
        >>> y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
        >>> round(y.tail.smoothed_modile(0.25, bandwidth=1), 6)
        -0.625
        """
        plan = Plan(("smoothed_modile",), read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
            edge=edge,
        )
        return self._measure(request)

    @overload
    def quantile(
        self, tau: float = ..., *, interpolation: Interpolation = ..., **common: Unpack[Common]
    ) -> One: ...
    @overload
    def quantile(
        self, tau: Levels, *, interpolation: Interpolation = ..., **common: Unpack[Common]
    ) -> Many: ...
    @overload
    def quantile(
        self, *, q: float, interpolation: Interpolation = ..., **common: Unpack[Common]
    ) -> One: ...
    @overload
    def quantile(
        self, *, q: Levels, interpolation: Interpolation = ..., **common: Unpack[Common]
    ) -> Many: ...
    @guided
    def quantile(
        self,
        tau: float | Levels | Default = Default.TAU,
        *,
        q: float | Levels | None = None,
        interpolation: Interpolation = "linear",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the quantile, as ``pandas.Series.quantile`` does.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            From 0 to 1.
        q : float or list of float, optional
            pandas' name for ``tau``.
        interpolation : str, default "linear"
            "weibull" takes position (n + 1)·τ, so that a new observation falls below the result
            with probability τ. "inverted_cdf" is NumPy's. "linear", "lower", "higher", "midpoint"
            and "nearest" are pandas'; the last four take no weights.
        weights, axis, engine, numeric_only
            As for `modile`.

        Returns
        -------
        float, Series or DataFrame

        Examples
        --------
        >>> pd.Series([1, 2, 3, 4]).tail.quantile(0.25, interpolation="weibull")
        1.25
        """
        if isinstance(tau, Default):
            tau = tau.value if q is None else q
        elif q is not None:
            raise TypeError("quantile() got both tau and q, which are two names for its level.")
        levels = read_levels(tau, closed=True)
        plan = Plan(("quantile",), levels, interpolation=read_interpolation(interpolation))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
        )
        return self._measure(request)

    @overload
    def expectile(self, tau: float = ..., **common: Unpack[Common]) -> One: ...
    @overload
    def expectile(self, tau: Levels, **common: Unpack[Common]) -> Many: ...
    @guided
    def expectile(
        self,
        tau: float | Levels = 0.5,
        *,
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the expectile: the e at which τ·E(Y − e)₊ = (1 − τ)·E(e − Y)₊.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. At 0.5 the expectile is the mean.
        weights, axis, engine, numeric_only
            As for `modile`.

        Returns
        -------
        float, Series or DataFrame

        Examples
        --------
        >>> pd.Series([0, 4]).tail.expectile(0.25)
        1.0
        """
        plan = Plan(("expectile",), read_levels(tau))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
        )
        return self._measure(request)

    @overload
    def expected_shortfall(self, tau: float = ..., **common: Unpack[Common]) -> One: ...
    @overload
    def expected_shortfall(self, tau: Levels, **common: Unpack[Common]) -> Many: ...
    @guided
    def expected_shortfall(
        self,
        tau: float | Levels = 0.05,
        *,
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the mean of the tail beyond τ, in the data's own sign.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            Strictly between 0 and 1. Up to 0.5 the tail is the lower one; above, the upper.
        weights, axis, engine, numeric_only
            As for `modile`.

        Returns
        -------
        float, Series or DataFrame

        Examples
        --------
        >>> pd.Series([-4, -2, 0, 1, 1, 2, 3, 5]).tail.expected_shortfall(0.25)
        -3.0
        """
        plan = Plan(("expected_shortfall",), read_levels(tau))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
        )
        return self._measure(request)

    @overload
    def truncated_mean(self, tau_low: float, tau_high: float, **common: Unpack[Common]) -> One: ...
    @overload
    def truncated_mean(
        self, tau_low: Levels, tau_high: float | Levels, **common: Unpack[Common]
    ) -> Many: ...
    @overload
    def truncated_mean(
        self, tau_low: float, tau_high: Levels, **common: Unpack[Common]
    ) -> Many: ...
    @guided
    def truncated_mean(
        self,
        tau_low: float | Levels,
        tau_high: float | Levels,
        *,
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the mean between two levels. An observation on a boundary counts in part.

        Parameters
        ----------
        tau_low, tau_high : float or list of float
            With 0 ≤ tau_low < tau_high ≤ 1. Lists are paired, and label the result by both.
        weights, axis, engine, numeric_only
            As for `modile`.

        Returns
        -------
        float, Series or DataFrame

        Examples
        --------
        >>> pd.Series([-50, 1, 2, 90]).tail.truncated_mean(0.25, 0.75)
        1.5
        """
        lows, highs = read_spans(tau_low, tau_high)
        plan = Plan(("truncated_mean",), lows, upper_levels=highs)
        request = Request(
            plan=plan,
            one_level=is_one_level(tau_low, tau_high),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
        )
        return self._measure(request)

    @guided
    def summary(
        self,
        tau: float | Levels = SUMMARY_LEVELS,
        *,
        measures: str | Sequence[str] = MEASURES,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        interpolation: Interpolation = "linear",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Frame:
        """Return several measures side by side, from one sort or one pass.

        Parameters
        ----------
        tau : float or list of float, default (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
        measures : list of str, default ("modile", "quantile", "expectile", "expected_shortfall")
            Any of those and "smoothed_modile".
        bandwidth, edge, weights, axis, engine, numeric_only
            As for `modile`.
        interpolation
            As for `quantile`.

        Returns
        -------
        DataFrame
            A column for each measure, in the order given.

        Examples
        --------
        >>> pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6]).tail.summary(0.25, bandwidth=1)
              modile  quantile  expectile  expected_shortfall
        tau
        0.25    -0.5      -1.0      -0.65           -2.555556
        """
        names = read_measures(measures)
        plan = Plan(
            names,
            read_levels(tau),
            bandwidth=read_bandwidth(bandwidth),
            interpolation=read_interpolation(interpolation),
        )
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
            edge=edge,
            columns=names,
        )
        result: Frame = self._measure(request)
        return result

    @guided
    def modile_band(
        self,
        tau: float | Levels = 0.5,
        *,
        bandwidth: BandwidthOption = "robust",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Frame:
        """Return the modile with its band, [θ − h1, θ + h2].

        Parameters
        ----------
        tau, bandwidth, weights, axis, engine, numeric_only
            As for `modile`.

        Returns
        -------
        DataFrame
            Columns ``modile``; ``lower`` and ``upper``, the band's ends; ``below`` and ``above``,
            the shares of the data outside it; ``loss``; and ``edge``, a bool.

        Examples
        --------
        >>> pd.Series([-9, 0, 1, 2, 7]).tail.modile_band(0.5, bandwidth=1)
             modile  lower  upper  below  above  loss   edge
        tau
        0.5     1.0    0.0    2.0    0.2    0.2   0.2  False
        """
        plan = Plan(BAND, read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(
            plan=plan,
            one_level=is_one_level(tau),
            weights=weights,
            axis=axis,
            engine=engine,
            numeric_only=numeric_only,
            columns=(*BAND, "edge"),
        )
        result: Frame = self._measure(request)
        return result
