"""A window that is a set of bits, over a chunk of rows that was sorted in advance.

Each slot of the chunk has a bit, which is set while its row is in the window. So a row enters or
leaves in one step, and a cursor moves to the next value in one step, however long the window is.
But it cannot read a distant rank at once, as the search for a modile must.

The bits are kept in words of 64: slot s is bit ``s & 63`` of word ``s >> 6``.
"""

from typing import NamedTuple

import numpy as np

from ..plan import FloatArray, IntArray
from . import window as operations
from .chunks import Chunks, sort_chunks
from .jit import highest_bit, kernel, lowest_bit
from .window import Cursor, Row


class RankedWindow(NamedTuple):
    first_row: int  # Where the chunk starts in the column.
    values: FloatArray  # The value of each slot.
    slots: IntArray  # The slot of each row, counted from `first_row`.
    bits: IntArray
    # This has a bit for each word of `bits` that is not 0, so a long gap takes few steps to cross.
    used_words: IntArray


class RankedChunks(NamedTuple):
    """The sorted chunks of a batch. They take turns to use one set of bits."""

    first_rows: IntArray
    values: FloatArray
    slots: IntArray
    bits: IntArray
    used_words: IntArray


def ranked_chunks(column: FloatArray, chunks: Chunks) -> RankedChunks:
    values, slots = sort_chunks(column, chunks)
    bits = np.zeros(slots.shape[1] // 64 + 2, np.int64)
    used_words = np.zeros(len(bits) // 64 + 1, np.int64)
    # One bit past the last slot is always set, so that every search upwards ends.
    last_word = len(bits) - 1
    bits[last_word] = 1
    used_words[last_word >> 6] = np.int64(1) << (last_word & 63)
    return RankedChunks(chunks.starts, values, slots, bits, used_words)


@operations.open_chunk.register
def open_chunk(chunks: RankedChunks, chunk: int) -> RankedWindow:
    first_row, values, slots = chunks.first_rows[chunk], chunks.values[chunk], chunks.slots[chunk]
    return RankedWindow(first_row, values, slots, chunks.bits, chunks.used_words)


@operations.exchange.register
def exchange(window: RankedWindow, count: int, old: Row, new: Row) -> tuple[int, int]:
    old_slot = new_slot = 0
    if not np.isnan(old.value):
        old_slot = slot_of(window, old.position)
        _clear_bit(window, old_slot)
    if not np.isnan(new.value):
        new_slot = slot_of(window, new.position)
        _set_bit(window, new_slot)
    return old_slot, new_slot


@operations.clear.register
def clear(window: RankedWindow, start: int, end: int) -> None:
    for row in range(start, end):
        _clear_bit(window, slot_of(window, row))


@operations.is_under.register
def is_under(window: RankedWindow, cursor: Cursor, position: int) -> bool:
    return bool(position < cursor.slot)


@operations.seek.register
def seek(window: RankedWindow, cursor: Cursor, rank: int) -> float:
    slot = next_slot(window, cursor.slot)
    while cursor.rank != rank:
        if cursor.rank < rank:
            slot, cursor.rank = next_slot(window, slot + 1), cursor.rank + 1
        else:
            slot, cursor.rank = previous_slot(window, slot), cursor.rank - 1
    cursor.slot = slot
    return _value(window, slot) if slot < len(window.slots) else np.inf


@operations.before.register
def before(window: RankedWindow, cursor: Cursor) -> float:
    return _value(window, previous_slot(window, cursor.slot))


@kernel
def slot_of(window: RankedWindow, row: int) -> int:
    slot: int = window.slots[np.uint64(row - window.first_row)]
    return slot


@kernel
def _value(window: RankedWindow, slot: int) -> float:
    value: float = window.values[np.uint64(slot)]
    return value


@kernel
def next_slot(window: RankedWindow, slot: int) -> int:
    """Return the first slot in the window that is at or over this one."""
    word = slot >> 6
    found = window.bits[np.uint64(word)] & _bits_from(slot)
    if not found:
        group = word >> 6
        used = window.used_words[np.uint64(group)] & (_bits_from(word) << 1)
        while not used:
            group += 1
            used = window.used_words[np.uint64(group)]
        word = (group << 6) + lowest_bit(used)
        found = window.bits[np.uint64(word)]
    return (word << 6) + lowest_bit(found)


@kernel
def previous_slot(window: RankedWindow, slot: int) -> int:
    """Return the last slot in the window that is under this one. There must be one."""
    word = slot >> 6
    found = window.bits[np.uint64(word)] & ~_bits_from(slot)
    if not found:
        group = word >> 6
        used = window.used_words[np.uint64(group)] & ~_bits_from(word)
        while not used:
            group -= 1
            used = window.used_words[np.uint64(group)]
        word = (group << 6) + highest_bit(used)
        found = window.bits[np.uint64(word)]
    return (word << 6) + highest_bit(found)


@kernel
def _bits_from(position: int) -> int:
    """Return a word in which this position's bit is set, and all the higher ones."""
    return -1 << (position & 63)


@kernel
def _set_bit(window: RankedWindow, slot: int) -> None:
    word = slot >> 6
    others = window.bits[np.uint64(word)]
    window.bits[np.uint64(word)] = others | 1 << (slot & 63)
    if not others:
        window.used_words[np.uint64(word >> 6)] |= 1 << (word & 63)


@kernel
def _clear_bit(window: RankedWindow, slot: int) -> None:
    word = slot >> 6
    others = window.bits[np.uint64(word)] & ~(1 << (slot & 63))
    window.bits[np.uint64(word)] = others
    if not others:
        window.used_words[np.uint64(word >> 6)] &= ~(1 << (word & 63))
