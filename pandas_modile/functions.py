"""The measures as functions, for NumPy arrays, ``agg`` and ``transform``."""

from typing import Any

from numpy.typing import ArrayLike

from .accessor.arrays import Axes, measures_of
from .accessor.guesses import guided
from .accessor.measures import Default, Weights
from .estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels


@guided
def modile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axes = None,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
    weights: Weights = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the modile of an array: the best position for a band of fixed width.

    The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). It says where
    to put a band of a given width, [θ − h1, θ + h2], when a miss below costs 1 − τ and a miss
    above costs τ. So τ is not the share of the data below the modile, which usually lies nearer
    the centre than the quantile at τ.

    Parameters
    ----------
    a : array-like
        The data. NaN is skipped. A DataFrame is measured column by column.
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    axis : int or tuple of int, optional
        The axes that form each sample, as in NumPy. For a DataFrame, 1 measures each row.
    bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
        The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
        5% to the 95% quantile. "paper" suits only data whose spread is near 1.
    edge : {"warn", "keep", "nan"}, default "warn"
        What to do with a modile whose band touches the extreme of the measured tail.
    weights : array-like, optional
        How much each value counts: one for each value, or for each position along ``axis``.
    engine : {"auto", "numpy", "numba"}, default "auto"
        "auto" takes Numba for a long job, if it is installed.
    numeric_only : bool, default False
        Leave out a frame's columns that are not numeric.

    Returns
    -------
    float or ndarray
        In the data's sign and units. A list of levels adds a first axis. A frame keeps labels.

    Raises
    ------
    TypeError, ValueError
        If a value is not a finite number or NaN, or if a level, option or weight is invalid.

    Warns
    -----
    EdgeWarning
        If the band touches an extreme of the data, so that the modile follows that and not τ.
    TailWarning
        If the data holds a code for a missing value, such as -99.99.

    References
    ----------
    Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.

    Examples
    --------
    >>> pm.modile([0, 1, 10, 11, 11.5], bandwidth=1)
    10.75
    """
    return measures_of(a, axis).modile(
        tau,
        bandwidth=bandwidth,
        edge=edge,
        weights=weights,
        engine=engine,
        numeric_only=numeric_only,
    )


@guided
def smoothed_modile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axes = None,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
    weights: Weights = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return a steadier estimate of the modile of an array.

    The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). In a sample
    that loss is jagged, so its lowest point is noisy. This is the mean of all the θ that are
    nearly as good, each weighted by how near its loss is to the least.

    Prefer it on windows, and where the tails thin out gradually, as those of returns do. Prefer
    the exact modile where the density falls off a cliff on the measured side, as at the low end
    of a lognormal.

    Parameters
    ----------
    a : array-like
        The data. NaN is skipped. A DataFrame is measured column by column.
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    axis : int or tuple of int, optional
        The axes that form each sample, as in NumPy. For a DataFrame, 1 measures each row.
    bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
        The half-widths h1 and h2, in the data's units. "robust" is half the distance from the
        5% to the 95% quantile. "paper" suits only data whose spread is near 1.
    edge : {"warn", "keep", "nan"}, default "warn"
        What to do with a modile whose band touches the extreme of the measured tail.
    weights : array-like, optional
        How much each value counts: one for each value, or for each position along ``axis``.
    engine : {"auto", "numpy", "numba"}, default "auto"
        "auto" takes Numba for a long job, if it is installed.
    numeric_only : bool, default False
        Leave out a frame's columns that are not numeric.

    Returns
    -------
    float or ndarray
        In the data's sign and units. A list of levels adds a first axis. A frame keeps labels.

    Raises
    ------
    TypeError, ValueError
        If a value is not a finite number or NaN, or if a level, option or weight is invalid.

    Warns
    -----
    EdgeWarning
        If the band touches an extreme of the data, so that the modile follows that and not τ.
    TailWarning
        If the data holds a code for a missing value, such as -99.99.

    References
    ----------
    Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.
    The smoothing is a Laplace-type estimator, after Chernozhukov and Hong (2003).

    Examples
    --------
    >>> round(pm.smoothed_modile([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6], bandwidth=1), 6)
    0.25
    """
    return measures_of(a, axis).smoothed_modile(
        tau,
        bandwidth=bandwidth,
        edge=edge,
        weights=weights,
        engine=engine,
        numeric_only=numeric_only,
    )


