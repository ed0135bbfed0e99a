"""Weights that fall with a row's age."""

import numpy as np

from .plan import Estimates, FloatArray, Job, Segments

# Weights smaller than 2 to the minus this would decide a modile's ties by rounding.
HALFLIVES_KEPT = 20


def age_weights(halflife: float, rows: int) -> FloatArray:
    """Return the weight of each age, from 0."""
    return np.exp2(np.arange(rows) / -halflife)


def rows_kept(halflife: float) -> int:
    return int(min(HALFLIVES_KEPT * halflife + 1e-9, 2.0**62)) + 1


def without_old_rows(segments: Segments) -> Segments:
    starts = np.maximum(segments.starts, segments.ends - rows_kept(segments.halflife))
    return segments._replace(starts=starts, min_count=1)


def blank_short_segments(estimates: Estimates, job: Job) -> None:
    """Apply ``min_count`` to all of a segment's rows, those too old to have weight included."""
    before = np.zeros(job.columns.shape[1] + 1, np.int64)
    for column, values, at_edge in zip(job.columns, *estimates, strict=True):
        np.cumsum(~np.isnan(column), out=before[1:])
        short = before[job.segments.ends] - before[job.segments.starts] < job.segments.min_count
        values[..., short], at_edge[..., short] = np.nan, False
