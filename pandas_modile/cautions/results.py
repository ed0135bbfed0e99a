"""Warn of results that should not be trusted, or that are missing."""

import numpy as np
import pandas as pd

from ..estimators.jackknife import FEWEST_EXPECTED
from ..estimators.plan import BoolArray, Estimates, FloatArray, IntArray, Plan, Segments
from ..notices import MOST_NAMED, EdgeWarning, plural, warn
from ..tables.columns import Table, show
from ..tables.source import Source
from .naming import Location, Subject, name_series

TOO_LITTLE_FOR_THE_THEOREM = (
    "the sample is too small (n*tau and n*(1 - tau) must reach 50), too tied, or too flat or bare "
    "at the band's ends. Use more data, a level nearer 0.5 or another bandwidth."
)
TOO_LITTLE_FOR_THE_JACKKNIFE = (
    f"the sample is too small (n*tau and n*(1 - tau) must reach {FEWEST_EXPECTED}, and n the "
    "number of blocks), or so tied that leaving out a block changes nothing. Use more data, a "
    "level nearer 0.5 or, on ties, the expectile."
)

# Any long history has some windows at the edge, and some that are short of values. Either deserves
# a warning only if it befalls more than this share of a series' windows.
_MOST_WINDOWS = 0.5


def warn_of_edges(
    estimates: Estimates, plan: Plan, subject: Subject, is_pinned: BoolArray | None = None
) -> None:
    """Warn of modiles that do not respond to tau.

    A modile is at the edge if its band touches the extreme of the tail that is measured. It is
    pinned if values that pile up at the other end of the data hold the band there.
    """
    problems = []
    if estimates.at_edge.any():
        has_result = ~np.isnan(estimates.values[:, :, plan.modile_slots[0]])
        where = _name_results(estimates.at_edge, plan, subject, has_result)
        if where:
            problems.append(
                f"the modile is at the edge {where}: its band touches the extreme of the data, so "
                "it tracks that extreme and not tau. Use a level nearer 0.5, more data or a "
                "quantile; or pass edge='nan' or edge='keep'."
            )
    if is_pinned is not None and is_pinned.any():
        where = _name_results(is_pinned, plan, subject)
        problems.append(
            f"the modile's band rests on the end of the data {where}: the values pile up at that "
            "end, as positive losses do, so the modile barely responds to tau. Use a quantile, or "
            "measure the logarithms of values that are all positive; or pass edge='keep'."
        )
    if problems:
        warn(" Also, ".join(problems), EdgeWarning)


def warn_of_missing_intervals(
    estimates: Estimates, errors: FloatArray, plan: Plan, subject: Subject, reason: str
) -> None:
    """Warn of estimates that have no standard error, apart from modiles at the edge."""
    missing = np.isnan(errors) & ~np.isnan(estimates.values)
    missing[:, :, plan.modile_slots] &= ~estimates.at_edge[:, :, None]
    if not missing.any():
        return
    where = _name_results(missing.any(axis=2), plan, subject)
    measures = [name for at, name in enumerate(plan.quantities) if missing[:, :, at].any()]
    if len(measures) < len(plan.quantities):
        where += f" of {', '.join(measures)}"
    warn(f"there is no interval {where}: {reason}")


def warn_of_unfilled_windows(
    results: FloatArray, table: Table, source: Source, segments: Segments, step: int
) -> None:
    """Warn where missing values, or windows that are too short, cost most of a series' results.

    ``results`` and ``segments`` have an entry for every ``step``-th row.
    """
    starts, ends = source.group_bounds()
    if not len(starts):
        return
    is_missing = np.isnan(results)
    first_results = starts // step
    result_counts = (ends - starts + step - 1) // step
    if len(starts) == 1:
        # This is several times faster than reduceat, which matters beside a fast engine.
        missing_counts = np.array([np.count_nonzero(each) for each in is_missing]).reshape(-1, 1)
    else:
        missing_counts = np.add.reduceat(is_missing, first_results, axis=1, dtype=np.int64)
    needed = max(segments.min_count, 1)
    suspects = (missing_counts > _MOST_WINDOWS * result_counts) & (ends - starts >= needed)

    locations: list[Location] = []
    total_found = total_expected = 0
    for column, group in np.argwhere(suspects).tolist():
        has_value = ~np.isnan(table.values[column, starts[group] : ends[group]])
        if np.count_nonzero(has_value) < needed:
            continue
        own = slice(first_results[group], first_results[group] + result_counts[group])
        lengths = _lengths_while_listed(segments.part(own), has_value, starts[group])
        is_expected = (lengths >= needed) & has_value[::step]
        expected = int(np.count_nonzero(is_expected))
        lost = np.count_nonzero(is_missing[column, own] & is_expected)
        found = int(result_counts[group] - missing_counts[column, group])
        if found == 0 or lost > _MOST_WINDOWS * expected:
            locations.append((column, starts[group]))
            total_found += found
            total_expected += expected
    if not locations:
        return

    if total_found:
        outcome = f" around its gaps, so there are only {total_found} results of {total_expected}"
    else:
        outcome = ", so every result there is NaN"
    first_column, _ = locations[0]
    warn(
        f"no window of {name_series(source, table, locations)} reaches min_periods="
        f"{segments.min_count} values{outcome}. Use a lower min_periods or a longer window. Or, if "
        "the cause is weights of 0 or holidays left as NaN, drop those rows. "
        f"{_how_to_drop_gaps(source, table, first_column)}"
    )


def _lengths_while_listed(windows: Segments, has_value: BoolArray, first_row: int) -> IntArray:
    """Count each window's rows from a series' first value to its last.

    No result is expected before a ticker is listed, or after it is delisted.
    """
    listed = first_row + has_value.argmax()
    delisted = first_row + len(has_value) - has_value[::-1].argmax()
    return np.asarray(np.minimum(windows.ends, delisted) - np.maximum(windows.starts, listed))


def _how_to_drop_gaps(source: Source, table: Table, column: int) -> str:
    """Say how to drop one column's gaps. A frame's ``dropna()`` also drops those of the others."""
    if isinstance(source.whole, pd.Series):
        return "For NaN, use .dropna() first."
    name = table.name if table.columns is None else table.columns[column]
    # A selection from columns of two levels has lost a part of its label.
    label = show(name) if name in source.whole.columns.tolist() else "..."
    return (
        f"For NaN, measure one column at a time, after .dropna(subset=[{label}]): a plain "
        ".dropna() would cost each column the others' holidays too."
    )


def _name_results(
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
    by_column = flagged.sum(axis=2) > _MOST_WINDOWS * has_result.sum(axis=2)
    groups = subject.groups
    if groups is None:
        return np.asarray(by_column[:, :, None])
    by_group = np.zeros((*by_column.shape, len(groups.labels)), np.bool_)
    for column, level in np.argwhere(by_column):
        results = groups.totals(has_result[column, level])
        by_group[column, level] = groups.totals(flagged[column, level]) > _MOST_WINDOWS * results
    return by_group
