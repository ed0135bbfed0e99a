"""A window whose values have weights, given by the user or by age.

It is a ranked window with a tree of sums over the same slots. Its ranks are the slots of the whole
chunk, and a row that is not in the window has a weight of 0. So ranks never change, and a row
enters or leaves by a change to one weight.

Only the ratios of weights matter. So instead of old rows losing weight with age, each new row has
more weight than the last, and the tree holds *raw* weights in a unit of its own. The operations
multiply those by a scale, which makes them add up to Kish's effective size.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from .. import formulas
from ..plan import INVERTED_CDF, FloatArray, Segments
from . import means
from . import window as operations
from .jit import kernel, rare_kernel, read_only
from .ranked_window import RankedChunks, RankedWindow, next_slot, previous_slot, slot_of
from .weight_tree import (
    ROOT,
    WeightTree,
    add_up_above,
    add_up_all,
    empty_nodes,
    find_slot,
    sum_between,
    weight_through,
)
from .window import Cursor, Row, search_sorted

_STATE = np.dtype(
    [
        # Whether the rows have their raw weights. They are first given them when they are measured.
        ("is_weighed", "?"),
        # Raw weights are relative to a row that has this given weight and this position.
        ("unit", "f8"),
        ("unit_row", "i8"),
        ("scale", "f8"),
        # The lowest slot that is in the window.
        ("lowest", "i8"),
    ],
    align=True,
)

# While the raw weights add up to something in this range, their squares cannot underflow, and a sum
# of values up to 1e300 cannot overflow. Outside it, the rows are weighed again in a new unit.
_LEAST_TOTAL, _GREATEST_TOTAL = 2.0**-70, 2.0**26
# The raw weight of a row that weighs one unit. It is low, to leave room for newer rows to grow.
_RAW_UNIT = 2.0**-40
# The tree takes a weight of 0 to mean that a row is not in the window.
_LEAST_RAW_WEIGHT = sys.float_info.min
# Once one slot in this many has changed, adding up the whole tree is quicker than each path.
_SLOTS_PER_PATH = 16


class Weighing(NamedTuple):
    """Where the rows' weights come from."""

    given: FloatArray  # By row of the column. It is empty if the user gave none.
    doublings_per_row: float  # One over the half-life, so 0 if age does not matter.
    state: Any  # An array of one record of _STATE.


class WeightedWindow(NamedTuple):
    ranked: RankedWindow
    tree: WeightTree
    weighing: Weighing


class WeightedChunks(NamedTuple):
    """The sorted chunks of a batch. They take turns to use one tree."""

    ranked: RankedChunks
    weights: FloatArray
    nodes: Any
    first_leaf: int
    weighing: Weighing


def weighted_chunks(ranked: RankedChunks, given: FloatArray, segments: Segments) -> WeightedChunks:
    slots = ranked.values.shape[1]
    weighing = Weighing(read_only(given), 1 / segments.halflife, np.zeros(1, _STATE))
    nodes, first_leaf = empty_nodes(slots)
    return WeightedChunks(ranked, np.zeros(slots), nodes, first_leaf, weighing)


@operations.open_chunk.register
def open_chunk(chunks: WeightedChunks, chunk: int) -> WeightedWindow:
    ranked = operations.open_chunk(chunks.ranked, chunk)
    tree = WeightTree(ranked.values, chunks.weights, chunks.nodes, chunks.first_leaf)
    return WeightedWindow(ranked, tree, chunks.weighing)


@operations.exchange.register
def exchange(window: WeightedWindow, count: int, old: Row, new: Row) -> tuple[int, int]:
    old_slot, new_slot = operations.exchange(window.ranked, count, old, new)
    if window.weighing.state[0].is_weighed:
        if not np.isnan(old.value):
            window.tree.weights[np.uint64(old_slot)] = 0.0
            add_up_above(window.tree, old_slot)
        if not np.isnan(new.value):
            window.tree.weights[np.uint64(new_slot)] = _raw_weight(window.weighing, new.position)
            add_up_above(window.tree, new_slot)
    return old_slot, new_slot


