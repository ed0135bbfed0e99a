"""Put labels on estimates, in the shapes that pandas gives its own quantiles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import Estimates
from .columns import Labels, Table, each_level
from .request import Request


def cross(*factors: "Labels | None") -> "Labels | None":
    """Return every combination of the labels given, the last varying fastest."""
    given = [factor for factor in factors if factor is not None]
    if len(given) < 2:
        return given[0] if given else None
    sizes = [len(factor) for factor in given]
    levels, codes = [], []
    for position, factor in enumerate(given):
        outer, inner = math.prod(sizes[:position]), math.prod(sizes[position + 1 :])
        for level in each_level(factor):
            numbers, distinct = level.factorize()
            levels.append(distinct)
            codes.append(np.tile(numbers.repeat(inner), outer))
    names = [name for factor in given for name in factor.names]
    return pd.MultiIndex(levels, codes, names=names)  # type: ignore[arg-type]


def label_samples(
    estimates: Estimates, request: Request, table: Table, groups: "Labels | None"
) -> Any:
    """Label estimates whose segments are groups, or the one whole sample."""
    values, at_edge = estimates
    if request.columns is not None:
        measures = pd.Index(request.plan.quantities, name="measure") if request.jackknife else None
        index = cross(groups, table.columns, request.level_labels(), measures)
        columns = request.columns[: values.shape[2]]
        frame = pd.DataFrame(np.moveaxis(values, -1, 0).reshape(-1, len(columns)), index, columns)
        if "edge" in request.columns:
            frame["edge"] = np.moveaxis(at_edge, -1, 0).reshape(-1)
        return frame
    index = cross(groups, None if request.one_level else request.level_labels())
    cells = values.reshape(len(values), values.shape[1], values.shape[3]).T
    if table.columns is None:
        if index is None:
            return cells.item()
        return pd.Series(cells.reshape(-1), index, name=table.name)
    if index is None:
        name = request.plan.levels.item() if request.plan.upper_levels is None else None
        return pd.Series(cells.reshape(-1), table.columns, name=name)
    return pd.DataFrame(cells.reshape(len(index), len(values)), index, table.columns)


def label_windows(estimates: Estimates, request: Request, table: Table, index: Labels) -> Any:
    """Label estimates that have one segment for each label of ``index``."""
    values, at_edge = estimates
    cells = values.reshape(math.prod(values.shape[:-1]), len(index))
    columns = cross(
        table.columns,
        None if request.one_level else request.level_labels(),
        None if request.columns is None else pd.Index(request.columns),
    )
    if columns is None:
        return pd.Series(cells[0], index, name=table.name, copy=False)
    if "edge" not in (request.columns or ()):
        return pd.DataFrame(cells.T, index, columns, copy=False)
    mixed = [
        line
        for at in np.ndindex(values.shape[:2])
        for line in (*values[at], at_edge[at])
    ]  # fmt: skip
    return frame_of(mixed, index, columns)


def frame_of(arrays: Sequence[Any], index: Labels, columns: Labels) -> pd.DataFrame:
    """Make each array a column, with its own dtype. Labels may repeat."""
    frame = pd.DataFrame(dict(enumerate(arrays)), pd.RangeIndex(len(index)), copy=False)
    frame.index, frame.columns = index, columns
    return frame
