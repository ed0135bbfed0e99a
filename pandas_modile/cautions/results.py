"""Warn of results that should not be trusted, or that are missing."""

from collections.abc import Callable, Hashable, Iterable

import numpy as np
import pandas as pd

from ..estimators.formulas import saving
from ..estimators.jackknife import FEWEST_EXPECTED
from ..estimators.plan import BoolArray, Estimates, FloatArray, IntArray, Plan, Segments
from ..notices import EdgeWarning, warn
from ..tables.columns import Data, show
from ..tables.table import Location, Table
from .naming import MOST_WINDOWS, Subject, name_results

TOO_LITTLE_FOR_THE_THEOREM = (
    "the sample is too small (n*tau and n*(1 - tau) must reach 50), too tied, or too flat or "
    "sparse at the band's ends. Use more data, a level nearer 0.5 or another bandwidth."
)
TOO_LITTLE_FOR_THE_JACKKNIFE = (
    f"the sample is too small (n*tau and n*(1 - tau) must reach {FEWEST_EXPECTED}, and n must "
    "reach the number of blocks), or so tied that leaving out a block changes nothing. Use more "
    "data, a level nearer 0.5 or, if many values are tied, the expectile."
)


def act_on_edges(
    edge: str, modiles: Iterable[FloatArray], at_edge: BoolArray, describe: Callable[[], str] = str
) -> None:
    """Do as the argument ``edge`` says: blank the modiles that are at the edge, or warn of them.

    ``describe`` returns the problem and its remedy, or nothing if no warning is deserved.
    """
    if edge == "nan":
        for values in modiles:
            values[at_edge] = np.nan
    elif edge == "warn" and (problem := describe()):
        warn(f"{problem} Or pass edge='nan' or edge='keep'.", EdgeWarning)


def describe_edges(
    estimates: Estimates,
    plan: Plan,
    subject: Subject,
    remedy: str,
    is_pinned: BoolArray | None = None,
) -> str:
    """Describe the modiles that do not respond to tau.

    A modile is at the edge if its band touches the extreme of the tail that is measured. It is
    pinned if values that pile up at the other end of the data hold the band there.
    """
    problems = []
    if where := name_edges(estimates, plan, subject):
        problems.append(
            f"the modile is at the edge {where}: its band touches the extreme of the data, so it "
            f"tracks that extreme and not tau. {remedy}"
        )
    if is_pinned is not None and is_pinned.any():
        where = name_results(is_pinned, plan, subject)
        problems.append(
            f"the modile's band rests on the end of the data {where}: the values pile up at that "
            "end, as positive losses do, so the modile barely responds to tau. Use a quantile, or "
            "measure the logarithms of values that are all positive."
        )
    return " Also, ".join(problems)


def name_edges(estimates: Estimates, plan: Plan, subject: Subject) -> str:
    """Name the modiles at the edge that deserve a warning. The text is empty if none does."""
    if not estimates.at_edge.any():
        return ""
    has_result = ~np.isnan(estimates.values[:, :, plan.modile_positions[0]])
    return name_results(estimates.at_edge, plan, subject, has_result)


def edge_remedy(
    *, may_be_too_narrow: bool, otherwise: str = "a level nearer 0.5, more data or a quantile"
) -> str:
    """Say how to leave the edge. More data takes a narrow band of given width only further out."""
    remedy = otherwise
    if may_be_too_narrow:
        remedy = (
            "a wider band, such as bandwidth='robust' gives. If its width is fixed, use a level "
            "nearer 0.5, or centre it on the expectile"
        )
    return f"Use {remedy}."


def any_holds_most(plan: Plan, losses: FloatArray, at_edge: BoolArray) -> bool:
    """Whether a band at the edge holds most of its data. The axes are column, level and segment.

    Such a band is missed on one side alone, so its saving is the share that it holds.
    """
    return bool((at_edge & (saving(plan.levels[:, None], losses) > 0.5)).any())


def describe_narrow_bands(estimates: Estimates, plan: Plan, subject: Subject) -> str:
    """Describe the forecasts for ``band=`` that are at the edge."""
    if not (where := name_edges(estimates, plan, subject)):
        return ""
    return (
        f"the band is at the edge {where}: it is too narrow for the likely outcomes. Even in its "
        "best place, it saves under 10% of the cost of a band that holds nothing. No "
        "band of this width is worth placing. Give a wider band=, in the outcome's units."
    )


def warn_of_missing_intervals(
    estimates: Estimates, errors: FloatArray, plan: Plan, subject: Subject, reason: str
) -> None:
    """Warn of estimates that have no standard error, apart from modiles at the edge."""
    missing = np.isnan(errors) & ~np.isnan(estimates.values)
    missing[:, :, plan.modile_positions] &= ~estimates.at_edge[:, :, None]
    if not missing.any():
        return
    where = name_results(missing.any(axis=2), plan, subject)
    measures = [name for at, name in enumerate(plan.quantities) if missing[:, :, at].any()]
    if len(measures) < len(plan.quantities):
        where += f" of {', '.join(measures)}"
    warn(f"there is no interval {where}: {reason}")


def warn_of_unfilled_windows(
    results: FloatArray, table: Table, whole: Data, segments: Segments, step: int
) -> None:
    """Warn where missing values, or windows that are too short, cost most of a series' results.

    ``results`` and ``segments`` have an entry for every ``step``-th row.
    """
    starts, ends = table.group_bounds()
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
    suspects = (missing_counts > MOST_WINDOWS * result_counts) & (ends - starts >= needed)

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
        if found == 0 or lost > MOST_WINDOWS * expected:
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
    name = table.name if table.columns is None else table.columns[first_column]
    warn(
        f"no window of {table.name_series(locations)} reaches min_periods="
        f"{segments.min_count} values{outcome}. Use a lower min_periods or a longer window. Or, if "
        "the cause is weights of 0 or holidays left as NaN, drop those rows. "
        f"{_how_to_drop_gaps(whole, name)}"
    )


def _lengths_while_listed(windows: Segments, has_value: BoolArray, first_row: int) -> IntArray:
    """Count each window's rows from a series' first value to its last.

    No result is expected before a ticker is listed, or after it is delisted.
    """
    listed = first_row + has_value.argmax()
    delisted = first_row + len(has_value) - has_value[::-1].argmax()
    return np.asarray(np.minimum(windows.ends, delisted) - np.maximum(windows.starts, listed))


def _how_to_drop_gaps(whole: Data, name: Hashable) -> str:
    """Say how to drop one column's gaps. A frame's ``dropna()`` also drops those of the others."""
    if isinstance(whole, pd.Series):
        return "For NaN, use .dropna() first."
    # A selection from columns of two levels has lost a part of its label.
    label = show(name) if name in whole.columns.tolist() else "..."
    return (
        f"For NaN, measure one column at a time, after .dropna(subset=[{label}]): a plain "
        ".dropna() would cost each column the others' holidays too."
    )
