"""Values that are probably not returns."""

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from ..notices import warn
from ..tables.columns import Table
from ..tables.series import series_rows
from ..tables.source import Source
from .places import Place, Subject, name_rows, name_series

# What data vendors write for a missing value, also once divided by 100. The last three are CRSP's.
_SHORT_CODES = (-0.99, -0.999, -9.99, -99, -99.9, -999, 999, -66, -77, -88)
_LONG_CODES = tuple(
    sign * (10**nines - 1) / 10**decimals
    for nines in range(4, 10)
    for decimals in range(5 if nines < 7 else 1)
    for sign in ((-1, 1) if nines - decimals > 1 else (-1,))
)
_CODES = np.array(sorted((*_SHORT_CODES, *_LONG_CODES)))
_BETWEEN_CODES = (_CODES[1:] + _CODES[:-1]) / 2
# A real value can happen to equal a code, but then others lie near it.
_SHORT_GAP, _LONG_GAP = 3.0, 1.2

_MOST_VOLATILITIES = 25
_FEWEST_TO_CORRELATE = 50


def warn_of_missing_value_codes(columns: FloatArray, subject: Subject) -> bool:
    """Warn if a column's extreme is a code such as -99.99, and stands apart. Say if it did."""
    extremes = np.array([each.reduce(columns, axis=1, initial=0.0) for each in (np.fmin, np.fmax)])
    if not (suspect := _is_code(extremes)).any():
        return False
    flagged, rows, codes = (
        np.zeros(len(columns), np.bool_),
        np.zeros(columns.shape[1], np.bool_),
        [],
    )
    for side, position in np.argwhere(suspect):
        code, coded = extremes[side, position], _is_code(columns[position])
        rest = np.fmax.reduce(np.sign(code) * columns[position][~coded], initial=0.0)
        is_short = np.isclose(code, _SHORT_CODES, rtol=1e-6).any()
        if abs(code) > rest * (_SHORT_GAP if is_short else _LONG_GAP):
            flagged[position] = True
            rows |= columns[position] == code
            codes.append(f"{code:.9g}" if code % 1 == 0 else f"{code:.6g}")
    if codes:
        groups, before = subject.groups, np.append(0, rows.cumsum())
        named = subject.name_groups(before[groups.ends] > before[groups.starts]) if groups else ""
        warn(
            f"{subject.name_columns(flagged)}{named} holds {' and '.join(dict.fromkeys(codes))}, "
            "which looks like a code for a missing value, and is being measured as data. Read the "
            f"file with na_values=, or use .mask(lambda x: np.isclose(x, {codes[0]}))."
        )
    return bool(codes)


def warn_of_prices(source: Source, table: Table) -> None:
    """Warn of series that follow their last value too closely to be one row's returns."""
    places: list[Place] = []
    for column, rows in series_rows(source, table):
        values = table.values[column, rows]
        if np.isnan(mean := values.mean()):
            values = values[~np.isnan(values)]
            mean = values.sum() / max(len(values), 1)
        if len(values) < _FEWEST_TO_CORRELATE:
            continue
        # Illiquid funds reach 0.6, and a sample of them strays further.
        most = min(max(0.6 + 3.2 / len(values) ** 0.5, 0.7), 0.9)
        with np.errstate(over="ignore", invalid="ignore"):
            centred = values - mean
            if centred[1:] @ centred[:-1] > most * (centred @ centred) and np.ptp(values):
                places.append((column, rows.start))
    if places:
        warn(
            f"{name_series(source, table, places)} follows its own last value closely, as prices "
            "and overlapping sums do, so its forecasts and tests mean little. Give one row's "
            "returns, as from .pct_change(); for a sum of several rows, use horizon=."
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


def _is_code(values: FloatArray) -> BoolArray:
    nearest = _CODES[_BETWEEN_CODES.searchsorted(values)]
    # Codes that were stored as float32 are this far off.
    matches: BoolArray = np.abs(values - nearest) <= np.minimum(1e-7 * np.abs(nearest), 0.01)
    return matches
