"""Forecasts that are missing, or that are probably not what the user means to test."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, FloatArray
from ..notices import listing, warn
from ..tables.columns import Table
from ..tables.series import series_rows
from ..tables.source import Source
from ..tables.times import Clock
from .naming import Location, name_rows, name_series

_FEWEST_TO_SIZE, _FEWEST_TO_CORRELATE = 20, 60
# Percent against decimals is a factor of 100, and annual against daily 16. A crisis makes it 6.
_OTHER_UNITS = 8.0
_LAST_YEAR = 250
_RECENT_ROWS = 5
_MOST_VOLATILITIES = 25


def warn_of_short_histories(
    source: Source, table: Table, short: BoolArray, min_count: int, needed: int
) -> None:
    """Warn of the series, by column and run, that are too short for any result."""
    if short.any():
        places = _places(source, short)
        column, start = places[0]
        starts, ends = source.group_bounds()
        held = np.count_nonzero(~np.isnan(table.values[column, start : ends[starts == start][0]]))
        remedy = (
            f"It needs {needed} rows with values, and {'the first ' * (len(places) > 1)}has {held}."
            " Use more data, a shorter window or a lower min_periods; forecasts of your own need "
            "no history in .tail.validate."
        )
        if held >= needed:
            remedy = "Use a longer window or a lower min_periods, and a volatility above zero."
        warn(
            f"no window of {name_series(source, table, places)} reaches min_periods={min_count} "
            f"observations in time, so there is no result for it. {remedy}"
        )


def warn_of_unscored_series(
    source: Source, table: Table, unscored: BoolArray, horizon: int
) -> None:
    if unscored.any():
        warn(
            f"no day is scored for {name_series(source, table, _places(source, unscored))}: that "
            f"needs a row that has every forecast, and {horizon} row{'s' * (horizon > 1)} of "
            "returns from there on. Check that your forecasts cover those rows."
        )


def warn_of_given_series(
    source: Source,
    table: Table,
    forecasts: Mapping[str, FloatArray],
    volatility: FloatArray | None,
    tau: float,
    horizon: int,
) -> None:
    """Check the user's forecasts for sign and units, and their volatility too for look-ahead."""
    if not table.values.size:
        return
    sign, share = (-1.0, 1 - tau) if tau > 0.5 else (1.0, tau)
    doubted: set[tuple[str, Location]] = set()

    def failing(
        check: Callable[[FloatArray, FloatArray], bool], series: Mapping[str, FloatArray]
    ) -> str:
        """Name what fails a check, and has failed none before: one slip is one warning."""
        names = []
        for name, values in series.items():
            places = []
            for column, rows in series_rows(source, table):
                returns, given = table.values[column, rows], values[column, rows]
                known = ~np.isnan(returns) & ~np.isnan(given)
                fresh = known.any() and (name, (column, rows.start)) not in doubted
                if fresh and check(sign * returns[known], sign * given[known]):
                    places.append((column, rows.start))
            doubted.update((name, place) for place in places)
            if places:
                several = len(table.values) > 1 or source.groups
                names.append(
                    f"{name} for {name_series(source, table, places)}" if several else name
                )
        return names[0] + f" (like {listing(names[1:])})" * (len(names) > 1) if names else ""

    if empty := [name for name, values in forecasts.items() if np.isnan(values).all()]:
        warn(f"{listing(empty)} holds no values, so no day is scored for any measure.")
    if names := failing(lambda r, f: _has_the_wrong_sign(r, f, share), forecasts):
        warn(
            f"{names} is never positive, but tau={tau:g} tests the upper tail. For a "
            f"{100 * tau:g}% VaR of returns, use tau={share:g}."
            if tau > 0.5
            else f"{names} is never negative, as if it gave VaR as a positive loss. Forecasts are "
            "read in the data's own sign, so it probably needs a minus."
        )

    def has_other_units(returns: FloatArray, given: FloatArray) -> bool:
        # The zone rests on the last year alone.
        spans = slice(None), slice(-_LAST_YEAR, None)
        return any(_has_other_units(returns[at], given[at] / horizon**0.5, share) for at in spans)

    if names := failing(has_other_units, forecasts):
        warn(
            f"{names} is many times larger or smaller than the returns' own tail, as if it were in "
            "other units: percent against decimals, money against returns, or another horizon. "
            "Give both in the same units."
        )
    everything = {**forecasts} if volatility is None else {"volatility": volatility, **forecasts}
    if names := failing(_has_seen_its_own_row, everything):
        warn(
            f"{names} moves with the return of its own row or the next, so it seems to have seen "
            "that row, and would look better than it is. Row t must be known before row t: "
            "use .shift(1)."
        )


