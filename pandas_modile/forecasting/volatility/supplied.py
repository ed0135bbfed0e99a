"""A volatility that the user supplies, such as a GARCH forecast or the VIX."""

from typing import Any

import numpy as np
import pandas as pd

from ...cautions.naming import name_rows
from ...estimators.options import is_number
from ...estimators.plan import BoolArray, FloatArray
from ...notices import brief
from ...tables.alignment import aligned
from ...tables.columns import Table
from ...tables.source import Source
from ..by_series import read_by_series
from ..history import History
from .interface import Scales, Volatility, usable_scales

# Half of a Normal distribution's values are within this many deviations of its mean.
_MEDIAN_SIZE = 0.6745


class SuppliedVolatility(Volatility):
    description = "given volatility"

    def __init__(self, volatility: Any, next_volatility: Any, source: Source, table: Table) -> None:
        self._scales = Scales(
            usable_scales(_read_volatility(volatility, source, table)),
            usable_scales(_read_next_volatility(next_volatility, source, table)),
        )
        self.user_values = self._scales.of_rows

    def scales(self, history: History) -> Scales:
        return self._scales

    def find_outliers(self, standardised: FloatArray) -> BoolArray:
        # Only ratios matter to a forecast, so this volatility may be in units of its own.
        sizes = np.abs(standardised)
        for column in sizes:
            if len(moves := column[column > 0]):
                column /= np.median(moves) / _MEDIAN_SIZE
        return sizes > self.outlier_size


def _read_volatility(volatility: Any, source: Source, table: Table) -> FloatArray:
    values = aligned(volatility, "volatility", source, table)
    if (values < 0).any():
        column, row = np.argwhere(values < 0)[0]
        raise ValueError(
            f"volatility is {values[column, row]:g} for {name_rows(source, table, [(column, row)])}"
            ". Give standard deviations, in the returns' units, with NaN where there is none."
        )
    return values


def _read_next_volatility(given: Any, source: Source, table: Table) -> FloatArray:
    """Return a volatility for each column and group. It is NaN if none was given."""
    if given is None:
        starts, _ = source.group_bounds()
        return np.full((len(table.values), len(starts)), np.nan)
    if not (is_number(given) or isinstance(given, pd.Series)):
        raise TypeError(
            "next_volatility must be a number, or a Series over the columns or the groups, not "
            f"{brief(given)}."
        )
    meaning = "the next row's standard deviation: a positive number, in the units of volatility="
    return read_by_series(given, "next_volatility", meaning, source, table)
