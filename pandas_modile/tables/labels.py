"""Put labels on estimates, in the shapes that pandas gives its own quantiles.

A result gets its own copy of each index. Otherwise renaming it would rename the user's data.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import Estimates
from .columns import Labels, each_level
from .request import Request
from .table import Table


def cross(*factors: "Labels | None") -> "Labels | None":
    """Return every combination of the labels, with the last varying fastest. None is skipped.

    Unlike ``MultiIndex.from_product``, this keeps the levels of a MultiIndex apart.
    """
    given = [factor for factor in factors if factor is not None]
    if len(given) < 2:
        return given[0].copy() if given else None
    sizes = [len(factor) for factor in given]
    levels, codes = [], []
    for position, factor in enumerate(given):
        combinations_before = math.prod(sizes[:position])
        combinations_after = math.prod(sizes[position + 1 :])
        for level in each_level(factor):
            level_codes, distinct = level.factorize()
            levels.append(distinct)
            codes.append(np.tile(level_codes.repeat(combinations_after), combinations_before))
    names = [name for factor in given for name in factor.names]
    return pd.MultiIndex(levels, codes, names=names)  # type: ignore[arg-type]


def label_samples(
    estimates: Estimates, request: Request, table: Table, groups: "Labels | None"
) -> Any:
    """Label estimates whose segments are groups, or the one whole sample."""
    if request.columns is not None:
        return _with_a_column_for_each_quantity(estimates, request, table, groups)
    index = cross(groups, None if request.one_level else request.level_labels())
    # There is one quantity. Transposed, the axes are group, level and column.
    values = estimates.values.squeeze(axis=2).T
    if table.columns is None:
        if index is None:
            return values.item()
        return pd.Series(values.reshape(-1), index, name=table.name)
    if index is None:
        name = request.plan.levels.item() if request.plan.upper_levels is None else None
        return pd.Series(values.reshape(-1), table.columns.copy(), name=name)
    return pd.DataFrame(values.reshape(len(index), len(table.columns)), index, table.columns.copy())


def label_windows(estimates: Estimates, request: Request, table: Table, index: Labels) -> Any:
    """Label estimates that have one segment for each label of ``index``."""
    values, index = estimates.values, index.copy()
    columns = cross(
        table.columns,
        None if request.one_level else request.level_labels(),
        None if request.columns is None else pd.Index(request.columns),
    )
    if columns is None:
        return pd.Series(values.reshape(-1), index, name=table.name, copy=False)
    if request.columns is None or "edge" not in request.columns:
        return pd.DataFrame(values.reshape(len(columns), len(index)).T, index, columns, copy=False)
    # The edge is a column of booleans among floats, so the frame is built column by column.
    arrays = []
    for column, level in np.ndindex(values.shape[:2]):
        arrays += [*values[column, level], estimates.at_edge[column, level]]
    return frame_of(arrays, index, columns)


def frame_of(arrays: Sequence[Any], index: Labels, columns: Labels) -> pd.DataFrame:
    """Make each array a column, with its own dtype. Labels may repeat."""
    frame = pd.DataFrame(dict(enumerate(arrays)), pd.RangeIndex(len(index)), copy=False)
    frame.index, frame.columns = index.copy(), columns
    return frame


def _with_a_column_for_each_quantity(
    estimates: Estimates, request: Request, table: Table, groups: "Labels | None"
) -> pd.DataFrame:
    """Return a row for each group, column and level, and for each measure if it has intervals."""
    assert request.columns is not None
    measures = pd.Index(request.plan.quantities, name="measure") if request.jackknife else None
    index = cross(groups, table.columns, request.level_labels(), measures)
    columns = tuple(name for name in request.columns if name != "edge")
    groups_first = np.moveaxis(estimates.values, -1, 0)
    frame = pd.DataFrame(groups_first.reshape(-1, len(columns)), index, columns)
    if "edge" in request.columns:
        frame["edge"] = np.moveaxis(estimates.at_edge, -1, 0).reshape(-1)
    return frame
