"""A window as a set of bits over values that were sorted once, in advance.

A row comes or goes by the flip of one bit, and a cut moves to the next bit that is set, however
long the window is. But it cannot read a far rank at once, as the search for a modile must.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..plan import FloatArray, IntArray
from . import window as any_window
from .jit import highest_bit, kernel, lowest_bit, read_only
from .ranking import Stretches, rank_stretches
from .window import Cut, Row

Words = NDArray[np.int64]


class Ranked(NamedTuple):
    """Slots are in the order of their rows' values. A row is in the window if its bit is set."""

    column: FloatArray
    rows: IntArray  # by slot
    slots: IntArray
    bits: Words
    # A bit for each word that is not empty, so that a long gap takes few steps to cross.
    busy: Words


def ranked_window(column: FloatArray, stretches: Stretches) -> Ranked:
    rows, slots = rank_stretches(column, stretches)
    bits, busy = (np.zeros((len(rows) >> shift) + 2, np.int64) for shift in (6, 12))
    # A bit past the last slot ends every search upwards.
    bits[-1], busy[(len(bits) - 1) >> 6] = 1, np.int64(1) << ((len(bits) - 1) & 63)
    return Ranked(read_only(column), rows, slots, bits, busy)


@any_window.exchange.register
def exchange(window: Ranked, count: int, old: Row, new: Row) -> tuple[int, int]:
    hole = place = 0
    if not np.isnan(old.value):
        hole = window.slots[np.uint64(old.position)]
        _unset(window, hole)
    if not np.isnan(new.value):
        place = window.slots[np.uint64(new.position)]
        word = window.bits[np.uint64(place >> 6)]
        window.bits[np.uint64(place >> 6)] = word | 1 << (place & 63)
        if not word:
            window.busy[np.uint64(place >> 12)] |= 1 << ((place >> 6) & 63)
    return hole, place


@any_window.discard.register
def discard(window: Ranked, start: int, end: int) -> None:
    for row in range(start, end):
        _unset(window, window.slots[np.uint64(row)])


@any_window.is_under.register
def is_under(window: Ranked, cut: Cut, place: int) -> bool:
    return bool(place < cut.slot)


@any_window.seek.register
def seek(window: Ranked, cut: Cut, rank: int) -> float:
    slot = next_slot(window, cut.slot)
    while cut.rank != rank:
        if cut.rank < rank:
            slot, cut.rank = next_slot(window, slot + 1), cut.rank + 1
        else:
            slot, cut.rank = _previous_slot(window, slot), cut.rank - 1
    cut.slot = slot
    return _value(window, slot) if slot < len(window.rows) else np.inf


@any_window.before.register
def before(window: Ranked, cut: Cut) -> float:
    return _value(window, _previous_slot(window, cut.slot))


@kernel
def _value(window: Ranked, slot: int) -> float:
    value: float = window.column[np.uint64(window.rows[np.uint64(slot)])]
    return value


@kernel
def next_slot(window: Ranked, slot: int) -> int:
    """Return the first slot in the window from this one on."""
    word = slot >> 6
    found = window.bits[np.uint64(word)] & (-1 << (slot & 63))
    if not found:
        group = word >> 6
        busy = window.busy[np.uint64(group)] & (-2 << (word & 63))
        while not busy:
            group += 1
            busy = window.busy[np.uint64(group)]
        word = (group << 6) + lowest_bit(busy)
        found = window.bits[np.uint64(word)]
    return (word << 6) + lowest_bit(found)


@kernel
def _previous_slot(window: Ranked, slot: int) -> int:
    """Return the last slot in the window under this one."""
    word = slot >> 6
    found = window.bits[np.uint64(word)] & ~(-1 << (slot & 63))
    if not found:
        group = word >> 6
        busy = window.busy[np.uint64(group)] & ~(-1 << (word & 63))
        while not busy:
            group -= 1
            busy = window.busy[np.uint64(group)]
        word = (group << 6) + highest_bit(busy)
        found = window.bits[np.uint64(word)]
    return (word << 6) + highest_bit(found)


@kernel
def _unset(window: Ranked, slot: int) -> None:
    left = window.bits[np.uint64(slot >> 6)] & ~(1 << (slot & 63))
    window.bits[np.uint64(slot >> 6)] = left
    if not left:
        window.busy[np.uint64(slot >> 12)] &= ~(1 << ((slot >> 6) & 63))
