"""Notice rows whose order, or mixture, is probably not what the user means."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from ..notices import warn
from .columns import Labels, show
from .source import Source
from .times import (
    describe_step_back,
    is_temporal,
    read_clock,
    sorting_remedy,
    steps_back,
)

_FORMATS = (
    "ISO8601", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y", "%d/%m/%y",
    "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y",
)  # fmt: skip
# Long enough, and with digits enough, that it is no ticker such as "7203".
_MAY_BE_A_DATE = re.compile(r"(?=.{7})(.*\d){4}")
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")
_ROWS_SAMPLED = 1000


def guess_dates(values: Labels) -> "Labels | None":
    """Return dates, however they are held, or None. Good for checks, never for results."""
    if is_temporal(values.dtype):
        return values
    if not len(values) or isinstance(values, pd.MultiIndex | pd.RangeIndex):
        return None
    first = values[0]
    is_yyyymmdd = values.dtype.kind in "iu" and pd.notna(first) and 1800_0101 <= first <= 2200_0101
    is_text = isinstance(first, str) and _MAY_BE_A_DATE.match(first[:30])
    if not (is_yyyymmdd or is_text or isinstance(first, date)):
        return None
    codes, distinct = values.factorize()
    texts = distinct.astype(str)
    for layout in _FORMATS:
        try:
            dates = pd.to_datetime(texts, format=layout, utc=True)
        except ValueError:
            continue
        return pd.DatetimeIndex(dates.tz_localize(None).array.take(codes, allow_fill=True))
    return None


def warn_of_look_ahead(source: Source, row_times: Labels) -> None:
    """Warn if the rows' dates descend. Where the index has none, the first column of them tells."""
    for on, values in _possible_clocks(source, row_times):
        if len(values) and _YEAR_FIRST.match(str(values[0])) and values.is_monotonic_increasing:
            return  # such dates sort as their text does, so there is no need to parse them
        if (times := guess_dates(values)) is None:
            continue
        if times.hasnans:
            # A count of rows needs no dates; take an undated row to be as late as the one before.
            times = pd.Index(times.to_series().ffill().bfill())
        if not times.hasnans and not times.is_monotonic_increasing:
            dated = replace(source, on=on)
            if len(back := steps_back(dated, read_clock(dated, times).ticks)):
                warn(
                    f"{describe_step_back(dated, times, back[0])}, so these windows look into the "
                    f"future. {sorting_remedy(dated)}"
                )
        return


def warn_of_pooled_series(source: Source, row_times: Labels) -> None:
    """Warn if dates repeat only because several series are stacked, and nothing groups them."""
    if source.groups:
        return
    times = row_times[:_ROWS_SAMPLED]
    if not is_temporal(times.dtype) or times.is_unique:
        return
    head = source.whole.iloc[:_ROWS_SAMPLED]
    names: list[tuple[str, Any]] = []
    if isinstance(head.index, pd.MultiIndex):
        for position, name in enumerate(head.index.names):
            key = f"level={position if name is None else show(name)}"
            names.append((key, head.index.get_level_values(position)))
    if isinstance(head, pd.DataFrame):
        names += [(show(name), text) for name, text in head.items() if text.dtype.kind in "OU"]
    for key, labels in names:
        repeats = 2 * labels.nunique() <= len(labels)
        if repeats and pd.MultiIndex.from_arrays([times, labels]).is_unique:
            warn(
                "several series seem to be stacked here, and are being pooled as one. To measure "
                f"each apart, use .tail.groupby({key}); to pool them, drop those labels first."
            )
            return


def _possible_clocks(source: Source, row_times: Labels) -> Iterator[tuple[Hashable, Labels]]:
    yield source.on, row_times
    if source.on is None and isinstance(source.whole, pd.DataFrame):
        for position, (name, dtype) in enumerate(source.whole.dtypes.items()):
            if dtype.kind not in "fbm":
                yield name, pd.Index(source.whole.iloc[:, position])
