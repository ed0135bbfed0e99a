"""What weights change in a job, whichever engine runs it."""

from typing import NamedTuple

import numpy as np

from .plan import (
    INTERPOLATIONS,
    INVERTED_CDF,
    LINEAR,
    MOST_ROWS,
    PAPER,
    WEIBULL,
    Estimates,
    FloatArray,
    IntArray,
    Job,
    Plan,
    Segments,
)
from .ranges import count_before, stack

# Rows older than this many half-lives are left out. Their weights are so small that rounding would
# decide between a modile's tied bands.
HALFLIVES_KEPT = 20
_VALUES_AT_ONCE = 2**17


class WeightTotals(NamedTuple):
    """Each window's effective size, and the scale by which its weights add up to that."""

    size: FloatArray
    scale: FloatArray


def age_weights(halflife: float, rows: int) -> FloatArray:
    """Return the weight of each age in rows, starting with the newest row."""
    return np.exp2(np.arange(rows) / -halflife)


def weight_totals(job: Job, observed: IntArray) -> WeightTotals:
    """Add up the weights of one column's windows. Each has ``observed`` values, at least one."""
    (values,), windows = job.columns, job.segments
    lengths = windows.ends - windows.starts
    by_age = age_weights(windows.halflife, int(lengths.max()))
    sums, squares = by_age.cumsum()[lengths - 1], (by_age**2).cumsum()[lengths - 1]
    # A missing row ages the others but has no weight, so such windows are added up row by row, as
    # are those with weights of their own.
    uneven = np.flatnonzero((observed < lengths) | (job.weights is not None))
    if len(uneven):
        given = np.where(np.isnan(values), 0.0, 1.0 if job.weights is None else job.weights[0])
        newest_first = given[::-1].copy()
        for some in np.array_split(
            uneven, min(1 + len(uneven) * len(by_age) // _VALUES_AT_ONCE, len(uneven))
        ):
            weights = stack(
                newest_first,
                len(values) - windows.ends[some],
                len(values) - windows.starts[some],
                padding=0.0,
            )
            if windows.is_aged:
                weights *= by_age[: weights.shape[1]]
            sums[some] = np.einsum("ij->i", weights)
            squares[some] = np.einsum("ij,ij->i", weights, weights)
    scale = sums / squares
    return WeightTotals(sums * scale, scale)


def rows_kept(halflife: float) -> int:
    """Return how many of the latest rows have weight."""
    return int(min(HALFLIVES_KEPT * halflife + 1e-9, MOST_ROWS)) + 1


def effective_sizes(lengths: IntArray, halflife: float) -> FloatArray:
    """Return Kish's effective size, for segments of these lengths that are weighted by age."""
    rate = np.log(2) / 2 / halflife
    sizes: FloatArray = np.tanh(rate * lengths) / np.tanh(rate) if rate else lengths.astype(float)
    return sizes


def without_old_rows(segments: Segments) -> Segments:
    """Leave out the rows too old to have weight. `blank_short_segments` applies ``min_count``."""
    starts = np.maximum(segments.starts, segments.ends - rows_kept(segments.halflife))
    return segments._replace(starts=starts, min_count=1)


def blank_short_segments(estimates: Estimates, job: Job) -> None:
    """Apply ``min_count`` to all of a segment's rows, those too old to have weight included."""
    for column, values, at_edge in zip(
        job.columns, estimates.values, estimates.at_edge, strict=True
    ):
        before = count_before(~np.isnan(column))
        short = before[job.segments.ends] - before[job.segments.starts] < job.segments.min_count
        values[..., short], at_edge[..., short] = np.nan, False


def refuse_unweighted_options(plan: Plan) -> None:
    if plan.has_widths and plan.bandwidth.rule == PAPER:
        raise ValueError(
            "bandwidth='paper' has no form with weights or a half-life. Use 'robust', or a number."
        )
    if plan.interpolation not in (LINEAR, WEIBULL, INVERTED_CDF):
        raise ValueError(
            f"interpolation={INTERPOLATIONS[plan.interpolation]!r} has no form with weights or a "
            "half-life. Use 'linear', 'weibull' or 'inverted_cdf'."
        )
