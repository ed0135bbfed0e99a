"""Match a user's weights to the values, and refuse those that cannot be weights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_list_like

from ..estimators.plan import FloatArray
from .alignment import find_labels, matching_columns, same_labels, take_rows
from .columns import Column, Data, read_floats, show
from .source import Source
from .table import Table

# Says where a value is, given its position in an array.
Locate = Callable[[tuple[int, ...]], str]

_BY_POSITION = "To match by position instead, pass .to_numpy()."
_FOR_COLUMNS = (
    "If you meant a weight for each column, use returns.tail.portfolio(positions) for the risk of "
    "a book, long or short. To weigh the columns within each row, call the measure on the frame "
    "itself with axis=1."
)


def weight_column(data: Data, weights: Any) -> Any:
    """Return the name of the column that holds the weights, or None if no column does."""
    name = weights.name if isinstance(weights, pd.Series) else weights
    if isinstance(data, pd.Series) or name is None or not is_hashable(name):
        return None
    if name not in data.columns:
        return None
    if not isinstance(weights, pd.Series):
        return name
    is_that_column = same_labels(weights.index, data.index) and weights.equals(data[name])
    return name if is_that_column else None


def weigh(source: Source, table: Table, weights: Any) -> tuple[Table, FloatArray | None]:
    """Return the table with NaN for values of weight 0, and the weights in group order."""
    if weights is None:
        return table, None
    argument = "weights="
    name = weight_column(source.whole, weights)
    if name is not None:
        weights, argument = source.whole[name], f"the weights' column {show(name)}"
    elif not is_list_like(weights):
        error = KeyError if isinstance(source.whole, pd.DataFrame) else ValueError
        raise error(
            f"weights={weights!r} names no column here. Give a column's name; or, on pandas, a "
            "Series matched by label, or an array with a weight for each row."
        )
    return _weigh_table(table, weights, argument)


def weigh_across(
    source: Source, transposed: Table, weights: Any
) -> tuple[Table, FloatArray | None]:
    """Do as `weigh` does for ``axis=1``, where the table is transposed and the weights are not."""
    if weights is None:
        return transposed, None
    if not is_list_like(weights) or weight_column(source.whole, weights) is not None:
        raise ValueError(
            "with axis=1 the weights belong to the columns, so they cannot be one of them. Give a "
            "Series labelled by the columns, or a frame of the same shape."
        )
    if isinstance(weights, pd.DataFrame):
        weights = weights.T
    elif np.ndim(weights) == 2:
        weights = np.transpose(weights)
    return _weigh_table(transposed, weights, "weights=")


def _weigh_table(table: Table, weights: Any, argument: str) -> tuple[Table, FloatArray]:
    def locate(position: tuple[int, ...]) -> str:
        column, row = position
        where = table.row_name(row) + table.group_at(row)
        if table.columns is None or len(matched) == 1:
            return where
        return f"{where} for {show(table.columns[column])}"

    try:
        matched = table.in_group_order(match_weights(weights, argument, table))
        values = apply_weights(table.values, matched, argument, locate)
    except ValueError as error:
        if table.columns is None:
            raise
        raise ValueError(f"{error} {_FOR_COLUMNS}") from None
    return replace(table, values=values), matched


def match_weights(weights: Any, argument: str, table: Table) -> FloatArray:
    """Return weights laid out as the table's values: one set for all columns, or one for each."""
    if isinstance(weights, dict):
        weights = pd.Series(weights)
    if isinstance(weights, pd.DataFrame):
        weights = matching_columns(weights, argument, table)
    elif not isinstance(weights, pd.Series):
        weights = _label_by_position(weights, table)

    if isinstance(weights, pd.Series):
        values = read_weights(weights, argument)[None]
    else:
        values = np.empty(weights.shape[::-1])
        for position, (name, column) in enumerate(weights.items()):
            values[position] = read_weights(column, f"{argument} for {show(name)}")
    if same_labels(weights.index, table.labels):
        return values
    return take_rows(values, find_labels(weights.index, argument, table.labels, _BY_POSITION))


def read_weights(column: Column, argument: str) -> FloatArray:
    """Read weights as numbers. Booleans choose rows, as they do in NumPy."""
    if column.dtype.kind == "b":
        return column.to_numpy(np.float64, na_value=np.nan)
    return read_floats(column, argument)


def apply_weights(
    values: FloatArray, weights: FloatArray, argument: str, locate: Locate
) -> FloatArray:
    """Check weights that broadcast to the values, and return NaN for each value of weight 0."""
    if weights.min(initial=1.0) > 0 and weights.max(initial=1.0) < np.inf:
        return values
    is_wrong = (weights < 0) | (weights == np.inf) | (np.isnan(weights) & ~np.isnan(values))
    if not is_wrong.any():
        return np.where(weights > 0, values, np.nan)

    position = tuple(np.argwhere(is_wrong)[0].tolist())
    weight = np.broadcast_to(weights, is_wrong.shape)[position]
    if np.isnan(weight):
        raise ValueError(
            f"{argument} has no weight at {locate(position)}, where there is a value. To leave "
            "such values out, give them a weight of 0: add any labels that the weights lack, and "
            "use .fillna(0)."
        )
    raise ValueError(
        f"{argument} is {weight:g} at {locate(position)}, but a weight must be finite and not "
        "negative. To leave a value out, give it 0."
    )


def _label_by_position(weights: Any, table: Table) -> Data:
    shape, rows = np.shape(weights), len(table.labels)
    if shape == (rows,):
        return pd.Series(weights, copy=False).set_axis(table.labels)
    if shape == (rows, len(table.values)):
        return pd.DataFrame(weights, table.labels)
    raise ValueError(
        f"weights= has the shape {shape}, but there are {rows} values to a sample. Give one "
        "weight for each, or a Series, which is matched by label."
    )