@guided
def quantile(
    a: ArrayLike,
    tau: float | Levels | Default = Default.TAU,
    *,
    q: float | Levels | None = None,
    axis: Axes = None,
    interpolation: Interpolation = "linear",
    weights: Weights = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the quantile of an array.

    The quantile is the value with a share τ of the data below it. For returns, that at 0.01 is
    the 99% value at risk. Without weights it is that of ``pandas.Series.quantile``.

    Parameters
    ----------
    a : array-like
        The data. NaN is skipped. A DataFrame is measured column by column.
    tau : float or list of float, default 0.5
        From 0 to 1. A level under 0.5 looks at the lower tail.
    q : float or list of float, optional
        pandas' name for ``tau``. Give one or the other.
    axis : int or tuple of int, optional
        The axes that form each sample, as in NumPy. For a DataFrame, 1 measures each row.
    interpolation : str, default "linear"
        One of pandas' choices, NumPy's "inverted_cdf", or "weibull" for position (n + 1)·τ.
    weights : array-like, optional
        How much each value counts: one for each value, or for each position along ``axis``.
    engine : {"auto", "numpy", "numba"}, default "auto"
        "auto" takes Numba for a long job, if it is installed.
    numeric_only : bool, default False
        Leave out a frame's columns that are not numeric.

    Returns
    -------
    float or ndarray
        In the data's sign and units. A list of levels adds a first axis. A frame keeps labels.

    Raises
    ------
    TypeError, ValueError
        If a value is not a finite number or NaN, or if a level, option or weight is invalid.

    Warns
    -----
    TailWarning
        If the data holds a code for a missing value, such as -99.99.
        Also if the weights are too uneven to resolve the tail.

    References
    ----------
    Hyndman and Fan (1996), "Sample quantiles in statistical packages", The American
    Statistician 50(4), 361-365. Interpolation with weights follows Akinshin (2023).

    Examples
    --------
    >>> pm.quantile([[1, 2], [3, np.nan]], axis=0)
    array([2., 2.])
    """
    return measures_of(a, axis).quantile(
        tau,
        q=q,
        interpolation=interpolation,
        weights=weights,
        engine=engine,
        numeric_only=numeric_only,
    )


@guided
def expectile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axes = None,
    weights: Weights = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the expectile of an array.

    The expectile is the e at which τ·E(Y − e)₊ = (1 − τ)·E(e − Y)₊. At 0.5 it is the mean.
    Unlike a quantile, it responds to the size of every value.

    Parameters
    ----------
    a : array-like
        The data. NaN is skipped. A DataFrame is measured column by column.
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    axis : int or tuple of int, optional
        The axes that form each sample, as in NumPy. For a DataFrame, 1 measures each row.
    weights : array-like, optional
        How much each value counts: one for each value, or for each position along ``axis``.
    engine : {"auto", "numpy", "numba"}, default "auto"
        "auto" takes Numba for a long job, if it is installed.
    numeric_only : bool, default False
        Leave out a frame's columns that are not numeric.

    Returns
    -------
    float or ndarray
        In the data's sign and units. A list of levels adds a first axis. A frame keeps labels.

    Raises
    ------
    TypeError, ValueError
        If a value is not a finite number or NaN, or if a level, option or weight is invalid.

    Warns
    -----
    TailWarning
        If the data holds a code for a missing value, such as -99.99.

    References
    ----------
    Newey and Powell (1987), "Asymmetric least squares estimation and testing", Econometrica
    55, 819-847.

    Examples
    --------
    >>> pm.expectile([0, 4], [0.25, 0.75])
    array([1., 3.])
    """
    return measures_of(a, axis).expectile(
        tau, weights=weights, engine=engine, numeric_only=numeric_only
    )


@guided
def expected_shortfall(
    a: ArrayLike,
    tau: float | Levels = 0.05,
    *,
    axis: Axes = None,
    weights: Weights = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the expected shortfall of an array: the mean of the tail beyond τ.

    The expected shortfall, or CVaR, is the mean of the lowest share τ of the data; for τ over
    0.5, of the highest share 1 − τ. An observation on the boundary counts in part. For returns,
    that at 0.025 is the 97.5% expected shortfall.

    Parameters
    ----------
    a : array-like
        The data. NaN is skipped. A DataFrame is measured column by column.
    tau : float or list of float, default 0.05
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    axis : int or tuple of int, optional
        The axes that form each sample, as in NumPy. For a DataFrame, 1 measures each row.
    weights : array-like, optional
        How much each value counts: one for each value, or for each position along ``axis``.
    engine : {"auto", "numpy", "numba"}, default "auto"
        "auto" takes Numba for a long job, if it is installed.
    numeric_only : bool, default False
        Leave out a frame's columns that are not numeric.

    Returns
    -------
    float or ndarray
        In the data's sign and units. A list of levels adds a first axis. A frame keeps labels.

    Raises
    ------
    TypeError, ValueError
        If a value is not a finite number or NaN, or if a level, option or weight is invalid.

    Warns
    -----
    TailWarning
        If the data holds a code for a missing value, such as -99.99.

    References
    ----------
    Acerbi and Tasche (2002), "On the coherence of expected shortfall", Journal of Banking &
    Finance 26(7), 1487-1503.

    Examples
    --------
    >>> pm.expected_shortfall([-4, -2, 0, 1], 0.5)
    -3.0
    """
    return measures_of(a, axis).expected_shortfall(
        tau, weights=weights, engine=engine, numeric_only=numeric_only
    )
