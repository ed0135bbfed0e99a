"""Hash the keys of groups, so that a shuffle sends keys that are equal in pandas to one partition.

Dask's own hash reads a key's bits or its text. It would separate 0.0 from -0.0, one NaN from
another, and 1 from 1.0 in a column of objects. Keys that differ may share a hash here, which does
no harm: pandas tells them apart within the partition.
"""

from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta
from numbers import Number
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The largest prime that fits in a uint32.
_PRIME = 2**32 - 5
# With several keys, this makes the hash of (a, b) differ from that of (b, a).
_MULTIPLIER = np.uint32(1_000_003)
_MISSING = 0


def dask_hashes_rightly(dtype: Any) -> bool:
    """Whether equal keys of this dtype always have the same bits or text: integers and strings."""
    return isinstance(dtype, pd.StringDtype) or (isinstance(dtype, np.dtype) and dtype.kind in "iu")


def hash_keys(frame: pd.DataFrame, keys: Sequence[Hashable]) -> NDArray[np.uint32]:
    hashes = np.zeros(len(frame), np.uint32)
    for key in keys:
        codes, distinct = frame[key].factorize()
        # A missing key has the code -1, and so takes the last of these.
        distinct_hashes = np.array(
            [*(_hash(value) % _PRIME for value in distinct), _MISSING], np.uint32
        )
        hashes = hashes * _MULTIPLIER + distinct_hashes[codes]
    return hashes


def _hash(value: Any) -> int:
    """Return a hash that is the same in every process. Python's own is so only for numbers."""
    if isinstance(value, str):
        return crc32(value.encode(errors="replace"))
    if isinstance(value, tuple):
        return hash(tuple(map(_hash, value)))
    if isinstance(value, pd.Interval):
        return _hash((value.left, value.right))
    if pd.isna(value):
        return _MISSING
    if isinstance(value, datetime | np.datetime64):
        return _hash(str(pd.Timestamp(value).to_datetime64().astype("M8[us]")))
    if isinstance(value, timedelta | np.timedelta64):
        return _hash(str(pd.Timedelta(value).to_timedelta64().astype("m8[us]")))
    return hash(value) if isinstance(value, Number | np.bool_) else _hash(str(value))
