"""The ``.tail`` accessor, which is also still pandas' ``tail`` method."""

from dataclasses import replace
from typing import Any, TypeAlias, overload

import pandas as pd

from ..tables.columns import Column, Data
from ..tables.groups import find_groups
from ..tables.source import Source
from .measures import Many, One
from .registration import TailMethod
from .samples import Grouped, PerRow, Samples


class Tail(Samples[One, Many, PerRow], TailMethod):
    """Tail measures of a Series or a DataFrame. Called, it returns the last rows as ever."""

    def __init__(self, data: Data) -> None:
        Samples.__init__(self, Source.of(data))
        TailMethod.__init__(self, data, pd.Series if isinstance(data, pd.Series) else pd.DataFrame)

    def groupby(
        self,
        by: Any = None,
        level: Any = None,
        *,
        sort: bool = True,
        observed: bool = True,
        dropna: bool = True,
    ) -> Grouped[PerRow]:
        """Return groups, formed as pandas forms them.

        Parameters
        ----------
        by, level, sort, observed, dropna
            As for ``pandas.DataFrame.groupby``. Key columns are not measured.

        Returns
        -------
        Grouped
            Select columns, then call a measure, ``rolling`` or ``expanding``.

        Examples
        --------
        >>> long = pd.DataFrame({"ticker": ["A", "B", "A", "B"], "ret": [1, 5, 3, 9]})
        >>> long.tail.groupby("ticker")["ret"].expectile()
        ticker
        A    2.0
        B    7.0
        Name: ret, dtype: float64
        """
        data = self._source.whole
        groups = find_groups(data, by, level, sort=sort, observed=observed, dropna=dropna)
        return Grouped(replace(self._source, groups=groups))


SeriesTail: TypeAlias = "Tail[float, pd.Series[float], pd.Series[float]]"
FrameTail: TypeAlias = "Tail[pd.Series[float], pd.DataFrame, pd.DataFrame]"


@overload
def tail(data: Column) -> SeriesTail: ...
@overload
def tail(data: pd.DataFrame) -> FrameTail: ...
def tail(data: Data) -> Any:
    """Return ``data.tail``, in a form that editors and type checkers understand.

    Parameters
    ----------
    data : Series or DataFrame

    Returns
    -------
    Tail
        The accessor, also where a subclass has a ``tail`` of its own.

    Examples
    --------
    >>> pm.tail(pd.Series([1, 2, 3])).quantile(0.5)
    2.0
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        library = type(data).__module__.partition(".")[0]
        raise TypeError(
            f"pm.tail takes a pandas Series or DataFrame, not {library}.{type(data).__name__}. "
            "For an array use pm.modile; for groups, pm.tail(frame).groupby(...)."
        )
    return Tail(data)
