"""The four steps of every call: read the columns, find the segments, estimate, label."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .cautions import order, results, values
from .cautions.naming import Subject
from .estimators import jackknife
from .estimators.dispatch import estimate
from .estimators.plan import Estimates, FloatArray, Job, Segments
from .tables.columns import Table, show
from .tables.labels import label_samples, label_windows
from .tables.request import Request
from .tables.source import Source
from .tables.times import find_times
from .tables.weights import weigh, weight_column
from .tables.windows import Window, window_segments


def measure_samples(source: Source, request: Request) -> Any:
    if request.across:
        return _measure_rows(source, request)
    (table, weights), groups = _read(source, request), source.groups
    segments = Segments(groups.starts, groups.ends) if groups else Segments.whole(len(table.labels))
    subject = Subject(table.describe, "groups" if groups else None, groups)
    estimates = estimate_samples(
        Job(table.values, weights, segments, request.plan), request, subject
    )
    return label_samples(estimates, request, table, groups.labels if groups else None)


def _measure_rows(source: Source, request: Request) -> Any:
    if isinstance(source.selected, pd.Series) or source.groups:
        _refuse_axis()
    weights = request.weights
    if weight_column(source.whole, weights) is not None:
        raise ValueError(
            "with axis=1 the weights belong to the columns, so they cannot be one of them. Give a "
            "Series labelled by the columns, or a frame of the same shape."
        )
    if not isinstance(weights, dict) and np.ndim(weights) == 2:
        weights = weights.T if isinstance(weights, pd.DataFrame) else np.transpose(weights)
    down = source.read(request.numeric_only)
    turned = Source.of(pd.DataFrame(down.values, down.columns, down.labels, copy=False))
    table, weights = weigh(turned, turned.read(False), weights)
    job = Job(table.values, weights, Segments.whole(len(table.labels)), request.plan)
    subject = Subject(lambda position: f"row {show(down.labels[position])}")
    return label_samples(estimate_samples(job, request, subject), request, table, None)


def estimate_samples(job: Job, request: Request, subject: Subject) -> Estimates:
    columns, _, segments, plan = job
    values.warn_of_missing_value_codes(columns, subject)
    if request.edge == "warn" and plan.modile_slots:
        fuller = replace(plan, quantities=(*plan.quantities, "pinned"))
        found = estimate(job._replace(plan=fuller), request.engine)
        estimates = found._replace(values=found.values[:, :, :-1])
        results.warn_of_edges(estimates, plan, subject, found.values[:, :, -1] == 1)
    else:
        estimates = estimate(job, request.engine)
    _blank_edges(estimates, request)

    if "std_error" in plan.quantities:
        modiles = estimates._replace(values=estimates.values[:, :, :1])
        errors, reason = estimates.values[:, :, -1:], results.TOO_LITTLE_FOR_THE_THEOREM
        alone = replace(plan, quantities=("modile",))
        results.warn_of_missing_intervals(modiles, errors, alone, subject, reason)
    if request.jackknife:
        order.warn_of_sorted_values(columns, segments, subject)
        errors = jackknife.std_errors(estimates, job, request.jackknife.blocks)
        reason = results.TOO_LITTLE_FOR_THE_JACKKNIFE
        results.warn_of_missing_intervals(estimates, errors, plan, subject, reason)
        return jackknife.with_intervals(estimates, errors, request.jackknife)
    return estimates


def measure_windows(
    source: Source, window: Window, request: Request, *, is_whole: bool = True
) -> Any:
    if request.across:
        _refuse_axis()
    (table, weights), times = _read(source, request), find_times(source)
    segments, step = window_segments(source, times, window), window.step or 1
    subject = Subject(table.describe, "windows", source.groups)
    order.warn_of_look_ahead(source, times)
    order.warn_of_pooled_series(source, times)
    values.warn_of_missing_value_codes(table.values, subject)

    estimates = estimate(Job(table.values, weights, segments, request.plan), request.engine)
    if is_whole:  # in a piece of a series, one gap can cost every result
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


def _read(source: Source, request: Request) -> tuple[Table, FloatArray | None]:
    table = source.read(request.numeric_only, weight_column(source.whole, request.weights))
    return weigh(source, table, request.weights)


def _refuse_axis() -> NoReturn:
    raise ValueError(
        "axis=1 measures across the columns of a whole frame, so it does not suit a Series, groups "
        "or windows. Call it on the frame itself: df.tail.quantile(0.05, axis=1)."
    )


def _blank_edges(estimates: Estimates, request: Request) -> None:
    for slot in request.plan.modile_slots if request.edge == "nan" else ():
        estimates.values[:, :, slot][estimates.at_edge] = np.nan
