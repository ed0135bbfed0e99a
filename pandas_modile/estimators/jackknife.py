"""Intervals that allow for dependence: measure each sample without each of a few long runs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .dispatch import estimate
from .plan import Estimates, FloatArray, Job, Plan, Segments
from .ranges import unroll

COLUMNS = ("estimate", "ci_lower", "ci_upper", "std_error")
FEWEST_EXPECTED = 5


class Jackknife(NamedTuple):
    blocks: int = 5
    confidence: float = 0.95


def std_errors(estimates: Estimates, job: Job, blocks: int) -> FloatArray:
    """Return an error for each estimate, or NaN where the sample cannot support one."""
    plan = job.plan
    scales = job._replace(plan=Plan(("size", "robust_width"), plan.levels[:1]))
    sizes, widths = np.split(estimate(scales, "numpy").values, 2, axis=2)
    tail_shares = np.minimum(plan.levels, 1 - plan.levels)[:, None, None]
    usable = (sizes * tail_shares >= FEWEST_EXPECTED - 1e-9) & (sizes >= blocks - 1e-9)
    if not usable.any():
        return np.full_like(estimates.values, np.nan)

    replicates = np.array(
        [
            estimate(job._replace(columns=rest), "numpy").values
            for rest in _without_each_run(job.columns, job.segments, blocks)
        ]
    )
    spread = np.ptp(replicates, axis=0)
    usable = usable & (spread > 1e-9 * widths + 1e-12 * np.abs(estimates.values))
    usable[:, :, plan.modile_slots] &= ~estimates.at_edge[:, :, None]
    # In units of their spread, the squares neither overflow nor underflow.
    spread[~usable] = np.nan
    errors: FloatArray = ((replicates - replicates[0]) / spread).std(axis=0) * spread
    return errors * math.sqrt(blocks - 1)


def with_intervals(estimates: Estimates, errors: FloatArray, jackknife: Jackknife) -> Estimates:
    """Follow each quantity with the rest of its `COLUMNS`."""
    from scipy.special import stdtrit  # slow to import, and only intervals need it

    values = estimates.values
    margins = errors * -stdtrit(jackknife.blocks - 1, (1 - jackknife.confidence) / 2)
    table = np.stack([values, values - margins, values + margins, errors], axis=3)
    columns, levels, quantities, segments = values.shape
    shape = columns, levels, quantities * len(COLUMNS), segments
    return estimates._replace(values=table.reshape(shape))


def _without_each_run(columns: FloatArray, segments: Segments, blocks: int) -> Iterator[FloatArray]:
    """Yield the columns with one run of each segment's observations blanked, each run in turn."""
    rest = columns.copy()
    observed = np.flatnonzero(~np.isnan(columns))
    origins = np.arange(len(columns))[:, None] * columns.shape[1]
    firsts = observed.searchsorted((origins + segments.starts).reshape(-1))
    counts = observed.searchsorted((origins + segments.ends).reshape(-1)) - firsts
    for run in range(blocks):
        members, _ = unroll(firsts + run * counts // blocks, firsts + (run + 1) * counts // blocks)
        left_out = observed[members]
        rest.put(left_out, np.nan)
        yield rest
        rest.put(left_out, columns.take(left_out))
