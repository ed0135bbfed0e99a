"""What a chain of calls has chosen so far: the columns, the groups and the column of times."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..estimators.plan import IntArray
from ..notices import brief
from .columns import Data, Labels, Table, full_label, read_table, show
from .groups import Groups


@dataclass(frozen=True, eq=False)
class Source:
    """The user's data, and the choices made between ``.tail`` and the measure.

    Rows have two orders. Row order is the user's. In group order, each group's rows lie together,
    still in row order among themselves. Without groups, the two are the same.
    """

    whole: Data  # what .tail was called on
    selected: Data  # the columns of it that were selected since
    groups: Groups | None = None
    on: Any = None  # the user's on=: the name of the rows' times, or an Index of them

    @classmethod
    def of(cls, data: Data) -> "Source":
        return cls(data, data)

    def select(self, key: Any) -> "Source":
        if isinstance(self.selected, pd.Series):
            raise IndexError(f"cannot select {brief(key)}: there is only one column here already.")
        if isinstance(key, pd.Index | np.ndarray):
            key = list(key)
        return replace(self, selected=self.selected[key])

    def read(self, numeric_only: bool, weights: Hashable | None = None) -> Table:
        """Read the columns to measure. Values are in group order, and labels in row order."""
        table = read_table(self.measured_columns(weights), numeric_only)
        return table._replace(values=self.in_group_order(table.values))

    def measured_columns(self, weights: Hashable | None = None) -> Data:
        """Return the selected columns, apart from those that hold group keys, times or weights."""
        data = self.selected
        unmeasured = list(self.groups.key_columns) if self.groups else []
        if self.on is not None and not isinstance(self.on, pd.Index):
            unmeasured.append(self.on)
        if weights is not None:
            unmeasured.append(weights)
        if unmeasured and isinstance(data, pd.DataFrame):
            unmeasured = [full_label(data, name) for name in unmeasured]
            data = data.loc[:, [name not in unmeasured for name in data.columns]]
        return data

    def group_bounds(self) -> tuple[IntArray, IntArray]:
        """Return where each group that has rows starts and ends, in ascending order."""
        if self.groups is None:
            starts, ends = np.zeros(1, np.int64), np.full(1, len(self.whole), np.int64)
        else:
            starts, ends = self.groups.starts, self.groups.ends
        has_rows = ends > starts
        return np.sort(starts[has_rows]), np.sort(ends[has_rows])

    def in_group_order(self, values: Any) -> Any:
        """Put the last axis in group order. Rows that are in no group are dropped."""
        if self.groups is None:
            return values
        return values.take(self.groups.order, axis=values.ndim - 1)

    def in_row_order(self, values: Any, missing: object = np.nan) -> Any:
        """Put the last axis back in row order. Rows that are in no group get ``missing``."""
        if self.groups is None:
            return values
        restored = np.full((*values.shape[:-1], len(self.whole)), missing, values.dtype)
        for position in np.ndindex(values.shape[:-1]):
            restored[position][self.groups.order] = values[position]
        return restored

    def row_names(self) -> Labels:
        """Return what a user would call each row, in group order: its time, or else its label."""
        data, on = self.whole, self.on
        on_is_a_column = isinstance(data, pd.DataFrame) and is_hashable(on) and on in data.columns
        names: Labels = self.in_group_order(pd.Index(data[on]) if on_is_a_column else data.index)
        return names

    def group_at(self, position: int) -> str:
        """Return a phrase such as " in group 'A'" for a position in group order, or nothing."""
        if self.groups is None:
            return ""
        return f" in group {show(self.groups.labels[self.groups.holding(position)])}"
