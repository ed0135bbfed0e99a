"""A user's own forecasts or volatility that are probably not what they mean to test."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from ..estimators.tails import as_lower_tail
from ..notices import listing, plural, warn
from ..tables.table import Location, Table

# With fewer moves than this, the size of the returns' tail is not known even roughly.
_FEWEST_MOVES = 20
# Percent against decimals is a factor of 100, and annual against daily 16. A crisis makes it 6.
_OTHER_UNITS = 8.0
# The zone rests on the last year alone, so that year's units are checked by themselves too.
_LAST_YEAR = 250
# Unscored days could hide breaches. This share of the expected ones is enough to change a verdict.
_SKIPPED_SHARE = 0.5

# On fewer changes than this, correlations say too little.
_FEWEST_CHANGES = 60
# A forecast whose logarithm never changes by more than this is constant, up to rounding.
_ROUNDING = 1e-9
# Chance passes this many standard errors in about one series of ten thousand.
_STANDARD_ERRORS = 3.9
# A forecast that varies by less than this share of its size gives no such correlation by itself.
_LEAST_JITTER = 0.01
# On stock returns, the changes of every unshifted EWMA volatility followed the size of their own
# row's return this closely, and those of no shifted one did.
_SIZE_CORRELATION = 0.25
# The VIX follows the sign of the same day's S&P 500 return at about 0.8. A market that opens after
# the VIX has closed follows it too, but less, and that is no look-ahead.
_SIGN_CORRELATION = 0.6
# The changes of an unshifted EWMA or rolling mean follow their row's error at over 0.6. Those of a
# centre with skill follow it at under 0.5, even if it is shrunk to 0.7 times its best size.
_ERROR_CORRELATION = 0.55
# No skill follows the changes of the outcomes this closely, but a rounded copy of them does.
_COPY_CORRELATION = 0.9999
# A sound forecast foretells a little of the next row's size, since volatility persists.
_NEXT_ROW_CORRELATION = 0.5
# A sound forecast follows the row before its own. One that looks ahead follows it this much less.
_LEAD_OVER_PREVIOUS_ROW = 0.2


def warn_of_user_limits(
    table: Table,
    forecasts: Mapping[str, FloatArray],
    volatilities: Mapping[str, FloatArray],
    tau: float,
    horizon: int,
) -> None:
    """Check the user's forecasts for sign and units; and them and any volatility for look-ahead.

    Both come by the name that a message should give them.
    """
    checker = _Checker(table, as_lower_tail(tau).sign)
    _warn_of_sign_and_units(checker, forecasts, tau, horizon)
    _warn_of_look_ahead(checker.failing({**volatilities, **forecasts}, has_seen_its_own_row))


def warn_of_user_centres(
    table: Table,
    centres: Mapping[str, FloatArray],
    volatilities: Mapping[str, FloatArray],
    widths: Mapping[str, FloatArray],
) -> None:
    """Check a band's centres, widths and any volatility for look-ahead. Any size will do."""
    checker = _Checker(table, sign=1.0)
    # A width may rightly grow with a centre that has skill, so it is held against the errors.
    errors = replace(table, values=table.values - next(iter(centres.values()), 0.0))
    _warn_of_look_ahead(
        checker.failing(centres, centre_has_seen_its_own_row)
        or checker.failing(volatilities, has_seen_its_own_row)
        or _Checker(errors, sign=1.0).failing(widths, has_seen_its_own_row)
    )


def warn_of_empty_forecasts(forecasts: Mapping[str, FloatArray]) -> None:
    if empty := [name for name, values in forecasts.items() if np.isnan(values).all()]:
        warn(f"{listing(empty)} holds no values, so no row is scored for any measure.")


def _warn_of_look_ahead(names: str) -> None:
    if names:
        warn(
            f"{names} moves with the outcome of its own row or the next, so it seems to have seen "
            "that row, and would look better than it is. Row t must be known before row t: use "
            ".shift(1). Real skill can look the same, so ignore this warning if it uses only what "
            "was known before its row."
        )


