"""A window whose values have weights.

Every weight's share changes with each row, so the window is laid out afresh, in order, from a
ranked one. That takes a step for each value, and no sort. Nothing is carried over, so a huge
weight leaves no trace.
"""

from typing import NamedTuple

import numpy as np

from .. import formulas
from ..plan import INVERTED_CDF, FloatArray
from . import window as operations
from .jit import kernel, lowest_bit, read_only, summing_kernel
from .ranked_window import RankedChunks, RankedWindow, next_slot
from .window import Cursor, Row, search_sorted


class WeightedWindow(NamedTuple):
    ranked: RankedWindow
    given: FloatArray  # by row; empty for none
    by_age: FloatArray  # empty for none
    # By rank:
    values: FloatArray
    weights: FloatArray
    under: FloatArray
    # One number, which makes those weights add up to Kish's effective size.
    scale: FloatArray


class WeightedChunks(NamedTuple):
    ranked: RankedChunks
    given: FloatArray
    by_age: FloatArray
    values: FloatArray
    weights: FloatArray
    under: FloatArray
    scale: FloatArray


def weighted_chunks(
    ranked: RankedChunks, given: FloatArray, by_age: FloatArray, capacity: int
) -> WeightedChunks:
    values, weights, under = np.zeros((3, capacity + 1))
    return WeightedChunks(ranked, read_only(given), by_age, values, weights, under, np.ones(1))


@operations.open_chunk.register
def open_chunk(chunks: WeightedChunks, chunk: int) -> WeightedWindow:
    ranked, given, by_age, values, weights, under, scale = chunks
    opened = operations.open_chunk(ranked, chunk)
    return WeightedWindow(opened, given, by_age, values, weights, under, scale)


@operations.exchange.register
def exchange(window: WeightedWindow, count: int, old: Row, new: Row) -> tuple[int, int]:
    return operations.exchange(window.ranked, count, old, new)


@operations.clear.register
def clear(window: WeightedWindow, start: int, end: int) -> None:
    operations.clear(window.ranked, start, end)


@operations.is_under.register
def is_under(window: WeightedWindow, cursor: Cursor, position: int) -> bool:
    return False  # no sum outlives `reweigh`, so a cursor need not follow the values


@operations.reweigh.register
def reweigh(window: WeightedWindow, count: int, end: int) -> bool:
    least, greatest = _lay_out(window, count, end)
    squares = _rescale(window.weights[:count], formulas.weight_unit(least, greatest))
    total = 0.0
    for rank in range(count):
        total += window.weights[np.uint64(rank)]
        window.under[np.uint64(rank + 1)] = total
    window.scale[0] = total / squares
    return True


@operations.at.register
def at(window: WeightedWindow, rank: int) -> float:
    value: float = window.values[np.uint64(rank)]
    return value


@operations.count_upto.register
def count_upto(window: WeightedWindow, count: int, limit: float) -> int:
    return search_sorted(window.values, 0, count, limit)


@operations.weight.register
def weight(window: WeightedWindow, rank: int) -> float:
    return float(window.weights[np.uint64(rank)] * window.scale[0])


@operations.weight_between.register
def weight_between(window: WeightedWindow, first: int, stop: int) -> float:
    return float((window.under[np.uint64(stop)] - window.under[np.uint64(first)]) * window.scale[0])


@operations.rank_at.register
def rank_at(window: WeightedWindow, count: int, position: float) -> int:
    return operations.count_within(window, count, position, False)


@operations.count_within.register
def count_within(window: WeightedWindow, count: int, budget: float, from_top: bool) -> int:
    most, remaining = 0, count
    while remaining > 1:
        half = remaining >> 1
        first = count - most - half if from_top else 0
        most += half * (operations.weight_between(window, first, first + most + half) <= budget)
        remaining -= half
    return most


@operations.quantile.register
def quantile(
    window: WeightedWindow, count: int, cursor: Cursor, tau: float, interpolation: int
) -> float:
    size = operations.weight_between(window, 0, count)
    if interpolation == INVERTED_CDF:
        reaching = operations.rank_at(window, count, formulas.inverted_cdf_weight(size, tau))
        return operations.at(window, reaching)
    position, rounding = (
        formulas.quantile_position(size, tau, interpolation),
        formulas.weight_rounding(size),
    )
    first = operations.rank_at(window, count, position + rounding)
    last = max(operations.rank_at(window, count, position + 1 - rounding), first)
    lowest, excess = operations.at(window, first), 0.0
    for rank in range(first + 1, last):
        excess += operations.weight(window, rank) * (operations.at(window, rank) - lowest)
    highest, under = operations.at(window, last), operations.weight_between(window, 0, last)
    value: float = formulas.weighted_blend(position, lowest, highest, under, excess)
    return value


@kernel
def _lay_out(window: WeightedWindow, count: int, end: int) -> tuple[float, float]:
    """Write the values and their weights by rank. Return the least and the greatest weight."""
    rank, word, least, greatest = 0, -1, np.inf, 0.0
    while rank < count:
        word = next_slot(window.ranked, (word + 1) << 6) >> 6
        bits = window.ranked.bits[np.uint64(word)]
        while bits:
            in_chunk = window.ranked.rows[np.uint64((word << 6) + lowest_bit(bits))]
            row = window.ranked.first_row + in_chunk
            weight = window.given[np.uint64(row)] if len(window.given) else 1.0
            if len(window.by_age):
                weight *= window.by_age[np.uint64(end - 1 - row)]
            window.values[np.uint64(rank)] = window.ranked.column[np.uint64(in_chunk)]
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
