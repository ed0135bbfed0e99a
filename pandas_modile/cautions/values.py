"""Values that are probably not returns."""

from collections.abc import Iterator

import numpy as np

from ..estimators.plan import BoolArray, FloatArray
from ..notices import warn
from ..tables.columns import Table
from ..tables.groups import Groups
from ..tables.series import series_rows
from ..tables.source import Source
from .naming import Location, Subject, name_series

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
# In a smaller group, a real extreme often stands that far apart.
_FEWEST_IN_A_GROUP = 100

_FEWEST_TO_CORRELATE = 50
_SUM_LENGTHS = range(3, 25)


def warn_of_missing_value_codes(columns: FloatArray, subject: Subject) -> bool:
    """Warn if a series' extreme is a code such as -99.99, and stands apart. Say if it did."""
    groups = subject.groups
    flagged, rows = np.zeros(len(columns), np.bool_), np.zeros(columns.shape[1], np.bool_)
    codes: dict[str, None] = {}
    for position, span, extreme in _coded_extremes(columns, groups):
        values = np.sign(extreme) * columns[position, span]
        coded = _is_code(columns[position, span])
        rest = np.fmax.reduce(values[~coded], initial=0.0)
        for size in np.unique(values[coded & (values > rest)])[::-1]:
            code = np.sign(extreme) * size
            is_short = np.isclose(code, _SHORT_CODES, rtol=1e-6).any()
            if size > rest * (_SHORT_GAP if is_short else _LONG_GAP):
                flagged[position] = True
                rows[span] |= values == size
                codes[f"{code:.9g}" if code % 1 == 0 else f"{code:.6g}"] = None
    if codes:
        before = np.append(0, rows.cumsum())
        named = subject.name_groups(before[groups.ends] > before[groups.starts]) if groups else ""
        warn(
            f"{subject.name_columns(flagged)}{named} holds {' and '.join(codes)}, which looks "
            "like a code for a missing value, and is being measured as data. Read the file with "
            f"na_values=, or use .mask(lambda x: np.isclose(x, {next(iter(codes))}))."
        )
    return bool(codes)


def _coded_extremes(
    columns: FloatArray, groups: Groups | None
) -> Iterator[tuple[int, slice, float]]:
    """Yield each extreme that is a code, with its column and its rows: all, or a group's."""
    extremes = np.array([each.reduce(columns, axis=1, initial=0.0) for each in (np.fmin, np.fmax)])
    for side, position in zip(*_is_code(extremes).nonzero(), strict=True):
        yield position, slice(None), extremes[side, position]
    if groups is None or not ((sizes := groups.ends - groups.starts) >= _FEWEST_IN_A_GROUP).any():
        return
    cuts = np.append(np.sort(groups.starts[sizes > 0]), columns.shape[1])
    extremes = np.array([each.reduceat(columns, cuts[:-1], axis=1) for each in (np.fmin, np.fmax)])
    suspect = _is_code(extremes) & (np.diff(cuts) >= _FEWEST_IN_A_GROUP)
    for side, position, run in zip(*suspect.nonzero(), strict=True):
        yield position, slice(cuts[run], cuts[run + 1]), extremes[side, position, run]


def warn_of_prices(source: Source, table: Table) -> None:
    """Warn of series that follow their last value too closely to be one row's returns."""
    places: list[Location] = []
    for column, rows in series_rows(source, table):
        values = table.values[column, rows]
        if np.isnan(mean := values.mean()):
            values = values[~np.isnan(values)]
            mean = values.sum() / max(len(values), 1)
        if len(values) >= _FEWEST_TO_CORRELATE and _follows_itself(values - mean):
            places.append((column, rows.start))
    if places:
        warn(
            f"{name_series(source, table, places)} follows its own last value closely, as prices "
            "and overlapping sums do, so its forecasts and tests mean little. Give one row's "
            "returns, as from .pct_change(); for a sum of several rows, use horizon=."
        )


@np.errstate(over="ignore", invalid="ignore")
def _follows_itself(centred: FloatArray) -> bool:
    lagged, total, noise = centred[1:] @ centred[:-1], centred @ centred, len(centred) ** -0.5
    # Illiquid funds reach 0.6, and a sample of them strays further.
    if not lagged > 0.6 * total or not np.ptp(centred):
        return False
    if lagged > min(max(0.6 + 3.2 * noise, 0.7), 0.9) * total:
        return True
    # What enters a sum of h rows leaves h rows later, so its changes have a correlation of -0.5.
    changes = np.diff(centred)
    echo = min(changes[lag:] @ changes[:-lag] for lag in _SUM_LENGTHS)
    return bool(echo < -max(0.4, 0.12 + 3.5 * noise) * (changes @ changes))


def _is_code(values: FloatArray) -> BoolArray:
    nearest = _CODES[_BETWEEN_CODES.searchsorted(values)]
    # Codes that were stored as float32 are this far off.
    matches: BoolArray = np.abs(values - nearest) <= np.minimum(1e-7 * np.abs(nearest), 0.01)
    return matches
