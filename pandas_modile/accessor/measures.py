"""The measures, written once for samples, groups and windows alike."""

from collections.abc import Hashable, Sequence
from enum import Enum
from typing import Any, Generic, Literal, TypeAlias, TypedDict, TypeVar, Unpack, overload

from numpy.typing import ArrayLike

from ..estimators.measures import DEFAULT_MEASURES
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
from ..estimators.plan import BAND, Plan
from ..tables.request import Request, is_one_level
from .docstrings import with_shared_paragraphs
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
    @with_shared_paragraphs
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
        """Return the modile: the best position for a band of fixed width.

        $modile_definition

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        $bandwidth
        $edge
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $edge_warning
        $warnings

        References
        ----------
        $yu_jiang_ng

        Examples
        --------
        >>> y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
        >>> y.tail.modile(0.25, bandwidth=1)
        -0.5
        """
        plan = Plan(("modile",), read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(plan, is_one_level(tau), weights, axis, engine, numeric_only, edge=edge)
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
    @with_shared_paragraphs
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
        """Return a steadier estimate of the modile.

        $smoothed_modile_definition

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        $bandwidth
        $edge
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $edge_warning
        $warnings

        References
        ----------
        $yu_jiang_ng
        $chernozhukov_hong

        Examples
        --------
        >>> y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
        >>> round(y.tail.smoothed_modile(0.25, bandwidth=1), 6)
        -0.625
        """
        plan = Plan(("smoothed_modile",), read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(plan, is_one_level(tau), weights, axis, engine, numeric_only, edge=edge)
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
    @with_shared_paragraphs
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
        """Return the quantile.

        $quantile_definition

        Parameters
        ----------
        tau : float or list of float, default 0.5
            From 0 to 1. A level under 0.5 looks at the lower tail.
        $q
        $interpolation
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $uneven_weights_warning
        $warnings

        References
        ----------
        $hyndman_fan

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
        request = Request(plan, is_one_level(tau), weights, axis, engine, numeric_only)
        return self._measure(request)

    @overload
    def expectile(self, tau: float = ..., **common: Unpack[Common]) -> One: ...
    @overload
    def expectile(self, tau: Levels, **common: Unpack[Common]) -> Many: ...
    @guided
    @with_shared_paragraphs
    def expectile(
        self,
        tau: float | Levels = 0.5,
        *,
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the expectile.

        $expectile_definition

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $warnings

        References
        ----------
        $newey_powell

        Examples
        --------
        >>> pd.Series([0, 4]).tail.expectile(0.25)
        1.0
        """
        plan = Plan(("expectile",), read_levels(tau))
        request = Request(plan, is_one_level(tau), weights, axis, engine, numeric_only)
        return self._measure(request)

    @overload
    def expected_shortfall(self, tau: float = ..., **common: Unpack[Common]) -> One: ...
    @overload
    def expected_shortfall(self, tau: Levels, **common: Unpack[Common]) -> Many: ...
    @guided
    @with_shared_paragraphs
    def expected_shortfall(
        self,
        tau: float | Levels = 0.05,
        *,
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Any:
        """Return the expected shortfall: the mean of the tail beyond τ.

        $shortfall_definition

        Parameters
        ----------
        tau : float or list of float, default 0.05
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $warnings

        References
        ----------
        $acerbi_tasche

        Examples
        --------
        >>> pd.Series([-4, -2, 0, 1, 1, 2, 3, 5]).tail.expected_shortfall(0.25)
        -3.0
        """
        plan = Plan(("expected_shortfall",), read_levels(tau))
        request = Request(plan, is_one_level(tau), weights, axis, engine, numeric_only)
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
    @with_shared_paragraphs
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
        """Return the mean of the data between two levels.

        It is the integral of the quantile function from ``tau_low`` to ``tau_high``, over their
        difference. An observation on a boundary counts in part, so the range is never empty.

        Parameters
        ----------
        tau_low, tau_high : float or list of float
            With 0 ≤ tau_low < tau_high ≤ 1. Lists are paired, and label the result by both.
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        $result

        Raises
        ------
        $errors

        Warns
        -----
        $warnings

        References
        ----------
        $yu_jiang_ng
        See its Remark 2.

        Examples
        --------
        >>> pd.Series([-50, 1, 2, 90]).tail.truncated_mean(0.25, 0.75)
        1.5
        """
        lows, highs = read_spans(tau_low, tau_high)
        plan = Plan(("truncated_mean",), lows, upper_levels=highs)
        request = Request(
            plan, is_one_level(tau_low, tau_high), weights, axis, engine, numeric_only
        )
        return self._measure(request)

    @guided
    @with_shared_paragraphs
    def summary(
        self,
        tau: float | Levels = SUMMARY_LEVELS,
        *,
        measures: str | Sequence[str] = DEFAULT_MEASURES,
        bandwidth: BandwidthOption = "robust",
        edge: Edge = "warn",
        interpolation: Interpolation = "linear",
        weights: Weights = None,
        axis: Axis = 0,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Frame:
        """Return several measures side by side, from one sort or one pass.

        $modile_definition
        The smoothed modile is a steadier estimate of it.

        $quantile_definition

        $expectile_definition

        $shortfall_definition

        Parameters
        ----------
        tau : float or list of float, default (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        measures : list of str, default ("modile", "quantile", "expectile", "expected_shortfall")
            Any of those and "smoothed_modile".
        $bandwidth
        $edge
        $interpolation
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        DataFrame
            A column for each measure, in the order given, in the data's own sign and units.

        Raises
        ------
        $errors

        Warns
        -----
        $edge_warning
        $uneven_weights_warning
        $warnings

        References
        ----------
        $yu_jiang_ng
        $hyndman_fan
        $newey_powell
        $acerbi_tasche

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
            plan, is_one_level(tau), weights, axis, engine, numeric_only, edge=edge, columns=names
        )
        result: Frame = self._measure(request)
        return result

    @guided
    @with_shared_paragraphs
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
        """Return the modile with its band.

        $modile_definition

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        $bandwidth
        $weights_and_axis
        $engine_and_numeric_only

        Returns
        -------
        DataFrame
            Columns ``modile``; ``lower`` and ``upper``, the band's ends; ``below`` and ``above``,
            the shares of the data outside it; ``loss``, which is τ·above + (1 − τ)·below; and
            ``edge``, which is True where the band touches the extreme of the measured tail.

        Raises
        ------
        $errors

        Warns
        -----
        $warnings

        References
        ----------
        $yu_jiang_ng

        Examples
        --------
        >>> pd.Series([-9, 0, 1, 2, 7]).tail.modile_band(0.5, bandwidth=1)
             modile  lower  upper  below  above  loss   edge
        tau
        0.5     1.0    0.0    2.0    0.2    0.2   0.2  False
        """
        plan = Plan(BAND, read_levels(tau), bandwidth=read_bandwidth(bandwidth))
        request = Request(
            plan, is_one_level(tau), weights, axis, engine, numeric_only, columns=(*BAND, "edge")
        )
        result: Frame = self._measure(request)
        return result
