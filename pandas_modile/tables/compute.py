"""The four steps of every call: read the columns, find the segments, estimate, label."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..cautions import order, results, values
from ..cautions.places import Subject
from ..estimators import jackknife
from ..estimators.dispatch import estimate
from ..estimators.plan import Estimates, FloatArray, Job, Segments
from .labels import label_samples, label_windows
from .request import Request
from .source import Source
from .times import find_times
from .windows import Window, window_segments


def measure_samples(source: Source, request: Request) -> Any:
    table, groups = source.read(request.numeric_only), source.groups
    segments = Segments(groups.starts, groups.ends) if groups else Segments.whole(len(table.labels))
    subject = Subject(table.describe, "groups" if groups else None, groups)
    estimates = estimate_samples(table.values, segments, request, subject)
    return label_samples(estimates, request, table, groups.labels if groups else None)


def estimate_samples(
    columns: FloatArray, segments: Segments, request: Request, subject: Subject
) -> Estimates:
    plan = request.plan
    values.warn_of_missing_value_codes(columns, subject)
    if request.edge == "warn" and plan.modile_slots:
        fuller = replace(plan, quantities=(*plan.quantities, "pinned"))
        found = estimate(Job(columns, None, segments, fuller), request.engine)
        estimates = found._replace(values=found.values[:, :, :-1])
        results.warn_of_edges(estimates, plan, subject, found.values[:, :, -1] == 1)
    else:
        estimates = estimate(Job(columns, None, segments, plan), request.engine)
    _blank_edges(estimates, request)

    if "std_error" in plan.quantities:
        modiles = estimates._replace(values=estimates.values[:, :, :1])
        errors, reason = estimates.values[:, :, -1:], results.TOO_LITTLE_FOR_THE_THEOREM
        alone = replace(plan, quantities=("modile",))
        results.warn_of_missing_intervals(modiles, errors, alone, subject, reason)
    if request.jackknife:
        order.warn_of_sorted_values(columns, segments, subject)
        errors = jackknife.std_errors(
            estimates, Job(columns, None, segments, plan), request.jackknife.blocks
        )
        reason = results.TOO_LITTLE_FOR_THE_JACKKNIFE
        results.warn_of_missing_intervals(estimates, errors, plan, subject, reason)
        return jackknife.with_intervals(estimates, errors, request.jackknife)
    return estimates


def measure_windows(source: Source, window: Window, request: Request) -> Any:
    table, times = source.read(request.numeric_only), find_times(source)
    segments, step = window_segments(source, times, window), window.step or 1
    subject = Subject(table.describe, "windows", source.groups)
    order.warn_of_look_ahead(source, times)
    order.warn_of_pooled_series(source, times)
    values.warn_of_missing_value_codes(table.values, subject)

    estimates = estimate(Job(table.values, None, segments, request.plan), request.engine)
    results.warn_of_unfilled_windows(estimates.values[:, 0, 0], table, source, segments, step)
    if request.edge == "warn":
        results.warn_of_edges(estimates, request.plan, subject)
    _blank_edges(estimates, request)
    estimates = Estimates(
        source.in_row_order(estimates.values), source.in_row_order(estimates.at_edge, False)
    )
    return label_windows(
        estimates, request, table, table.labels[::step] if step > 1 else table.labels
    )


def _blank_edges(estimates: Estimates, request: Request) -> None:
    for slot in request.plan.modile_slots if request.edge == "nan" else ():
        estimates.values[:, :, slot][estimates.at_edge] = np.nan
