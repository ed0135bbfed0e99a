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
    """Return the modile of an array, skipping NaN.

    Parameters
    ----------
    a : array-like
        A DataFrame is measured column by column, or row by row with ``axis=1``.
    tau : float or list of float, default 0.5
    axis : int or tuple of int, optional
        As for ``numpy.quantile``: by default the whole array is one sample.
    weights : array-like, optional
        Of the shape of ``a``, or one for each position along ``axis``. For a Series or a DataFrame,
        as for ``Series.tail.modile``.
    bandwidth, edge, engine, numeric_only
        As for ``Series.tail.modile``.

    Returns
    -------
    float or ndarray
        A list of levels adds a first axis. A DataFrame gives a labelled result.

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
    """Return the smoothed modile of an array, skipping NaN.

    Parameters
    ----------
    a, axis, weights
        As for `modile`.
    tau, bandwidth, edge, engine, numeric_only
        As for ``Series.tail.smoothed_modile``.

    Returns
    -------
    float or ndarray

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
    """Return the quantile of an array, skipping NaN.

    Parameters
    ----------
    a, axis, weights
        As for `modile`.
    tau, q, interpolation, engine, numeric_only
        As for ``Series.tail.quantile``.

    Returns
    -------
    float or ndarray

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
    """Return the expectile of an array, skipping NaN.

    Parameters
    ----------
    a, axis, weights
        As for `modile`.
    tau, engine, numeric_only
        As for ``Series.tail.expectile``.

    Returns
    -------
    float or ndarray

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
    """Return the mean of an array's tail beyond τ, skipping NaN.

    Parameters
    ----------
    a, axis, weights
        As for `modile`.
    tau, engine, numeric_only
        As for ``Series.tail.expected_shortfall``.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> pm.expected_shortfall([-4, -2, 0, 1], 0.5)
    -3.0
    """
    return measures_of(a, axis).expected_shortfall(
        tau, weights=weights, engine=engine, numeric_only=numeric_only
    )