def _warn_of_sign_and_units(
    checker: "_Checker", forecasts: Mapping[str, FloatArray], tau: float, horizon: int
) -> None:
    sign, share = as_lower_tail(tau)
    if names := checker.failing(forecasts, lambda r, f: _has_the_wrong_sign(r, f, share)):
        if sign < 0:
            warn(
                f"{names} is never positive, but tau={tau:g} tests the upper tail. For a "
                f"{100 * tau:g}% VaR of returns, use tau={share:g}."
            )
        else:
            warn(
                f"{names} is never negative, as if it gave VaR as a positive loss. Forecasts are "
                "read in the data's own sign, so it probably needs a minus."
            )

    def has_other_units(returns: FloatArray, values: FloatArray) -> bool:
        for_one_row = values / horizon**0.5
        return _has_other_units(returns, for_one_row, share) or _has_other_units(
            returns[-_LAST_YEAR:], for_one_row[-_LAST_YEAR:], share
        )

    if names := checker.failing(forecasts, has_other_units):
        warn(
            f"{names} is many times larger or smaller than the data's own tail, as if it were in "
            "other units: percent against decimals, money against returns, or another horizon. "
            "Give both in the same units."
        )


class _Checker:
    """Runs checks on each series. One that has failed is not checked again, nor warned of twice."""

    def __init__(self, table: Table, sign: float) -> None:
        self._table, self._sign = table, sign
        self._failed: set[tuple[str, Location]] = set()

    def failing(
        self, given: Mapping[str, FloatArray], check: Callable[[FloatArray, FloatArray], bool]
    ) -> str:
        """Return a phrase that names what fails the check. It is empty if nothing does."""
        table, names = self._table, []
        for name, values in given.items():
            locations = []
            for column, rows in table.series_rows():
                returns, own = table.values[column, rows], values[column, rows]
                known = ~np.isnan(returns) & ~np.isnan(own)
                if (name, (column, rows.start)) in self._failed or not known.any():
                    continue
                if check(self._sign * returns[known], self._sign * own[known]):
                    locations.append((column, rows.start))
            self._failed.update((name, location) for location in locations)
            if locations and (len(table.values) > 1 or table.groups):
                names.append(f"{name} for {table.name_series(locations)}")
            elif locations:
                names.append(name)
        if len(names) > 1:
            return f"{names[0]} (like {listing(names[1:])})"
        return names[0] if names else ""


def _has_the_wrong_sign(returns: FloatArray, forecasts: FloatArray, share: float) -> bool:
    """Whether no forecast is a loss, though losses are far more common than the level."""
    return bool(share < 0.5 and not (forecasts < 0).any() and (returns < 0).mean() > 2 * share)


def _has_other_units(returns: FloatArray, forecasts: FloatArray, share: float) -> bool:
    if len(moves := np.abs(returns[returns != 0])) < _FEWEST_MOVES:
        return False
    size, typical_move = np.median(np.abs(forecasts)), np.median(moves)
    tail = abs(np.quantile(returns, share))
    # Near the middle a quantile is close to 0 in any units, so there it cannot be too small.
    too_small = size < tail / _OTHER_UNITS and size < typical_move / 2 < tail
    return bool(too_small or size > _OTHER_UNITS * max(tail, typical_move))


def warn_of_unscored_series(table: Table, unscored: BoolArray, horizon: int) -> None:
    if locations := table.flagged_series(unscored):
        warn(
            f"no row is scored for {table.name_series(locations)}: a scored row needs every "
            f"forecast, and {horizon} {plural(horizon, 'outcome')} starting at that row. "
            "Check that your forecasts cover those rows."
        )


def warn_of_skipped_days(
    table: Table,
    given: Mapping[str, FloatArray],
    skipped: BoolArray,
    expected_breaches: FloatArray,
) -> None:
    """Warn if gaps in the user's series leave out enough days to hide a bad forecast.

    ``skipped`` flags, by column and row, the days that have an outcome and lack a forecast.
    ``expected_breaches`` is by column and group.
    """
    if not given or not skipped.any():
        return
    gaps = {name: skipped & np.isnan(values) for name, values in given.items()}
    in_any_gap = np.logical_or.reduce(list(gaps.values()))
    starts, ends = table.group_bounds()
    counts = table.count_by_series(in_any_gap)
    flagged = (counts > _SKIPPED_SHARE * expected_breaches) & (counts > 1)
    if not flagged.any():
        return
    in_flagged_series = flagged.repeat(ends - starts, axis=1)
    names = [name for name, gap in gaps.items() if (gap & in_flagged_series).any()]
    first_days = [
        (column, start + int(in_any_gap[column, start:].argmax()))
        for column, start in table.flagged_series(flagged)
    ]
    warn(
        f"{counts[flagged].sum():,} rows have an outcome but no usable value of {listing(names)}, "
        f"starting with {table.name_rows(first_days)}. Those rows are not scored, so any breach "
        "among them is missed. Give a value for every row, on the data's own dates and time zone, "
        "and shift by rows, not by a frequency. If some rows hold NaN, such as holidays, call "
        ".dropna() on each series before its .rolling() and .shift(1)."
    )


