"""What each set of positions earned, and would have earned. The rule for missing returns is here.

For a set of positions, only the assets that it holds matter. A row has no P&L if all of them are
missing, or if one of them has not had its first return. Any other missing return is a *gap*.
"""

from collections.abc import Hashable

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

        # Most assets and most rows have no later missing return, so only the rest are kept.
        missing &= has_started
        self._incomplete_assets = np.flatnonzero(missing.any(axis=1))
        self._incomplete_rows = np.flatnonzero(missing.any(axis=0))
        self._missing = missing[np.ix_(self._incomplete_assets, self._incomplete_rows)]
        # These two are by set and incomplete row.
        counts = self.held[:, self._incomplete_assets].astype("f4") @ self._missing.astype("f4")
        self._all_missing = (counts > 0) & (counts == self.held.sum(axis=1, keepdims=True))
        self.gaps_are_zero = gaps_are_zero
        if not gaps_are_zero:
            self._refuse_gaps(some_missing=(counts > 0) & ~self._all_missing)

    @property
    def latest(self) -> slice:
        return slice(len(self.amounts) - 1, None)

    def _refuse_gaps(self, some_missing: BoolArray) -> None:
        rows = self._incomplete_rows
        in_use = (rows >= self._all_started[:, None]) & (rows < self.stops[:, None])
        if not (gaps := some_missing & in_use).any():
            return
        first_gap = int(gaps.any(axis=0).argmax())
        held = self.held[gaps[:, first_gap].argmax(), self._incomplete_assets]
        asset = self._incomplete_assets[(held & self._missing[:, first_gap]).argmax()]
        raise ValueError(
            f"{self.table.describe(asset)} has no return at "
            f"{show(self.table.labels[rows[first_gap]])}, where other assets of the book have one "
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
        incomplete_rows = self._incomplete_rows[self._incomplete_rows < pnl.shape[1]]
        which, row = np.nonzero(self._all_missing[sets, : len(incomplete_rows)])
        pnl[which, incomplete_rows[row]] = np.nan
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
        all_missing = self._all_missing[
            sets[self._incomplete_rows], np.arange(len(self._incomplete_rows))
        ]
        pnl[self._incomplete_rows[all_missing]] = np.nan
        return pnl

    def held_after_last_return(self) -> BoolArray:
        """Return which assets some set still holds on a row after their last return."""
        present = ~np.isnan(self.table.values)
        returns_stop = present.shape[1] - present[:, ::-1].argmax(axis=1)
        chosen: BoolArray = np.any(self.held & (self.stops[:, None] > returns_stop), axis=0)
        return chosen

    def late_assets(
        self, model: Model, sets: IntArray | slice, rows: IntArray, window_starts: IntArray
    ) -> dict[Hashable, object]:
        """Return the assets whose late start shortens a window, with their first returns' labels.

        For each of the sets, ``rows`` has the row that is forecast, and ``window_starts`` the
        oldest row that a window of a duration reaches. It is 0 for a window of a count.
        """
        held, labels = self.held[sets], self.table.labels
        earliest_start = self.first_returns[held.any(axis=0)].min(initial=len(labels))
        starts_late = held & (self.first_returns > earliest_start)

        # This is how many observations a window would have, if only this asset held it back.
        first_usable = self.first_returns + model.volatility.burn_in
        incomplete = self._incomplete_rows
        in_history = (incomplete >= self._all_started[sets, None]) & (incomplete < rows[:, None])
        holidays = (self._all_missing[sets] & in_history).sum(axis=1)
        observations = (rows - holidays)[:, None] - first_usable
        is_short = (observations < model.most_observations) & (
            window_starts[:, None] < first_usable
        )

        assert self.table.columns is not None
        late: dict[Hashable, object] = {}
        for asset in np.flatnonzero((starts_late & is_short).any(axis=0)).tolist():
            first = self.first_returns[asset]
            late[self.table.columns[asset]] = labels[first] if first < len(labels) else None
        return late


def zero_while_hedged(pnl: FloatArray, gross: FloatArray) -> FloatArray:
    """Set each series' P&L to 0 for as long as all of it so far has been rounding.

    ``gross`` is the sum of the sizes of the assets' P&Ls. A filter would blow the rounding up.
    """
    largest_pnl = np.maximum.accumulate(np.abs(pnl), axis=1)
    return np.where(largest_pnl <= ROUNDING * np.maximum.accumulate(gross, axis=1), 0.0, pnl)
