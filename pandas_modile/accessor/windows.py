"""Rolling, expanding and age-weighted windows."""

from typing import Any, TypeAlias, overload

import pandas as pd

from ..compute import measure_windows
from ..tables.columns import Labels
from ..tables.request import Request
from ..tables.source import Source
from ..tables.windows import Window
from .measures import Measures, One
from .selection import Selectable

SeriesWindows: TypeAlias = "Windows[pd.Series[float]]"
FrameWindows: TypeAlias = "Windows[pd.DataFrame]"


class Windows(Measures[One, pd.DataFrame, pd.DataFrame], Selectable):
    """The measures of each window. Made by ``rolling``, ``expanding`` or ``ewm``."""

    def __init__(self, source: Source, window: Window) -> None:
        self._source, self._window = source, window

    @overload
    def __getitem__(self, key: "list[Any] | Labels") -> FrameWindows: ...
    @overload
    def __getitem__(self, key: str | int | tuple[Any, ...]) -> SeriesWindows: ...
    def __getitem__(self, key: Any) -> Any:
        return Windows(self._source.select(key), self._window)

    def __repr__(self) -> str:
        return f"<tail measures over each {self._window}>"

    def _measure(self, request: Request) -> Any:
        return measure_windows(self._source, self._window, request)
