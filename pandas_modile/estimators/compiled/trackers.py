"""A tracker measures each window, and remembers what will make the next one quicker to measure.

It is a named tuple with its own version of `measure`, and up to three kinds of memory:

- ``cursors``, which stay near the ranks that a quantile reads (`window.py`);
- ``sums``, which are running sums over ranges of ranks (`means.py`);
- ``bands``, which are the best bands so far (`band.py`).

Each is a sequence of records, or None. Numba compiles the loop for each kind of tracker, and
leaves out the code for whatever is None.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..plan import FloatArray
from . import band, means
from .jit import kernel, operation
from .window import Row, Window, is_under

Tracker: TypeAlias = Any
Records: TypeAlias = Any


class Sample(NamedTuple):
    """The window that is to be measured."""

    window: Window
    size: int  # How many ranks it has.
    rows: FloatArray  # Its rows in their original order, NaN included.
    width_scale: float  # Fixed half-widths are multiplied by this.


@operation
def measure(tracker: Tracker, sample: Sample, out: Any, segment: int) -> None:
    """Write a segment's results into ``out``, which holds the estimates of one column."""
    raise NotImplementedError


@kernel
def rewind(cursors: Records, sums: Records) -> None:
    """Put every cursor at the bottom of a new window."""
    if cursors is not None:
        for index in range(len(cursors)):
            cursors[index].rank = cursors[index].slot = 0
    if sums is not None:
        for index in range(len(sums)):
            sums[index].stop.rank = sums[index].stop.slot = 0


@kernel
def forget(sums: Records, bands: Records) -> None:
    if sums is not None:
        for index in range(len(sums)):
            means.empty(sums[index])
    if bands is not None:
        for index in range(len(bands)):
            band.forget(bands[index])


@kernel
def follow(
    cursors: Records,
    sums: Records,
    bands: Records,
    window: Window,
    staying: int,
    old: Row,
    new: Row,
) -> None:
    """Update a tracker's memory after one value has left the window and another has entered.

    ``old`` and ``new`` have their positions in sorted order, and ``staying`` counts the others.
    """
    leaves, enters = not np.isnan(old.value), not np.isnan(new.value)
    if cursors is not None:
        for index in range(len(cursors)):
            cursor = cursors[index]
            left_under = leaves & is_under(window, cursor, old.position)
            entered_under = enters & is_under(window, cursor, new.position)
            cursor.rank += entered_under - left_under
    if sums is not None:
        for index in range(len(sums)):
            if leaves:
                means.note_change(sums[index], window, old.position, old.value, -1)
            if enters:
                means.note_change(sums[index], window, new.position, new.value, 1)
    if bands is not None:
        for index in range(len(bands)):
            if leaves:
                band.note_removal(bands[index], old.position, staying - old.position)
            if enters:
                band.note_insertion(bands[index], new.position, staying - new.position)
