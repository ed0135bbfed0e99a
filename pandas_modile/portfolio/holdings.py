"""What each set of positions earned, and would have earned. The rule for missing returns is here.

For a set of positions, only the assets that it holds matter. A row has no P&L if all of them are
missing, or if one of them has not had its first return. Any other missing return is a *gap*.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..estimators.plan import BoolArray, FloatArray, IntArray
from ..forecasting.models import Model
from ..tables.columns import Table, show

# A P&L under this share of the amounts that went into it is only rounding.
ROUNDING = 1e-12


class Holdings:
    """Sets of positions beside the returns of their assets. The last set is the latest."""

    def __init__(
        self, table: Table, amounts: FloatArray, starts: IntArray, *, gaps_are_zero: bool
    ) -> None:
        """Set k earns the rows from ``starts[k]`` until the next set starts."""
        self.table, row_count = table, len(table.labels)
        stops = np.append(starts[1:], row_count)
        # A set that was replaced before it earned anything plays no part.
        matters = np.append(stops[:-1] > starts[:-1], True)
        self.amounts, self.starts, self.stops = amounts[matters], starts[matters], stops[matters]
        self.held: BoolArray = self.amounts != 0

        missing = np.isnan(table.values)
        self.filled_returns: FloatArray = np.where(missing, 0.0, table.values)
        self._largest_return = np.abs(self.filled_returns).max(initial=0.0)
        has_started = np.logical_or.accumulate(~missing, axis=1)
        # The row of each asset's first return, and that from which each set has all its assets.
        self.first_returns: IntArray = row_count - has_started.sum(axis=1)
        self._all_started: IntArray = (self.held * self.first_returns).max(axis=1)

        # Most assets and most rows have no later missing return, so only the others are kept.
        missing &= has_started
        self._gappy_assets = np.flatnonzero(missing.any(axis=1))
        self._gappy_rows = np.flatnonzero(missing.any(axis=0))
        self._missing = missing[np.ix_(self._gappy_assets, self._gappy_rows)]
        # These two are by set and gappy row.
        counts = self.held[:, self._gappy_assets].astype("f4") @ self._missing.astype("f4")
        self._all_missing = (counts > 0) & (counts == self.held.sum(axis=1, keepdims=True))
        self.gaps_are_zero = gaps_are_zero
        if not gaps_are_zero:
            self._refuse_gaps(some_missing=(counts > 0) & ~self._all_missing)

    @property
    def latest(self) -> slice:
        return slice(len(self.amounts) - 1, None)

    def _refuse_gaps(self, some_missing: BoolArray) -> None:
        rows = self._gappy_rows
        in_use = (rows >= self._all_started[:, None]) & (rows < self.stops[:, None])
        if not (gaps := some_missing & in_use).any():
            return
        gappy_row = int(gaps.any(axis=0).argmax())
        held = self.held[gaps[:, gappy_row].argmax(), self._gappy_assets]
        asset = self._gappy_assets[(held & self._missing[:, gappy_row]).argmax()]
        raise ValueError(
            f"{self.table.describe(asset)} has no return at "
            f"{show(self.table.labels[rows[gappy_row]])}, where other assets of the book have one "
            f"(rows with such a gap: {gaps.any(axis=0).sum():,}). If its price did not move, as on "
            "a holiday, pass gaps='zero', and see that its next return covers the gap. Otherwise "
            "fill it from a similar asset, as in returns.fillna({asset: returns[proxy]}); or, if "
            "it has stopped trading, set its position to 0."
        )

    def scenarios(self, sets: slice, stop: int | None = None) -> FloatArray:
        """Return what some sets of positions would have earned on each row before ``stop``."""
        amounts, returns = self.amounts[sets], self.filled_returns[:, :stop]
        pnl: FloatArray = amounts @ returns
        # Only a set whose first move is tiny can be a perfect hedge. Most sets then need no
        # second product of matrices.
        if pnl.size:
            first_moves = pnl[np.arange(len(pnl)), (pnl != 0).argmax(axis=1)]
            most = ROUNDING * np.abs(amounts).sum(axis=1) * self._largest_return
            if (may_be_hedged := (first_moves != 0) & (np.abs(first_moves) <= most)).any():
                gross = np.abs(amounts[may_be_hedged]) @ np.abs(returns)
                pnl[may_be_hedged] = zero_while_hedged(pnl[may_be_hedged], gross)

        pnl[np.arange(pnl.shape[1]) < self._all_started[sets, None]] = np.nan
        gappy_rows = self._gappy_rows[self._gappy_rows < pnl.shape[1]]
        which, gappy = np.nonzero(self._all_missing[sets, : len(gappy_rows)])
        pnl[which, gappy_rows[gappy]] = np.nan
        return pnl

    def sets_by_row(self) -> IntArray:
        """Return the set that earns each row, or -1 before the first."""
        rows = np.arange(len(self.table.labels))
        sets: IntArray = self.starts.searchsorted(rows, side="right") - 1
        return sets

    def pnl(self) -> FloatArray:
        """Return what each row earned."""
        sets = self.sets_by_row()
        by_asset = self.amounts[sets] * self.filled_returns.T
        pnl: FloatArray = by_asset.sum(axis=1)
        # Otherwise a perfect hedge would breach its forecast of 0 by a rounding error.
        pnl[np.abs(pnl) <= ROUNDING * np.abs(by_asset, out=by_asset).sum(axis=1)] = 0.0
        pnl[(sets < 0) | (np.arange(len(pnl)) < self._all_started[sets])] = np.nan
        all_missing = self._all_missing[sets[self._gappy_rows], np.arange(len(self._gappy_rows))]
        pnl[self._gappy_rows[all_missing]] = np.nan
        return pnl

    def late_assets(
        self, model: Model, sets: Any, rows: IntArray, oldest_visible: IntArray
    ) -> dict[Hashable, object]:
        """Return the assets whose late start shortens a window, with their first returns' labels.

        Each of the sets is forecast for one of the rows, from no earlier than its oldest visible.
        """
        held, firsts, labels = self.held[sets], self.first_returns, self.table.labels
        earliest = np.where(held, firsts, len(labels)).min(axis=1, keepdims=True)
        rows, gappy_rows = rows[:, None], self._gappy_rows
        since_all_started = (gappy_rows >= self._all_started[sets, None]) & (gappy_rows < rows)
        closed_days = (self._all_missing[sets] & since_all_started).sum(axis=1, keepdims=True)
        first_usable = firsts + model.volatility.burn_in
        is_late = held & (firsts > earliest) & (oldest_visible[:, None] < first_usable)
        is_late &= rows - closed_days - first_usable < model.most_observations
        assert self.table.columns is not None
        return {
            self.table.columns[asset]: labels[firsts[asset]]
            if firsts[asset] < len(labels)
            else None
            for asset in np.flatnonzero(is_late.any(axis=0)).tolist()
        }


def zero_while_hedged(pnl: FloatArray, gross: FloatArray) -> FloatArray:
    """Set each series' P&L to 0 for as long as all of it so far has been rounding.

    ``gross`` is the sum of the sizes of the assets' P&Ls. A filter would blow the rounding up.
    """
    largest_pnl = np.maximum.accumulate(np.abs(pnl), axis=1)
    return np.where(largest_pnl <= ROUNDING * np.maximum.accumulate(gross, axis=1), 0.0, pnl)
