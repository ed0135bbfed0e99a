"""Warn of values that are probably not returns: codes for missing values, and prices."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from ..notices import warn
from ..tables.columns import replacing_with_nan
from ..tables.groups import Groups
from ..tables.table import Table
from .naming import Subject


def _long_codes() -> Iterator[float]:
    """Yield the codes that are four to nine nines, such as -99.99, -9999 and 999999."""
    for nines in range(4, 10):
        # The longest are only ever whole numbers. Others may have been divided, as percents are.
        most_decimals = 4 if nines < 7 else 0
        for decimals in range(most_decimals + 1):
            code = (10**nines - 1) / 10**decimals
            yield -code
            # A small positive number, such as 0.9999, is too likely to be real.
            if code > 10:
                yield code


# What data vendors write for a missing value, also once divided by 100. The last three are CRSP's.
_SHORT_CODES = (-0.99, -0.999, -9.99, -99, -99.9, -999, 999, -66, -77, -88)
_CODES = np.array(sorted((*_SHORT_CODES, *_long_codes())))
_BETWEEN_CODES = (_CODES[1:] + _CODES[:-1]) / 2
# A code that was stored as float32 is off by up to this share of itself.
_FLOAT32_ERROR = 1e-7
# For the longest codes that share would take in real numbers, so the error is capped at a cent.
_GREATEST_ERROR = 0.01
# A real value can equal a code by chance, but then other values lie near it. So a code must be this
# many times the size of every real value on its side. Chance hits a short code far more often.
_SHORT_CODE_RATIO = 3.0
_LONG_CODE_RATIO = 1.2
# In a smaller group, a real extreme often stands that far from the rest.
_FEWEST_IN_A_GROUP = 100
# A price that is out by 100 times or more leaves under this share of the one beside it.
_LEFT_BY_A_BAD_PRICE = 0.02

# In fewer values, a correlation is mostly noise.
_FEWEST_TO_CORRELATE = 50
# The correlation of each return with the one before is at most this, even for illiquid funds.
_ILLIQUID_CORRELATION = 0.6
# A sample's correlation may exceed the true one by this many standard errors, by chance.
_CORRELATION_ERRORS = 3.2
# The threshold stays within these: above illiquid funds in long samples, below prices in short.
_CORRELATION_LIMITS = (0.7, 0.9)
# Overlapping sums are looked for from three rows to about a month of trading days.
_SUM_LENGTHS = range(3, 25)
# What enters a sum of h rows leaves it h rows later, so the sum's changes have a correlation of
# -0.5 at a lag of h. A correlation counts as that if it is below minus this.
_OVERLAP_CORRELATION = 0.4
# In a short sample it must also be beyond what an illiquid fund shows, by this many standard
# errors. That is more than above, because the lowest of many lags is taken.
_ILLIQUID_CHANGE_CORRELATION = 0.12
_OVERLAP_ERRORS = 3.5
_GIVE_CHANGES = (
    "If these are prices, give one row's returns, as from .pct_change(). For other levels, such as "
    "loads, forecast the errors of a point forecast, such as x - x.shift(), and add that point "
    "forecast to the result. For a sum of several rows, give the single rows, and use horizon=. If "
    "it is the return on cash or bills, leave it out: it has no risk to forecast."
)


def warn_of_missing_value_codes(
    columns: FloatArray, subject: Subject, *, or_bad_prices: bool = True
) -> bool:
    """Warn if a series' extreme is a code such as -99.99, far from its other values.

    A price that is out by a power of ten gives such a return too, or one near it, and gets other
    advice. Return whether there was a warning.
    """
    flagged_columns = np.zeros(len(columns), np.bool_)
    flagged_rows = np.zeros(columns.shape[1], np.bool_)
    codes: list[float] = []
    suspects = list(_suspect_extremes(columns, subject.groups))
    for column, rows, extreme in suspects:
        values = columns[column, rows]
        for code in _isolated_codes(values, sign=np.sign(extreme)):
            if _comes_from_bad_prices(values, code):
                continue
            flagged_columns[column] = True
            flagged_rows[rows] |= values == code
            if code not in codes:
                codes.append(code)
    if not codes:
        return bool(suspects) and or_bad_prices and warn_of_bad_prices(columns, subject)

    where = subject.name_columns(flagged_columns)
    if subject.groups:
        where += subject.name_groups(subject.groups.totals(flagged_rows) > 0)
    # Rounded, so that -99.98999786 from a float32 reads as the -99.99 that the file had.
    rounded = dict.fromkeys(f"{code:.9g}" if code % 1 == 0 else f"{code:.6g}" for code in codes)
    warn(
        f"{where} holds {' and '.join(rounded)}, which looks like a code for a missing value, and "
        "is being measured as data. Read the file with its code in na_values=, or use "
        f"{replacing_with_nan(codes)}."
    )
    return True


def warn_of_bad_prices(returns: FloatArray, subject: Subject) -> bool:
    """Warn if a series' extreme is undone by the return beside it. Return whether any is."""
    flagged = np.zeros(len(returns), np.bool_)
    for column, rows, extreme in _suspect_extremes(returns, subject.groups):
        flagged[column] |= _comes_from_bad_prices(returns[column, rows], extreme)
    if flagged.any():
        warn(
            f"{subject.name_columns(flagged)} has a value that, as a return, would be a loss of "
            "nearly everything, beside a gain that undoes it. If these are returns, one price is "
            "probably out by 100 times or more, at their .idxmin() or on the row before. Blank the "
            "price before you take the returns."
        )
    return bool(flagged.any())


