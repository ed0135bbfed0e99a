"""Read ``band=``: half-widths in the outcome's own units, whatever the filter and the horizon."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..estimators.formulas import Values
from ..estimators.options import fixed_half_widths
from ..notices import brief
from ..tables.alignment import read_by_series
from ..tables.table import Table
from .history import History

BandOption: TypeAlias = (
    "float | tuple[float, float] | pd.Series[float] | Mapping[Any, float] | None"
)


class RequestedBand(NamedTuple):
    """The half-widths below and above a centre. Each is a number, or is by column and row."""

    h1: Values
    h2: Values

    def of_next_rows(self, history: History) -> "RequestedBand":
        """Return the half-widths by series."""
        h1, h2 = (np.broadcast_to(h, history.returns.shape)[:, history.ends - 1] for h in self)
        return RequestedBand(h1, h2)


def read_band(band: Any, table: Table) -> RequestedBand:
    if isinstance(band, Mapping):
        band = pd.Series(dict(band))
    if isinstance(band, pd.Series):
        meaning = "a positive finite half-width, in the outcome's units"
        starts, ends = table.group_bounds()
        half_widths = read_by_series(band, "band", meaning, table).repeat(ends - starts, axis=1)
        return RequestedBand(half_widths, half_widths)
    if fixed := fixed_half_widths(band):
        return RequestedBand(fixed.h1, fixed.h2)
    raise ValueError(
        "band must be a positive finite half-width, in the outcome's units; a pair (below, above) "
        f"of them; or a Series or a dict with one for each column or group. It is {brief(band)}."
    )
