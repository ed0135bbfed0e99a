"""Name the columns and groups that a warning is about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..estimators.plan import BoolArray
from ..notices import listing, plural
from ..tables.columns import Table, show
from ..tables.groups import Groups
from ..tables.source import Source

# The position of a column, and the position of a row in group order.
Location = tuple[int, int]


class Subject(NamedTuple):
    """What was measured, in the words that a warning needs."""

    describe: Callable[[int], str]  # names the column at a position
    unit: str | None = None  # "groups", "windows" or "samples", if a column has several results
    groups: Groups | None = None
    is_array: bool = False  # if so, advice cannot use the methods of pandas

    def name_columns(self, flagged: BoolArray) -> str:
        return listing(np.flatnonzero(flagged).tolist(), self.describe)

    def name_groups(self, flagged: BoolArray) -> str:
        """Return a phrase such as ", in groups 'A', 'B'", or nothing if there are no groups."""
        if self.groups is None or not flagged.any():
            return ""
        names = self.groups.labels[flagged]
        return f", in {plural(len(names), 'group')} {listing(names, show)}"


def name_series(source: Source, table: Table, locations: Sequence[Location]) -> str:
    """Name the series that hold these locations, as in "column 'ret' in group 'A'"."""

    def name(location: Location) -> str:
        column, row = location
        return table.describe(column) + source.group_at(row)

    return listing(locations, name)


def name_rows(source: Source, table: Table, locations: Sequence[Location]) -> str:
    """Name these locations, as in "column 'ret' in group 'A' at 2024-01-31"."""
    labels = source.row_names()

    def name(location: Location) -> str:
        _, row = location
        return f"{name_series(source, table, [location])} at {show(labels[row])}"

    return listing(locations, name)
