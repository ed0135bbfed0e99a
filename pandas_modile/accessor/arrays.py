"""The measures of an array, along any of its axes."""

import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..cautions.naming import Subject
from ..compute import estimate_samples
from ..estimators.plan import FloatArray, Job, Segments
from ..tables.columns import read_array, read_table, show
from ..tables.request import Request
from ..tables.weights import match_weights, read_weights, weighed
from .measures import Measures
from .tail import Tail

Axes: TypeAlias = int | tuple[int, ...] | None


def measures_of(array: object, axis: Axes) -> Any:
    """Return the array's `Measures`. mypy gives up on matching unions to their overloads."""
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
        return Tail(self._frame)._measure(replace(request, axis=1))


class _ArrayMeasures(Measures[Any, Any, Any]):
    def __init__(self, array: object, axis: Axes) -> None:
        self._array, self._values = array, read_array(array)
        self._axes = list(range(self._values.ndim) if axis is None else np.atleast_1d(axis))

    def _in_one_row(self, cells: FloatArray) -> FloatArray:
        """Lay the samples end to end."""
        return np.moveaxis(cells, self._axes, range(-len(self._axes), 0)).reshape(1, -1)

    def _weigh(self, given: Any) -> tuple[FloatArray, FloatArray]:
        values, array = self._values, self._array
        labels = array.index if isinstance(array, pd.Series) else None
        if isinstance(array, pd.Series):
            weights = match_weights(given, "weights=", read_table(array))[0]
        else:
            flat = pd.Series(np.asanyarray(given).reshape(-1), copy=False)
            weights = self._spread(read_weights(flat, "weights=").reshape(np.shape(given)))

        def locate(at: tuple[int, ...]) -> str:
            return (
                f"position {show(at if at[1:] else at[0])}"
                if labels is None
                else show(labels[at[0]])
            )

        return weighed(values, weights, "weights=", locate), weights

    def _spread(self, weights: FloatArray) -> FloatArray:
        """Give every value its weight, as ``numpy.quantile`` does."""
        shape = self._values.shape
        if weights.shape == shape:
            return weights
        if weights.shape != tuple(shape[axis] for axis in self._axes):
            raise ValueError(
                f"weights= has the shape {weights.shape}, and the array {shape}. Give one weight "
                "for each value, or one for each position along axis=."
            )
        padded = weights.reshape(weights.shape + (1,) * (len(shape) - weights.ndim))
        return np.broadcast_to(np.moveaxis(padded, range(weights.ndim), self._axes), shape)

    def _measure(self, request: Request) -> Any:
        values, weights = self._values, None
        if request.weights is not None:
            values, weights = self._weigh(request.weights)
            weights = self._in_one_row(weights)
        row = self._in_one_row(values)
        shape = tuple(np.delete(values.shape, self._axes).tolist())
        length = math.prod(values.shape[axis] for axis in self._axes)
        starts = np.arange(math.prod(shape), dtype=np.int64) * length
        job = Job(row, weights, Segments(starts, starts + length), request.plan)
        subject = Subject(lambda _: "the array", "samples" if shape else None)
        estimates = estimate_samples(job, request, subject)
        result = estimates.values.reshape(len(request.plan.levels), *shape)
        if not request.one_level:
            return result
        return result[0] if shape else result.item()
