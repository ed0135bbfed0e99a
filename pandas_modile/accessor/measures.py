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
        """Return the modile: the best position for a band of fixed width.

        The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). It says where
        to put a band of a given width, [θ − h1, θ + h2], when a miss below costs 1 − τ and a miss
        above costs τ. So τ is not the share of the data below the modile, which usually lies nearer
        the centre than the quantile at τ.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
            5% to the 95% quantile. "paper" suits only data whose spread is near 1.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the extreme of the measured tail.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        EdgeWarning
            If the band touches an extreme of the data, so that the modile follows that and not τ.
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.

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

        The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). In a sample
        that loss is jagged, so its lowest point is noisy. This is the mean of all the θ that are
        nearly as good, each weighted by how near its loss is to the least.

        Prefer it on windows, and where the tails thin out gradually, as those of returns do. Prefer
        the exact modile where the density falls off a cliff on the measured side, as at the low end
        of a lognormal.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
            5% to the 95% quantile. "paper" suits only data whose spread is near 1.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the extreme of the measured tail.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        EdgeWarning
            If the band touches an extreme of the data, so that the modile follows that and not τ.
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.
        The smoothing is a Laplace-type estimator, after Chernozhukov and Hong (2003).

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

        The quantile is the value with a share τ of the data below it. For returns, that at 0.01 is
        the 99% value at risk. Without weights it is that of ``pandas.Series.quantile``.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            From 0 to 1. A level under 0.5 looks at the lower tail.
        q : float or list of float, optional
            pandas' name for ``tau``. Give one or the other.
        interpolation : str, default "linear"
            One of pandas' choices, NumPy's "inverted_cdf", or "weibull" for position (n + 1)·τ.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.
            Also if the weights are too uneven to resolve the tail.

        References
        ----------
        Hyndman and Fan (1996), "Sample quantiles in statistical packages", The American
        Statistician 50(4), 361-365. Interpolation with weights follows Akinshin (2023).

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

        The expectile is the e at which τ·E(Y − e)₊ = (1 − τ)·E(e − Y)₊. At 0.5 it is the mean.
        Unlike a quantile, it responds to the size of every value.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Newey and Powell (1987), "Asymmetric least squares estimation and testing", Econometrica
        55, 819-847.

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

        The expected shortfall, or CVaR, is the mean of the lowest share τ of the data; for τ over
        0.5, of the highest share 1 − τ. An observation on the boundary counts in part. For returns,
        that at 0.025 is the 97.5% expected shortfall.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Acerbi and Tasche (2002), "On the coherence of expected shortfall", Journal of Banking &
        Finance 26(7), 1487-1503.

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
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        float, Series or DataFrame
            In the data's sign and units, shaped as pandas shapes ``quantile``. NaN is skipped.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.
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

        The modile is the best position for a band of fixed width, when a miss below costs 1 − τ and
        a miss above costs τ. The smoothed modile is a steadier estimate of it. The quantile has a
        share τ of the data below it, and the expected shortfall is the mean of the tail beyond
        that. The expectile is a mean in which values above it weigh τ, and values below it 1 − τ.

        Parameters
        ----------
        tau : float or list of float, default (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        measures : list of str, default ("modile", "quantile", "expectile", "expected_shortfall")
            Any of those and "smoothed_modile".
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
            5% to the 95% quantile. "paper" suits only data whose spread is near 1.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the extreme of the measured tail.
        interpolation : str, default "linear"
            One of pandas' choices, NumPy's "inverted_cdf", or "weibull" for position (n + 1)·τ.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        DataFrame
            A column for each measure, in the order given, in the data's own sign and units.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        EdgeWarning
            If the band touches an extreme of the data, so that the modile follows that and not τ.
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.
            Also if the weights are too uneven to resolve the tail.

        References
        ----------
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.
        Hyndman and Fan (1996), "Sample quantiles in statistical packages", The American
        Statistician 50(4), 361-365. Interpolation with weights follows Akinshin (2023).
        Newey and Powell (1987), "Asymmetric least squares estimation and testing", Econometrica
        55, 819-847.
        Acerbi and Tasche (2002), "On the coherence of expected shortfall", Journal of Banking &
        Finance 26(7), 1487-1503.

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

        The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). It says where
        to put a band of a given width, [θ − h1, θ + h2], when a miss below costs 1 − τ and a miss
        above costs τ. So τ is not the share of the data below the modile, which usually lies nearer
        the centre than the quantile at τ.

        Parameters
        ----------
        tau : float or list of float, default 0.5
            Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
            5% to the 95% quantile. "paper" suits only data whose spread is near 1.
        weights : label, Series, array or DataFrame, optional
            How much each row counts. A Series is matched by label, and an array by position.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame, across its columns.
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba for a long job, if it is installed.
        numeric_only : bool, default False
            Leave out a frame's columns that are not numeric.

        Returns
        -------
        DataFrame
            Columns ``modile``; ``lower`` and ``upper``, the band's ends; ``below`` and ``above``,
            the shares of the data outside it; ``loss``, which is τ·above + (1 − τ)·below; and
            ``edge``, which is True where the band touches the extreme of the measured tail.

        Raises
        ------
        TypeError, ValueError
            If a value is not a finite number or NaN, or if a level, option or weight is invalid.

        Warns
        -----
        TailWarning
            If the data looks wrong, as with a missing-value code or windows out of time order.

        References
        ----------
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.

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
