"""Read columns of any numeric dtype as float64, or say why they cannot be."""

from collections.abc import Callable, Hashable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from ..estimators.plan import FloatArray
from .dates import holds_dates

Labels: TypeAlias = "pd.Index[Any]"
Column: TypeAlias = "pd.Series[Any]"
Data: TypeAlias = "pd.Series[Any] | pd.DataFrame"

# Sums of larger values overflow. In real data they are only ever placeholders.
_LARGEST = 1e300
_HEADER_ROWS = 3
_LEAVE_OUT = "To leave the column out, select the others or pass numeric_only=True."


class Table(NamedTuple):
    """Numbers to measure, with the labels that they came with."""

    values: FloatArray  # one row for each column
    labels: Labels
    columns: "Labels | None"  # None for a Series
    name: Hashable

    def describe(self, position: int) -> str:
        return describe(self.name if self.columns is None else self.columns[position])


def describe(name: Hashable) -> str:
    return "the data" if name is None else f"column {show(name)}"


def show(label: object) -> str:
    """Write a label as the user would."""
    if isinstance(label, tuple):
        return f"({', '.join(map(show, label))})"
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return repr(str(label)) if isinstance(label, str) else str(label)


def each_level(labels: Labels) -> list[Labels]:
    """Return the values of each level. pandas takes a position for a name, if a level has it."""
    if not isinstance(labels, pd.MultiIndex):
        return [labels]
    unnamed = labels.set_names([None] * labels.nlevels)
    return [unnamed.get_level_values(at).rename(name) for at, name in enumerate(labels.names)]


def full_label(frame: pd.DataFrame, name: Any) -> Any:
    """Return a column's label in full. Among two levels, pandas lets "year" mean ("year", "")."""
    if frame.columns.nlevels == 1:
        return name
    parts = name if isinstance(name, tuple) else (name,)
    return parts + ("",) * (frame.columns.nlevels - len(parts))


def read_table(data: Data, numeric_only: bool = False, subject: str | None = None) -> Table:
    """Read a Series or a frame. ``subject`` names a Series in errors, if not by its own name."""
    if isinstance(data, pd.Series):
        subject = subject or describe(data.name)
        table = Table(
            np.ascontiguousarray(read_floats(data, subject))[None], data.index, None, data.name
        )
    else:
        if numeric_only:
            data = data.iloc[:, [_is_real(dtype) for dtype in data.dtypes]]
        table = Table(_frame_floats(data), data.index, data.columns, None)
    refuse_infinite(
        table.values, lambda at: (subject or table.describe(at[0]), show(table.labels[at[1]]))
    )
    return table


def read_array(array: object) -> FloatArray:
    if isinstance(array, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        values: FloatArray = read_table(pd.Series(array, copy=False)).values[0]
        return values
    given = np.asanyarray(array)
    if given.ndim == 0:
        raise TypeError(f"expected a sample, such as a list, array or Series, not {array!r}.")
    if isinstance(array, list | tuple) and given.dtype.kind in "US":
        given = np.asarray(array, dtype=object)  # so that the error names text, not a number
    if given.dtype.kind in "iuf":
        values = np.asarray(np.ma.filled(given.astype(np.float64, copy=False), np.nan))
    else:
        flat = pd.Series(given.reshape(-1))
        values = read_floats(flat, "the array").reshape(given.shape)
    refuse_infinite(values, lambda at: ("the array", f"position {show(at if at[1:] else at[0])}"))
    return values


def refuse_infinite(
    values: FloatArray, locate: Callable[[tuple[int, ...]], tuple[str, str]]
) -> None:
    least = np.fmin.reduce(values, axis=None, initial=0.0)
    if least >= -_LARGEST and np.fmax.reduce(values, axis=None, initial=0.0) <= _LARGEST:
        return
    found = np.argwhere(np.abs(values) > _LARGEST)
    at = tuple(found[0].tolist())
    subject, label = locate(at)
    if np.isfinite(values[at]):
        raise ValueError(
            f"{subject} is {values[at]:g} at {label}, too large to sum. If it marks a missing "
            f"value, use .mask(lambda x: x.abs() > {_LARGEST:g})."
        )
    plural = "s" * (len(found) > 1)
    raise ValueError(
        f"{subject} is {values[at]} at {label} ({len(found)} infinite value{plural} in all). A "
        "zero price does this to returns; to skip such rows, use "
        ".replace([np.inf, -np.inf], np.nan)."
    )


def _is_real(dtype: Any) -> bool:
    return is_numeric_dtype(dtype) and dtype.kind not in "bc"


def _frame_floats(frame: pd.DataFrame) -> FloatArray:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes):
        return np.ascontiguousarray(frame.to_numpy(np.float64).T)
    values = np.empty(frame.shape[::-1])
    for position, name in enumerate(frame.columns):
        values[position] = read_floats(frame.iloc[:, position], describe(name), in_frame=True)
    return values


