"""Read columns of any numeric dtype as float64, or say why they cannot be."""

from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from ..estimators.plan import FloatArray
from ..notices import MOST_NAMED, brief
from .dates import holds_dates

Labels: TypeAlias = "pd.Index[Any]"
Column: TypeAlias = "pd.Series[Any]"
Data: TypeAlias = "pd.Series[Any] | pd.DataFrame"

# Sums of larger values overflow. In real data they are only ever placeholders.
_LARGEST = 1e300
_ZERO_PRICE = (
    " But if these are returns, a zero price may be the cause, and it also gives a return of "
    "-100%. Blank such a price before you take the returns, with prices.where(prices > 0)."
)
_DATES = (
    "Dates belong in the index. If they are text, convert them with pd.to_datetime and their "
    "format=. Then use set_index."
)
_LEAVE_OUT = "To leave the column out, select the others or pass numeric_only=True."


def describe(name: Hashable) -> str:
    return "the data" if name is None else f"column {show(name)}"


def show(label: object) -> str:
    """Write a label as the user would."""
    if isinstance(label, tuple):
        return f"({', '.join(map(show, label))})"
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return repr(str(label)) if isinstance(label, str) else str(label)


def dates_as_timestamps(labels: Labels, beside: Labels) -> Labels:
    """Let ``datetime.date`` labels match timestamps, which pandas is ceasing to do."""
    if beside.dtype.kind == "M" and beside.dtype != labels.dtype and are_plain_dates(labels):
        return pd.DatetimeIndex(labels.to_numpy())
    return labels


def are_plain_dates(labels: Labels) -> bool:
    distinct = labels.categories if isinstance(labels, pd.CategoricalIndex) else labels
    return infer_dtype(distinct) == "date"


def each_level(labels: Labels) -> list[Labels]:
    """Return the values of each level of an index."""
    if not isinstance(labels, pd.MultiIndex):
        return [labels]
    # If a level were named 0 or 1, pandas would take a position for that name.
    unnamed = labels.set_names([None] * labels.nlevels)
    return [
        unnamed.get_level_values(position).rename(name)
        for position, name in enumerate(labels.names)
    ]


def full_label(frame: pd.DataFrame, name: Any) -> Any:
    """Return a column's label in full. Among two levels, pandas lets "year" mean ("year", "")."""
    if frame.columns.nlevels == 1:
        return name
    parts = name if isinstance(name, tuple) else (name,)
    return parts + ("",) * (frame.columns.nlevels - len(parts))


def read_columns(data: Data, subject: str | None = None) -> FloatArray:
    """Read a Series or a frame, by column and row. ``subject`` is what errors call it, if given."""
    if isinstance(data, pd.Series):
        values = np.ascontiguousarray(read_floats(data, subject or describe(data.name)))[None]
    else:
        values = _read_frame(data, subject)

    def locate(position: tuple[int, ...]) -> tuple[str, str]:
        column, row = position
        name = data.name if isinstance(data, pd.Series) else data.columns[column]
        return subject or describe(name), show(data.index[row])

    # A forecast or a width is no return, so only the data itself gets the hint.
    _refuse_infinite(values, locate, hint="" if subject else _ZERO_PRICE)
    return values


def read_array(array: object) -> FloatArray:
    """Read a list, an array or a Series, of any shape."""
    if isinstance(array, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return np.asarray(read_columns(pd.Series(array, copy=False))[0])
    given = np.asanyarray(array)
    if given.ndim == 0:
        raise TypeError(f"expected a sample, such as a list, array or Series, not {brief(array)}.")
    if isinstance(array, list | tuple) and given.dtype.kind in "US":
        # One text in a list makes NumPy turn the numbers into text too, and they would be blamed.
        given = np.asarray(array, dtype=object)
    if given.dtype.kind in "iuf":
        values = np.asarray(np.ma.filled(given.astype(np.float64, copy=False), np.nan))
    else:
        flat = pd.Series(given.reshape(-1))
        values = read_floats(flat, "the array").reshape(given.shape)
    _refuse_infinite(values, lambda where: ("the array", show_position(where)), _ZERO_PRICE)
    return values


def read_floats(column: Column, subject: str, *, may_be_left_out: bool = False) -> FloatArray:
    """Read one column, which errors call ``subject``. Every kind of missing value becomes NaN."""
    dtype = column.dtype
    if _is_plain_number(dtype):
        return column.to_numpy(np.float64)
    if isinstance(dtype, pd.SparseDtype):
        dense = pd.Series(np.asarray(column), column.index)
        return read_floats(dense, subject, may_be_left_out=may_be_left_out)
    if dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan)

    is_present = column.notna().to_numpy()
    items = column[is_present].to_numpy(object)
    if not all(_is_number_type(kind) for kind in set(map(type, items))):
        row = _row_to_blame(items)
        label = column.index[is_present][row]
        remedy = _remedy(items, row, may_name_groups=may_be_left_out)
        if may_be_left_out:
            remedy += f" {_LEAVE_OUT}"
        raise TypeError(
            f"{subject} holds {show(items[row])} at {show(label)}, which is not a real number. "
            f"{remedy}"
        )
    values = np.full(len(column), np.nan)
    values[is_present] = items.astype(np.float64)
    return values