def centre_has_seen_its_own_row(outcomes: FloatArray, centres: FloatArray) -> bool:
    # A centre may cross zero, so it is first moved far under zero, where a VaR lies.
    far_under_zero = centres - centres.max() - 1000 * np.ptp(centres)
    return has_seen_its_own_row(outcomes, far_under_zero) and not _has_skill(outcomes, centres)


@np.errstate(all="ignore")
def _has_skill(outcomes: FloatArray, centres: FloatArray) -> bool:
    """Whether a centre changes with its row's outcome, but not with the error that it leaves."""
    changes, errors = np.diff(centres), outcomes - centres

    def correlation(one: FloatArray, other: FloatArray) -> float:
        return float(np.corrcoef(one, other)[0, 1])

    is_a_copy = correlation(changes, np.diff(outcomes)) > _COPY_CORRELATION
    follows_outcome = correlation(changes, outcomes[1:]) > _SIZE_CORRELATION
    follows_error = correlation(changes, errors[1:]) > _ERROR_CORRELATION
    return follows_outcome and not follows_error and not is_a_copy


def has_seen_its_own_row(returns: FloatArray, forecasts: FloatArray) -> bool:
    """Whether a forecast changes with its row's return, and much less with the one before.

    A volatility made from past returns moves with a return's size. An implied volatility moves
    with its sign, rising as the market falls.
    """
    sizes = np.abs(forecasts)
    usable = (sizes[1:] > 0) & (sizes[:-1] > 0)
    if (count := np.count_nonzero(usable)) < _FEWEST_CHANGES:
        return False
    previous_sizes = sizes[:-1][usable]
    changes = np.log(sizes[1:][usable]) - np.log(previous_sizes)
    if np.abs(changes).max() < _ROUNDING:
        return False
    changes -= changes.mean()

    @np.errstate(all="ignore")
    def correlation(moves: FloatArray | float) -> float:
        relative = moves / previous_sizes
        relative -= relative.mean()
        return float(changes @ relative / np.sqrt((changes @ changes) * (relative @ relative)))

    # A forecast that jitters correlates with one over its last value, whatever the returns do.
    varies = np.ptp(previous_sizes) > _LEAST_JITTER * previous_sizes.max()
    jitter, chance = correlation(1.0) if varies else 0.0, _STANDARD_ERRORS / count**0.5

    def looks_ahead(previous: float, own: float, following: float, threshold: float) -> bool:
        # A forecast that was shifted the wrong way shows the following row's return.
        seen = max(own, following) if following > _NEXT_ROW_CORRELATION else own
        lead = seen - previous
        return seen > max(threshold, chance, jitter) and lead > max(_LEAD_OVER_PREVIOUS_ROW, chance)

    def only_follows_a_season(moves: FloatArray) -> bool:
        # A forecast cannot have seen the row a season later, so it merely knows their pattern.
        own = correlation(moves)
        later = correlation(np.roll(moves, -_length_of_season(changes))) * np.sign(own)
        return bool(later > chance and abs(own) - later < _LEAD_OVER_PREVIOUS_ROW)

    rows = returns[:-1][usable], returns[1:][usable], np.append(returns[2:], 0.0)[usable]
    previous, own, following = (correlation(np.abs(moves)) for moves in rows)
    if looks_ahead(previous, own, following, _SIZE_CORRELATION):
        return not only_follows_a_season(np.abs(rows[1]))
    previous, own, following = (correlation(moves) for moves in rows)
    # A forecast that copies its own return moves against the one before, as that one drops out.
    if looks_ahead(previous * np.sign(own), abs(own), abs(following), _SIGN_CORRELATION):
        return not only_follows_a_season(rows[1])
    return False


def _length_of_season(changes: FloatArray) -> int:
    """Return the lag, of two rows or more, at which a forecast's changes repeat most closely."""
    spectrum = np.fft.rfft(changes, 2 * len(changes))
    autocovariances = np.fft.irfft(np.abs(spectrum) ** 2)
    return 2 + int(autocovariances[2 : len(changes) // 2].argmax())
