"""What a chain of calls has chosen so far: the columns, the groups and the column of times."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..notices import brief
from .columns import Data, full_label
from .groups import GroupedRows, Groups
from .table import Table, read_table


@dataclass(frozen=True, eq=False)
class Source(GroupedRows):
    """The user's data, and the choices made between ``.tail`` and the measure."""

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
        """Read the columns to measure, and put their values in group order."""
        table = read_table(self.measured_columns(weights), numeric_only)
        data, on = self.whole, self.on
        on_is_a_column = isinstance(data, pd.DataFrame) and is_hashable(on) and on in data.columns
        return replace(
            table,
            values=self.in_group_order(table.values),
            groups=self.groups,
            time_column=data[on] if on_is_a_column else None,
        )

    def measured_columns(self, weights: Hashable | None = None) -> Data:
        """Return the selected columns, apart from those that hold group keys, times or weights."""
        unmeasured = list(self.groups.key_columns) if self.groups else []
        if self.on is not None and not isinstance(self.on, pd.Index):
            unmeasured.append(self.on)
        if weights is not None:
            unmeasured.append(weights)
        return self.without(unmeasured).selected

    def without(self, names: Sequence[Hashable]) -> "Source":
        """Leave out of a selection of columns those that have these names."""
        data = self.selected
        if not names or isinstance(data, pd.Series):
            return self
        labels = [full_label(data, name) for name in names]
        return replace(self, selected=data.loc[:, [name not in labels for name in data.columns]])

    @property
    def row_count(self) -> int:
        return len(self.whole)
