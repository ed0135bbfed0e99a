"""What a chain of calls has chosen so far: the columns, the groups and the clock."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..estimators.plan import IntArray
from .columns import Data, Labels, Table, full_label, read_table, show
from .groups import Groups


@dataclass(frozen=True, eq=False)
class Source:
    whole: Data
    selected: Data
    groups: Groups | None = None
    on: Any = None

    @classmethod
    def of(cls, data: Data) -> "Source":
        return cls(data, data)

    def select(self, key: Any) -> "Source":
        if isinstance(self.selected, pd.Series):
            raise IndexError(f"cannot select {key!r}: there is only one column here already.")
        several = isinstance(key, pd.Index | np.ndarray)
        return replace(self, selected=self.selected[list(key) if several else key])

    def read(self, numeric_only: bool, weights: Hashable | None = None) -> Table:
        """Read the selected columns, less keys, clock and weights, in group order."""
        data = self.selected
        unmeasured = [] if self.on is None or isinstance(self.on, pd.Index) else [self.on]
        unmeasured += self.groups.key_columns if self.groups else []
        unmeasured += [] if weights is None else [weights]
        if unmeasured and isinstance(data, pd.DataFrame):
            unmeasured = [full_label(data, name) for name in unmeasured]
            data = data.loc[:, [name not in unmeasured for name in data.columns]]
        table = read_table(data, numeric_only)
        return table._replace(values=self.in_group_order(table.values))

    def group_bounds(self) -> tuple[IntArray, IntArray]:
        """Return where each group that has rows starts and ends, in ascending order."""
        if self.groups is None:
            starts, ends = np.zeros(1, np.int64), np.full(1, len(self.whole), np.int64)
        else:
            starts, ends = self.groups.starts, self.groups.ends
        filled = ends > starts
        return np.sort(starts[filled]), np.sort(ends[filled])

    def in_group_order(self, values: Any) -> Any:
        return (
            values if self.groups is None else values.take(self.groups.order, axis=values.ndim - 1)
        )

    def in_row_order(self, values: Any, missing: object = np.nan) -> Any:
        if self.groups is None:
            return values
        restored = np.full((*values.shape[:-1], len(self.whole)), missing, values.dtype)
        for line in np.ndindex(values.shape[:-1]):
            restored[line][self.groups.order] = values[line]
        return restored

    def row_names(self) -> Labels:
        """Return what a user would call each row, in group order: its time, or else its label."""
        data, on = self.whole, self.on
        named = isinstance(data, pd.DataFrame) and is_hashable(on) and on in data.columns
        names: Labels = self.in_group_order(pd.Index(data[on]) if named else data.index)
        return names

    def group_at(self, position: int) -> str:
        """Return a phrase that names the group of a position in group order, if there is one."""
        if self.groups is None:
            return ""
        return f" in group {show(self.groups.labels[self.groups.holding(position)])}"