@operations.clear.register
def clear(window: WeightedWindow, start: int, end: int) -> None:
    operations.clear(window.ranked, start, end)
    state = window.weighing.state[0]
    if state.is_weighed:
        for row in range(start, end):
            window.tree.weights[slot_of(window.ranked, row)] = 0.0
        _add_up_rows(window, start, end)
        state.is_weighed = False


@operations.reweigh.register
def reweigh(window: WeightedWindow, column: FloatArray, start: int, end: int) -> bool:
    state, root = window.weighing.state[0], window.tree.nodes[ROOT]
    if not (state.is_weighed and _LEAST_TOTAL < root.weight < _GREATEST_TOTAL):
        _weigh_in_a_new_unit(window, column, start, end)
    state.scale = root.weight / root.square
    state.lowest = next_slot(window.ranked, 0)
    return True


@rare_kernel
def _weigh_in_a_new_unit(window: WeightedWindow, column: FloatArray, start: int, end: int) -> None:
    weighing, least, greatest = window.weighing, np.inf, 0.0
    for row in range(start, end):
        if not np.isnan(column[row]):
            given = _given_weight(weighing, row)
            least, greatest = min(least, given), max(greatest, given)
    state = weighing.state[0]
    state.unit, state.unit_row = formulas.weight_unit(least, greatest), end - 1
    for row in range(start, end):
        if not np.isnan(column[row]):
            window.tree.weights[slot_of(window.ranked, row)] = _raw_weight(weighing, row)
    _add_up_rows(window, start, end)
    state.is_weighed = True


@rare_kernel
def _add_up_rows(window: WeightedWindow, start: int, end: int) -> None:
    if (end - start) * _SLOTS_PER_PATH > len(window.tree.weights):
        add_up_all(window.tree)
    else:
        for row in range(start, end):
            add_up_above(window.tree, slot_of(window.ranked, row))


@kernel
def _given_weight(weighing: Weighing, row: int) -> float:
    return float(weighing.given[np.uint64(row)]) if len(weighing.given) else 1.0


@kernel
def _raw_weight(weighing: Weighing, row: int) -> float:
    state = weighing.state[0]
    raw: float = _given_weight(weighing, row) / state.unit * _RAW_UNIT
    if weighing.doublings_per_row:
        raw *= np.exp2((row - state.unit_row) * weighing.doublings_per_row)
    return max(raw, _LEAST_RAW_WEIGHT)


@kernel
def _scale(window: WeightedWindow) -> float:
    scale: float = window.weighing.state[0].scale
    return scale


@operations.rank_count.register
def rank_count(window: WeightedWindow, count: int) -> int:
    return len(window.tree.values)


@operations.nearest_held.register
def nearest_held(window: WeightedWindow, rank: int, step: int) -> int:
    if step > 0:
        return next_slot(window.ranked, rank)
    return previous_slot(window.ranked, rank + 1) if rank >= window.weighing.state[0].lowest else -1


@operations.at.register
def at(window: WeightedWindow, rank: int) -> float:
    value: float = window.tree.values[np.uint64(rank)]
    return value


@operations.count_upto.register
def count_upto(window: WeightedWindow, count: int, limit: float) -> int:
    return search_sorted(window.tree.values, 0, count, limit)


@operations.weight.register
def weight(window: WeightedWindow, rank: int) -> float:
    return float(window.tree.weights[np.uint64(rank)] * _scale(window))


@operations.total_weight.register
def total_weight(window: WeightedWindow, count: int) -> float:
    return float(window.tree.nodes[ROOT].weight * _scale(window))


