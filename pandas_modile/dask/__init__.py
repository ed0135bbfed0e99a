"""Importing this gives Dask Series and DataFrames a lazy ``.tail``. It exports no names."""

from ..extras import require as _require

_require("dask.dataframe", "dask")

import dask.dataframe as _dd  # noqa: E402

from ..accessor.registration import register as _register  # noqa: E402
from .accessor import DaskTail as _DaskTail  # noqa: E402

__all__: list[str] = []

_register(_dd.Series, _DaskTail)
_register(_dd.DataFrame, _DaskTail)
