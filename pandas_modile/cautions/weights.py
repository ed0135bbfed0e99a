"""Warn of weights that are too uneven for what is asked of them."""

import math

import numpy as np

from ..estimators.formulas import ROBUST_LOW
from ..estimators.jackknife import COUNT_ROUNDING
from ..estimators.plan import INVERTED_CDF, ROBUST, BoolArray, FloatArray, IntArray, Job, Segments
from ..estimators.ranges import unroll
from ..notices import warn
from .naming import MOST_WINDOWS, Subject, name_results

# Weights count as very uneven if the effective size is under this share of the number of values.
# Otherwise mild weights would warn whenever n·τ is under 1.
_UNEVEN_SHARE = 0.5
# A table of counts has its least weights in its tails, where they do more harm.
_UNEVEN_SHARE_OF_COUNTS = 2 / 3
_WINDOWS_SAMPLED = 100
# Age weights have an effective size of this many half-lives.
_HALFLIVES_THAT_COUNT = 2 / math.log(2)


def warn_of_uneven_weights(job: Job, subject: Subject) -> None:
    """Warn of results that rest on an effective size which is too small for their level.

    With an effective size of n*, an interpolated quantile averages a share 1/n* of the weight. If
    that is more than the tail's share, the average takes in values from far inside the tail. The
    robust bandwidth is made of two such quantiles, and the depth of smoothing also follows n*.
    """
    plan = job.plan
    if job.weights is None or not job.columns.size:
        return
    tail_shares = np.minimum(plan.levels, 1 - plan.levels)
    # These are the shares of the weight that the results must resolve, by level.
    needs = []
    is_interpolated = "quantile" in plan.quantities and plan.interpolation != INVERTED_CDF
    if is_interpolated or "smoothed_modile" in plan.quantities:
        needs.append(tail_shares)
    if plan.has_widths and plan.bandwidth.rule == ROBUST:
        needs.append(np.full(len(tail_shares), ROBUST_LOW))
    if not needs:
        return

    are_windows = subject.unit == "windows"
    sizes, is_uneven = _sizes_and_unevenness(_some_windows(job) if are_windows else job)
    # From here the axes are column, level and segment.
    shares = np.min(needs, axis=0)[:, None]
    flagged = (sizes[:, None] * shares < 1 - COUNT_ROUNDING) & is_uneven[:, None]
    if are_windows:
        most = MOST_WINDOWS * np.count_nonzero(sizes > 0, axis=1)[:, None, None]
        flagged = flagged.sum(axis=2, keepdims=True) > most
        subject = Subject(subject.describe)
    if flagged.any():
        warn(
            f"the weights are too uneven {name_results(flagged, plan, subject)}: their effective "
            "size is too small to resolve a tail, so values from far inside it are averaged in. "
            "For a quantile, use interpolation='inverted_cdf'. For a modile, use the exact one "
            "with a number as bandwidth. If the weights are counts, you can also repeat the rows, "
            "as with .repeat(counts)."
        )


def _some_windows(job: Job) -> Job:
    """Lay a few of the windows end to end. To bound the memory, very long ones are cut short."""
    assert job.weights is not None
    segments = job.segments
    some = segments.part(slice(None, None, -(len(segments.starts) // _WINDOWS_SAMPLED + 1)))
    most_rows = max(job.columns.shape[1] // 4, 2**14)
    longest = min(_HALFLIVES_THAT_COUNT * some.halflife, most_rows)
    some = some._replace(starts=np.maximum(some.starts, some.ends - longest).astype(np.int64))
    some = some.part(some.ends - some.starts >= min(segments.min_count, some.halflife, most_rows))
    rows_in_all = int((some.ends - some.starts).sum())
    some = some.part(slice(None, None, rows_in_all // most_rows + 1))
    rows, lengths = unroll(some.starts, some.ends)
    laid_out = Segments(lengths.cumsum() - lengths, lengths.cumsum())
    return Job(job.columns[:, rows], job.weights[:, rows], laid_out, job.plan)


def _sizes_and_unevenness(job: Job) -> tuple[FloatArray, BoolArray]:
    assert job.weights is not None
    counts, sizes = _counts_and_effective_sizes(job, job.weights)
    is_uneven = sizes < _UNEVEN_SHARE_OF_COUNTS * counts
    if is_uneven.any() and (job.weights % 1 > 0).any():
        is_uneven = sizes < _UNEVEN_SHARE * counts
    return sizes, is_uneven


def _counts_and_effective_sizes(job: Job, weights: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the number of values and Kish's (Σw)²/Σw², by column and segment.

    The segments must lie end to end, in any order, as samples and groups do.
    """
    starts, ends = job.segments.starts, job.segments.ends
    in_order = np.flatnonzero(ends > starts)
    in_order = in_order[starts[in_order].argsort()]
    cuts, lengths = starts[in_order], (ends - starts)[in_order]
    counts = np.zeros((len(job.columns), len(starts)), np.int64)
    sizes = np.zeros(counts.shape)

    has_value = ~np.isnan(job.columns)
    counts[:, in_order] = np.add.reduceat(has_value, cuts, axis=1, dtype=np.int64)
    used = np.where(has_value, weights, 0.0)
    # A segment that has no values gives NaN, which is never flagged.
    with np.errstate(invalid="ignore"):
        # As shares of their segment's greatest, weights can be squared without overflow.
        used /= np.maximum.reduceat(used, cuts, axis=1).repeat(lengths, axis=1)
        totals = np.add.reduceat(used, cuts, axis=1)
        sizes[:, in_order] = totals**2 / np.add.reduceat(np.square(used, out=used), cuts, axis=1)
    return counts, sizes
