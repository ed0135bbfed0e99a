"""Name the columns, groups and levels that a warning is about."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..estimators.plan import BoolArray, Plan
from ..notices import MOST_NAMED, listing, plural
from ..tables.columns import show
from ..tables.groups import Groups

# Any long history has some windows at the edge, and some that are short of values. Either deserves
# a warning only if it befalls more than this share of a series' windows.
MOST_WINDOWS = 0.5


class Subject(NamedTuple):
    """What was measured, in the words that a warning needs."""

    describe: Callable[[int], str]  # names the column at a position
    unit: str | None = None  # "groups", "windows" or "samples", if a column has several results
    groups: Groups | None = None

    def name_columns(self, flagged: BoolArray) -> str:
        return listing(np.flatnonzero(flagged).tolist(), self.describe)

    def name_groups(self, flagged: BoolArray) -> str:
        """Return a phrase such as ", in groups 'A', 'B'", or nothing if there are no groups."""
        if self.groups is None or not flagged.any():
            return ""
        names = self.groups.labels[flagged]
        return f", in {plural(len(names), 'group')} {listing(names, show)}"


def name_results(
    flagged: BoolArray, plan: Plan, subject: Subject, has_result: BoolArray | None = None
) -> str:
    """Name the flagged results, as in "for tau=0.01 in column 'A'; for tau=0.05 in column 'B'".

    The arrays have the axes column, level and segment. Each clause is true of every combination of
    the levels, columns and groups that it names. There are no clauses if only a minority of
    windows is flagged.
    """
    if has_result is None:
        has_result = np.ones_like(flagged)
    unnamed = _flags_by_group(flagged, has_result, subject)
    clauses: list[str] = []
    while unnamed.any() and len(clauses) < MOST_NAMED:
        # Take the first column and level that are left, with all that have the same groups flagged.
        column, level = np.argwhere(unnamed.any(axis=2))[0]
        groups = unnamed[column, level].copy()
        has_same_groups = (unnamed == groups).all(axis=2)
        levels = has_same_groups[column]
        columns = has_same_groups[:, levels].all(axis=1)
        chosen = np.ix_(columns, levels)
        unnamed[chosen] = False

        taus = ", ".join(map(show, plan.levels[levels]))
        clause = f"for tau={taus} in {subject.name_columns(columns)}"
        if subject.unit is not None:
            share = f"{flagged[chosen].sum()} of {has_result[chosen].sum()} {subject.unit}"
            clause += f" ({share}{subject.name_groups(groups)})"
        clauses.append(clause)
    if others := int(unnamed.any(axis=2).sum()):
        clauses.append(f"and for {others} more {plural(others, 'pair')} of level and column")
    return "; ".join(clauses)


def _flags_by_group(flagged: BoolArray, has_result: BoolArray, subject: Subject) -> BoolArray:
    """Return what deserves to be named, by column, level and group. Ungrouped data is one group."""
    if subject.unit != "windows":
        return flagged.copy() if subject.groups else np.asarray(flagged.any(axis=2, keepdims=True))
    by_column = flagged.sum(axis=2) > MOST_WINDOWS * has_result.sum(axis=2)
    groups = subject.groups
    if groups is None:
        return np.asarray(by_column[:, :, None])
    by_group = np.zeros((*by_column.shape, len(groups.labels)), np.bool_)
    for column, level in np.argwhere(by_column):
        results = groups.totals(has_result[column, level])
        by_group[column, level] = groups.totals(flagged[column, level]) > MOST_WINDOWS * results
    return by_group
