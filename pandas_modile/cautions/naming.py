"""Name the columns and groups that a warning is about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..estimators.plan import BoolArray
from ..notices import listing
from ..tables.columns import Table, show
from ..tables.groups import Groups
from ..tables.source import Source

Location = tuple[int, int]  # a column, and a position in group order


class Subject(NamedTuple):
    """What was measured."""

    describe: Callable[[int], str]  # names a column
    unit: str | None = None  # what a segment is called, if there are several
    groups: Groups | None = None

    def name_columns(self, flagged: BoolArray) -> str:
        return listing(np.flatnonzero(flagged).tolist(), self.describe)

    def name_groups(self, flagged: BoolArray) -> str:
        if self.groups is None or not flagged.any():
            return ""
        names = self.groups.labels[flagged]
        return f", in group{'s' * (len(names) > 1)} {listing(names, show)}"


def name_series(source: Source, table: Table, places: Sequence[Location]) -> str:
    return listing(places, lambda place: table.describe(place[0]) + source.group_at(place[1]))


def name_rows(source: Source, table: Table, places: Sequence[Location]) -> str:
    labels = source.row_names()
    return listing(
        places, lambda place: f"{name_series(source, table, [place])} at {show(labels[place[1]])}"
    )
