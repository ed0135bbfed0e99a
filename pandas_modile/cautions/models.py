"""Data that a forecast's model does not suit: its volatility filter, or its rule for a horizon."""

import math

import numpy as np

from ..estimators.plan import FloatArray, IntArray
from ..notices import warn
from ..tables.columns import Table
from ..tables.series import series_rows
from ..tables.source import Source
from .naming import Location, name_series

# With fewer moves than this, a series is a stale price with a jump or two, which are named instead.
_FEWEST_MOVES = 10
# In a shorter window, a few zeros could be most of it by chance.
_FEWEST_VALUES = 60
# One crash, or one or two bad prices, says nothing of the kind of data. This many outliers that are
# not neighbours do, if they are also at least this share of the values.
_MANY_OUTLIERS, _SHARE_OF_OUTLIERS = 3, 0.001
# The mean counts only as far as it is beyond this many standard errors.
_MEAN_ERRORS = 3.0
# The drift that a horizon ignores is large if it is over this share of the sum's deviation.
_LARGE_DRIFT = 0.5


def defeats_a_filter(series: FloatArray, values: FloatArray, outlier_rows: IntArray) -> bool:
    """Whether some values of a series are mostly 0, or far beyond its volatility as a rule."""
    count, zeros = np.count_nonzero(~np.isnan(values)), np.count_nonzero(values == 0)
    is_mostly_zero = zeros > max(int(count), _FEWEST_VALUES) / 2
    is_suspect = is_mostly_zero or len(outlier_rows)
    if not is_suspect or np.count_nonzero(np.abs(series) > 0) < _FEWEST_MOVES:
        return False
    if is_mostly_zero:
        return True
    # Values that all have one sign are losses or amounts, and a large one is no bad tick.
    has_one_sign = not ((values < 0).any() and (values > 0).any())
    separate = 1 + np.count_nonzero(np.diff(outlier_rows) > 1)
    return bool(has_one_sign or separate >= max(_MANY_OUTLIERS, _SHARE_OF_OUTLIERS * count))


def warn_of_unsuited_filter(names: str) -> None:
    warn(
        f"a volatility filter does not suit {names}: over half of its values are 0, or they are "
        "apt to pass 25 times their volatility, so its forecasts can be far out. For losses, "
        "or anything else that comes in lumps, use model='historical', window=None. If the zeros "
        "are hours in which the market is closed, drop those rows."
    )


def warn_of_ignored_drift(source: Source, table: Table, horizon: int) -> None:
    """Warn of series whose mean adds up to much more than the square root of a horizon allows."""
    locations: list[Location] = []
    for column, rows in series_rows(source, table):
        values = table.values[column, rows]
        if len(values := values[~np.isnan(values)]) < 2:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            deviation = values.std()
            sure_mean = abs(values.mean()) - _MEAN_ERRORS * deviation / math.sqrt(len(values))
            if sure_mean * (math.sqrt(horizon) - 1) > _LARGE_DRIFT * deviation:
                locations.append((column, rows.start))
    if locations:
        warn(
            f"the mean of {name_series(source, table, locations)} is large beside its spread, and "
            f"horizon={horizon} ignores how a mean adds up, so the forecasts are far out. Forecast "
            f"x - x.mean() with this horizon, and add {horizon} * x.mean() to the result. Or, with "
            "a long history, leave out horizon and forecast sums that do not overlap: "
            f"x.rolling({horizon}).sum().iloc[::-{horizon}].iloc[::-1]."
        )
