"""Expectiles and truncated means of each row of a sorted block."""

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import IntArray
from .block import Block


def expectile(block: Block, tau: float, first: IntArray | int, stop: IntArray) -> Values:
    """Solve for the expectile of ranks ``first:stop`` by Newton's method, from their mean.

    Each step splits the values into those under and over the current estimate, and solves for that
    split. The equation is piecewise linear, and convex or concave, so the split only ever moves
    towards the tail. The estimate is exact once the split stops moving.
    """
    lowest, highest = block.at(first), block.at(stop - 1)
    split = stop if tau <= 0.5 else first + np.zeros_like(stop)
    towards_tail = np.minimum if tau <= 0.5 else np.maximum
    while True:
        middle = block.weight_under(split)
        root = formulas.split_mean(
            tau,
            middle - block.weight_under(first), block.sum(first, split),
            block.weight_under(stop) - middle, block.sum(split, stop),
        )  # fmt: skip
        root = formulas.clamp(root, lowest, highest)
        # A root that rounds onto the greatest value must not take all the weight from above.
        under = block.count_upto(root if tau <= 0.5 else formulas.just_under(root))
        previous, split = split, towards_tail(split, under)
        if (split == previous).all():
            return root


def truncated_mean(block: Block, tau_low: float, tau_high: float) -> Values:
    """Return the mean of the values between two levels."""
    start, stop = block.size * tau_low, block.size * tau_high
    rounding = formulas.weight_rounding(block.size)
    first = block.rank_at(start + rounding)
    last = np.maximum(block.rank_at(stop - rounding), first)
    upto, under = block.weight_under(first + 1), block.weight_under(last)
    inner_sum = block.sum(np.minimum(first + 1, last), last)
    return formulas.span_mean(start, stop, upto, under, block.at(first), block.at(last), inner_sum)
