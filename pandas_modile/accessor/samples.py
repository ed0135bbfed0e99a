"""What whole samples and groups offer."""

from dataclasses import replace
from datetime import timedelta
from typing import Any, Generic, Literal, TypeAlias, TypeVar, overload

import pandas as pd
from pandas.api.indexers import BaseIndexer

from ..tables.columns import Labels
from ..tables.compute import measure_samples
from ..tables.request import Request
from ..tables.source import Source
from ..tables.times import find_times
from ..tables.windows import Window
from .measures import Many, Measures, One
from .selection import Selectable
from .windows import Windows

PerRow = TypeVar("PerRow")  # a window's result at one level
Duration: TypeAlias = str | timedelta | pd.offsets.BaseOffset


class Samples(Measures[One, Many, pd.DataFrame], Generic[One, Many, PerRow]):
    """The measures of whole samples, and the way on to windows."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def _measure(self, request: Request) -> Any:
        return measure_samples(self._source, request)

    def rolling(
        self,
        window: int | Duration | BaseIndexer,
        min_periods: int | None = None,
        center: bool = False,
        *,
        on: Any = None,
        closed: Literal["right", "left", "both", "neither"] | None = None,
        step: int | None = None,
    ) -> Windows[PerRow]:
        """Return rolling windows that hold the same rows as pandas' do.

        Unlike pandas', grouped windows come back on the frame's own index, in its own row order.

        Parameters
        ----------
        window : int, duration or BaseIndexer
            Groups take a count or a duration only.
        min_periods, center, on, closed, step
            As for ``pandas.DataFrame.rolling``. Groups take no ``step``.

        Returns
        -------
        Windows
            Call a measure on it, or select columns first.

        Examples
        --------
        >>> pd.Series([1, 2, 9, 8]).tail.rolling(3).modile(bandwidth=1).tolist()
        [nan, nan, 1.5, 8.5]
        """
        if window is None:
            raise ValueError(
                "window must be an integer 0 or greater; for no limit use expanding()."
            )
        if self._source.groups and (step is not None or isinstance(window, BaseIndexer)):
            raise NotImplementedError(
                "grouped windows take no step and no BaseIndexer, because they return every row "
                "of the frame. Give a count or a duration, and select rows of the result."
            )
        source = replace(self._source, on=on)
        find_times(source)  # refuses a wrong `on` here, as pandas does
        return Windows(source, Window(window, min_periods, center, closed, step))

    def expanding(self, min_periods: int = 1) -> Windows[PerRow]:
        """Return windows that each hold every row so far.

        Parameters
        ----------
        min_periods : int, default 1
            The fewest values, not counting missing ones, that give a result.

        Returns
        -------
        Windows
            Call a measure on it, or select columns first.

        Examples
        --------
        >>> pd.Series([1, 3, 8]).tail.expanding(2).expectile().tolist()
        [nan, 2.0, 4.0]
        """
        return Windows(self._source, Window(None, min_periods))


SeriesGroups: TypeAlias = "Grouped[pd.Series[float]]"
FrameGroups: TypeAlias = "Grouped[pd.DataFrame]"


class Grouped(Samples[One, One, One], Selectable):
    """The measures of each group. Made by ``groupby``."""

    @overload
    def __getitem__(self, key: "list[Any] | Labels") -> FrameGroups: ...
    @overload
    def __getitem__(self, key: str | int | tuple[Any, ...]) -> SeriesGroups: ...
    def __getitem__(self, key: Any) -> Any:
        return Grouped(self._source.select(key))

    def __repr__(self) -> str:
        return f"<tail measures of {len(self._source.runs()[0])} groups>"
