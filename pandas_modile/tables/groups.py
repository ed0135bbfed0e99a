"""Let pandas assign rows to groups, and lay each group's rows end to end."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from ..estimators.plan import IntArray
from .columns import Data, Labels, each_level, full_label

# A label for the column of row numbers that no user's column can have.
_ROW = object()


class Groups(NamedTuple):
    """Group g, named ``labels[g]``, is the rows ``order[starts[g]:ends[g]]``, in row order."""

    order: IntArray
    starts: IntArray
    ends: IntArray
    labels: Labels
    key_columns: list[Hashable]

    def holding(self, positions: Any) -> Any:
        """Return the group of each position in group order."""
        filled = np.flatnonzero(self.ends > self.starts)
        filled = filled[self.starts[filled].argsort()]
        return filled[self.ends[filled].searchsorted(positions, side="right")]


def find_groups(data: Data, by: Any, level: Any, **options: bool) -> Groups:
    rows = np.arange(len(data), dtype=np.int64)
    keys = _key_columns(data, by) if isinstance(data, pd.DataFrame) else []
    grouped: Any
    if keys:
        frame = pd.DataFrame(data)
        labels = [full_label(frame, key) for key in keys]
        carrier: Any = frame.loc[:, [name in labels for name in frame.columns]].copy(deep=False)
        padding = ("",) * (carrier.columns.nlevels - 1)
        carrier[(_ROW, *padding) if padding else _ROW] = rows
        grouped = carrier.groupby(by, level=level, **options)[_ROW]
    else:
        grouped = pd.Series(rows, data.index).groupby(by, level=level, **options)

    numbers = grouped.ngroup().to_numpy()
    if any(isinstance(key, pd.Grouper) for key in (by if isinstance(by, list) else [by])):
        # A Grouper may sort the rows first; head() gives them in the order that ngroup() does.
        rows = grouped.head(len(data)).to_numpy()
        numbers = numbers[numbers >= 0]
    elif not (keyed := numbers >= 0).all():
        rows, numbers = rows[keyed], numbers[keyed]
    order, sizes = _rows_by_group(numbers.astype(np.int64, copy=False), rows, len(data))
    sizes = sizes[sizes > 0]
    ends = sizes.cumsum()

    # ngroup() need not count empty groups, nor follow the labels' order; a group's first row
    # tells which is which.
    first_rows = grouped.min()
    found = pd.Index(order[ends - sizes]).get_indexer(first_rows)
    starts, ends = np.append(ends - sizes, 0)[found], np.append(ends, 0)[found]
    return Groups(order, starts, ends, first_rows.index, keys)


def _rows_by_group(numbers: IntArray, rows: IntArray, row_count: int) -> tuple[IntArray, IntArray]:
    """Return the rows sorted by group and then by row, and the size of each group."""
    from scipy.sparse import csr_array  # slow to import, and only groups need it

    # Building this matrix is a counting sort, several times faster than any sort in NumPy.
    shape = int(numbers.max(initial=0)) + 1, row_count + 1
    members = csr_array((np.ones(len(rows), np.bool_), (numbers, rows)), shape=shape)
    members.sort_indices()
    return members.indices.astype(np.int64, copy=False), np.diff(members.indptr).astype(np.int64)


def _key_columns(frame: pd.DataFrame, by: Any) -> list[Hashable]:
    def is_column(key: Any) -> bool:
        return is_hashable(key) and key is not None and key in frame.columns

    keys = by if isinstance(by, list) else [by]
    if isinstance(by, list) and len(by) == len(frame) and all(map(pd.api.types.is_scalar, by)):
        # As in pandas, such a list holds one key for each row, unless it names columns and levels.
        keys = by if all(is_column(key) or key in frame.index.names for key in by) else []
    names = []
    for key in keys:
        if isinstance(key, pd.Grouper):
            names.append(key.key)
        elif not isinstance(key, pd.Series):
            names.append(key)
        elif is_column(key.name) and key.equals(frame[key.name]):
            names.append(key.name)
    return list(filter(is_column, names))


def split_groups(outer: Groups | None, codes: IntArray, labels: Labels) -> Groups:
    """Split the rows, or each group's, by their codes. Only ungrouped rows keep empty parts."""
    rows = np.flatnonzero(codes >= 0)
    if outer is None:
        order, sizes = _rows_by_group(codes[rows], rows, len(codes))
        sizes = np.append(sizes, np.zeros(len(labels), np.int64))[: len(labels)]
        return Groups(order, sizes.cumsum() - sizes, sizes.cumsum(), labels, [])
    positions = np.flatnonzero(codes[outer.order] >= 0)
    rows = outer.order[positions]
    numbers, pairs = pd.factorize(outer.holding(positions) * len(labels) + codes[rows], sort=True)
    order, sizes = _rows_by_group(numbers, rows, len(codes))
    sizes, (groups, parts) = sizes[: len(pairs)], np.divmod(pairs, max(len(labels), 1))
    both = pd.MultiIndex.from_arrays([*each_level(outer.labels.take(groups)), labels.take(parts)])
    return Groups(order, sizes.cumsum() - sizes, sizes.cumsum(), both, outer.key_columns)
