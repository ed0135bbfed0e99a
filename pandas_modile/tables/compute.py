"""The four steps of every call: read the columns, find the segments, estimate, label."""

from typing import Any

from ..estimators.dispatch import estimate
from ..estimators.plan import Estimates, FloatArray, Segments
from . import cautions
from .labels import label_samples, label_windows
from .request import Request
from .source import Source
from .windows import Window, window_segments


def measure_samples(source: Source, request: Request) -> Any:
    table, groups = source.read(request.numeric_only), source.groups
    segments = Segments(groups.starts, groups.ends) if groups else Segments.whole(len(table.labels))
    unit = "groups" if groups else None
    estimates = estimate_samples(table.values, segments, request, table.describe, unit)
    return label_samples(estimates, request, table, groups.labels if groups else None)


def estimate_samples(
    columns: FloatArray,
    segments: Segments,
    request: Request,
    describe: cautions.Describe,
    unit: str | None,
) -> Estimates:
    estimates = estimate(columns, segments, request.plan, request.engine)
    cautions.warn_of_missing_intervals(estimates, request, describe, unit)
    cautions.apply_edge_policy(estimates, request, describe, unit)
    return estimates


def measure_windows(source: Source, window: Window, request: Request) -> Any:
    table = source.read(request.numeric_only)
    estimates = estimate(
        table.values, window_segments(source, window), request.plan, request.engine
    )
    cautions.warn_of_unfilled_windows(estimates.values[:, 0, 0], table, source, window.min_count)
    cautions.apply_edge_policy(estimates, request, table.describe, "windows")
    estimates = Estimates(
        source.in_row_order(estimates.values), source.in_row_order(estimates.at_edge, False)
    )
    index = table.labels[:: window.step] if window.step else table.labels
    return label_windows(estimates, request, table, index)
