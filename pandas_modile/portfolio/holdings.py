"""What each set of positions earned, and would have earned. The rule for missing returns is here.

For a set of positions, only the assets that it holds matter. A row has no P&L if all of them are
missing, or if one of them has not had its first return. Any other missing return is a *gap*.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..tables.columns import show
from ..tables.table import Table

# A P&L under this share of the amounts that went into it is only rounding.
ROUNDING = 1e-12
# A return is a ratio of prices less 1, so a tiny one has as much rounding as one of this size.
_LEAST_MOVE = 1e-3
# A batch has about this many scenarios: enough for a quick product of matrices, in little memory.
_BATCH_SCENARIOS = 2**18


class Holdings:
    """Sets of positions beside the returns of their assets. The last set is the latest."""

    def __init__(
        self,
        table: Table,
        amounts: FloatArray,
        starts: IntArray,
        first_returns: IntArray,
        *,
        gaps_are_zero: bool,
    ) -> None:
        """Set k earns the rows from ``starts[k]`` until the next set starts.

        Asset k is listed from the row ``first_returns[k]``.
        """
        self.table, self.first_returns, self.gaps_are_zero = table, first_returns, gaps_are_zero
        stops = np.append(starts[1:], len(table.labels))
        # A set that was replaced before it earned anything plays no part.
        matters = np.append(stops[:-1] > starts[:-1], True)
        self.amounts, self.starts, self.stops = amounts[matters], starts[matters], stops[matters]
        self.held: BoolArray = self.amounts != 0

        self.missing: BoolArray = np.isnan(table.values)
        self._missing_counts = np.count_nonzero(self.missing, axis=0)
        self.filled_returns: FloatArray = np.where(self.missing, 0.0, table.values)
        self._largest_return = np.abs(self.filled_returns).max(initial=_LEAST_MOVE)
        # The row from which each set has all its assets.
        self._all_started: IntArray = (self.held * first_returns).max(axis=1)
        if not gaps_are_zero:
            self._refuse_gaps()

    @property
    def latest(self) -> IntArray:
        return np.array([len(self.amounts) - 1])

    @property
    def earning(self) -> IntArray:
        """The sets that earn a row. Only the latest may earn none."""
        return np.flatnonzero(self.stops > self.starts)

    @cached_property
    def first_losses(self) -> IntArray:
        """The row of each asset's first negative return. Cash has none, and gets the row count."""
        return first_true(self.filled_returns < 0)

    def batches(self, sets: IntArray) -> Iterator[IntArray]:
        """Yield a few sets at a time. A value for every set and row would not fit in memory."""
        size = max(_BATCH_SCENARIOS // max(len(self.table.labels), 1), 1)
        for first in range(0, len(sets), size):
            yield sets[first : first + size]

    def scenarios(self, sets: IntArray, stop: int | None = None) -> FloatArray:
        """Return what some sets of positions would have earned on each row before ``stop``."""
        amounts, returns = self.amounts[sets], self.filled_returns[:, :stop]
        pnl: FloatArray = amounts @ returns
        # Only a set whose first move is tiny can be a perfect hedge. Most sets then need no
        # second product of matrices.
        if pnl.size:
            first_moves = pnl[np.arange(len(pnl)), (pnl != 0).argmax(axis=1)]
            most = ROUNDING * np.abs(amounts).sum(axis=1) * self._largest_return
            if (may_be_hedged := (first_moves != 0) & (np.abs(first_moves) <= most)).any():
                gross = np.abs(amounts[may_be_hedged]) @ move_sizes(returns)
                pnl[may_be_hedged] = zero_while_hedged(pnl[may_be_hedged], gross)

        pnl[np.arange(pnl.shape[1]) < self._all_started[sets, None]] = np.nan
        # A row can lack all of a set's assets only if it lacks at least that many.
        sizes = self.held[sets].sum(axis=1, keepdims=True)
        rows = np.flatnonzero(self._missing_counts[:stop] >= max(sizes.min(), 1))
        all_missing = (self._count_missing(sets, self.missing[:, rows]) == sizes) & (sizes > 0)
        pnl[:, rows] = np.where(all_missing, np.nan, pnl[:, rows])
        return pnl

    def sets_by_row(self) -> IntArray:
        """Return the set that earns each row, or -1 before the first."""
        rows = np.arange(len(self.table.labels))
        sets: IntArray = self.starts.searchsorted(rows, side="right") - 1
        return sets

    def pnl(self) -> FloatArray:
        """Return what each row earned."""
        sets = self.sets_by_row()
        amounts, returns = self.amounts[sets], self.filled_returns.T
        pnl: FloatArray = (amounts * returns).sum(axis=1)
        # Otherwise a perfect hedge would breach its forecast of 0 by a rounding error.
        sizes = np.abs(amounts, out=amounts)
        tiny = np.flatnonzero(np.abs(pnl) <= ROUNDING * sizes.sum(axis=1) * self._largest_return)
        gross = (sizes[tiny] * move_sizes(returns[tiny])).sum(axis=1)
        pnl[tiny[np.abs(pnl[tiny]) <= ROUNDING * gross]] = 0.0
        pnl[(sets < 0) | (np.arange(len(pnl)) < self._all_started[sets])] = np.nan
        rows = np.flatnonzero(self._missing_counts)
        held = self.held[sets[rows]]
        pnl[rows[held.any(axis=1) & ~(held & ~self.missing.T[rows]).any(axis=1)]] = np.nan
        return pnl

    def rows_at_risk(self) -> BoolArray:
        """Return the rows on which some asset is held that has had a negative return before."""
        sets, row_count = self.sets_by_row(), len(self.table.labels)
        first_losses = np.where(self.held, self.first_losses, row_count).min(axis=1)
        at_risk: BoolArray = (sets >= 0) & (first_losses[sets] < np.arange(row_count))
        return at_risk

    def _count_missing(self, sets: IntArray, missing: Any) -> Any:
        """Return how many of each set's assets are missing, on each of the rows of ``missing``."""
        return np.matmul(self.held[sets], missing, dtype=np.float32)

    def _refuse_gaps(self) -> None:
        # A set's gaps are also those of the next set, if that holds the same assets.
        distinct = np.flatnonzero(np.append((self.held[1:] != self.held[:-1]).any(axis=1), True))
        is_listed = np.arange(len(self.table.labels)) >= self.first_returns[:, None]
        rows = np.flatnonzero((self.missing & is_listed).any(axis=0))
        missing = self.missing[:, rows].astype(np.float32)
        # For each of those rows, this is a set that has a gap on it, or -1.
        sets_with_gap = np.full(len(rows), -1)
        for sets in self.batches(distinct):
            counts = self._count_missing(sets, missing)
            gaps = (counts > 0) & (counts < self.held[sets].sum(axis=1, keepdims=True))
            gaps &= (rows >= self._all_started[sets, None]) & (rows < self.stops[sets, None])
            sets_with_gap = np.where(gaps.any(axis=0), sets[gaps.argmax(axis=0)], sets_with_gap)
        if not len(found := np.flatnonzero(sets_with_gap >= 0)):
            return
        row = rows[found[0]]
        asset = int((self.held[sets_with_gap[found[0]]] & self.missing[:, row]).argmax())
        raise ValueError(
            f"{self.table.describe(asset)} has no return at {show(self.table.labels[row])}, where "
            f"other assets of the book have one (rows with such a gap: {len(found):,}). If its "
            "market was shut, give prices, with prices.tail.portfolio(shares=...). Or pass "
            "gaps='zero', on the returns prices.ffill().pct_change().where(prices.notna()): a "
            "plain pct_change() loses the move after each gap. Otherwise fill it from a similar "
            "asset, as in returns.fillna({asset: returns[proxy]}); or, if it has stopped trading, "
            "set its position to 0."
        )


def first_true(flags: BoolArray) -> IntArray:
    """Return the position of the first True in each row, or the row's length if it has none."""
    positions: IntArray = np.column_stack([flags, np.ones(len(flags), np.bool_)]).argmax(axis=1)
    return positions


def move_sizes(returns: FloatArray) -> FloatArray:
    """Return the sizes by which the rounding of a P&L is judged, for each unit that is held."""
    return np.where(returns == 0, 0.0, np.maximum(np.abs(returns), _LEAST_MOVE))


def zero_while_hedged(pnl: FloatArray, gross: FloatArray) -> FloatArray:
    """Set each series' P&L to 0 for as long as all of it so far has been rounding.

    ``gross`` is the sum of the sizes of the assets' P&Ls. A filter would blow the rounding up.
    """
    largest_pnl = np.maximum.accumulate(np.abs(pnl), axis=1)
    return np.where(largest_pnl <= ROUNDING * np.maximum.accumulate(gross, axis=1), 0.0, pnl)
