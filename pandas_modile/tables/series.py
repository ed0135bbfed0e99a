"""The separate series in a table: one for each column within each group."""

from collections.abc import Iterator
from typing import NamedTuple

from .columns import Table
from .source import Source


class OneSeries(NamedTuple):
    column: int
    rows: slice  # in group order
    title: str
    unit: str


def each_series(source: Source, table: Table) -> Iterator[OneSeries]:
    """Yield the series in the order that results list them: by group, then by column."""
    groups = source.groups
    spans = zip(groups.labels, groups.starts, groups.ends, strict=True) if groups else None
    names = [table.name] if table.columns is None else list(table.columns)
    for group, start, end in spans or [((), 0, len(table.labels))]:
        for column, name in enumerate(names):
            title = _words(group) if table.columns is None and groups else _words((group, name))
            yield OneSeries(column, slice(start, end), title, _words(name) or "value")


def series_rows(source: Source, table: Table) -> Iterator[tuple[int, slice]]:
    """Yield the column and the rows of each series that has any."""
    for start, end in zip(*(ends.tolist() for ends in source.group_bounds()), strict=True):
        for column in range(len(table.values)):
            yield column, slice(start, end)


def _words(label: object) -> str:
    if isinstance(label, tuple):
        return ", ".join(filter(None, map(_words, label)))
    return "" if label is None else str(label).removesuffix(" 00:00:00")
