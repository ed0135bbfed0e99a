"""A binary tree of sums over the sorted values of a chunk, each of which has a weight.

Changing a weight, summing a range of slots, and finding the slot at a cumulative weight each take
about log n steps. Nothing is ever subtracted: a node is always added up afresh from its two
children. So a huge value or weight leaves no trace once its weight is set back to 0.

Node 1 is the root, and the children of node k are 2k and 2k + 1. Each leaf sums a few slots.
`chunks.py` says what a chunk and a slot are. Here, as in every kernel, a subscript is made unsigned
so that Numba need not test whether it is negative.
"""

from typing import Any, NamedTuple

import numpy as np

from ..plan import FloatArray
from .chunks import SLOTS_PER_LEAF
from .jit import kernel, rare_kernel

# The sums of the weights, of each value times its weight, and of the squared weights. The
# last gives the effective sample size.
NODE = np.dtype([("weight", "f8"), ("value", "f8"), ("square", "f8")], align=True)
ROOT = 1


class WeightTree(NamedTuple):
    values: FloatArray  # By slot. They are sorted, and all finite.
    weights: FloatArray  # By slot.
    nodes: Any  # Records of NODE.
    first_leaf: int


def empty_nodes(slots: int) -> tuple[Any, int]:
    """Return the nodes of a tree with no weight in it, and the number of its first leaf."""
    leaves = slots // SLOTS_PER_LEAF
    first_leaf = 1 << (leaves - 1).bit_length()
    # The last leaf may need an empty sibling, but the leaves beyond that are never read.
    return np.zeros(first_leaf + leaves + 1, NODE), first_leaf


@kernel
def add_up_above(tree: WeightTree, slot: int) -> None:
    """Bring the tree up to date after a change to the weight of one slot."""
    leaf = slot // SLOTS_PER_LEAF
    weight, value, square = _add_up_leaf(tree, leaf)
    node = tree.first_leaf + leaf
    _set_node(tree, node, weight, value, square)
    while node > ROOT:
        sibling = tree.nodes[np.uint64(node ^ 1)]
        weight, value = weight + sibling.weight, value + sibling.value
        square += sibling.square
        node >>= 1
        _set_node(tree, node, weight, value, square)


@rare_kernel
def add_up_all(tree: WeightTree) -> None:
    """Bring the tree up to date after changes to many weights."""
    leaves = len(tree.weights) // SLOTS_PER_LEAF
    for leaf in range(leaves):
        weight, value, square = _add_up_leaf(tree, leaf)
        _set_node(tree, tree.first_leaf + leaf, weight, value, square)
    last_parent = (tree.first_leaf + leaves - 1) // 2
    for node in range(last_parent, 0, -1):
        left, right = tree.nodes[2 * node], tree.nodes[2 * node + 1]
        weight, value = left.weight + right.weight, left.value + right.value
        _set_node(tree, node, weight, value, left.square + right.square)


@kernel
def find_slot(tree: WeightTree, most_weight: float, from_top: bool) -> tuple[int, float]:
    """Go inwards from one end, to the last slot with weight that has at most this much before it.

    Return that slot, and the weight before it. ``most_weight`` must not be negative.
    """
    node, passed = ROOT, 0.0
    while node < tree.first_leaf:
        nearer = 2 * node + from_top
        further = nearer ^ 1
        past_nearer = passed + tree.nodes[np.uint64(nearer)].weight
        if past_nearer <= most_weight and tree.nodes[np.uint64(further)].weight > 0:
            node, passed = further, past_nearer
        else:
            node = nearer
    first = (node - tree.first_leaf) * SLOTS_PER_LEAF
    slot, step = (first + SLOTS_PER_LEAF - 1, -1) if from_top else (first, 1)
    found, before_found = slot, passed
    for _ in range(SLOTS_PER_LEAF):
        weight = tree.weights[np.uint64(slot)]
        if passed > most_weight:
            break
        if weight > 0:
            found, before_found = slot, passed
        slot, passed = slot + step, passed + weight
    return found, before_found


@kernel
def weight_through(tree: WeightTree, slot: int, from_top: bool) -> float:
    """Return the weight of the slots from one end up to this one, which is included."""
    leaf = slot // SLOTS_PER_LEAF
    first = slot if from_top else leaf * SLOTS_PER_LEAF
    stop = (leaf + 1) * SLOTS_PER_LEAF if from_top else slot + 1
    total = 0.0
    for other in range(first, stop):
        total += tree.weights[np.uint64(other)]
    node = tree.first_leaf + leaf
    while node > ROOT:
        is_left_child = node & 1 == 0
        if is_left_child == from_top:
            total += tree.nodes[np.uint64(node ^ 1)].weight
        node >>= 1
    return total


@kernel
def sum_between(tree: WeightTree, first: int, stop: int) -> tuple[float, float]:
    """Return the weight of the slots ``first:stop``, and the sum of their weighted values."""
    weight = value = 0.0
    while first < stop and first % SLOTS_PER_LEAF:
        weight += tree.weights[np.uint64(first)]
        value += tree.weights[np.uint64(first)] * tree.values[np.uint64(first)]
        first += 1
    while first < stop and stop % SLOTS_PER_LEAF:
        stop -= 1
        weight += tree.weights[np.uint64(stop)]
        value += tree.weights[np.uint64(stop)] * tree.values[np.uint64(stop)]
    # What is left is the whole nodes low:high. At each height, take in a node at either end whose
    # sibling is outside the range. The parents of the others cover the rest.
    low, high = tree.first_leaf + first // SLOTS_PER_LEAF, tree.first_leaf + stop // SLOTS_PER_LEAF
    while low < high:
        if low & 1:
            node = tree.nodes[np.uint64(low)]
            weight, value = weight + node.weight, value + node.value
        if high & 1:
            node = tree.nodes[np.uint64(high - 1)]
            weight, value = weight + node.weight, value + node.value
        low, high = (low + 1) >> 1, high >> 1
    return weight, value


@kernel
def _add_up_leaf(tree: WeightTree, leaf: int) -> tuple[float, float, float]:
    weight = value = square = 0.0
    for offset in range(SLOTS_PER_LEAF):
        slot = np.uint64(leaf * SLOTS_PER_LEAF + offset)
        weight += tree.weights[slot]
        value += tree.weights[slot] * tree.values[slot]
        square += tree.weights[slot] * tree.weights[slot]
    return weight, value, square


@kernel
def _set_node(tree: WeightTree, number: int, weight: float, value: float, square: float) -> None:
    node = tree.nodes[np.uint64(number)]
    node.weight, node.value, node.square = weight, value, square
