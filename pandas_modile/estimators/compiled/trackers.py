"""What is remembered from one window to the next, and how it follows the rows that come and go.

A tracker is a named tuple with ``cuts``, ``sums`` and ``bands``, each a sequence of records or
None, and a version of `measure`. The loop is compiled for each kind, without what it lacks.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..plan import FloatArray
from . import band, sums
from .jit import kernel, operation
from .window import Row, Window, is_under

Tracker: TypeAlias = Any
Records: TypeAlias = Any


class Sample(NamedTuple):
    """The window that is to be measured."""

    window: Window
    size: int  # the count of its values
    rows: FloatArray


@operation
def measure(tracker: Tracker, sample: Sample, out: Any, segment: int) -> None:
    raise NotImplementedError


@kernel
def rewind(cuts: Records, running: Records) -> None:
    """Put every cut at the bottom of a new window."""
    if cuts is not None:
        for position in range(len(cuts)):
            cuts[position].rank = cuts[position].slot = 0
    if running is not None:
        for position in range(len(running)):
            running[position].stop.rank = running[position].stop.slot = 0


@kernel
def forget(running: Records, bands: Records) -> None:
    if running is not None:
        for position in range(len(running)):
            sums.empty(running[position])
    if bands is not None:
        for position in range(len(bands)):
            band.forget(bands[position])


@kernel
def follow(
    cuts: Records,
    running: Records,
    bands: Records,
    window: Window,
    staying: int,
    old: Row,
    new: Row,
) -> None:
    """Follow a value that went from its place, and then one that came."""
    leaves, enters = not np.isnan(old.value), not np.isnan(new.value)
    if cuts is not None:
        for position in range(len(cuts)):
            cut = cuts[position]
            went, came = is_under(window, cut, old.position), is_under(window, cut, new.position)
            cut.rank += (enters & came) - (leaves & went)
    if running is not None:
        for position in range(len(running)):
            if leaves:
                sums.note(running[position], window, old.position, old.value, -1)
            if enters:
                sums.note(running[position], window, new.position, new.value, 1)
    if bands is not None:
        for position in range(len(bands)):
            if leaves:
                band.note_removal(bands[position], old.position, staying - old.position)
            if enters:
                band.note_insertion(bands[position], new.position, staying - new.position)