def show_position(position: tuple[int, ...]) -> str:
    """Write a position in an array as the user would index it."""
    return f"position {show(position if len(position) > 1 else position[0])}"


def replacing_with_nan(values: Iterable[float]) -> str:
    """Write the code that turns these exact values into NaN, even beside columns of text."""
    codes = ", ".join(repr(float(value)).replace("inf", "np.inf") for value in values)
    return f".replace([{codes}], np.nan), or in NumPy np.where(np.isin(a, [{codes}]), np.nan, a)"


def _refuse_infinite(
    values: FloatArray, locate: Callable[[tuple[int, ...]], tuple[str, str]], hint: str
) -> None:
    """Refuse infinite and huge values. ``locate`` names the column and the row of a position."""
    least = np.fmin.reduce(values, axis=None, initial=0.0)
    greatest = np.fmax.reduce(values, axis=None, initial=0.0)
    if max(-least, greatest) <= _LARGEST:
        return
    is_huge = np.abs(values) > _LARGEST
    first = tuple(np.argwhere(is_huge)[0].tolist())
    subject, label = locate(first)
    raise ValueError(
        f"{subject} is {values[first]:g} at {label}, which is too large to measure (such values in "
        f"all: {is_huge.sum():,}). To skip such rows, use "
        f"{replacing_with_nan(np.unique(values[is_huge])[:MOST_NAMED])}.{hint}"
    )


def _read_frame(frame: pd.DataFrame, subject: str | None) -> FloatArray:
    if all(_is_plain_number(dtype) for dtype in frame.dtypes):
        return np.ascontiguousarray(frame.to_numpy(np.float64).T)
    values = np.empty(frame.shape[::-1])
    for position, (name, column) in enumerate(frame.items()):
        if subject is None:
            values[position] = read_floats(column, describe(name), may_be_left_out=True)
        else:
            values[position] = read_floats(column, f"{subject} for {describe(name)}")
    return values


def _is_plain_number(dtype: Any) -> bool:
    """Whether this is one of NumPy's own integer or float dtypes."""
    return isinstance(dtype, np.dtype) and dtype.kind in "iuf"


def is_real(dtype: Any) -> bool:
    """Whether this dtype is numeric, and neither boolean nor complex."""
    return is_numeric_dtype(dtype) and dtype.kind not in "bc"


def _is_number_type(kind: type) -> bool:
    # Python counts a boolean as an integer, and NumPy counts a duration as one.
    return issubclass(kind, Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def _row_to_blame(items: Any) -> int:
    """Return the position of the item that kept a column from being numbers."""
    is_no_number = np.array([not _is_number_type(type(item)) for item in items])
    first = int(is_no_number.argmax())
    if not isinstance(items[first], str):
        return first
    # One "." or "n/a" makes pandas read a whole column as text, so look past the numbers in it.
    is_unreadable = is_no_number & pd.isna(pd.to_numeric(items.astype(str), errors="coerce"))
    return int(is_unreadable.argmax()) if is_unreadable.any() else first


def _remedy(items: Any, row: int, *, may_name_groups: bool) -> str:
    """Say what to do about the item at ``row``, which is not a number."""
    item = items[row]
    if isinstance(item, str):
        return _remedy_for_text(item, items, may_name_groups=may_name_groups)
    kind = infer_dtype([item])
    if kind == "boolean":
        return "To measure booleans as 0 and 1, convert them with .astype(float)."
    if kind == "complex":
        return "Take the real part or the absolute value first."
    if kind in ("datetime", "datetime64", "date", "period"):
        return _DATES
    if kind in ("timedelta", "timedelta64"):
        return "To measure durations, convert them with .dt.total_seconds()."
    return "Each row must hold one number, or be missing."


def _remedy_for_text(text: str, items: Any, *, may_name_groups: bool) -> str:
    if not text.isdigit() and holds_dates(pd.Index([text])):
        return _DATES
    # In a column that also holds numbers, .str would turn those into NaN.
    if text.endswith("%") and infer_dtype(items) == "string":
        return "Convert the text first: pd.to_numeric(s.str.rstrip('%')) / 100."
    if may_name_groups and all(str(item)[:1].isalpha() for item in items):
        return "If the column names groups, measure each apart with .tail.groupby(column)."
    if text[:1].isalpha() or not any(map(str.isdigit, text)):
        return (
            f"If it marks a missing value, read the file with na_values=[{str(text)!r}]. If the "
            "file has more header rows, read it with header=[0, 1] or skiprows=."
        )
    return (
        "Read the file with the right decimal=, thousands=, na_values= and header=. Or use "
        "pd.to_numeric, once the text has the form -1234.5, with its sign."
    )