def read_floats(column: Column, subject: str, *, in_frame: bool = False) -> FloatArray:
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf":
        return column.to_numpy(np.float64)
    if isinstance(dtype, pd.SparseDtype):
        return read_floats(pd.Series(np.asarray(column), column.index), subject, in_frame=in_frame)
    if dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    present = column.notna().to_numpy()
    items = column[present].to_numpy(object)
    strangers = {
        kind for kind in set(map(type, items))
        if not issubclass(kind, Real | Decimal) or issubclass(kind, bool | np.timedelta64)
    }  # fmt: skip
    if strangers:
        row, remedy = _culprit(items, strangers, in_frame)
        raise TypeError(
            f"{subject} holds {show(items[row])} at {show(column.index[present][row])}, which is "
            f"not a real number. {remedy}{f' {_LEAVE_OUT}' * in_frame}"
        )
    values = np.full(len(column), np.nan)
    values[present] = items.astype(np.float64)
    return values


def _culprit(items: Any, strangers: set[type], in_frame: bool) -> tuple[int, str]:
    """Return the row that kept a column from being numbers, and what to do about it."""
    strange = np.array([type(item) in strangers for item in items])
    row = int(strange.argmax())
    if not isinstance(items[row], str):
        return row, _remedy(items[row], in_frame)
    # One "." or "n/a" makes pandas read a whole column as text, so look past the numbers in it.
    unreadable = strange & pd.isna(pd.to_numeric(items.astype(str), errors="coerce"))
    row = int(unreadable.argmax()) if unreadable.any() else row
    item = str(items[row])
    data_follows = not unreadable[_HEADER_ROWS:].any() and not unreadable[-1]
    is_heading = row == 0 and any(map(str.isalpha, item)) and not holds_dates(pd.Index([item]))
    if is_heading and (data_follows or holds_dates(pd.Index(items[-1:]))):
        return row, (
            "If the file has more header rows, read it with header=[0, 1] or skiprows=; if this "
            "marks a missing value, with na_values=."
        )
    if not unreadable.all() and not any(map(str.isdigit, item)):
        return row, f"If it marks a missing value, read the file with na_values=[{item!r}]."
    return row, _remedy(items[row], in_frame)


def _remedy(item: object, in_frame: bool) -> str:
    kind = infer_dtype([item])
    if kind == "boolean":
        return "To measure booleans as 0 and 1, use .astype(float)."
    if kind == "complex":
        return "Take the real part or the absolute value first."
    written = isinstance(item, str) and not item.isdigit() and holds_dates(pd.Index([item]))
    if written or kind in ("datetime", "datetime64", "date", "period"):
        return "Dates belong in the index: use pd.to_datetime, then set_index or on=."
    if isinstance(item, str) and item.endswith("%"):
        return "Convert the text first: pd.to_numeric(s.str.rstrip('%')) / 100."
    if isinstance(item, str) and in_frame and item[:1].isalpha():
        return "If the column names tickers, measure each apart with .tail.groupby(column)."
    return (
        "Convert it with pd.to_numeric, or read the file with the right decimal=, thousands=, "
        "na_values= and header=."
    )
