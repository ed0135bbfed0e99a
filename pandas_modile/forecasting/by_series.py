"""Read an argument that has one positive number for each series, matched by label."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import FloatArray
from ..notices import listing
from ..tables.alignment import label_positions, spelling_hint
from ..tables.columns import Labels, read_floats, show
from ..tables.table import Table


def read_by_series(
    given: "float | pd.Series[Any]", argument: str, meaning: str, table: Table
) -> FloatArray:
    """Return a number by column and group. ``meaning`` tells the user what each should be."""
    starts, _ = table.group_bounds()
    values = np.empty((len(table.values), len(starts)))
    values[:] = _match(given, argument, table) if isinstance(given, pd.Series) else given
    if (wrong := ~((values > 0) & (values < np.inf))).any():
        column, group = np.argwhere(wrong)[0]
        raise ValueError(
            f"{argument} is {values[column, group]:g} for "
            f"{table.name_series([(column, starts[group])])}. Give {meaning}."
        )
    return values


def _match(given: "pd.Series[Any]", argument: str, table: Table) -> FloatArray:
    # Each way to read the Series has its labels, and the shape that broadcasts it.
    readings: list[tuple[Labels, tuple[int, int]]] = []
    if table.groups:
        groups = table.groups.holding(table.group_bounds()[0])
        readings.append((table.groups.labels[groups], (1, -1)))
    if table.columns is not None:
        readings.append((table.columns, (-1, 1)))
    if not readings:
        raise TypeError(
            f"{argument} must be a number for a single series. Select it, by its label or with "
            ".iloc[-1]."
        )
    if not given.index.is_unique:
        repeated = show(given.index[given.index.duplicated()][0])
        raise ValueError(f"{argument} has {repeated} twice. Give one value for each series.")

    values = read_floats(given, argument)
    matches: list[FloatArray] = []
    for labels, shape in readings:
        positions = label_positions(given.index, labels)
        if (positions >= 0).all():
            matches.append(values[positions].reshape(shape))
    # Data with no rows, such as an empty partition on Dask, has no group that could be lacking.
    if len(matches) > 1 and table.values.size:
        raise ValueError(
            f"the labels of {argument} fit both the groups and the columns. Select one column, and "
            "give a Series over the groups."
        )
    if not matches:
        # Blame the reading that the user most likely meant.
        labels, _ = max(
            readings, key=lambda each: (label_positions(given.index, each[0]) >= 0).any()
        )
        absent = labels[label_positions(given.index, labels) < 0]
        raise ValueError(
            f"{argument} lacks {listing(absent, show)}.{spelling_hint(absent, given.index)} Give a "
            "Series with a value for each column or for each group, or one number for all."
        )
    return matches[0]
