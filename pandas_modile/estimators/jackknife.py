"""Confidence intervals that allow for dependent observations, by a block jackknife.

Each sample is cut into a few long blocks of consecutive observations, and measured without each in
turn. The spread of those estimates gives the standard error.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .dispatch import estimate
from .plan import Estimates, FloatArray, Job, Plan, Segments
from .ranges import unroll

COLUMNS = ("estimate", "ci_lower", "ci_upper", "std_error")
# An interval needs this many observations to be expected in the tail: about one for each block.
FEWEST_EXPECTED = 5
# A count may fall short of a whole number by this much in rounding, as 50 * (1 - 0.9) does.
COUNT_ROUNDING = 1e-9
# Estimates are equal if they differ by under these shares of the sample's width and their own size.
_ROUNDING_OF_WIDTH, _ROUNDING_OF_SIZE = 1e-9, 1e-12


class Jackknife(NamedTuple):
    """The settings of ``interval``."""

    blocks: int = 5
    confidence: float = 0.95


def std_errors(estimates: Estimates, job: Job, blocks: int) -> FloatArray:
    """Return an error for each estimate, or NaN where the sample cannot support one."""
    plan = job.plan
    # The size is the number of observations or, with weights, the effective number.
    sample_plan = Plan(("size", "robust_width"), plan.levels[:1])
    sizes, widths = np.split(estimate(job._replace(plan=sample_plan), "numpy").values, 2, axis=2)
    tail_shares = np.minimum(plan.levels, 1 - plan.levels)[:, None, None]
    fills_the_tail = sizes * tail_shares >= FEWEST_EXPECTED - COUNT_ROUNDING
    is_large_enough = fills_the_tail & (sizes >= blocks - COUNT_ROUNDING)
    if not is_large_enough.any():
        return np.full_like(estimates.values, np.nan)

    replicates = np.array(
        [
            estimate(job._replace(columns=columns), "numpy").values
            for columns in _without_each_block(job.columns, job.segments, blocks)
        ]
    )
    spread = np.ptp(replicates, axis=0)
    rounding = _ROUNDING_OF_WIDTH * widths + _ROUNDING_OF_SIZE * np.abs(estimates.values)
    has_error = is_large_enough & (spread > rounding)
    has_error[:, :, plan.modile_positions] &= ~estimates.at_edge[:, :, None]
    spread[~has_error] = np.nan
    # In units of their spread, the squares neither overflow nor underflow.
    deviations: FloatArray = ((replicates - replicates[0]) / spread).std(axis=0) * spread
    return deviations * math.sqrt(blocks - 1)


def with_intervals(estimates: Estimates, errors: FloatArray, jackknife: Jackknife) -> Estimates:
    """Replace each quantity by the four of `COLUMNS`, using Student's t."""
    from scipy.special import stdtrit  # slow to import, and only intervals need it

    values = estimates.values
    critical_value = -stdtrit(jackknife.blocks - 1, (1 - jackknife.confidence) / 2)
    margins = errors * critical_value
    table = np.stack([values, values - margins, values + margins, errors], axis=3)
    columns, levels, quantities, segments = values.shape
    shape = columns, levels, quantities * len(COLUMNS), segments
    return estimates._replace(values=table.reshape(shape))


def _without_each_block(
    columns: FloatArray, segments: Segments, blocks: int
) -> Iterator[FloatArray]:
    """Yield the columns with NaN for one block of every segment, for each block in turn.

    The same array is yielded each time, so it must be used before the next is asked for.
    """
    remaining = columns.copy()
    # Blocks count observations, not rows. Positions are in the columns laid end to end.
    observed = np.flatnonzero(~np.isnan(columns))
    column_starts = np.arange(len(columns), dtype=np.int64)[:, None] * columns.shape[1]
    firsts = observed.searchsorted((column_starts + segments.starts).reshape(-1))
    counts = observed.searchsorted((column_starts + segments.ends).reshape(-1)) - firsts
    for block in range(blocks):
        block_starts = firsts + block * counts // blocks
        block_ends = firsts + (block + 1) * counts // blocks
        members, _ = unroll(block_starts, block_ends)
        left_out = observed[members]
        remaining.put(left_out, np.nan)
        yield remaining
        remaining.put(left_out, columns.take(left_out))
