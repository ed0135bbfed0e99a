"""A window whose values have weights.

Every weight's share changes with each row, so the window is laid out afresh, in order, from a
ranked one. That takes a step for each value, and no sort. Nothing is carried over, so a huge
weight leaves no trace.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..plan import INVERTED_CDF, FloatArray
from . import window as any_window
from .jit import kernel, lowest_bit, read_only, summing_kernel
from .ranked import Ranked, next_slot
from .window import Cut, Row, count_cells


class Weighted(NamedTuple):
    ranked: Ranked
    given: FloatArray  # by row; empty for none
    by_age: FloatArray  # empty for none
    # By rank:
    values: FloatArray
    weights: FloatArray
    under: FloatArray
    # One number, which makes those weights add up to Kish's effective size.
    scale: FloatArray


def weighted_window(
    ranked: Ranked, given: FloatArray, by_age: FloatArray, capacity: int
) -> Weighted:
    values, weights, under = np.zeros((3, capacity + 1))
    return Weighted(ranked, read_only(given), by_age, values, weights, under, np.ones(1))


@any_window.exchange.register
def exchange(window: Weighted, count: int, old: Row, new: Row) -> tuple[int, int]:
    return any_window.exchange(window.ranked, count, old, new)


@any_window.discard.register
def discard(window: Weighted, start: int, end: int) -> None:
    any_window.discard(window.ranked, start, end)


@any_window.is_under.register
def is_under(window: Weighted, cut: Cut, place: int) -> bool:
    return False  # no sum outlives `reweigh`, so a cut need not follow the values


@any_window.reweigh.register
def reweigh(window: Weighted, count: int, end: int) -> bool:
    least, greatest = _lay_out(window, count, end)
    squares = _rescale(window.weights[:count], formulas.weight_unit(least, greatest))
    total = 0.0
    for rank in range(count):
        total += window.weights[np.uint64(rank)]
        window.under[np.uint64(rank + 1)] = total
    window.scale[0] = total / squares
    return True


@any_window.at.register
def at(window: Weighted, rank: int) -> float:
    value: float = window.values[np.uint64(rank)]
    return value


@any_window.count_upto.register
def count_upto(window: Weighted, count: int, limit: float) -> int:
    return count_cells(window.values, 0, count, limit)


@any_window.weight.register
def weight(window: Weighted, rank: int) -> float:
    return float(window.weights[np.uint64(rank)] * window.scale[0])


@any_window.weight_between.register
def weight_between(window: Weighted, first: int, stop: int) -> float:
    return float((window.under[np.uint64(stop)] - window.under[np.uint64(first)]) * window.scale[0])


@any_window.rank_at.register
def rank_at(window: Weighted, count: int, position: float) -> int:
    return any_window.spared(window, count, position, False)


@any_window.spared.register
def spared(window: Weighted, count: int, budget: float, from_top: bool) -> int:
    most, remaining = 0, count
    while remaining > 1:
        half = remaining >> 1
        first = count - most - half if from_top else 0
        most += half * (any_window.weight_between(window, first, first + most + half) <= budget)
        remaining -= half
    return most


@any_window.quantile.register
def quantile(window: Weighted, count: int, cut: Cut, tau: float, interpolation: int) -> float:
    size = any_window.weight_between(window, 0, count)
    if interpolation == INVERTED_CDF:
        reaching = any_window.rank_at(window, count, formulas.reaching_weight(size, tau))
        return any_window.at(window, reaching)
    position, sliver = formulas.quantile_position(size, tau, interpolation), formulas.sliver(size)
    first = any_window.rank_at(window, count, position + sliver)
    last = max(any_window.rank_at(window, count, position + 1 - sliver), first)
    lowest, excess = any_window.at(window, first), 0.0
    for rank in range(first + 1, last):
        excess += any_window.weight(window, rank) * (any_window.at(window, rank) - lowest)
    highest, under = any_window.at(window, last), any_window.weight_between(window, 0, last)
    value: float = formulas.weighted_blend(position, lowest, highest, under, excess)
    return value


@kernel
def _lay_out(window: Weighted, count: int, end: int) -> tuple[float, float]:
    """Write the values and their weights by rank. Return the least and the greatest weight."""
    rank, word, least, greatest = 0, -1, np.inf, 0.0
    while rank < count:
        word = next_slot(window.ranked, (word + 1) << 6) >> 6
        bits = window.ranked.bits[np.uint64(word)]
        while bits:
            row = window.ranked.rows[np.uint64((word << 6) + lowest_bit(bits))]
            weight = window.given[np.uint64(row)] if len(window.given) else 1.0
            if len(window.by_age):
                weight *= window.by_age[np.uint64(end - 1 - row)]
            window.values[np.uint64(rank)] = window.ranked.column[np.uint64(row)]
            window.weights[np.uint64(rank)] = weight
            least, greatest = min(least, weight), max(greatest, weight)
            rank, bits = rank + 1, bits & (bits - 1)
    return least, greatest


@summing_kernel
def _rescale(weights: FloatArray, unit: float) -> float:
    """Put weights in a unit, and return the sum of their squares."""
    squares = 0.0
    for rank in range(len(weights)):
        weights[rank] /= unit
        squares += weights[rank] * weights[rank]
    return squares
