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


class SharedBlock(Block):
    def __init__(self, values: FloatArray, starts: IntArray, ends: IntArray, travel: int) -> None:
        """Take windows that only advance. Within a family, their two ends move under ``travel``."""
        is_first = np.diff((starts + ends - starts[0] - ends[0]) // travel, prepend=-1) > 0
        firsts, families = np.flatnonzero(is_first), is_first.cumsum() - 1
        lasts = np.append(firsts[1:], len(starts)) - 1
        core_starts, core_ends = starts[lasts], ends[firsts]

        # With a family's core cut out, each of its fringes is one range of what is left.
        left_rows, lengths = unroll(
            np.column_stack([starts[firsts], core_ends]).reshape(-1),
            np.column_stack([core_starts, ends[lasts]]).reshape(-1),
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
        self._core_offsets = row_offsets(self._cores)[families]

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
        coarse = fine = 0.0
        rows = np.arange(len(stop))
        for sign, ranks in ((1.0, stop), (-1.0, first)):
            fringe_stops, core_stops = self._split(ranks, EVERY_ROW)
            # A row of sums has one cell more than a row of values.
            cuts = fringe_stops + rows, core_stops + self._core_offsets // self._cores.shape[1]
            for (coarse_sums, fine_sums), cut in zip(self._sums, cuts, strict=True):
                coarse, carry = formulas.two_sum(coarse, sign * coarse_sums.take(cut))
                fine += carry + sign * fine_sums.take(cut)
        return np.where(stop > first, coarse + fine, 0.0)

    @cached_property
    def _sums(self) -> list[tuple[FloatArray, FloatArray]]:
        return [_sums_from_zero(cells) for cells in (self._fringes, self._cores)]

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


def _sums_from_zero(cells: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return cumulative sums of sorted rows, in two floats each, so that differences are exact.

    They run outwards from where the values change sign, so an outlier is in no sum nearer in.
    """
    finite = np.where(np.isfinite(cells), cells, 0.0)
    coarse, fine = np.zeros((2, len(cells), cells.shape[1] + 1))
    for terms, outwards in ((np.maximum(finite, 0.0), 1), (np.maximum(-finite, 0.0), -1)):
        terms = terms[:, ::outwards]
        sums = terms.cumsum(axis=1)
        coarse[:, ::outwards][:, 1:] += sums
        errors = formulas.two_sum(sums[:, :-1], terms[:, 1:])[1]
        fine[:, ::outwards][:, 2:] += errors.cumsum(axis=1, out=errors)
    return coarse, fine
