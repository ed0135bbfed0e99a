"""Dask gives pandas' results exactly, however the rows are partitioned."""

import importlib
import os
import pickle
import signal
import sys
import time

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.dataframe.utils import assert_eq
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile.dask  # noqa: F401

CALLS = {
    "modile": lambda of: of.modile(0.3, edge="keep"),
    "quantiles": lambda of: of.quantile([0.9, 0.1], interpolation="weibull"),
    "expectile": lambda of: of.expectile(0.2),
    "shortfall": lambda of: of.expected_shortfall(),
    "summary": lambda of: of.summary([0.7, 0.3], bandwidth="paper", edge="keep"),
    "band": lambda of: of.modile_band(0.3),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": False}):
        yield


@pytest.fixture
def frame(long, rng):
    """Some rows lack a ticker or a return, and each ticker's dates repeat in pairs."""
    return long.reset_index(drop=True).assign(
        date=lambda f: f["date"].dt.floor("2D"),
        ticker=lambda f: f["ticker"].where(rng.random(len(f)) > 0.03),
        ret=lambda f: f["ret"].where(rng.random(len(f)) > 0.03),
        vol=rng.random(len(long)),
        desk=rng.integers(0, 2, len(long)),
    )


def scattered(frame):
    """Uneven partitions, two of them empty, with unknown divisions."""
    cuts = [0, 0, 7, 200, 200, 410, len(frame)]
    return dd.from_map(lambda a, b: frame.iloc[a:b], cuts[:-1], cuts[1:], meta=frame.iloc[:0])


def assert_same(lazy, expected):
    assert dask.is_dask_collection(lazy)
    if isinstance(expected, float):
        assert lazy.compute() == expected
        return
    assert_eq(lazy, expected)  # also checks the metadata
    exactly = assert_series_equal if expected.ndim == 1 else assert_frame_equal
    exactly(lazy.compute(), expected, check_exact=True, check_freq=False)


@each_call
@pytest.mark.parametrize(
    "reach",
    [
        lambda f: f["ret"].tail,
        lambda f: f[["vol", "ret"]].tail,
        lambda f: f.tail.groupby("ticker").ret,
        lambda f: f.tail.groupby(["ticker", "desk"], dropna=False)[["vol", "ret"]],
    ],
    ids=["column", "columns", "groups", "two keys"],
)
def test_samples_equal_pandas(frame, reach, call):
    assert_same(call(reach(scattered(frame))), call(reach(frame)))


def test_numeric_only_categories_and_an_index_as_key(frame):
    frame["ticker"] = pd.Categorical(frame["ticker"], ["C", "Z", "A", "B"])
    for call in (
        lambda f: f.tail.quantile(numeric_only=True),
        lambda f: f.tail.groupby("ticker").summary(0.5, numeric_only=True),
    ):
        assert_same(call(scattered(frame)), call(frame))
    series = frame.set_index("desk")["ret"]
    assert_same(
        scattered(series).tail.groupby("desk").modile(), series.tail.groupby("desk").modile()
    )


@each_call
@pytest.mark.parametrize("window", [20, "30D", None])
def test_grouped_windows_equal_pandas(frame, call, window):
    groups, lazy_groups = frame.tail.groupby("ticker"), scattered(frame).tail.groupby("ticker")
    if window is None:
        windows, lazy_windows = groups.expanding(5), lazy_groups.expanding(5, on="date")
    else:
        windows, lazy_windows = (g.rolling(window, 5, on="date") for g in (groups, lazy_groups))
    lazy = call(lazy_windows["ret"])
    found = lazy.compute()
    assert_series_equal(found.dtypes, lazy.dtypes)
    expected = pd.concat([frame[["ticker", "date"]], call(windows["ret"])], axis=1)
    found, expected = (
        each.set_axis(found.columns, axis=1).sort_values(["ticker", "date"], ignore_index=True)
        for each in (found, expected)
    )
    assert_frame_equal(found, expected, check_exact=True)


def test_grouped_windows_go_from_parquet_to_parquet(frame, tmp_path):
    frame = frame.dropna().drop_duplicates(["ticker", "date"])
    dd.from_pandas(frame[::-1].set_index("date"), 4, sort=False).to_parquet(tmp_path / "in")
    windows = dd.read_parquet(tmp_path / "in").tail.groupby("ticker").rolling(9, on="date")
    assert list(windows["ret"].modile().columns) == ["ticker", "date", "ret"]
    assert list(windows.ret.summary(0.5).columns[2:4]) == ["ret_modile", "ret_quantile"]
    windows[["ret"]].quantile([0.1, 0.9]).to_parquet(tmp_path / "out")
    found = frame.merge(pd.read_parquet(tmp_path / "out"), on=["ticker", "date"])
    expected = frame.groupby("ticker")["ret"].transform(lambda r: r.rolling(9).quantile(0.9))
    np.testing.assert_allclose(found["ret_0.9"], expected)


@each_call
@pytest.mark.parametrize(
    "options",
    [
        {"window": 30},
        {"window": 30, "center": True},
        {"window": 31, "center": True, "closed": "left"},
        {"window": 30, "closed": "both"},
        {"window": "28D"},
        {"window": "280D", "closed": "both"},
    ],
    ids=str,
)
def test_ungrouped_windows_equal_pandas(returns, options, call):
    for data in (returns, returns.to_frame()):
        lazy = dd.from_pandas(data, 7).tail.rolling(**options)
        assert_same(call(lazy), call(data.tail.rolling(**options)))


@pytest.mark.parametrize("window", [30, "60D"])
@pytest.mark.parametrize("partitions", [1, 6])
def test_part_of_a_lazy_window_result_still_sees_earlier_partitions(returns, window, partitions):
    lazy = dd.from_pandas(returns, partitions).tail.rolling(window).quantile()
    expected = returns.tail.rolling(window).quantile()
    assert_series_equal(lazy.tail(100), expected.tail(100), check_freq=False)
    assert_same(lazy.loc["2016-03":"2016-09"], expected.loc["2016-03":"2016-09"])


def test_unmet_preconditions_name_the_remedy(returns, frame):
    with pytest.raises(NotImplementedError, match="repartition"):
        dd.from_pandas(returns, 10).tail.rolling(250).modile().compute()
    for window in (5, "30D"):
        with pytest.raises(ValueError, match="set_index"):
            scattered(returns).tail.rolling(window).modile()
    with pytest.raises(ValueError, match="set_index"):
        dd.from_pandas(frame, 3).tail.rolling("30D", on="date").ret.modile()
    with pytest.raises(ValueError, match="on='date'"):
        scattered(frame).tail.groupby("ticker").rolling(5)
    with pytest.raises(ValueError, match="to_datetime"):
        scattered(frame.astype({"date": str})).tail.groupby("desk").rolling(
            5, on="date"
        ).ret.modile()
    with pytest.raises(ValueError, match=r"use 0\.05"):
        scattered(returns).tail.modile(5)


@pytest.mark.parametrize(
    "call",
    [
        lambda tail: tail.backtest(),
        lambda tail: tail.modile_interval(),
        lambda tail: tail.groupby("ticker").within_band(),
        lambda tail: tail.plot(),
        lambda tail: tail.plot.band(0.1),
        lambda tail: tail.expanding(),
        lambda tail: tail.rolling(5, step=2),
        lambda tail: tail.rolling("5D", center=True),
        lambda tail: tail.groupby(pd.Grouper(key="date", freq="MS")),
        lambda tail: tail.groupby("ticker", sort=False),
    ],
)
def test_what_is_not_offered_says_so(frame, call):
    with pytest.raises(NotImplementedError, match="not offered on Dask"):
        call(scattered(frame).tail)


def test_dasks_own_tail_is_intact(frame):
    lazy = dd.from_pandas(frame, 3)
    assert_frame_equal(lazy.tail(), frame.iloc[-5:])
    assert_frame_equal(dd.DataFrame.tail(lazy, 2), frame.iloc[-2:])
    assert_frame_equal(pickle.loads(pickle.dumps(lazy.tail))(1), frame.iloc[-1:])
    assert_series_equal(lazy["ret"].tail(3, compute=False).compute(), frame["ret"].iloc[-3:])
    assert lazy.index.tail(1).tolist() == [599]


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_a_cluster_gives_the_right_result_after_a_worker_is_killed(frame, tmp_path):
    frame = frame.dropna().drop_duplicates(["ticker", "date"])
    dd.from_pandas(frame, 6).to_parquet(tmp_path / "in")
    marker = tmp_path / "killed"

    def die_once(partition):
        # After the shuffle, so that the worker takes shuffled rows and results with it.
        if len(partition) and not marker.exists():
            marker.touch()
            time.sleep(0.2)
            os.kill(os.getpid(), signal.SIGKILL)
        return partition

    # Port 0, because even without a dashboard two clusters at once would both ask for 8787.
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        assert not any(client.run(lambda: "pandas_modile" in sys.modules).values())
        groups = dd.read_parquet(tmp_path / "in").tail.groupby("ticker")["ret"]
        lazy = groups.rolling(20, on="date").modile(0.3, edge="keep")
        found = client.compute(lazy.map_partitions(die_once, meta=lazy)).result(timeout=120)
        by_ticker = client.compute(groups.summary(0.3, edge="keep")).result(timeout=120)
    assert marker.exists()
    groups = frame.tail.groupby("ticker")["ret"]
    expected = frame[["ticker", "date"]].assign(ret=groups.rolling(20).modile(0.3, edge="keep"))
    found, expected = (
        f.sort_values(["ticker", "date"], ignore_index=True) for f in (found, expected)
    )
    assert_frame_equal(found, expected, check_exact=True)
    assert_frame_equal(by_ticker, groups.summary(0.3, edge="keep"), check_exact=True)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.dataframe", None)
    monkeypatch.delitem(sys.modules, "pandas_modile.dask")
    with pytest.raises(ImportError, match="'dask' extra"):
        importlib.import_module("pandas_modile.dask")


@pytest.mark.parametrize("options", [{"window": "30D"}, {"window": 30, "center": True}], ids=str)
def test_a_partition_or_a_column_of_a_lazy_window_result_is_right(returns, options):
    lazy = dd.from_pandas(returns, 3).tail.rolling(**options).summary(0.3, edge="keep")
    expected = returns.tail.rolling(**options).summary(0.3, edge="keep")
    assert_same(lazy.partitions[1], expected.iloc[200:400])
    assert_same(lazy["modile"], expected["modile"])
    assert_same(lazy["modile"].partitions[1:], expected["modile"].iloc[200:])
    assert_same(lazy[lazy["quantile"] < -0.005], expected[expected["quantile"] < -0.005])


@pytest.mark.parametrize("partitions", [1, 3])
def test_grouped_windows_cannot_be_assigned_to_the_wrong_rows(long, partitions):
    lazy = dd.from_pandas(long.sort_values(["ticker", "date"], ignore_index=True), partitions)
    limits = lazy.tail.groupby("ticker")["ret"].rolling(2, on="date").quantile()
    with pytest.raises(ValueError, match="duplicate labels"):
        lazy.assign(limit=limits["ret"]).compute()


def test_an_error_in_a_grouped_window_names_the_rows_time(long):
    long.iloc[7, 2] = np.inf
    lazy = dd.from_pandas(long, 3).tail.groupby("ticker")["ret"].rolling(2, on="date").quantile()
    with pytest.raises(ValueError, match="inf at 2020-01-03"):
        lazy.compute()
