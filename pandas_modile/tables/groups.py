"""Let pandas assign rows to groups, and lay each group's rows end to end."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable, is_scalar

from ..estimators.plan import BoolArray, IntArray
from ..estimators.ranges import count_before
from .columns import Data, Labels, dates_as_timestamps, each_level, full_label, show

# A label for the column of row numbers that no user's column can have.
_ROW_NUMBER = object()


class Groups(NamedTuple):
    """Group g, named ``labels[g]``, is the rows ``order[starts[g]:ends[g]]``, in row order."""

    order: IntArray
    starts: IntArray
    ends: IntArray
    labels: Labels
    key_columns: list[Hashable]  # the columns that the rows were grouped by, which are not measured

    def holding(self, positions: Any) -> Any:
        """Return the number of the group that holds each position in group order."""
        with_rows = np.flatnonzero(self.ends > self.starts)
        by_start = with_rows[self.starts[with_rows].argsort()]
        return by_start[self.ends[by_start].searchsorted(positions, side="right")]

    def totals(self, flags: BoolArray) -> IntArray:
        """Count the true flags in each group, given a flag for each row in group order."""
        cumulative = count_before(flags)
        return np.asarray(cumulative[self.ends] - cumulative[self.starts])


class GroupedRows:
    """Rows that may be in groups, and so have two orders.

    Row order is the user's. In group order, each group's rows lie together, still in row order
    among themselves. Without groups, the two are the same.
    """

    groups: Groups | None

    @property
    def row_count(self) -> int:
        raise NotImplementedError

    def group_bounds(self) -> tuple[IntArray, IntArray]:
        """Return where each group that has rows starts and ends, in ascending order."""
        if self.groups is None:
            starts, ends = np.zeros(1, np.int64), np.full(1, self.row_count, np.int64)
        else:
            starts, ends = self.groups.starts, self.groups.ends
        has_rows = ends > starts
        return np.sort(starts[has_rows]), np.sort(ends[has_rows])

    def in_group_order(self, values: Any) -> Any:
        """Put the last axis in group order. Rows that are in no group are dropped."""
        if self.groups is None:
            return values
        return values.take(self.groups.order, axis=values.ndim - 1)

    def in_row_order(self, values: Any, missing: object = np.nan) -> Any:
        """Put the last axis back in row order. Rows that are in no group get ``missing``."""
        if self.groups is None:
            return values
        restored = np.full((*values.shape[:-1], self.row_count), missing, values.dtype)
        for position in np.ndindex(values.shape[:-1]):
            restored[position][self.groups.order] = values[position]
        return restored

    def group_at(self, position: int) -> str:
        """Return a phrase such as " in group 'A'" for a position in group order, or nothing."""
        if self.groups is None:
            return ""
        return f" in group {show(self.groups.labels[self.groups.holding(position)])}"


def find_groups(data: Data, by: Any, level: Any, **options: bool) -> Groups:
    """Return the groups of ``data.groupby(by, level=level, **options)``."""
    key_columns = _key_columns(data, by) if isinstance(data, pd.DataFrame) else []
    if isinstance(by, list):
        by = [_on_timestamps(key, data) for key in by]
    else:
        by = _on_timestamps(by, data)
    grouped = _group_row_numbers(data, key_columns, by, level, options)
    rows = np.arange(len(data), dtype=np.int64)
    group_numbers = grouped.ngroup().to_numpy()
    is_in_a_group = group_numbers >= 0  # a row whose key is missing may be in none
    keys = by if isinstance(by, list) else [by]
    if any(isinstance(key, pd.Grouper) for key in keys):
        # A Grouper may sort the rows first; head() gives them in the order that ngroup() does.
        rows = grouped.head(len(data)).to_numpy()
        group_numbers = group_numbers[is_in_a_group]
    elif not is_in_a_group.all():
        rows, group_numbers = rows[is_in_a_group], group_numbers[is_in_a_group]
    order, sizes = _rows_by_group(group_numbers.astype(np.int64, copy=False), rows, len(data))
    sizes = sizes[sizes > 0]
    ends = sizes.cumsum()
    starts = ends - sizes

    # ngroup() need not count empty groups, nor follow the order of the labels. So each label is
    # matched to its rows by the first of them.
    first_rows = grouped.min()
    found = pd.Index(order[starts]).get_indexer(first_rows)
    # An empty group is not found, so its -1 picks the 0 that is appended here.
    starts, ends = np.append(starts, 0)[found], np.append(ends, 0)[found]
    return Groups(order, starts, ends, labels=first_rows.index, key_columns=key_columns)


def _on_timestamps(key: Any, data: Data) -> Any:
    """Let a Series of keys that is labelled by ``datetime.date`` match the data's timestamps."""
    if not isinstance(key, pd.Series):
        return key
    index = dates_as_timestamps(key.index, beside=data.index)
    return key if index is key.index else key.set_axis(index)


