"""The measures as functions, for NumPy arrays, ``agg`` and ``transform``."""

from typing import Any

from numpy.typing import ArrayLike

from .accessor.arrays import Axes, measures_of
from .accessor.docstrings import with_shared_paragraphs
from .accessor.guesses import guided
from .accessor.measures import Default, Weights
from .estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels


@guided
@with_shared_paragraphs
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

    $modile_definition

    Parameters
    ----------
    $array
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    $array_axis
    $bandwidth
    $edge
    $array_weights
    $engine_and_numeric_only

    Returns
    -------
    $array_result

    Raises
    ------
    $errors

    Warns
    -----
    $edge_warning
    $array_warnings

    References
    ----------
    $yu_jiang_ng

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
@with_shared_paragraphs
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

    $smoothed_modile_definition

    Parameters
    ----------
    $array
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    $array_axis
    $bandwidth
    $edge
    $array_weights
    $engine_and_numeric_only

    Returns
    -------
    $array_result

    Raises
    ------
    $errors

    Warns
    -----
    $edge_warning
    $array_warnings

    References
    ----------
    $yu_jiang_ng
    $chernozhukov_hong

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
@with_shared_paragraphs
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

    $quantile_definition

    Parameters
    ----------
    $array
    tau : float or list of float, default 0.5
        From 0 to 1. A level under 0.5 looks at the lower tail.
    $q
    $array_axis
    $interpolation
    $array_weights
    $engine_and_numeric_only

    Returns
    -------
    $array_result

    Raises
    ------
    $errors

    Warns
    -----
    $uneven_weights_warning
    $array_warnings

    References
    ----------
    $hyndman_fan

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
@with_shared_paragraphs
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

    $expectile_definition

    Parameters
    ----------
    $array
    tau : float or list of float, default 0.5
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    $array_axis
    $array_weights
    $engine_and_numeric_only

    Returns
    -------
    $array_result

    Raises
    ------
    $errors

    Warns
    -----
    $array_warnings

    References
    ----------
    $newey_powell

    Examples
    --------
    >>> pm.expectile([0, 4], [0.25, 0.75])
    array([1., 3.])
    """
    return measures_of(a, axis).expectile(
        tau, weights=weights, engine=engine, numeric_only=numeric_only
    )


@guided
@with_shared_paragraphs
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

    $shortfall_definition

    Parameters
    ----------
    $array
    tau : float or list of float, default 0.05
        Strictly between 0 and 1. A level under 0.5 looks at the lower tail.
    $array_axis
    $array_weights
    $engine_and_numeric_only

    Returns
    -------
    $array_result

    Raises
    ------
    $errors

    Warns
    -----
    $array_warnings

    References
    ----------
    $acerbi_tasche

    Examples
    --------
    >>> pm.expected_shortfall([-4, -2, 0, 1], 0.5)
    -3.0
    """
    return measures_of(a, axis).expected_shortfall(
        tau, weights=weights, engine=engine, numeric_only=numeric_only
    )
