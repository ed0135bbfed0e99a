"""Expectiles and truncated means of each row of a sorted block."""

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import IntArray
from .block import SortedBlock


def expectile(block: SortedBlock, tau: float, first: IntArray | int, stop: IntArray) -> Values:
    """Solve for the expectile of ranks ``first:stop`` by Newton's method, from their mean.

    The equation is piecewise linear, and convex or concave. So the split between the values under
    and over the root only moves towards the tail, and the root is exact once it stops.
    """
    lowest, highest = block.at(first), block.at(stop - 1)
    split = stop if tau <= 0.5 else first + np.zeros_like(stop)
    towards_tail = np.minimum if tau <= 0.5 else np.maximum
    while True:
        root = formulas.split_mean(
            tau, split - first, block.sum(first, split), stop - split, block.sum(split, stop)
        )
        root = formulas.clamp(root, lowest, highest)
        # A root that rounds onto the greatest value must not take all the weight from above.
        under = block.count_upto(root if tau <= 0.5 else np.nextafter(root, -np.inf))
        previous, split = split, towards_tail(split, under)
        if (split == previous).all():
            return root


def truncated_mean(block: SortedBlock, tau_low: float, tau_high: float) -> Values:
    start = formulas.level_position(block.counts, tau_low)
    stop = formulas.level_position(block.counts, tau_high)
    first, last = formulas.span_ranks(block.counts, start, stop)
    inner_sum = block.sum(np.minimum(first + 1, last), last)
    return formulas.span_mean(start, stop, first, last, block.at(first), block.at(last), inner_sum)