def split_groups(outer: Groups | None, codes: IntArray, labels: Labels) -> Groups:
    """Split the rows, or each outer group's rows, into parts such as periods.

    ``codes`` has each row's position in ``labels``, or -1 for none. Parts that have no rows are
    kept only if there are no outer groups.
    """
    if outer is None:
        rows = np.flatnonzero(codes >= 0)
        order, sizes = _rows_by_group(codes[rows], rows, len(codes))
        sizes = np.pad(sizes, (0, len(labels) - len(sizes)))
        ends = sizes.cumsum()
        return Groups(order, ends - sizes, ends, labels, key_columns=[])

    positions = np.flatnonzero(codes[outer.order] >= 0)
    rows = outer.order[positions]
    # Each pair of an outer group and a part becomes one number, which sorts as the pair does.
    pair_codes, pairs = pd.factorize(
        outer.holding(positions) * len(labels) + codes[rows], sort=True
    )
    groups, parts = np.divmod(pairs, max(len(labels), 1))
    pair_labels = pd.MultiIndex.from_arrays(
        [*each_level(outer.labels.take(groups)), labels.take(parts)]
    )
    order, sizes = _rows_by_group(pair_codes, rows, len(codes))
    ends = sizes.cumsum()
    return Groups(order, ends - sizes, ends, pair_labels, outer.key_columns)


def _group_row_numbers(
    data: Data, key_columns: list[Hashable], by: Any, level: Any, options: dict[str, bool]
) -> Any:
    """Return pandas' groupby of the row numbers, formed as that of the data would be."""
    rows = np.arange(len(data), dtype=np.int64)
    if not key_columns:
        return pd.Series(rows, data.index).groupby(by, level=level, **options)
    frame = pd.DataFrame(data)
    labels = [full_label(frame, key) for key in key_columns]
    keys: Any = frame.loc[:, [name in labels for name in frame.columns]].copy(deep=False)
    keys[full_label(keys, _ROW_NUMBER)] = rows
    return keys.groupby(by, level=level, **options)[_ROW_NUMBER]


def _rows_by_group(
    group_numbers: IntArray, rows: IntArray, row_count: int
) -> tuple[IntArray, IntArray]:
    """Return the rows sorted by group and then by row, and the size of each group."""
    from scipy.sparse import csr_array  # slow to import, and only groups need it

    # Building a sparse matrix of groups by rows is a counting sort, which is several times faster
    # than any sort in NumPy. A spare row and column keep the matrix from being empty.
    group_count = int(group_numbers.max(initial=-1)) + 1
    members = csr_array(
        (np.ones(len(rows), np.bool_), (group_numbers, rows)),
        shape=(group_count + 1, row_count + 1),
    )
    members.sort_indices()
    sizes = np.diff(members.indptr)[:group_count]
    return members.indices.astype(np.int64, copy=False), sizes.astype(np.int64)


def _key_columns(frame: pd.DataFrame, by: Any) -> list[Hashable]:
    """Return the names of the columns that ``by`` groups the rows by."""

    def is_column(key: Any) -> bool:
        return is_hashable(key) and key is not None and key in frame.columns

    keys = by if isinstance(by, list) else [by]
    # As in pandas, a list as long as the frame holds each row's key, unless it is a list of names.
    could_be_values = isinstance(by, list) and len(by) == len(frame) and all(map(is_scalar, by))
    if could_be_values and not all(is_column(key) or key in frame.index.names for key in by):
        return []
    names = []
    for key in keys:
        if isinstance(key, pd.Grouper):
            names.append(key.key)
        elif not isinstance(key, pd.Series):
            names.append(key)
        elif is_column(key.name) and key.equals(frame[key.name]):
            names.append(key.name)
    return [name for name in names if is_column(name)]
