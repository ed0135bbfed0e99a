"""Warn of weights that are too uneven for what is asked of them."""

import numpy as np

from ..estimators.jackknife import COUNT_ROUNDING
from ..estimators.plan import INVERTED_CDF, FloatArray, IntArray, Job
from ..notices import warn
from .naming import Subject, name_results

# Weights count as very uneven if the effective size is under this share of the number of values.
# Otherwise mild weights would warn whenever n·τ is only just 1.
_UNEVEN_SHARE = 0.5


def warn_of_uneven_weights(job: Job, subject: Subject) -> None:
    """Warn of quantiles whose tail holds a whole observation by count, but not by weight.

    With an effective size of n*, an interpolated quantile averages a share 1/n* of the weight. If
    that is more than the tail's share, the average takes in values from far inside the tail.
    """
    plan = job.plan
    is_interpolated = "quantile" in plan.quantities and plan.interpolation != INVERTED_CDF
    if job.weights is None or not is_interpolated or not job.columns.size:
        return
    counts, sizes = _counts_and_effective_sizes(job, job.weights)
    # From here the axes are column, level and segment.
    counts, sizes = counts[:, None], sizes[:, None]
    tail_shares = np.minimum(plan.levels, 1 - plan.levels)[:, None]
    one = 1 - COUNT_ROUNDING
    flagged = (sizes * tail_shares < one) & (counts * tail_shares >= one)
    flagged &= sizes < _UNEVEN_SHARE * counts
    if flagged.any():
        warn(
            f"the weights are too uneven for the quantile {name_results(flagged, plan, subject)}: "
            "their effective size is too small to resolve that level, so interpolation puts the "
            "quantile far inside the tail. Use interpolation='inverted_cdf'."
        )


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
