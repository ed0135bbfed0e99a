"""The measures as functions, for NumPy arrays, ``agg`` and ``transform``."""

import math
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .accessor.measures import Measures
from .accessor.tail import Tail
from .cautions.places import Subject
from .estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels
from .estimators.plan import Segments
from .tables.columns import read_array, read_table
from .tables.compute import estimate_samples
from .tables.request import Request

Axis: TypeAlias = int | tuple[int, ...] | None


def modile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axis = None,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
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
    levels: Any = tau  # mypy gives up on matching this many unions to the overloads
    return _measures(a, axis).modile(
        levels, bandwidth=bandwidth, edge=edge, engine=engine, numeric_only=numeric_only
    )


def smoothed_modile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axis = None,
    bandwidth: BandwidthOption = "robust",
    edge: Edge = "warn",
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the smoothed modile of an array, skipping NaN.

    Parameters
    ----------
    a, axis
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
    levels: Any = tau
    return _measures(a, axis).smoothed_modile(
        levels, bandwidth=bandwidth, edge=edge, engine=engine, numeric_only=numeric_only
    )


def quantile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axis = None,
    interpolation: Interpolation = "linear",
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the quantile of an array, skipping NaN.

    Parameters
    ----------
    a, axis
        As for `modile`.
    tau, interpolation, engine, numeric_only
        As for ``Series.tail.quantile``.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> pm.quantile([[1, 2], [3, np.nan]], axis=0)
    array([2., 2.])
    """
    return _measures(a, axis).quantile(
        tau, interpolation=interpolation, engine=engine, numeric_only=numeric_only
    )


def expectile(
    a: ArrayLike,
    tau: float | Levels = 0.5,
    *,
    axis: Axis = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the expectile of an array, skipping NaN.

    Parameters
    ----------
    a, axis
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
    return _measures(a, axis).expectile(tau, engine=engine, numeric_only=numeric_only)


def expected_shortfall(
    a: ArrayLike,
    tau: float | Levels = 0.05,
    *,
    axis: Axis = None,
    engine: Engine = "auto",
    numeric_only: bool = False,
) -> Any:
    """Return the mean of an array's tail beyond τ, skipping NaN.

    Parameters
    ----------
    a, axis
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
    return _measures(a, axis).expected_shortfall(tau, engine=engine, numeric_only=numeric_only)


def _measures(array: object, axis: Axis) -> Measures[Any, Any, Any]:
    if not isinstance(array, pd.DataFrame):
        return _ArrayMeasures(array, axis)
    if axis in (None, 0, -2, "index"):
        return Tail(array)
    if axis in (1, -1, "columns"):
        return _RowMeasures(array)
    raise ValueError(f"axis must be 0 or 1 for a DataFrame, not {axis!r}; or pass .to_numpy().")


class _RowMeasures(Measures[Any, Any, Any]):
    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def _measure(self, request: Request) -> Any:
        table = read_table(self._frame, request.numeric_only)
        return Tail(pd.DataFrame(table.values, table.columns, table.labels))._measure(request)


class _ArrayMeasures(Measures[Any, Any, Any]):
    def __init__(self, array: object, axis: Axis) -> None:
        self._values = read_array(array)
        self._axes = tuple(range(self._values.ndim)) if axis is None else np.atleast_1d(axis)

    def _measure(self, request: Request) -> Any:
        measured = len(self._axes)
        values = np.moveaxis(self._values, list(self._axes), range(-measured, 0))
        shape = values.shape[: values.ndim - measured]
        length = math.prod(values.shape[len(shape) :])
        starts = np.arange(math.prod(shape), dtype=np.int64) * length
        estimates = estimate_samples(
            values.reshape(1, -1),
            Segments(starts, starts + length),
            request,
            Subject(lambda _: "the array", "samples" if shape else None),
        )
        result = estimates.values.reshape(len(request.plan.levels), *shape)
        if not request.one_level:
            return result
        return result[0] if shape else result.item()
