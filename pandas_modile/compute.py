"""The four steps of a measure: read the columns, find the segments, estimate, and label.

A segment is the range of rows behind one result: a whole sample, a group or a window.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .cautions import order, results, values
from .cautions.naming import Subject
from .cautions.weights import warn_of_uneven_weights
from .estimators import jackknife
from .estimators.dispatch import estimate
from .estimators.plan import FIXED, Estimates, FloatArray, Job, Plan, Segments
from .tables.columns import show
from .tables.labels import label_samples, label_windows
from .tables.request import Request
from .tables.source import Source
from .tables.table import Table
from .tables.times import find_times
from .tables.weights import weigh, weigh_across, weight_column
from .tables.windows import Window, is_duration, window_segments


def measure_samples(source: Source, request: Request) -> Any:
    """Measure each column as a whole, or each of its groups."""
    if request.across:
        return _measure_rows(source, request)
    table, weights = _read(source, request)
    groups = source.groups
    if groups is None:
        segments = Segments.whole(len(table.labels))
        subject = Subject(table.describe)
    else:
        segments = Segments(groups.starts, groups.ends)
        subject = Subject(table.describe, unit="groups", groups=groups)
    job = Job(table.values, weights, segments, request.plan)
    estimates = estimate_samples(job, request, subject)
    return label_samples(estimates, request, table, groups.labels if groups else None)


def measure_windows(
    source: Source, window: Window, request: Request, *, is_whole: bool = True
) -> Any:
    """Measure each window. ``is_whole`` is False for a part of a series, as Dask hands over."""
    if request.across:
        _refuse_axis()
    table, weights = _read(source, request)
    times = find_times(source)
    segments = window_segments(source, times, window)
    step = window.step or 1
    subject = Subject(table.describe, unit="windows", groups=source.groups)
    if is_duration(window.size):
        order.warn_of_1970(source, times)
    order.warn_of_descending_dates(source, times)
    order.warn_of_pooled_series(source, times)
    values.warn_of_missing_value_codes(table.values, subject)

    job = Job(table.values, weights, segments, request.plan)
    estimates = estimate(job, request.engine)
    warn_of_uneven_weights(job, subject)
    # In a short part of a series, a single gap can cost every result, which is no cause for alarm.
    if is_whole:
        # A window that is too short lacks every level and quantity, so any one of them will tell.
        results.warn_of_unfilled_windows(
            estimates.values[:, 0, 0], table, source.whole, segments, step
        )
    describe = partial(_describe_windows_at_edge, estimates, job, subject)
    results.act_on_edges(request.edge, estimates.modiles(job.plan), estimates.at_edge, describe)

    in_row_order = Estimates(
        values=source.in_row_order(estimates.values),
        at_edge=source.in_row_order(estimates.at_edge, missing=False),
    )
    index = table.labels[::step] if step > 1 else table.labels
    return label_windows(in_row_order, request, table, index)


def estimate_samples(job: Job, request: Request, subject: Subject) -> Estimates:
    """Estimate segments that do not overlap, with any intervals and warnings that they call for."""
    values.warn_of_missing_value_codes(job.columns, subject)
    if request.edge == "warn" and job.plan.modile_positions:
        estimates, problem = _estimate_and_describe_edges(job, request.engine, subject)
    else:
        estimates, problem = estimate(job, request.engine), ""
    modiles = estimates.modiles(job.plan)
    results.act_on_edges(request.edge, modiles, estimates.at_edge, lambda: problem)
    warn_of_uneven_weights(job, subject)

    if "std_error" in job.plan.quantities:
        _check_modile_intervals(estimates, job.plan, subject)
    if request.jackknife:
        return _add_jackknife_intervals(estimates, job, request.jackknife, subject)
    return estimates


def _measure_rows(source: Source, request: Request) -> Any:
    """Measure each row across the columns, by transposing the table."""
    if isinstance(source.selected, pd.Series) or source.groups:
        _refuse_axis()
    table = source.read(request.numeric_only)
    assert table.columns is not None
    by_row = np.ascontiguousarray(table.values.T)
    transposed = Table(by_row, labels=table.columns, columns=table.labels)
    transposed, weights = weigh_across(source, transposed, request.weights)
    job = Job(transposed.values, weights, Segments.whole(len(transposed.labels)), request.plan)
    subject = Subject(lambda position: f"row {show(table.labels[position])}")
    return label_samples(estimate_samples(job, request, subject), request, transposed, None)


def _read(source: Source, request: Request) -> tuple[Table, FloatArray | None]:
    """Return the columns to measure, and their weights if there are any."""
    table = source.read(request.numeric_only, weight_column(source.whole, request.weights))
    return weigh(source, table, request.weights)


def _refuse_axis() -> NoReturn:
    raise ValueError(
        "axis=1 measures across the columns of a whole frame, so it does not suit a Series, groups "
        "or windows. Call it on the frame itself: df.tail.quantile(0.05, axis=1)."
    )


def _estimate_and_describe_edges(job: Job, engine: str, subject: Subject) -> tuple[Estimates, str]:
    # The warning also needs to know whether values that pile up at one end of the data hold the
    # band there. The engines call that "pinned", and find it from the same sort as the modile.
    is_fixed = job.plan.bandwidth.rule == FIXED
    for_warning = ("pinned", "loss") if is_fixed else ("pinned",)
    plan = replace(job.plan, quantities=(*job.plan.quantities, *for_warning))
    found = estimate(job._replace(plan=plan), engine)
    estimates = _select(found, plan, *job.plan.quantities)
    is_pinned = found.values[:, :, plan.quantities.index("pinned")] == 1
    is_narrow = is_fixed and not results.any_holds_most(plan, found.values[:, :, -1], found.at_edge)
    remedy = results.edge_remedy(may_be_too_narrow=is_narrow)
    return estimates, results.describe_edges(estimates, job.plan, subject, remedy, is_pinned)


def _describe_windows_at_edge(estimates: Estimates, job: Job, subject: Subject) -> str:
    is_narrow = job.plan.bandwidth.rule == FIXED
    if is_narrow and results.name_edges(estimates, job.plan, subject):
        # The advice depends on how much the bands hold, which a few of the windows will show.
        at_edge = np.flatnonzero(estimates.at_edge.any(axis=(0, 1)))
        chosen = np.unique(at_edge[len(at_edge) * np.arange(1, 4) // 4])
        plan = replace(job.plan, quantities=("loss",))
        found = estimate(job._replace(segments=job.segments.part(chosen), plan=plan), "numpy")
        is_narrow = not results.any_holds_most(plan, found.values[:, :, 0], found.at_edge)
    remedy = results.edge_remedy(may_be_too_narrow=is_narrow)
    return results.describe_edges(estimates, job.plan, subject, remedy)


def _check_modile_intervals(estimates: Estimates, plan: Plan, subject: Subject) -> None:
    results.warn_of_missing_intervals(
        estimates=_select(estimates, plan, "modile"),
        errors=_select(estimates, plan, "std_error").values,
        plan=replace(plan, quantities=("modile",)),
        subject=subject,
        reason=results.TOO_LITTLE_FOR_THE_THEOREM,
    )


def _add_jackknife_intervals(
    estimates: Estimates, job: Job, settings: jackknife.Jackknife, subject: Subject
) -> Estimates:
    order.warn_of_sorted_values(job.columns, job.segments, subject)
    errors = jackknife.std_errors(estimates, job, settings.blocks)
    results.warn_of_missing_intervals(
        estimates, errors, job.plan, subject, results.TOO_LITTLE_FOR_THE_JACKKNIFE
    )
    return jackknife.with_intervals(estimates, errors, settings)


def _select(estimates: Estimates, plan: Plan, *names: str) -> Estimates:
    """Keep the named quantities of estimates that were made by this plan."""
    positions = [plan.quantities.index(name) for name in names]
    return estimates._replace(values=estimates.values.take(positions, axis=2))
