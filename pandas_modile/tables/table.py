"""The numbers that are measured, and the series in them: one for each column within each group."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..notices import listing
from .columns import Column, Data, Labels, describe, is_real, read_columns, show
from .groups import GroupedRows, Groups

# The position of a column, and the position of a row in group order.
Location = tuple[int, int]


class OneSeries(NamedTuple):
    """Where a series lies in a table's values, and what a plot calls it."""

    column: int
    rows: slice  # in group order
    title: str
    unit: str  # the label of the axis that shows its values


@dataclass(frozen=True, eq=False)
class Table(GroupedRows):
    """Numbers to measure, with the labels and the groups that they came with.

    An array "by series" has an axis for the columns, and one for the groups that have rows.
    """

    values: FloatArray  # By column, and then by row in group order.
    labels: Labels  # The index, in row order.
    columns: "Labels | None"  # This is None for a Series.
    name: Hashable = None  # The name of a Series.
    groups: Groups | None = None
    # If the rows' times are in a column, messages name a row by its time, and not by its label.
    time_column: "Column | None" = None

    @property
    def row_count(self) -> int:
        return len(self.labels)

    @property
    def series_count(self) -> int:
        return len(self.values) * (len(self.groups.labels) if self.groups else 1)

    def series_labels(self) -> dict[str, Labels]:
        """Return the labels of the "groups" that have rows and of the "columns", if it has them."""
        axes = {}
        if self.groups:
            axes["groups"] = self.groups.labels[self.groups.holding(self.group_bounds()[0])]
        if self.columns is not None:
            axes["columns"] = self.columns
        return axes

    def each_series(self) -> Iterator[OneSeries]:
        """Yield the series in the order that results list them: by group, then by column."""
        groups = self.groups
        rows_of_groups: list[tuple[Hashable, slice]] = [(None, slice(0, self.row_count))]
        if groups:
            bounds = map(slice, groups.starts, groups.ends)
            rows_of_groups = list(zip(groups.labels, bounds, strict=True))
        names = [self.name] if self.columns is None else list(self.columns)
        is_grouped_series = groups is not None and self.columns is None
        for group, rows in rows_of_groups:
            for column, name in enumerate(names):
                title = label_in_words(group if is_grouped_series else (group, name))
                yield OneSeries(column, rows, title, unit=label_in_words(name) or "value")

    def series_rows(self) -> Iterator[tuple[int, slice]]:
        """Yield the column and the rows, in group order, of each series that has any rows."""
        starts, ends = self.group_bounds()
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            for column in range(len(self.values)):
                yield column, slice(start, end)

    def count_by_series(self, flags: BoolArray) -> IntArray:
        counts: IntArray = np.add.reduceat(flags, self.group_bounds()[0], axis=1, dtype=np.int64)
        return counts

    def flagged_series(self, flags: BoolArray) -> list[Location]:
        """Return the column and the first row of each series that is flagged."""
        starts, _ = self.group_bounds()
        return [(column, starts[group]) for group, column in np.argwhere(flags.T).tolist()]

    def series_where(self, holds: Callable[[FloatArray], object]) -> list[Location]:
        """Do as `flagged_series` does, by a test of each series' values that are not missing."""
        locations = []
        for column, rows in self.series_rows():
            values = self.values[column, rows]
            is_missing = np.isnan(values)
            if holds(values[~is_missing] if is_missing.any() else values):
                locations.append((column, rows.start))
        return locations

    def describe(self, position: int) -> str:
        """Say what a message calls the column at this position."""
        return describe(self.name if self.columns is None else self.columns[position])

    def name_series(self, locations: Sequence[Location]) -> str:
        """Name the series that hold these locations, as in "column 'ret' in group 'A'"."""
        return listing(locations, lambda each: self.describe(each[0]) + self.group_at(each[1]))

    def name_rows(self, locations: Sequence[Location]) -> str:
        """Name these locations, as in "column 'ret' in group 'A' at 2024-01-31"."""
        return listing(
            locations, lambda each: f"{self.name_series([each])} at {self.row_name(each[1])}"
        )

    def row_name(self, position: int) -> str:
        """Say what a user would call the row at this position in group order."""
        row = self.groups.order[position] if self.groups else position
        return show(self.labels[row] if self.time_column is None else self.time_column.iloc[row])


def read_table(data: Data, numeric_only: bool = False) -> Table:
    if isinstance(data, pd.Series):
        return Table(read_columns(data), data.index, columns=None, name=data.name)
    if numeric_only:
        data = data.iloc[:, [is_real(dtype) for dtype in data.dtypes]]
    return Table(read_columns(data), data.index, data.columns)


def label_in_words(label: object) -> str:
    if isinstance(label, tuple):
        parts = [label_in_words(part) for part in label]
        return ", ".join(part for part in parts if part)
    return "" if label is None else str(label).removesuffix(" 00:00:00")
