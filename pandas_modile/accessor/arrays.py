"""The measures of an array, along any of its axes."""

import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..cautions.naming import Subject
from ..compute import estimate_samples
from ..estimators.plan import FloatArray, Job, Segments
from ..tables.columns import read_array, show, show_position
from ..tables.request import Request
from ..tables.table import read_table
from ..tables.weights import apply_weights, match_weights, read_weights
from .measures import Measures
from .tail import Tail

Axes: TypeAlias = int | tuple[int, ...] | None


def measures_of(array: object, axis: Axes) -> Any:
    """Return the `Measures` of an array, a Series or a frame.

    The result is typed as Any because mypy gives up on matching unions to their overloads.
    """
    if not isinstance(array, pd.DataFrame):
        return _ArrayMeasures(array, axis)
    if axis in (None, 0, -2, "index"):
        return Tail(array)
    if axis in (1, -1, "columns"):
        return _RowMeasures(array)
    raise ValueError(f"axis must be 0 or 1 for a DataFrame, not {axis!r}; or pass .to_numpy().")


class _RowMeasures(Measures[Any, Any, Any]):
    """The measures of each row of a frame."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def _measure(self, request: Request) -> Any:
        return Tail(self._frame)._measure(replace(request, axis=1))


class _ArrayMeasures(Measures[Any, Any, Any]):
    """The measures of an array. The given axes form each sample, and the others remain."""

    def __init__(self, array: object, axis: Axes) -> None:
        self._array = array
        self._values = read_array(array)
        self._axes = list(range(self._values.ndim) if axis is None else np.atleast_1d(axis))

    def _measure(self, request: Request) -> Any:
        values, weights = self._values, None
        if request.weights is not None:
            weights = self._read_weights(request.weights)
            values = apply_weights(values, weights, "weights=", self._locate)
            weights = self._as_one_column(weights)
        column = self._as_one_column(values)
        result_shape = tuple(np.delete(values.shape, self._axes).tolist())
        sample_size = math.prod(values.shape[axis] for axis in self._axes)
        starts = np.arange(math.prod(result_shape), dtype=np.int64) * sample_size
        job = Job(column, weights, Segments(starts, starts + sample_size), request.plan)
        unit = "samples" if result_shape else None
        subject = Subject(lambda _: "the array", unit=unit)

        estimates = estimate_samples(job, request, subject)
        by_level = estimates.values.reshape(len(request.plan.levels), *result_shape)
        if not request.one_level:
            return by_level
        return by_level[0] if result_shape else by_level.item()

    def _as_one_column(self, values: FloatArray) -> FloatArray:
        """Lay the samples end to end, as the only column of a table."""
        last_axes = range(-len(self._axes), 0)
        return np.moveaxis(values, self._axes, last_axes).reshape(1, -1)

    def _read_weights(self, given: Any) -> FloatArray:
        """Return a weight for each value. Like ``numpy.quantile``, take those of one sample too."""
        if isinstance(self._array, pd.Series):
            return np.asarray(match_weights(given, "weights=", read_table(self._array))[0])
        flat = pd.Series(np.asanyarray(given).reshape(-1), copy=False)
        weights = read_weights(flat, "weights=").reshape(np.shape(given))
        shape = self._values.shape
        if weights.shape == shape:
            return weights
        if weights.shape != tuple(shape[axis] for axis in self._axes):
            raise ValueError(
                f"weights= has the shape {weights.shape}, and the array {shape}. Give one weight "
                "for each value, or one for each position along axis=."
            )
        # Add axes of length 1 for those that remain, then put the samples' axes where they belong.
        padded = np.expand_dims(weights, tuple(range(weights.ndim, len(shape))))
        return np.broadcast_to(np.moveaxis(padded, range(weights.ndim), self._axes), shape)

    def _locate(self, position: tuple[int, ...]) -> str:
        if isinstance(self._array, pd.Series):
            return show(self._array.index[position[0]])
        return show_position(position)
