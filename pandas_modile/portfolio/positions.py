"""Read a user's positions, and find the rows of returns that each set of them earns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_numeric_dtype

from ..estimators.plan import FloatArray, IntArray
from ..notices import brief, listing
from ..tables.alignment import label_positions
from ..tables.columns import Labels, read_floats, show
from ..tables.dates import is_temporal
from ..tables.times import conversion_advice, without_arrow

PIVOT = (
    "A portfolio needs a column of returns for each asset. Make a long frame wide with "
    ".pivot(index='date', columns='ticker', values='ret'), or with .unstack() if the tickers are "
    "in its index."
)
_DATED = (
    "Positions that change go in a frame, with times on its index and a column for each asset. "
    "Make one with pd.DataFrame, .set_index('date'), .pivot or .unstack()."
)


class Positions(NamedTuple):
    """One set of positions, or one for each of some times."""

    columns: IntArray  # Where the assets are among the columns of the returns.
    amounts: FloatArray  # set, asset
    times: "Labels | None"  # They ascend. None is for positions that are held on every row.


def read_positions(positions: Any, returns: pd.DataFrame) -> Positions:
    if isinstance(positions, pd.DataFrame):
        return _read_dated(positions, returns)
    if isinstance(positions, Mapping):
        if any(map(is_list_like, positions.values())):
            raise TypeError(f"a dict of positions has one number for each asset. {_DATED}")
        positions = pd.Series(dict(positions))
    if isinstance(positions, pd.Series):
        if positions.index.nlevels > returns.columns.nlevels:
            raise ValueError(f"a Series of positions has only assets on its index. {_DATED}")
        columns = _find_assets(positions.index, returns)
    else:
        columns = _every_column(positions, returns)
        positions = pd.Series(list(positions), returns.columns)
    amounts = read_floats(positions, "positions")[None].copy()
    _refuse_missing_amounts(amounts, positions.index, None)
    return Positions(columns, amounts, None)


def first_rows_earned(position_times: Labels, return_times: Labels) -> IntArray:
    """Return the first row of returns that is later than each time."""
    of_positions, of_returns = _comparable_times(position_times, return_times)
    rows: IntArray = np.searchsorted(of_returns, of_positions, side="right")
    return rows


def _read_dated(frame: pd.DataFrame, returns: pd.DataFrame) -> Positions:
    assets = set(returns.columns)
    if len(frame) and assets.isdisjoint(frame.columns) and assets.issuperset(frame.index):
        raise ValueError(
            "a frame of positions needs times on its index and a column for each asset, but this "
            "one has the assets on its index. Select the column of amounts, or turn it with .T."
        )
    for name, dtype in frame.dtypes.items():
        if name not in assets and not is_numeric_dtype(dtype):
            raise ValueError(
                f"column {show(name)} of positions holds labels, not amounts. {_DATED}"
            )
    columns, times = _find_assets(frame.columns, returns), _read_times(frame.index)
    amounts = np.empty(frame.shape)
    for position, (asset, column) in enumerate(frame.items()):
        amounts[:, position] = read_floats(column, f"the position in {show(asset)}")
    _refuse_missing_amounts(amounts, frame.columns, times)
    if times.is_monotonic_increasing:
        return Positions(columns, amounts, times)
    order = times.argsort()
    return Positions(columns, amounts[order], times[order])


def _read_times(index: Labels) -> Labels:
    if not len(index):
        raise ValueError("positions has no rows. Give a row for each time that the book changes.")
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            "a frame of positions needs only times on its index, and a column for each asset. "
            "Move the other levels to the columns with .unstack()."
        )
    times = pd.DatetimeIndex(index.to_numpy()) if index.inferred_type == "date" else index
    if not (is_temporal(times.dtype) or times.dtype.kind in "iuf"):
        raise ValueError(
            f"a frame of positions needs times on its index, not labels such as {show(times[0])}. "
            f"{conversion_advice(times)}"
        )
    times = without_arrow(times)
    if times.hasnans:
        raise ValueError(
            f"row {times.isna().argmax()} of positions has no time. Drop that row, or date it."
        )
    if not times.is_unique:
        raise ValueError(
            f"positions has several rows for {show(times[times.duplicated()][0])}. A row is the "
            "whole book at that time, so keep one, as in "
            "positions[~positions.index.duplicated(keep='last')]."
        )
    return times


def _find_assets(assets: Labels, returns: pd.DataFrame) -> IntArray:
    if not len(assets):
        raise ValueError("positions names no asset. Give an amount for at least one column.")
    if not assets.is_unique:
        raise ValueError(
            f"positions names {show(assets[assets.duplicated()][0])} twice. Give each asset one "
            "net amount, as .groupby(level=0).sum() does for a Series."
        )
    for_each_column = label_positions(assets, returns.columns)
    counts = np.bincount(for_each_column[for_each_column >= 0], minlength=len(assets))
    if (counts == 0).any():
        remedy = "Check the spelling, add their returns, or leave them out of the positions."
        if not counts.any() and _may_be_long(returns):
            remedy = PIVOT
        raise ValueError(
            f"positions names {listing(assets[counts == 0], show)}, which the returns have no "
            f"column for. {remedy}"
        )
    if (counts > 1).any():
        raise ValueError(
            f"the returns have several columns called {listing(assets[counts > 1], show)}. Keep "
            "one for each asset, as in returns.loc[:, ~returns.columns.duplicated()]."
        )
    named = np.flatnonzero(for_each_column >= 0)
    return named[for_each_column[named].argsort()]


def _every_column(positions: Any, returns: pd.DataFrame) -> IntArray:
    if not is_list_like(positions, allow_sets=False) or np.ndim(positions) != 1:
        raise TypeError(
            "positions must be a Series or a dict by asset, a list with an amount for each "
            f"column, or a frame with times on its index, not {brief(positions)}."
        )
    if not all(map(is_numeric_dtype, returns.dtypes)) or isinstance(returns.index, pd.MultiIndex):
        raise ValueError(
            "a list of positions makes every column an asset, but this frame also holds labels. "
            f"Name the assets with a dict. {PIVOT}"
        )
    if len(positions) != returns.shape[1]:
        raise ValueError(
            f"positions has {len(positions)} amounts for {returns.shape[1]} columns of returns. "
            "Give one for each column, or name the assets with a Series or a dict."
        )
    return _find_assets(returns.columns.unique(), returns)


def _may_be_long(returns: pd.DataFrame) -> bool:
    has_labels = any(dtype.kind != "f" for dtype in returns.dtypes)
    return has_labels or returns.index.nlevels > 1 or not returns.index.is_unique


def _refuse_missing_amounts(amounts: FloatArray, assets: Labels, times: "Labels | None") -> None:
    if np.isfinite(amounts).all():
        return
    row, asset = np.argwhere(~np.isfinite(amounts))[0]
    subject = f"the position in {show(assets[asset])}"
    remedy = "If nothing is held, use .fillna(0)."
    if times is not None:
        subject += f" at {show(times[row])}"
        remedy = "If it is unchanged, use .ffill(); if nothing is held, use .fillna(0)."
    if np.isnan(amounts[row, asset]):
        raise ValueError(f"{subject} is missing. {remedy}")
    raise ValueError(f"{subject} is {amounts[row, asset]}. Give a finite amount.")


def _comparable_times(position_times: Any, return_times: Any) -> tuple[Any, Any]:
    """Return both as arrays that compare as the times do, or refuse times of different kinds."""
    kind, wanted = _kind_of_times(position_times), _kind_of_times(return_times)
    if kind != wanted:
        remedy = "Index the positions by times of the same kind as the returns'."
        if position_times.dtype.kind == return_times.dtype.kind == "M":
            # Midnight in one zone is another day in the next, which could let a position earn
            # the return of its own day.
            remedy = (
                "If both are calendar dates, drop their zones with .tz_localize(None). If they are "
                "instants, give the positions the returns' zone, with .tz_convert, or with "
                ".tz_localize if they have none."
            )
        raise ValueError(f"positions are indexed by {kind}, and the returns by {wanted}. {remedy}")
    if not return_times.is_monotonic_increasing:
        raise ValueError(
            "dated positions need returns whose index ascends. Sort them with .sort_index()."
        )
    if isinstance(return_times, pd.PeriodIndex):
        return position_times.array.view("i8"), return_times.array.view("i8")
    if getattr(return_times, "tz", None):
        position_times, return_times = (
            position_times.tz_convert(None),
            return_times.tz_convert(None),
        )
    return position_times.to_numpy(), return_times.to_numpy()


def _kind_of_times(times: Labels) -> str:
    if isinstance(times, pd.DatetimeIndex):
        return "dates with no time zone" if times.tz is None else f"dates in {times.tz}"
    if isinstance(times, pd.PeriodIndex):
        return f"periods of {times.freqstr}"
    if isinstance(times, pd.TimedeltaIndex):
        return "durations"
    return "numbers" if times.dtype.kind in "iuf" else "other labels"
