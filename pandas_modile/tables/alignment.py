"""Match a user's other series, such as weights or forecasts, to the data by label."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray, IntArray
from ..notices import listing
from .columns import Labels, are_plain_dates, dates_as_timestamps, read_columns, read_floats, show
from .dates import is_temporal
from .table import Table

_USE_THE_INDEX = (
    "If its rows are the data's rows, in order, relabel them, as in .set_axis(returns.index)."
)


def aligned(given: Any, argument: str, table: Table) -> FloatArray:
    """Return a Series or a frame in the shape of the table, with NaN for labels that it lacks.

    ``argument`` is what errors call it, here and throughout this module.
    """
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{argument} must be a Series or DataFrame on the data's index, not "
            f"{type(given).__name__}, as in pd.Series(values, index=returns.index)."
        )
    if isinstance(given, pd.DataFrame):
        given = matching_columns(given, argument, table)
    values = read_columns(given, argument)
    # This makes a copy, so a result stays as it is when the user's data changes.
    values = take_rows(values, matching_rows(given.index, argument, table.labels))
    return np.broadcast_to(table.in_group_order(values), table.values.shape)


def aligned_scales(given: Any, argument: str, meaning: str, table: Table) -> FloatArray:
    """Do as `aligned` does, for values that cannot be negative. ``meaning`` says what each is."""
    values = aligned(given, argument, table)
    if (values < 0).any():
        column, row = np.argwhere(values < 0)[0]
        raise ValueError(
            f"{argument} is {values[column, row]:g} for {table.name_rows([(column, row)])}. Give "
            f"{meaning}, or NaN where there is none."
        )
    return values


def is_by_row(given: Any, table: Table) -> bool:
    """Whether this is a Series over the table's rows, and not over its columns or its groups."""
    if not isinstance(given, pd.Series):
        return False
    labels = given.index.unique()
    for series in table.series_labels().values():
        # Where the rows are labelled by their group, a few labels cover them all.
        is_short = len(given) == len(series) or 2 * len(given) <= table.row_count
        if is_short and (label_positions(labels, series) >= 0).all():
            return False
    if same_labels(given.index, table.labels):
        return True
    return bool(2 * np.count_nonzero(label_positions(labels, table.labels) >= 0) > table.row_count)


def same_labels(index: Labels, labels: Labels) -> bool:
    """Whether both name the same rows in the same order. ``equals`` would ignore level names."""
    index, labels = _comparable(index, labels)
    return index.equals(labels)


def matching_rows(index: Labels, argument: str, labels: Labels) -> IntArray:
    """Return the position in ``index`` of each label, or -1, for series in which time matters.

    Labels that are the same match one to one, even if they repeat. Otherwise row numbers are
    refused: if they were reset they match the wrong rows, and one row out can leak the future.
    """
    if same_labels(index, labels):
        return np.arange(len(labels))
    # Rows may share a date, and so share its value. Other labels that repeat are row numbers.
    labels_repeat = not (labels.is_unique or is_temporal(labels.dtype) or are_plain_dates(labels))
    if index.is_unique and (labels_repeat or index.equals(pd.RangeIndex(len(index)))):
        raise ValueError(
            f"{argument} cannot be aligned with the data: index labels repeat, or may have been "
            "reset. Give it exactly the data's index. If its labels are right, reindex it, as in "
            f".reindex(returns.index). {_USE_THE_INDEX}"
        )
    return find_labels(index, argument, labels, _USE_THE_INDEX)


def find_labels(index: Labels, argument: str, labels: Labels, by_position: str) -> IntArray:
    """Return the position in ``index`` of each label, or -1.

    ``by_position`` is the sentence that tells the user how to do without labels.
    """
    refuse_repeats(index, f"the index of {argument}", f"Keep one row for each label. {by_position}")
    positions = label_positions(index, labels)
    if len(labels) and (positions < 0).all():
        raise ValueError(
            f"{argument} shares no index label with the data, whose first is {show(labels[0])}. "
            f"Give it labels of the same type and time zone. {by_position}"
        )
    return positions


def take_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    """Copy the given rows of each column of a table's values. The row -1 gives NaN."""
    taken = values.take(rows, axis=1)
    taken[:, rows < 0] = np.nan
    return taken


def matching_columns(given: pd.DataFrame, argument: str, table: Table) -> pd.DataFrame:
    """Return a column of ``given`` for each column of the table, in the table's order."""
    remedy = "Give a Series, or a frame with one column for each column of the data."
    if table.columns is None:
        if given.shape[1] != 1:
            raise ValueError(
                f"{argument} has {given.shape[1]} columns, not 1. Select one, to give a Series."
            )
        return given
    if same_labels(given.columns, table.columns):
        return given
    return given.iloc[:, match_labels(given.columns, table.columns, argument, remedy)]


