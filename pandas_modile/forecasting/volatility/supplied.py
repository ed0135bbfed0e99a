"""A volatility that the user supplies, such as a GARCH forecast or the VIX."""

from typing import Any

import numpy as np
import pandas as pd

from ...cautions.naming import name_rows, name_series
from ...estimators.options import is_number
from ...estimators.plan import BoolArray, FloatArray
from ...notices import brief, listing
from ...tables.alignment import aligned, label_positions, spelling_hint
from ...tables.columns import Labels, Table, read_floats, show
from ...tables.source import Source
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
    starts, _ = source.group_bounds()
    values = np.full((len(table.values), len(starts)), np.nan)
    if given is None:
        return values
    if is_number(given):
        values[:] = given
    elif isinstance(given, pd.Series):
        values[:] = _match_next_volatility(given, source, table)
    else:
        raise TypeError(
            "next_volatility must be a number, or a Series over the columns or the groups, not "
            f"{brief(given)}."
        )
    if (wrong := ~((values > 0) & (values < np.inf))).any():
        column, group = np.argwhere(wrong)[0]
        raise ValueError(
            f"next_volatility is {values[column, group]:g} for "
            f"{name_series(source, table, [(column, starts[group])])}. Give the next row's "
            "standard deviation: a positive number, in the units of volatility=."
        )
    return values


def _match_next_volatility(given: "pd.Series[Any]", source: Source, table: Table) -> FloatArray:
    # Each way to read the Series has its labels, and the shape that broadcasts it.
    readings: list[tuple[Labels, tuple[int, int]]] = []
    if source.groups:
        groups = source.groups.holding(source.group_bounds()[0])
        readings.append((source.groups.labels[groups], (1, -1)))
    if table.columns is not None:
        readings.append((table.columns, (-1, 1)))
    if not readings:
        raise TypeError(
            "next_volatility must be a number for a single series. Take it from the Series with "
            ".iloc[-1]."
        )
    if not given.index.is_unique:
        repeated = show(given.index[given.index.duplicated()][0])
        raise ValueError(f"next_volatility has {repeated} twice. Give one value for each series.")

    values = read_floats(given, "next_volatility")
    matches: list[FloatArray] = []
    for labels, shape in readings:
        positions = label_positions(given.index, labels)
        if (positions >= 0).all():
            matches.append(values[positions].reshape(shape))
    if len(matches) > 1:
        raise ValueError(
            "the labels of next_volatility fit both the groups and the columns. Select one "
            "column, and give a Series over the groups."
        )
    if not matches:
        labels, _ = readings[0]
        absent = labels[label_positions(given.index, labels) < 0]
        raise ValueError(
            f"next_volatility lacks {listing(absent, show)}.{spelling_hint(absent, given.index)} "
            "Give a Series with a value for each column or for each group, or one number for all."
        )
    return matches[0]
