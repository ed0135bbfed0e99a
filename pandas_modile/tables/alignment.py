"""Match a user's other series to the rows and columns that are measured."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray, IntArray
from ..notices import listing
from .columns import Labels, Table, read_table, show
from .dates import is_temporal
from .source import Source


def aligned(given: Any, place: str, source: Source, table: Table) -> FloatArray:
    """Match a Series or a frame to the table by label. Labels that it lacks are missing."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{place} must be a Series or DataFrame on the returns' index, not "
            f"{type(given).__name__}: pd.Series(values, index=returns.index)."
        )
    if isinstance(given, pd.DataFrame):
        given = matching_columns(given, place, table)
    given = with_datetimes(given, table.labels)
    values = read_table(given, subject=place).values
    if not given.index.equals(table.labels):
        rows = matching_rows(given.index, place, table.labels)
        values = np.where(rows >= 0, values[:, rows], np.nan)
    # A copy, so that a result stays as it is when the user's data changes.
    return np.broadcast_to(source.in_group_order(values).copy(), table.values.shape)


def with_datetimes(given: Any, labels: Labels) -> Any:
    """Let an index of ``datetime.date`` match a DatetimeIndex, as pandas will cease to."""
    if isinstance(labels, pd.DatetimeIndex) and given.index.inferred_type == "date":
        return given.set_axis(pd.to_datetime(given.index))
    return given


def matching_rows(index: Labels, place: str, labels: Labels) -> IntArray:
    """Return the position in ``index`` of each label, or -1."""
    # One value may serve all the rows of a date. But row numbers that were reset would match the
    # wrong rows, and being one row out is enough to leak the future.
    ambiguous = not index.is_unique or not (labels.is_unique or is_temporal(labels.dtype))
    if ambiguous or index.equals(pd.RangeIndex(len(index))):
        raise ValueError(
            f"{place} cannot be aligned with the returns: index labels repeat, or may have been "
            "reset. Give it exactly the returns' index, in the same order; if its labels are "
            "right, .reindex(returns.index) does that."
        )
    rows = index.get_indexer(labels) if index.nlevels == labels.nlevels else np.full(1, -1)
    if not (rows >= 0).any():
        raise ValueError(
            f"{place} shares no index label with the returns. Give it their index, with the same "
            "type and time zone."
        )
    return rows


def matching_columns(given: pd.DataFrame, place: str, table: Table) -> pd.DataFrame:
    if table.columns is None:
        if given.shape[1] == 1:
            return given
    elif given.columns.equals(table.columns):
        return given
    elif given.columns.is_unique and set(table.columns) <= set(given.columns):
        return given.loc[:, table.columns]
    absent = (
        [name for name in table.columns if name not in given] if table.columns is not None else []
    )
    lacks = f", but it lacks {listing(absent, show)}" if absent else ""
    raise ValueError(
        f"{place} must be a Series, or have a column for each column of returns{lacks}."
    )