def match_labels(given: Labels, wanted: Labels, argument: str, remedy: str) -> IntArray:
    """Return the position in ``given`` of each wanted label. All must be there, and only once."""
    refuse_repeats(given, argument, remedy)
    positions = label_positions(given, wanted)
    if len(absent := wanted[positions < 0]):
        raise ValueError(
            f"{argument} lacks {listing(absent, show)}.{spelling_hint(absent, given)} {remedy}"
        )
    return positions


def refuse_repeats(given: Labels, argument: str, remedy: str) -> None:
    if not given.is_unique:
        raise ValueError(f"{argument} names {show(given[given.duplicated()][0])} twice. {remedy}")


def read_by_series(
    given: "float | pd.Series[Any]", argument: str, meaning: str, table: Table
) -> FloatArray:
    """Return a positive number by series. ``meaning`` tells the user what each should be."""
    values = np.empty((len(table.values), len(table.group_bounds()[0])))
    values[:] = _match_series(given, argument, table) if isinstance(given, pd.Series) else given
    if (is_wrong := ~((values > 0) & (values < np.inf))).any():
        raise ValueError(
            f"{argument} is {values.T[is_wrong.T][0]:g} for "
            f"{table.name_series(table.flagged_series(is_wrong)[:1])}. Give {meaning}."
        )
    return values


def _match_series(given: "pd.Series[Any]", argument: str, table: Table) -> FloatArray:
    """Match a Series to the groups or to the columns, in a shape that broadcasts to the series."""
    remedy = "Give one value for each column or for each group, or one number for all."
    refuse_repeats(given.index, argument, remedy)
    if not (axes := table.series_labels()):
        raise TypeError(
            f"{argument} must be a number for a single series. Select it, by its label or with "
            ".iloc[-1]."
        )
    found = {axis: label_positions(given.index, labels) >= 0 for axis, labels in axes.items()}
    # Data with no rows, such as an empty partition on Dask, has no group that could be lacking.
    if sum(bool(each.all()) for each in found.values()) > 1 and table.values.size:
        raise ValueError(
            f"the labels of {argument} fit both the groups and the columns. Select one column, and "
            "give a Series over the groups."
        )
    # If neither fits, the error is about the one that the user most likely meant.
    axis = max(axes, key=lambda axis: (found[axis].all(), found[axis].any()))
    values = read_floats(given, argument)[match_labels(given.index, axes[axis], argument, remedy)]
    return values[:, None] if axis == "columns" else values[None]


def label_positions(index: Labels, labels: Labels) -> IntArray:
    """Return the position of each label in an index that has no repeats, or -1."""
    if index.nlevels != labels.nlevels:
        return np.full(len(labels), -1)
    index, labels = _comparable(index, labels)
    return index.get_indexer(labels)


def spelling_hint(unknown: Labels, known: Labels) -> str:
    """Return what to add to an error, if some labels differ from known ones only as typed."""

    def plain(label: object) -> str:
        return str(label).strip().casefold()

    by_spelling = {plain(label): label for label in known}
    near = [by_spelling[plain(label)] for label in unknown if plain(label) in by_spelling]
    if not near:
        return ""
    return f" There is {listing(near, show)}, but labels must match in case, spaces and type."


def _comparable(index: Labels, labels: Labels) -> tuple[Labels, Labels]:
    """Return both with their levels in the same order, and their dates of the same type."""
    if index.nlevels != labels.nlevels:
        return index, labels
    if not (isinstance(index, pd.MultiIndex) and isinstance(labels, pd.MultiIndex)):
        index = dates_as_timestamps(index, beside=labels)
        return index, dates_as_timestamps(labels, beside=index)
    if index.is_(labels) and index.names == labels.names:
        return index, labels  # pandas sees at once that these are equal, unless they are rebuilt
    order = _level_order(list(index.names), list(labels.names))
    pairs = [
        _comparable(index.levels[position], level)
        for position, level in zip(order, labels.levels, strict=True)
    ]
    index_levels, label_levels = zip(*pairs, strict=True)
    index_codes: Any = [index.codes[position] for position in order]
    label_codes: Any = labels.codes
    return (
        pd.MultiIndex(index_levels, index_codes, verify_integrity=False),
        pd.MultiIndex(label_levels, label_codes, verify_integrity=False),
    )


def _level_order(names: list[Any], wanted: list[Any]) -> list[int]:
    """Return the position among ``names`` of each wanted level.

    Levels that have the same name on both sides are paired. The others are paired in order.
    """
    shared = [
        name for name in wanted if name is not None and names.count(name) == wanted.count(name) == 1
    ]
    others = (position for position, name in enumerate(names) if name not in shared)
    return [names.index(name) if name in shared else next(others) for name in wanted]