@operations.end_weight.register
def end_weight(window: WeightedWindow, count: int, how_many: int, from_top: bool) -> float:
    if how_many == 0:
        return 0.0
    innermost = count - how_many if from_top else how_many - 1
    return weight_through(window.tree, innermost, from_top) * _scale(window)


@operations.count_within.register
def count_within(window: WeightedWindow, count: int, most_weight: float, from_top: bool) -> int:
    slot, _ = find_slot(window.tree, most_weight / _scale(window), from_top)
    return count - 1 - slot if from_top else slot


class _Span(NamedTuple):
    """The values that lie between two cumulative weights. Those at its ends count only in part."""

    lowest: float
    highest: float
    # The cumulative weights just after the lowest value, and just before the highest.
    upto_lowest: float
    under_highest: float
    # The weight of the values strictly between those two, and their weighted sum.
    inner_weight: float
    inner_sum: float


@rare_kernel
def _span(tree: WeightTree, scale: float, start: float, stop: float) -> _Span:
    rounding = formulas.weight_rounding(tree.nodes[ROOT].weight * scale)
    first, under_first = find_slot(tree, (start + rounding) / scale, False)
    last, under_last = find_slot(tree, max(stop - rounding, start + rounding) / scale, False)
    inner_weight, inner_sum = sum_between(tree, first + 1, last)
    return _Span(
        lowest=tree.values[np.uint64(first)],
        highest=tree.values[np.uint64(last)],
        upto_lowest=(under_first + tree.weights[np.uint64(first)]) * scale,
        under_highest=under_last * scale,
        inner_weight=inner_weight * scale,
        inner_sum=inner_sum * scale,
    )


@operations.quantile.register
def quantile(
    window: WeightedWindow, count: int, cursor: Cursor, tau: float, interpolation: int
) -> float:
    size = operations.total_weight(window, count)
    if interpolation == INVERTED_CDF:
        under = max(formulas.inverted_cdf_weight(size, tau), 0.0)
        return operations.at(window, operations.count_within(window, count, under, False))
    position = max(formulas.quantile_position(size, tau, interpolation), 0.0)
    span = _span(window.tree, _scale(window), position, position + 1)
    inner_excess = span.inner_sum - span.inner_weight * span.lowest
    value: float = formulas.weighted_blend(
        position, span.lowest, span.highest, span.under_highest, inner_excess
    )
    return value


@means.truncated_mean.register
def truncated_mean(
    window: WeightedWindow, count: int, tau_low: float, tau_high: float, inner: means.RangeSum
) -> float:
    size = operations.total_weight(window, count)
    start, stop = size * tau_low, size * tau_high
    span = _span(window.tree, _scale(window), start, stop)
    mean: float = formulas.span_mean(
        start, stop, span.upto_lowest, span.under_highest, span.lowest, span.highest, span.inner_sum
    )
    return mean


@means.expectile.register
def expectile(
    window: WeightedWindow, count: int, tau: float, under: means.RangeSum, over: means.RangeSum
) -> float:
    """Solve by Newton's method, starting from the last window's split, which ``under`` remembers.

    Any split of the values gives a mean that is no further into the tail than the expectile is. So
    split the values at that mean, and repeat until it moves no further.
    """
    least, greatest = operations.extremes(window, count)
    tailward = -1.0 if tau <= 0.5 else 1.0
    split, best = under.stop.rank, -tailward * np.inf
    while True:
        below, low_sum = sum_between(window.tree, 0, split)
        above, high_sum = sum_between(window.tree, split, count)
        mean = formulas.split_mean(tau, below, low_sum, above, high_sum)
        mean = formulas.clamp(mean, least, greatest)
        if not tailward * mean > tailward * best:
            break
        # A mean that rounds onto the greatest value must not take all the weight from above.
        limit = mean if tau <= 0.5 else formulas.just_under(mean)
        best, last_split, split = mean, split, operations.count_upto(window, count, limit)
        if split == last_split:
            break
    under.stop.rank = split
    return best
