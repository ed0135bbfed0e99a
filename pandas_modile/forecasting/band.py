"""Read ``band=``: half-widths in the outcome's own units, whatever the filter and the horizon."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..estimators.formulas import Values
from ..estimators.options import fixed_half_widths, is_number
from ..estimators.plan import FloatArray
from ..notices import brief
from ..tables.alignment import aligned_scales, is_by_row, read_by_series
from ..tables.columns import Data
from ..tables.table import Table
from .history import History
from .volatility import usable_scales

HalfWidth: TypeAlias = "float | str | pd.Series[Any] | pd.DataFrame | Mapping[Any, Any]"
BandOption: TypeAlias = "HalfWidth | tuple[HalfWidth, HalfWidth] | None"

_MEANING = "a positive finite half-width, in the outcome's units"


class RequestedBand(NamedTuple):
    """The half-widths below and above a centre. Each is a number, or is by column and row."""

    h1: Values
    h2: Values
    # Those that were given by row, under the names that messages use. NaN is a row without one.
    by_row: Mapping[str, FloatArray]

    @property
    def width(self) -> Values:
        return self.h1 + self.h2

    def of_next_rows(self, history: History) -> "RequestedBand":
        """Return the half-widths by series."""
        shape, last_rows = history.returns.shape, history.ends - 1
        h1, h2 = (np.broadcast_to(h, shape)[:, last_rows] for h in (self.h1, self.h2))
        return self._replace(h1=h1, h2=h2)


def halves_of(band: Any) -> list[Any]:
    """Return the two halves of a pair, or else the one half-width that serves for both."""
    return list(band) if isinstance(band, tuple | list) and len(band) == 2 else [band]


def width_columns(band: Any) -> list[str]:
    """Return the names of the columns that hold widths. Those columns are not measured."""
    return [half for half in halves_of(band) if isinstance(half, str)]


def read_band(band: Any, data: Data, table: Table) -> RequestedBand:
    """``data`` is what ``.tail`` was called on, where a column's name is looked up."""
    halves = halves_of(band)
    names = ["band"] if len(halves) == 1 else ["band[0]", "band[1]"]
    sides: list[tuple[Values, Values]] = []
    by_row = {}
    for name, half in zip(names, halves, strict=True):
        is_column = isinstance(half, str) and isinstance(data, pd.DataFrame) and half in data
        if is_column or isinstance(half, pd.DataFrame) or is_by_row(half, table):
            given = data[half] if is_column else half
            by_row[name] = usable_scales(aligned_scales(given, name, _MEANING, table))
            sides.append((by_row[name], by_row[name]))
        elif isinstance(half, pd.Series | Mapping):
            sides.append(_read_by_series(half, name, table))
        elif (len(halves) == 1 or is_number(half)) and (fixed := fixed_half_widths(half)):
            sides.append((fixed.h1, fixed.h2))
        else:
            raise ValueError(
                f"band must be {_MEANING}; a Series or a dict with one for each column or group; a "
                "Series, a frame or the name of a column with one for each row; or a pair (below, "
                f"above) of those. It is {brief(band)}."
            )
    return RequestedBand(h1=sides[0][0], h2=sides[-1][1], by_row=by_row)


def _read_by_series(given: Any, name: str, table: Table) -> tuple[FloatArray, FloatArray]:
    """Return the half-widths below and above. Each series has one number, or a pair."""
    widths = given if isinstance(given, pd.Series) else pd.Series(dict(given))
    starts, ends = table.group_bounds()

    def read_side(side: int) -> FloatArray:
        own = pd.Series([halves_of(each)[side] for each in widths], widths.index)
        return read_by_series(own, name, _MEANING, table).repeat(ends - starts, axis=1)

    return read_side(0), read_side(-1)