def warn_of_stale_series(source: Source, table: Table, clock: Clock | None) -> None:
    """Warn of series whose last observation is too old for the next row to be theirs."""
    latest: Any = np.sort(pd.unique(clock.ticks))[-_RECENT_ROWS:] if clock else []
    places = []
    for column, rows in series_rows(source, table):
        recent = rows.stop - _RECENT_ROWS
        if clock:
            recent = rows.start + clock.ticks[rows].searchsorted(latest[0])
        values, cut = table.values[column, rows], max(recent - rows.start, 0)
        if np.isnan(values[cut:]).all() and not np.isnan(values[:cut]).all():
            places.append((column, rows.start))
    if places:
        warn(
            f"{name_series(source, table, places)} has no observation in the last {_RECENT_ROWS} "
            f"{'dates' if clock else 'rows'}, so its forecast rests on older ones. If it is "
            "delisted, leave it out."
        )


def warn_of_jumps(source: Source, table: Table, jumps: FloatArray, *, own_units: bool) -> None:
    """Warn of returns so far beyond their volatility that later forecasts are absurd.

    ``jumps`` are the returns over their volatilities. A user's may be in units of their own.
    """
    most = np.full((len(jumps), 1), float(_MOST_VOLATILITIES))
    for column in range(len(jumps) if own_units else 0):
        sizes = np.abs(jumps[column])
        # Half of a Normal's values are within 0.6745 deviations.
        most[column] *= np.median(sizes[sizes > 0]) / 0.6745 if (sizes > 0).any() else 1.0
    if (found := (jumps > most) | (jumps < -most)).any():
        places = [(column, row) for column, row in np.argwhere(found).tolist()]
        warn(
            f"the return of {name_rows(source, table, places)} is over {_MOST_VOLATILITIES} times "
            "its volatility, as after stale prices or a peg that breaks. Filtered forecasts are "
            "far too large while it is in their window. Check that row, drop the stale ones, or "
            "use volatility=None."
        )


def _has_the_wrong_sign(returns: FloatArray, forecasts: FloatArray, share: float) -> bool:
    return bool(share < 0.5 and not (forecasts < 0).any() and (returns < 0).mean() > 2 * share)


def _has_other_units(returns: FloatArray, forecasts: FloatArray, share: float) -> bool:
    if len(moves := np.abs(returns[returns != 0])) < _FEWEST_TO_SIZE:
        return False
    size, typical = np.median(np.abs(forecasts)), np.median(moves)
    tail = abs(np.quantile(returns, share))
    # Near the middle a quantile is close to 0 in any units, so there it cannot be too small.
    too_small = size < tail / _OTHER_UNITS and size < typical / 2 < tail
    return bool(too_small or size > _OTHER_UNITS * max(tail, typical))


def _has_seen_its_own_row(returns: FloatArray, forecasts: FloatArray) -> bool:
    """Whether a forecast's change goes with today's return, and much less with yesterday's."""
    sizes = np.abs(forecasts)
    usable = (sizes[1:] > 0) & (sizes[:-1] > 0)
    if (count := np.count_nonzero(usable)) < _FEWEST_TO_CORRELATE:
        return False
    before = sizes[:-1][usable]
    changes = np.log(sizes[1:][usable]) - np.log(before)
    if np.abs(changes).max() < 1e-9:
        return False
    following = np.append(returns[2:], 0.0)
    with np.errstate(all="ignore"):
        # A forecast that jitters correlates with one over its last value, whatever the returns do.
        tomorrow, today, yesterday, jitter = (
            np.corrcoef(changes, np.abs(moves) / before)[0, 1]
            for moves in (following[usable], returns[1:][usable], returns[:-1][usable], 1.0)
        )
    # A shift the wrong way shows tomorrow's return. But a sound forecast foretells a little of it.
    seen, chance = max(today, tomorrow * (tomorrow > 0.5)), 3.9 / count**0.5
    return bool(seen > max(0.25, chance, jitter) and seen - yesterday > max(0.2, chance))


def _places(source: Source, flagged: BoolArray) -> list[Location]:
    starts = source.group_bounds()[0]
    return [(column, starts[run]) for run, column in np.argwhere(flagged.T).tolist()]
