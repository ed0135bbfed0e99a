"""A block of overlapping windows, which sorts the rows that they share only once.

A family of consecutive windows has most rows in common: its core. What else a window holds is its
fringe. With about √n windows to a family, each costs about √n values to sort, and not n.
"""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import FloatArray, IntArray
from ..ranges import stack, unroll
from .block import EVERY_ROW, Block, Ranks, Rows, count_cells, row_offsets

_CACHED_CELLS = 2**13


class SharedBlock(Block):
    def __init__(self, values: FloatArray, starts: IntArray, ends: IntArray, travel: int) -> None:
        """Take windows that are all longer than ``travel``."""
        families, firsts = find_families(starts, ends, travel)
        core_starts: IntArray = np.maximum.reduceat(starts, firsts)
        core_ends: IntArray = np.minimum.reduceat(ends, firsts)

        # With a family's core cut out, each of its fringes is one range of what is left.
        left_rows, lengths = unroll(
            np.column_stack([np.minimum.reduceat(starts, firsts), core_ends]).reshape(-1),
            np.column_stack([core_starts, np.maximum.reduceat(ends, firsts)]).reshape(-1),
        )
        seams = lengths.cumsum()[::2][families]
        left = np.append(values.take(left_rows), np.full(travel, np.nan))
        self._fringes = stack(
            left, seams - (core_starts[families] - starts), seams + (ends - core_ends[families])
        )
        self._fringes.sort()
        self._fringe_offsets = row_offsets(self._fringes)

        # Infinite margins let a search run past either end of a core.
        self._margin = self._fringes.shape[1] + 1
        cores = stack(values, core_starts, core_ends)
        cores.sort()
        core_counts = count_cells(cores, row_offsets(cores), np.full(len(cores), np.inf))
        self._cores = np.full((len(cores), cores.shape[1] + 2 * self._margin), np.inf)
        self._cores[:, : self._margin] = -np.inf
        np.fmin(cores, np.inf, out=self._cores[:, self._margin : -self._margin])
        self._families, self._core_offsets = families, row_offsets(self._cores)[families]
        self._known_sums: dict[bytes, tuple[FloatArray, FloatArray]] = {}

        everything = np.full(len(starts), np.inf)
        self.observed = core_counts[families]
        self.observed += count_cells(self._fringes, self._fringe_offsets, everything)
        self._fringes[self.observed == 0, 0] = 0.0
        self.size = self.counts = np.maximum(self.observed, 1)

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        fringe_stops, core_stops = self._split(ranks + 1, rows)
        in_core = self._cores.take(core_stops - 1)
        in_fringe = self._fringes.take(fringe_stops - 1)
        in_fringe[fringe_stops == self._fringe_offsets[rows]] = -np.inf
        values: FloatArray = np.maximum(in_core, in_fringe)
        return values

    def count_upto(self, limits: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        counts: IntArray = count_cells(self._cores, self._core_offsets[rows], limits) - self._margin
        counts += count_cells(self._fringes, self._fringe_offsets[rows], limits)
        return counts

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        (upper, upper_fine), (lower, lower_fine) = self._sum_under(stop), self._sum_under(first)
        coarse, carry = formulas.two_sum(upper, -lower)
        return np.where(stop > first, coarse + (carry + (upper_fine - lower_fine)), 0.0)

    def _sum_under(self, ranks: Ranks) -> tuple[FloatArray, FloatArray]:
        """Return a cumulative sum in two floats. An expectile asks for the same few repeatedly."""
        if (key := np.asarray(ranks).tobytes()) not in self._known_sums:
            fringe_stops, core_stops = self._split(ranks, EVERY_ROW)
            # A row of sums has one cell more than a row of values.
            fringe = self._sums[0].take(fringe_stops + np.arange(len(fringe_stops)), axis=1)
            core = self._sums[1].take(core_stops + self._families, axis=1)
            coarse, carry = formulas.two_sum(fringe[0], core[0])
            self._known_sums[key] = coarse, carry + (fringe[1] + core[1])
        return self._known_sums[key]

    @cached_property
    def _sums(self) -> list[FloatArray]:
        return [_sums_from_zero(cells).reshape(2, -1) for cells in (self._fringes, self._cores)]

    def _split(self, counts: Ranks, rows: Rows) -> tuple[IntArray, IntArray]:
        """Return where, in the fringe and in the core, this many of the least values stop."""
        fringes, cores = self._fringes.reshape(-1), self._cores.reshape(-1)
        position, remaining = self._fringe_offsets[rows].copy(), self._fringes.shape[1]
        # One more from the fringe is one fewer from the core.
        both = position + self._core_offsets[rows] + (counts + (self._margin - 1))
        while remaining > 1:
            half = remaining // 2
            trial = position + half
            position += (fringes.take(trial) < cores.take(both - trial)) * half
            remaining -= half
        position += fringes.take(position) < cores.take(both - position)
        return position, both - position + 1


def find_families(starts: IntArray, ends: IntArray, travel: int) -> tuple[IntArray, IntArray]:
    """Return each window's family, and each one's first. Within it, ends move under ``travel``."""
    travelled = np.append(0, (np.abs(np.diff(starts)) + np.abs(np.diff(ends))).cumsum())
    is_first = np.diff(travelled // travel, prepend=-1) > 0
    return is_first.cumsum() - 1, np.flatnonzero(is_first)


def _sums_from_zero(cells: FloatArray) -> FloatArray:
    """Return cumulative sums of sorted rows, in two floats each, so that differences are exact.

    They run outwards from where the values change sign, so an outlier is in no sum nearer in.
    """
    found = np.zeros((2, len(cells), cells.shape[1] + 1))
    rows_at_once = max(_CACHED_CELLS // cells.shape[1], 1)
    for first in range(0, len(cells), rows_at_once):
        rows = slice(first, first + rows_at_once)
        for sign in (1, -1):
            _add_outward_sums(cells[rows, ::sign], sign, found[:, rows, ::sign][..., 1:])
    return found


def _add_outward_sums(cells: FloatArray, sign: int, found: FloatArray) -> None:
    """Add the cumulative sizes of the finite values of one sign, a piece at a time."""
    carried = np.zeros((2, len(cells)))
    for first in range(0, cells.shape[1], _CACHED_CELLS):
        piece = slice(first, first + _CACHED_CELLS)
        sizes = sign * cells[:, piece]
        terms = np.column_stack([carried[0], np.where((sizes > 0) & (sizes < np.inf), sizes, 0.0)])
        coarse, fine = sums = np.empty((2, *terms.shape))
        terms.cumsum(axis=1, out=coarse)
        # Flat arrays are quicker. What this gives across the end of a row is overwritten.
        terms.reshape(-1)[1:] = formulas.two_sum(coarse.reshape(-1)[:-1], terms.reshape(-1)[1:])[1]
        terms[:, 0] = carried[1]
        terms.cumsum(axis=1, out=fine)
        found[..., piece] += sums[..., 1:]
        carried = sums[..., -1]
