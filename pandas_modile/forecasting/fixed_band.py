"""Read ``band=``: half-widths in the outcome's own units, whatever the filter and the horizon."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..estimators.options import fixed_half_widths
from ..estimators.plan import FIXED, Bandwidth, FloatArray
from ..notices import brief
from ..tables.alignment import read_by_series
from ..tables.table import Table

BandOption: TypeAlias = (
    "float | tuple[float, float] | pd.Series[float] | Mapping[Any, float] | None"
)


class FixedBand(NamedTuple):
    """A series' half-widths are those of ``bandwidth``, times its multiple."""

    bandwidth: Bandwidth
    # These are by column and group, and by column and row. If all the series have the same band,
    # each is a single 1, which broadcasts.
    multiples: FloatArray
    multiples_of_rows: FloatArray

    def half_widths(self, multiples: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.bandwidth.h1 * multiples, self.bandwidth.h2 * multiples


def read_band(band: Any, table: Table) -> FixedBand:
    if isinstance(band, Mapping):
        band = pd.Series(dict(band))
    if isinstance(band, pd.Series):
        meaning = "a positive finite half-width, in the outcome's units"
        multiples = read_by_series(band, "band", meaning, table)
        starts, ends = table.group_bounds()
        return FixedBand(Bandwidth(FIXED, 1.0, 1.0), multiples, multiples.repeat(ends - starts, 1))
    if bandwidth := fixed_half_widths(band):
        return FixedBand(bandwidth, np.ones((1, 1)), np.ones((1, 1)))
    raise ValueError(
        "band must be a positive finite half-width, in the outcome's units; a pair (below, above) "
        f"of them; or a Series or a dict with one for each column or group. It is {brief(band)}."
    )
