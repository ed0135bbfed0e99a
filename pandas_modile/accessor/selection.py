"""Column selection, for groups and windows alike."""

from typing import Any

import pandas as pd

from ..tables.columns import each_level
from ..tables.source import Source
from .guesses import no_such_name


class Selectable:
    """Makes ``.col`` mean ``["col"]``."""

    _source: Source

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    # Without this, Python would iterate by selecting columns 0, 1, 2, ...
    __iter__ = None

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._column_names():
            return self[name]
        raise no_such_name(name, f"{type(self).__name__} has no method or column")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self._column_names())]

    def _column_names(self) -> list[str]:
        data = self._source.selected
        if isinstance(data, pd.Series):
            return []
        return [name for name in each_level(data.columns)[0] if isinstance(name, str)]
