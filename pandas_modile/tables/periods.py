"""Put rows into the periods that ``pd.Grouper`` would."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.plan import IntArray
from .columns import Labels


class Periods(NamedTuple):
    codes: IntArray  # for each row, a position in `labels`, or -1 for none
    labels: Labels


def find_periods(times: Labels, rule: Any, **options: Any) -> Periods:
    codes, distinct = times.factorize(sort=True)
    if isinstance(distinct.dtype, pd.ArrowDtype):
        distinct = pd.DatetimeIndex(distinct.tolist())
    sizes = pd.Series(0, distinct).groupby(pd.Grouper(freq=rule, **options)).size()
    periods = np.append(np.arange(len(sizes)).repeat(sizes.to_numpy()), -1)
    return Periods(periods[codes], sizes.index.rename(times.name))
