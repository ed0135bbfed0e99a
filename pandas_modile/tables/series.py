"""The separate series in a table: one for each column within each group."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from .columns import Table
from .source import Source


class OneSeries(NamedTuple):
    """Where a series lies in a table's values, and what a plot calls it."""

    column: int
    rows: slice  # in group order
    title: str
    unit: str  # the label of the axis that shows its values


def each_series(source: Source, table: Table) -> Iterator[OneSeries]:
    """Yield the series in the order that results list them: by group, then by column."""
    groups = source.groups
    rows_of_groups: list[tuple[Any, slice]]
    if groups is None:
        rows_of_groups = [(None, slice(0, len(table.labels)))]
    else:
        rows_of_groups = [
            (label, slice(start, end))
            for label, start, end in zip(groups.labels, groups.starts, groups.ends, strict=True)
        ]
    names = [table.name] if table.columns is None else list(table.columns)
    is_grouped_series = groups is not None and table.columns is None
    for group, rows in rows_of_groups:
        for column, name in enumerate(names):
            title = label_in_words(group if is_grouped_series else (group, name))
            yield OneSeries(column, rows, title, unit=label_in_words(name) or "value")


def series_rows(source: Source, table: Table) -> Iterator[tuple[int, slice]]:
    """Yield the column and the rows, in group order, of each series that has any rows."""
    starts, ends = source.group_bounds()
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        for column in range(len(table.values)):
            yield column, slice(start, end)


def label_in_words(label: object) -> str:
    if isinstance(label, tuple):
        parts = [label_in_words(part) for part in label]
        return ", ".join(part for part in parts if part)
    return "" if label is None else str(label).removesuffix(" 00:00:00")