def warn_of_prices(
    table: Table,
    remedy: str = _GIVE_CHANGES,
    is_exempt: Callable[[FloatArray], bool] = lambda _: False,
) -> bool:
    """Warn of series that follow their last value too closely to be returns. Say if any do."""

    def is_suspect(values: FloatArray) -> bool:
        if len(values) < _FEWEST_TO_CORRELATE:
            return False
        return _follows_its_last_value(values - values.mean()) and not is_exempt(values)

    if locations := table.series_where(is_suspect):
        warn(
            f"{table.name_series(locations)} follows its own last value closely, as prices and "
            f"overlapping sums do, so its forecasts and tests mean little. {remedy}"
        )
    return bool(locations)


def _suspect_extremes(
    columns: FloatArray, groups: Groups | None
) -> Iterator[tuple[int, slice, float]]:
    """Yield each minimum or maximum that is suspect, with its column and its rows.

    Large groups are also searched one by one, since a real crash in one could hide another's code.
    """
    for find_extreme in (np.fmin, np.fmax):
        extremes = find_extreme.reduce(columns, axis=1, initial=0.0)
        for column in np.flatnonzero(_is_suspect(extremes)).tolist():
            yield column, slice(None), extremes[column]
    if groups is None or not (groups.ends - groups.starts >= _FEWEST_IN_A_GROUP).any():
        return
    starts = np.sort(groups.starts[groups.ends > groups.starts])
    ends = np.append(starts[1:], columns.shape[1])
    is_large = ends - starts >= _FEWEST_IN_A_GROUP
    for find_extreme in (np.fmin, np.fmax):
        extremes = find_extreme.reduceat(columns, starts, axis=1)
        for column, group in np.argwhere(_is_suspect(extremes) & is_large).tolist():
            yield column, slice(starts[group], ends[group]), extremes[column, group]


def _is_suspect(extremes: FloatArray) -> BoolArray:
    """Whether each is a code, or a loss of nearly everything, in decimals or in percents."""
    shares_left = 1 + np.array([extremes, extremes / 100])
    is_nearly_all = ((shares_left > 0) & (shares_left < _LEFT_BY_A_BAD_PRICE)).any(axis=0)
    return _is_code(extremes) | is_nearly_all


def _isolated_codes(values: FloatArray, sign: float) -> Iterator[float]:
    """Yield the codes of this sign that lie far beyond every real value, the furthest first."""
    sizes = sign * values
    is_code = _is_code(values)
    largest_real = np.fmax.reduce(sizes[~is_code], initial=0.0)
    for size in np.unique(sizes[is_code & (sizes > largest_real)])[::-1]:
        code = float(sign * size)
        is_short = np.isclose(code, _SHORT_CODES, rtol=10 * _FLOAT32_ERROR).any()
        if size > largest_real * (_SHORT_CODE_RATIO if is_short else _LONG_CODE_RATIO):
            yield code


def _comes_from_bad_prices(values: FloatArray, value: float) -> bool:
    """Whether each copy of a value has a neighbour that undoes it, in decimals or in percents."""
    values = np.pad(values[~np.isnan(values)], 1)
    rows = np.flatnonzero(values == value)
    neighbours = np.array([values[rows - 1], values[rows + 1]])
    for unit in (1, 100):
        fall, rise = (
            1 + np.minimum(value, neighbours) / unit,
            1 + np.maximum(value, neighbours) / unit,
        )
        is_undone = (fall > 0) & (fall < _LEFT_BY_A_BAD_PRICE) & (np.abs(fall * rise - 1) < 0.5)
        if is_undone.any(axis=0).all():
            return True
    return False


def _is_code(values: FloatArray) -> BoolArray:
    nearest = _CODES[_BETWEEN_CODES.searchsorted(values)]
    tolerance = np.minimum(_FLOAT32_ERROR * np.abs(nearest), _GREATEST_ERROR)
    matches: BoolArray = np.abs(values - nearest) <= tolerance
    return matches


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def _follows_its_last_value(centred: FloatArray) -> bool:
    """Whether values, less their mean, are as correlated as prices or overlapping sums are."""
    correlation = _autocorrelation(centred, lag=1)
    # Equal values can be left with the same rounding error each, which is perfectly correlated.
    if not correlation > _ILLIQUID_CORRELATION or np.ptp(centred) == 0:
        return False
    standard_error = 1 / math.sqrt(len(centred))
    by_chance = _ILLIQUID_CORRELATION + _CORRELATION_ERRORS * standard_error
    if correlation > np.clip(by_chance, *_CORRELATION_LIMITS):
        return True
    # A short sum is no more correlated than an illiquid fund, but its changes give it away.
    changes = np.diff(centred)
    lowest = min(_autocorrelation(changes, lag) for lag in _SUM_LENGTHS)
    by_chance = _ILLIQUID_CHANGE_CORRELATION + _OVERLAP_ERRORS * standard_error
    return lowest < -max(_OVERLAP_CORRELATION, by_chance)


def _autocorrelation(centred: FloatArray, lag: int) -> float:
    return float((centred[lag:] @ centred[:-lag]) / (centred @ centred))
