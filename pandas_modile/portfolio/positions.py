"""Read what a book holds: amounts of money, or numbers of shares."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_numeric_dtype

from ..estimators.plan import FloatArray, IntArray
from ..notices import brief, listing
from ..tables.alignment import label_positions, refuse_repeats, spelling_hint
from ..tables.columns import Labels, read_floats, show
from ..tables.dates import is_temporal
from ..tables.times import conversion_advice, example_of, without_arrow


class Names(NamedTuple):
    """What messages call the two things that a book is made of."""

    amounts: str
    data: str


POSITIONS, SHARES = Names("positions", "returns"), Names("shares", "prices")

PIVOT = (
    "A portfolio needs a column of returns, or of prices, for each asset. Make a long frame wide "
    "with .pivot(index='date', columns='ticker', values='ret'), or with .unstack() if the tickers "
    "are in its index."
)
_TRADES = (
    "If the rows are trades in shares, first make the sales negative. Then add them up: "
    "prices.tail.portfolio(shares=blotter.reset_index().pivot_table(index='date', "
    "columns='ticker', values='quantity', aggfunc='sum').fillna(0).cumsum())."
)
_WIDE_TRADES = (
    "But if the rows are trades in shares, first make the sales negative. Then add them up: "
    "prices.tail.portfolio(shares=trades.groupby(level=0).sum().fillna(0).cumsum())."
)


class Positions(NamedTuple):
    """One set of positions, or one for each of some times."""

    columns: IntArray  # Where the assets are among the columns of the returns or prices.
    amounts: FloatArray  # set, asset
    times: "Labels | None"  # They ascend. None is for positions that are held on every row.


def read_positions(positions: Any, data: pd.DataFrame, names: Names) -> Positions:
    if isinstance(positions, pd.DataFrame):
        return _read_dated(positions, data, names)
    if isinstance(positions, Mapping):
        if any(map(is_list_like, positions.values())):
            raise TypeError(_wrong_shape(names, "this dict has several values under one key"))
        positions = pd.Series(dict(positions))
    if isinstance(positions, pd.Series):
        if positions.index.nlevels > data.columns.nlevels:
            raise ValueError(_wrong_shape(names, "this Series has more than assets on its index"))
        columns = _find_assets(positions.index, data, names)
    else:
        columns = _every_column(positions, data, names)
        positions = pd.Series(list(positions), data.columns)
    amounts = read_floats(positions, names.amounts)[None].copy()
    _refuse_missing_amounts(amounts, positions.index, None)
    return Positions(columns, amounts, None)


def _wrong_shape(names: Names, found: str) -> str:
    return (
        f"{names.amounts} must be a Series or a dict by asset, a list with an amount for each "
        f"column, or a frame with times on its index and a column for each asset, but {found}. "
        "Select the column of amounts, or make such a frame with pd.DataFrame, .set_index('date'), "
        f".pivot, .unstack() or .T. {_TRADES}"
    )


def _read_dated(frame: pd.DataFrame, data: pd.DataFrame, names: Names) -> Positions:
    _refuse_other_shapes(frame, data, names)
    columns, times = _find_assets(frame.columns, data, names), _read_times(frame.index, names)
    amounts = np.empty(frame.shape)
    for position, (asset, column) in enumerate(frame.items()):
        amounts[:, position] = read_floats(column, f"the position in {show(asset)}")
    _refuse_missing_amounts(amounts, frame.columns, times)
    if times.is_monotonic_increasing:
        return Positions(columns, amounts, times)
    order = times.argsort()
    return Positions(columns, amounts[order], times[order])


def _refuse_other_shapes(frame: pd.DataFrame, data: pd.DataFrame, names: Names) -> None:
    """Refuse a frame that has not a row for each time and a column for each asset."""
    assets = set(data.columns)
    if len(frame) and assets.isdisjoint(frame.columns) and assets.issuperset(frame.index):
        raise ValueError(_wrong_shape(names, "this frame has the assets on its index"))
    if frame.index.nlevels > 1 or frame.columns.nlevels > data.columns.nlevels:
        raise ValueError(_wrong_shape(names, "this frame has more levels of labels"))
    for name, column in frame.loc[:, [name not in assets for name in frame.columns]].items():
        # Assets may be known by numbers, which a blotter then has in a column.
        if not is_numeric_dtype(column.dtype) or (len(column) and assets.issuperset(column)):
            raise ValueError(_wrong_shape(names, f"column {show(name)} holds labels, not amounts"))


def _read_times(index: Labels, names: Names) -> Labels:
    argument = names.amounts
    if not len(index):
        raise ValueError(f"{argument} has no rows. Give a row for each time that the book changes.")
    # In seconds, even 9999-12-31 has a timestamp.
    times = pd.Index(index.to_numpy().astype("M8[s]")) if index.inferred_type == "date" else index
    if not (is_temporal(times.dtype) or times.dtype.kind in "iuf"):
        raise ValueError(
            f"a frame of {argument} needs times on its index, not labels such as "
            f"{show(example_of(times))}. {conversion_advice(times)}"
        )
    times = without_arrow(times)
    if times.hasnans:
        raise ValueError(
            f"row {times.isna().argmax()} of {argument} has no time. Drop that row, or date it."
        )
    if not times.is_unique:
        raise ValueError(
            f"{argument} has several rows for {show(times[times.duplicated()][0])}. A row is the "
            "whole book at that time, so keep one, as in "
            f"{argument}[~{argument}.index.duplicated(keep='last')]. {_WIDE_TRADES}"
        )
    return times.copy(deep=True)


def _find_assets(assets: Labels, data: pd.DataFrame, names: Names) -> IntArray:
    if not len(assets):
        raise ValueError(f"{names.amounts} names no asset. Give an amount for at least one column.")
    netting = "Give each asset one net amount, as .groupby(level=0).sum() does for a Series."
    refuse_repeats(assets, names.amounts, f"{netting} {_TRADES}")
    for_each_column = label_positions(assets, data.columns)
    counts = np.bincount(for_each_column[for_each_column >= 0], minlength=len(assets))
    if len(unknown := assets[counts == 0]):
        pivot = "" if counts.any() else f" {PIVOT}"
        raise ValueError(
            f"{names.amounts} names {listing(unknown, show)}, which the {names.data} have no "
            f"column for.{spelling_hint(unknown, data.columns)} Their columns are "
            f"{listing(data.columns, show) or 'none'}. Check the spelling, add the missing "
            f"{names.data}, or leave those assets out.{pivot}"
        )
    if (counts > 1).any():
        raise ValueError(
            f"the {names.data} have several columns called {listing(assets[counts > 1], show)}. "
            "Keep one for each asset, as in "
            f"{names.data}.loc[:, ~{names.data}.columns.duplicated()]."
        )
    named = np.flatnonzero(for_each_column >= 0)
    return named[for_each_column[named].argsort()]


def _every_column(positions: Any, data: pd.DataFrame, names: Names) -> IntArray:
    is_list = is_list_like(positions, allow_sets=False) and np.ndim(positions) > 0
    if not is_list or any(map(is_list_like, positions)):
        raise TypeError(_wrong_shape(names, f"it is {brief(positions)}"))
    if not all(map(is_numeric_dtype, data.dtypes)) or isinstance(data.index, pd.MultiIndex):
        raise ValueError(
            f"a list of {names.amounts} makes every column an asset, but this frame also holds "
            f"labels. Name the assets with a dict. {PIVOT}"
        )
    if len(positions) != data.shape[1]:
        raise ValueError(
            f"{names.amounts} has {len(positions)} amounts for {data.shape[1]} columns of "
            f"{names.data}. Give one for each column, or name the assets with a Series or a dict."
        )
    return _find_assets(data.columns.unique(), data, names)


def _refuse_missing_amounts(amounts: FloatArray, assets: Labels, times: "Labels | None") -> None:
    if np.isfinite(amounts).all():
        return
    row, asset = np.argwhere(~np.isfinite(amounts))[0]
    subject = f"the position in {show(assets[asset])}"
    remedy = "If nothing is held, use .fillna(0)."
    if times is not None:
        subject += f" at {show(times[row])}"
        remedy = f"If it is unchanged, use .ffill(); if nothing is held, .fillna(0). {_WIDE_TRADES}"
    raise ValueError(f"{subject} is missing or infinite. Give a finite amount. {remedy}")
