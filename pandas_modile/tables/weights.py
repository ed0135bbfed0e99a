"""Match a user's weights to the values, and refuse those that cannot be weights."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_list_like

from ..estimators.plan import FloatArray
from .alignment import matching_columns, with_datetimes
from .columns import Column, Data, Labels, Table, read_floats, show
from .source import Source


def weight_column(data: Data, weights: Any) -> Any:
    """Return the name of the column that holds the weights, if one does."""
    name = weights.name if isinstance(weights, pd.Series) else weights
    if isinstance(data, pd.Series) or name is None or not is_hashable(name):
        return None
    if name in data.columns and (name is weights or weights.equals(data[name])):
        return name
    return None


def weigh(source: Source, table: Table, weights: Any) -> tuple[Table, FloatArray | None]:
    """Return the table without the values that weigh nothing, and the weights in group order."""
    if weights is None:
        return table, None
    place = "weights="
    if (name := weight_column(source.whole, weights)) is not None:
        weights, place = source.whole[name], f"the weights' column {show(name)}"
    elif not is_list_like(weights):
        raise (KeyError if isinstance(source.whole, pd.DataFrame) else ValueError)(
            f"weights={weights!r} names no column here. Give a column's name; or, on pandas, a "
            "Series matched by label, or an array with a weight for each row."
        )
    matched = source.in_group_order(match_weights(weights, place, table))

    def locate(at: tuple[int, ...]) -> str:
        column = f" for {table.describe(at[0])}" * (len(matched) > 1)
        return f"{show(source.row_names()[at[1]])}{source.group_at(at[1])}{column}"

    return table._replace(values=weighed(table.values, matched, place, locate)), matched


def match_weights(weights: Any, place: str, table: Table) -> FloatArray:
    """Return one row of weights for all the table's columns, or one for each."""
    if isinstance(weights, dict):
        weights = pd.Series(weights)
    if isinstance(weights, pd.DataFrame):
        weights = matching_columns(weights, place, table)
    elif not isinstance(weights, pd.Series):
        weights = _by_position(weights, table)
    if isinstance(weights, pd.Series):
        values = read_weights(weights, place)[None]
    else:
        values = np.empty(weights.shape[::-1])
        for position, (name, column) in enumerate(weights.items()):
            values[position] = read_weights(column, f"{place} for {show(name)}")
    weights = with_datetimes(weights, table.labels)
    if weights.index.equals(table.labels):
        return values
    return np.append(values, np.full((len(values), 1), np.nan), axis=1)[
        :, _rows_by_label(weights.index, table.labels)
    ]


def read_weights(column: Column, place: str) -> FloatArray:
    """Read weights as numbers. Booleans choose rows, as they do in NumPy."""
    if column.dtype.kind == "b":
        return column.to_numpy(np.float64, na_value=np.nan)
    return read_floats(column, place)


def weighed(
    values: FloatArray, weights: FloatArray, place: str, locate: Callable[[tuple[int, ...]], str]
) -> FloatArray:
    """Check weights that broadcast to the values, and blank the values that weigh nothing."""
    if weights.min(initial=1.0) > 0 and weights.max(initial=1.0) < np.inf:
        return values
    wrong = (weights < 0) | (weights == np.inf) | (np.isnan(weights) & ~np.isnan(values))
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0].tolist())
        weight = np.broadcast_to(weights, wrong.shape)[at]
        if np.isnan(weight):
            raise ValueError(
                f"{place} has no weight at {locate(at)}, where there is a value. Check that the "
                "weights cover the data's labels; to leave such rows out, use .fillna(0)."
            )
        raise ValueError(
            f"{place} is {weight:g} at {locate(at)}, but a weight must be finite and not negative. "
            "To leave a row out, give it 0; for a short position, use .abs()."
        )
    return np.where(weights > 0, values, np.nan)


def _by_position(weights: Any, table: Table) -> Data:
    shape, rows = np.shape(weights), len(table.labels)
    if shape == (rows,):
        return pd.Series(weights, copy=False).set_axis(table.labels)
    if shape == (rows, len(table.values)):
        return pd.DataFrame(weights, table.labels)
    raise ValueError(
        f"weights= has the shape {shape}, but there are {rows} values to a column. Give one "
        "weight for each, or a Series, which is matched by label."
    )


def _rows_by_label(index: Labels, labels: Labels) -> Any:
    if not index.is_unique:
        raise ValueError(
            f"weights= cannot be matched by label, because {show(index[index.duplicated()][0])} "
            "repeats in its index. Give it exactly the data's index, or pass .to_numpy() to match "
            "by position."
        )
    rows = index.get_indexer(labels) if index.nlevels == labels.nlevels else np.full(1, -1)
    if len(labels) and not (rows >= 0).any():
        raise ValueError(
            f"weights= shares no index label with the data, whose first is {show(labels[0])}. Give "
            "it the data's index, or pass .to_numpy() to match by position."
        )
    return rows
