"""Dask gives pandas' results exactly, however the rows are partitioned."""

import importlib
import os
import pickle
import signal
import sys
import time
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.dataframe.utils import assert_eq
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm
import pandas_modile.dask

CALLS = {
    "modile": lambda of: of.modile(0.3, edge="keep"),
    "quantiles": lambda of: of.quantile([0.9, 0.1], interpolation="weibull"),
    "expectile": lambda of: of.expectile(0.2),
    "shortfall": lambda of: of.expected_shortfall(),
    "summary": lambda of: of.summary([0.7, 0.3], bandwidth="paper", edge="keep"),
    "band": lambda of: of.modile_band(0.3),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
TWO_WORKERS = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    # Port 0, because even without a dashboard two clusters at once would both ask for 8787.
    "dashboard_address": "127.0.0.1:0",
}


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


@pytest.mark.slow
@each_call
@pytest.mark.parametrize(
    "choose",
    [
        lambda f: f["ret"].tail,
        lambda f: f[["vol", "ret"]].tail,
        lambda f: f.tail.groupby("ticker").ret,
        lambda f: f.tail.groupby(["ticker", "desk"], dropna=False)[["vol", "ret"]],
    ],
    ids=["column", "columns", "groups", "two keys"],
)
def test_samples_equal_pandas(frame, choose, call):
    assert_same(call(choose(scattered(frame))), call(choose(frame)))


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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
    assert lazy.index.tail(1).tolist() == [len(frame) - 1]


@pytest.mark.slow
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

    with LocalCluster(**TWO_WORKERS) as cluster, Client(cluster) as client:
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


@pytest.mark.slow
def test_a_users_function_with_pm_tail_runs_on_a_worker_that_has_not_imported_us(returns):
    lazy = dd.from_pandas(returns, 1).map_partitions(
        lambda s: pm.tail(s).rolling(20).quantile(0.1), meta=returns
    )
    with LocalCluster(**TWO_WORKERS) as cluster, Client(cluster) as client:
        assert not any(client.run(lambda: "pandas_modile" in sys.modules).values())
        found = client.compute(lazy).result(timeout=120)
    assert_series_equal(found, returns.rolling(20).quantile(0.1))


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.dataframe", None)
    monkeypatch.delitem(sys.modules, "pandas_modile.dask")
    with pytest.raises(ImportError, match="'dask' extra"):
        importlib.import_module("pandas_modile.dask")


@pytest.mark.slow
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


NANS = np.array([0x7FF8 << 48, 0xFFF8 << 48, (0x7FF8 << 48) + 1], np.uint64).view(float)
NOON = pd.Timestamp("2020-01-01 12:00", tz="UTC")
EQUAL_KEYS = {
    "integers": pd.Series([2**53, 2**53 + 1, -1, 0]),
    "strings": pd.Series(["A", "", None, "A ", "A"], dtype="string"),
    "zeros": pd.Series([0.0, -0.0, 1.5]),
    "float32": pd.Series([0.0, -0.0, 1.5], dtype="float32"),
    "nullable": pd.Series([0.0, -0.0, None], dtype="Float64"),
    "nans": pd.Series([*NANS, 1.5]),
    "objects": pd.Series([1, 1.0, True, Decimal("1.00"), 0, -0.0, None, np.nan], dtype=object),
    "flags": pd.Series([False, True, np.True_, None], dtype=object),
    "tuples": pd.Series([("A", 0.0), ("A", -0.0), ("A", 0), ("B", 1)]),
    "zones": pd.Series([NOON, NOON.tz_convert("Asia/Tokyo"), NOON.normalize()], dtype=object),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EQUAL_KEYS)
@pytest.mark.parametrize("keys", [["key"], ["desk", "key"]], ids=str)
def test_keys_that_pandas_takes_for_equal_make_one_group(frame, name, keys):
    # In stretches, so that partitions differ in which of the equal keys they see first.
    stretches = np.arange(len(frame)) * len(EQUAL_KEYS[name]) // len(frame)
    frame = frame.assign(
        key=EQUAL_KEYS[name].take(stretches).set_axis(frame.index), row=frame.index
    )
    expected = frame.groupby(keys, dropna=False)["vol"]
    groups = scattered(frame).tail.groupby(keys, dropna=False)["vol"]
    # The default shuffle, through the disk, turns tuples into lists.
    with dask.config.set({"dataframe.shuffle.method": "tasks" if name == "tuples" else None}):
        np.testing.assert_allclose(groups.quantile(0.3).compute(), expected.quantile(0.3))
        found = groups.rolling(4, on="row").quantile(0.3).compute().sort_values("row")
    windows = frame.groupby(expected.ngroup())["vol"].rolling(4).quantile(0.3)
    np.testing.assert_allclose(found["vol"], windows.droplevel(0).sort_index())


def test_an_index_of_both_zeros_makes_one_group():
    series = pd.Series(np.arange(60.0), pd.Index(np.repeat([0.0, -0.0], 30), name="key"), name="y")
    found = dd.from_pandas(series, 7, sort=False).tail.groupby("key").quantile(0.5)
    assert found.compute().to_dict() == {0: series.median()}


@pytest.mark.parametrize("keys", [[1, 0], [1], [2, 1]], ids=str)
def test_groups_keep_pandas_order_under_integer_names(rng, keys):
    frame = pd.DataFrame(rng.integers(0, 4, (600, 4)))
    found = scattered(frame).tail.groupby(keys)[3].quantile(0.3).compute()
    expected = frame.groupby(keys)[3].quantile(0.3)
    assert_series_equal(found, expected)


@pytest.fixture(scope="module")
def client():
    with LocalCluster(**TWO_WORKERS) as local, Client(local, set_as_default=False) as it:
        yield it


def on_cluster(client, lazy):
    with dask.config.set({"dataframe.shuffle.method": "p2p"}):
        return client.compute(lazy).result(timeout=120)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names", [[0, 1, 2, 3], [7, "key", 0, "0.5"], ["t", 1, "hash", 0]], ids=str
)
@pytest.mark.parametrize("indexed", [False, True])
def test_a_cluster_takes_columns_that_are_not_named_by_text(client, frame, names, indexed):
    frame = frame.dropna().drop_duplicates(["ticker", "date"]).drop(columns="desk")
    frame = frame.set_axis(names, axis=1)
    date, key, *values = names
    lazy = dd.from_pandas(frame.set_index(key) if indexed else frame, 4, sort=False)
    groups, expected = lazy.tail.groupby(key), frame.groupby(key)
    for chosen in (values, values[0]):
        found = on_cluster(client, groups[chosen].quantile(0.3))
        assert_eq(found, expected[chosen].quantile(0.3), sort_results=False)
    found = on_cluster(client, groups[values].rolling(5, on=date).quantile(0.3))
    assert list(found.columns) == [key, date, *map(str, values)]
    np.testing.assert_allclose(
        found.sort_values([key, date]).iloc[:, 2:], expected[values].rolling(5).quantile(0.3)
    )


@pytest.mark.slow
def test_a_cluster_takes_a_series_without_a_name(client, frame):
    series = frame.set_index("desk")["vol"].rename(None)
    lazy = dd.from_pandas(series, 4, sort=False).tail.groupby("desk").quantile(0.3)
    found = on_cluster(client, lazy)
    assert_series_equal(found, lazy.compute(scheduler="threads"))
    np.testing.assert_allclose(found, series.groupby("desk").quantile(0.3))


def breaches(frame, limit):
    frame = frame.assign(limit=limit(frame["a"], 3))
    return frame["a"] < frame["limit"]


CHAINED = {
    "share of breaches": lambda f, limit: breaches(f, limit).mean(),
    "rows that breach": lambda f, limit: f[breaches(f, limit)],
    "two lengths": lambda f, limit: limit(f["a"], 3) - limit(f["a"], 7),
    "two durations": lambda f, limit: limit(f["a"], "200D") - limit(f["a"], "5D"),
    "window of a window": lambda f, limit: limit(limit(f["a"], 3), 4),
    "beside Dask's window": lambda f, limit: limit(f["a"], 3) - f["a"].rolling(5).mean(),
    "one column of two": lambda f, limit: limit(f, 3)["b"] - f["a"],
}


@pytest.mark.slow
@pytest.mark.parametrize("chained", CHAINED.values(), ids=CHAINED)
def test_windows_over_parquet_combine_with_their_input(returns, tmp_path, chained):
    frame = pd.DataFrame({"a": returns, "b": returns**2})
    dd.from_pandas(frame, 6).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path, calculate_divisions=True)
    found = chained(lazy, lambda data, size: data.tail.rolling(size).quantile(0.3))
    expected = chained(frame, lambda data, size: data.rolling(size).quantile(0.3))
    np.testing.assert_allclose(found.compute(), expected, atol=1e-12)


def test_a_partition_of_windows_over_parquet_has_the_rows_of_that_file(returns, tmp_path):
    dd.from_pandas(pd.DataFrame({"a": returns, "b": 0.0}), 6).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path, calculate_divisions=True)["a"].tail.rolling(3).quantile(0.3)
    expected = returns.rolling(3).quantile(0.3).iloc[200:300]
    np.testing.assert_allclose(lazy.partitions[2].compute(), expected, atol=1e-12)


WEIGHTED = {
    "quantile": lambda of: of.quantile(0.3, weights="vol"),
    "levels": lambda of: of.smoothed_modile([0.3, 0.6], edge="keep", weights="vol"),
    "summary": lambda of: of.summary([0.7, 0.3], edge="keep", weights="vol"),
}


@pytest.mark.slow
@pytest.mark.parametrize("call", WEIGHTED.values(), ids=WEIGHTED)
@pytest.mark.parametrize(
    "choose",
    [
        lambda f: f[["ret", "vol", "desk"]].tail,
        lambda f: f[["ret", "vol"]].tail,
        lambda f: f.tail.groupby("ticker")["ret"],
        lambda f: f.drop(columns="ticker").tail.resample("2ME", on="date"),
        lambda f: f.tail.resample("QE", on="date")["ret"],
        lambda f: f.tail.groupby("ticker").resample("9D", on="date")[["ret", "desk"]],
    ],
)
def test_weights_and_periods(frame, choose, call):
    late = frame[(frame["ticker"] != "A") | (frame.index > 100)].reset_index(drop=True)
    assert_eq(
        call(choose(scattered(late))), call(choose(late)), check_freq=False, sort_results=False
    )


def test_periods_on_the_index(frame):
    dated = frame.set_index("date")
    for choose in (lambda f: f["ret"].tail, lambda f: f.tail.groupby("ticker")["ret"]):
        found = choose(dd.from_pandas(dated, 4)).resample("ME").expectile()
        assert_eq(found, choose(dated).resample("ME").expectile(), check_freq=False)


@pytest.mark.parametrize(
    "choose",
    [lambda g, **on: g.ewm(halflife=5, **on), lambda g, **_: g.rolling("1M", on="date")],
)
def test_grouped_windows_by_age_and_by_the_calendar(frame, choose):
    keyed = frame.dropna(subset="ticker").reset_index(drop=True)
    lazy = choose(scattered(keyed).tail.groupby("ticker"), on="date")["ret"]
    found = lazy.quantile(0.3, weights="vol").compute().sort_values("ticker", kind="stable")
    expected = choose(keyed.tail.groupby("ticker"))["ret"].quantile(0.3, weights="vol")
    np.testing.assert_allclose(found["ret"], expected[keyed["ticker"].argsort(kind="stable")])


@pytest.mark.slow
@pytest.mark.parametrize("window", [20, "2M", "30B"])
def test_weighted_and_calendar_windows_without_groups(returns, rng, window):
    wide = returns.to_frame().assign(vol=rng.random(len(returns)))
    found, expected = (
        f.tail.rolling(window).quantile(0.3, weights="vol") for f in (dd.from_pandas(wide, 4), wide)
    )
    assert_eq(found, expected, check_freq=False)


def test_rows_as_samples(frame):
    numbers = frame[["ret", "vol", "desk"]]
    assert_eq(scattered(numbers).tail.quantile(0.3, axis=1), numbers.quantile(0.3, axis=1))


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda d: d["ret"].tail.ewm(halflife=5), "compute"),
        (lambda d: d["ret"].tail.quantile(weights=d["vol"]), "give its name"),
        (lambda d: d[["ret", "vol"]].tail.summary(axis=1), "one call for each"),
        (lambda d: d.tail.resample("YE", on="date").rolling(3), "compute"),
    ],
)
def test_what_needs_all_the_rows_in_order_is_refused(frame, call, remedy):
    with pytest.raises(NotImplementedError, match=remedy):
        call(scattered(frame))


def test_a_gap_that_empties_one_partition_is_no_cause_for_a_warning(returns):
    gappy = returns.mask(np.arange(len(returns)) == 200)
    found = dd.from_pandas(gappy, 6).tail.rolling(100).quantile(0.1)
    assert_eq(found, gappy.rolling(100).quantile(0.1), check_freq=False)


SUNDAY_TO_THURSDAY = "Sun Mon Tue Wed Thu"
CALENDARS = [
    {},
    {"weekmask": SUNDAY_TO_THURSDAY},
    {"holidays": ["2020-02-03", "2020-02-12"]},
    {"calendar": np.busdaycalendar("Mon Wed Fri")},
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda f, offset: f["ret"].tail.rolling(offset).expectile(),
        lambda f, offset: f["ret"].tail.resample(offset).expectile(),
        lambda f, offset: f.tail.groupby("ticker").resample(offset)["ret"].expectile(),
    ],
)
def test_offsets_that_differ_only_in_their_calendar_give_their_own_results(client, rng, call):
    days = pd.date_range("2020", periods=120, name="date")
    frame = pd.DataFrame({"ticker": 7203, "ret": rng.normal(size=120)}, days)
    offsets = [pd.offsets.CDay(5, **calendar) for calendar in CALENDARS]
    lazy = dd.from_pandas(frame, 2)
    # All exist at once, since Dask reuses only the results that are still referred to.
    results = [call(lazy, offset) for offset in offsets]
    for result, offset in zip(results, offsets, strict=True):
        assert_series_equal(on_cluster(client, result), call(frame, offset), check_freq=False)


def test_business_months_look_into_the_partition_before(rng):
    y = pd.Series(rng.normal(size=60), pd.date_range("2015", periods=60, freq="BME"))
    found = dd.from_pandas(y, 20).tail.rolling("BME", closed="both").expectile()
    assert_eq(found, y.rolling(2, 1).mean(), check_freq=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"offset": "17h"}, {"origin": "end"}, {"origin": "start", "level": 0}], ids=str
)
def test_periods_take_an_origin_an_offset_and_a_level(frame, options):
    # Ticker A starts late and ends early, so its own times would give it other periods.
    dated = frame[(frame["ticker"] != "A") | frame.index.isin(range(100, 400))].set_index("date")
    for choose in (lambda f: f["ret"].tail, lambda f: f.tail.groupby("ticker")["ret"]):
        found, expected = (
            choose(data).resample("217h", **options).expectile()
            for data in (dd.from_pandas(dated, 4), dated)
        )
        assert_eq(found, expected, check_freq=False)


def test_arrow_dates_are_resampled(frame):
    frame = frame.dropna()
    arrow = frame.astype({"date": "timestamp[s][pyarrow]"}).astype({"date": "date32[pyarrow]"})
    found = dd.from_pandas(arrow, 3).tail.groupby("ticker").resample("ME", on="date")["ret"]
    expected = frame.groupby(["ticker", pd.Grouper(key="date", freq="ME")])["ret"].median()
    np.testing.assert_allclose(found.quantile().compute(), expected)


@pytest.mark.slow
def test_the_advice_of_each_error_works(returns):
    expected = returns.rolling("30D").median()
    table = returns.reset_index().assign(ticker="A")

    with pytest.raises(ValueError, match=r"\.set_index\('date'\)"):
        scattered(table).tail.rolling("30D", on="date").ret.quantile()
    indexed = dd.from_pandas(table, 3).set_index("date")
    np.testing.assert_allclose(indexed.tail.rolling("30D").ret.quantile().compute(), expected)

    text = scattered(table.assign(date=table["date"].dt.strftime("%d/%m/%Y")))
    with pytest.raises(ValueError, match=r"dd\.to_datetime.*dayfirst=True"):
        text.tail.groupby("ticker").rolling("30D", on="date").ret.quantile()
    dated = text.assign(date=dd.to_datetime(text["date"], dayfirst=True))
    found = dated.tail.groupby("ticker").rolling("30D", on="date").ret.quantile().compute()
    np.testing.assert_allclose(found.sort_values("date")["ret"], expected)

    unnamed = dd.from_pandas(table.set_index("date").rename_axis(None), 3)
    with pytest.raises(ValueError, match=r"on=.*\.reset_index\(\)"):
        unnamed.tail.groupby("ticker").resample("YE")
    found = unnamed.reset_index().tail.groupby("ticker").resample("YE", on="index").ret.quantile()
    np.testing.assert_allclose(found.compute(), returns.resample("YE").median())


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["datetime64[ns, Asia/Tokyo]", "timestamp[us][pyarrow]", "Int64"])
def test_rows_of_one_time_keep_their_order_when_the_times_are_not_sorted(rng, dtype):
    days = pd.Series(pd.to_datetime(rng.integers(18_000, 18_020, 600), unit="D"))
    times = days.dt.day if dtype == "Int64" else days
    times = times.dt.tz_localize("Asia/Tokyo") if "Tokyo" in dtype else times.astype(dtype)
    frame = pd.DataFrame({"ticker": rng.integers(0, 3, 600), "t": times, "ret": rng.random(600)})
    found = scattered(frame).tail.groupby("ticker").rolling(5, on="t").ret.expectile().compute()
    expected = frame.sort_values("t", kind="stable").groupby("ticker")["ret"].rolling(5).mean()
    np.testing.assert_allclose(found.sort_values("ticker", kind="stable")["ret"], expected)


@pytest.fixture
def panel(frame):
    """Ticker A is listed late, so its partition starts on another day than the data does."""
    return frame[(frame["ticker"] != "A") | (frame.index > 100)].reset_index(drop=True)


def assert_same_table(lazy, expected):
    assert dask.is_dask_collection(lazy)
    found = lazy.compute()
    assert_frame_equal(found, expected, rtol=1e-12, atol=0)
    assert_series_equal(lazy.dtypes, found.dtypes)
    assert list(dd.utils.make_meta(lazy).index.names) == list(found.index.names)


SHORT = {"window": 40, "min_periods": 20}
FORECASTS = {
    "no model": {"tau": 0.3, "window": 30, "measures": ["modile", "quantile"], "horizon": 2},
    "adaptive": {"tau": [0.1, 0.9], "model": "adaptive", **SHORT},
    "list": {"tau": 0.1, "model": ["historical", "ewma"], **SHORT},
    "dict": {
        "tau": [0.2, 0.1],
        "model": {"long": {"window": "2M"}, "aged": {"model": "age_weighted", "window": 30}},
        "min_periods": 10,
    },
}
GROUPS = {
    "column": lambda f: f.tail.groupby("ticker")["ret"],
    "columns": lambda f: f.assign(short=-f["ret"]).tail.groupby("ticker")[["short", "ret"]],
    "two keys": lambda f: f.assign(desk=7).tail.groupby(["desk", "ticker"])["ret"],
}


@pytest.mark.slow
@pytest.mark.parametrize("groups", GROUPS.values(), ids=GROUPS)
@pytest.mark.parametrize("options", FORECASTS.values(), ids=FORECASTS)
def test_forecasts_and_backtests_equal_pandas(panel, groups, options):
    lazy, eager = groups(scattered(panel)), groups(panel)
    options = {"on": "date", **options}
    assert_same_table(lazy.forecast(edge="nan", **options), eager.forecast(edge="nan", **options))
    found, expected = lazy.backtest(**options), eager.backtest(**options)
    assert expected.summary()["n"].min() > 0
    assert_same_table(found.summary(), expected.summary())
    assert_same_table(found.scorecard(significance=0.3), expected.scorecard(significance=0.3))


@pytest.mark.slow
@pytest.mark.parametrize(
    "by", ["QE", "2ME", "45D", pd.offsets.CDay(30, weekmask="Mon Wed")], ids=str
)
@pytest.mark.parametrize("dtype", ["datetime64[ns]", "timestamp[s][pyarrow]"])
def test_a_summary_by_period_has_the_periods_of_the_whole_frame(panel, by, dtype):
    found, expected = (
        data.tail.groupby("ticker").ret.backtest(0.1, on="date", **SHORT).summary(by=by)
        for data in (scattered(panel.astype({"date": dtype})), panel.astype({"date": dtype}))
    )
    assert_same_table(found, expected)


@pytest.mark.slow
def test_a_cluster_backtests_files_that_are_in_no_order(client, long, tmp_path):
    unordered = long.set_index("date").sample(frac=1, random_state=0)
    dd.from_pandas(unordered, 5, sort=False).to_parquet(tmp_path)
    options = {"model": ["ewma", "adaptive"], "on": "date", **SHORT}
    lazy, eager = (data.tail.groupby("ticker") for data in (dd.read_parquet(tmp_path), long))
    found, expected = lazy.backtest(0.1, **options), eager.backtest(0.1, **options)
    assert_frame_equal(on_cluster(client, found.scorecard()), expected.scorecard())
    for table, right in [
        (found.summary(by="QE"), expected.summary(by="QE")),
        (lazy.forecast(0.1, **options), eager.forecast(0.1, **options)),
    ]:
        # Parquet may return the tickers in another dtype of text.
        assert_frame_equal(on_cluster(client, table), right, check_index_type=False)


@pytest.mark.slow
def test_models_that_differ_only_in_order_or_in_holidays_give_their_own_results(panel):
    plain, closed = pd.offsets.CDay(30), pd.offsets.CDay(30, weekmask="Mon Wed")
    models = [
        {"a": {"window": 30}, "b": {"window": plain}},
        {"b": {"window": plain}, "a": {"window": 30}},
        {"a": {"window": 30}, "b": {"window": closed}},
    ]

    def scorecards(data):
        returns = data.tail.groupby("ticker")["ret"]
        return [returns.backtest(on="date", model=m, min_periods=9).scorecard() for m in models]

    for found, expected in zip(scorecards(scattered(panel)), scorecards(panel), strict=True):
        assert_same_table(found, expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda groups, own: groups.backtest(on="date", against={"desk": own}),
        lambda groups, own: groups.backtest(on="date", model={"desk": (own, own)}),
        lambda groups, own: groups.backtest(on="date", model={"desk": {"volatility": own}}),
        lambda groups, own: groups.forecast(on="date", volatility=own, next_volatility=1.0),
        lambda groups, own: groups.backtest(on="date").summary(by=own),
        lambda groups, own: groups.resample("YE", on="date").forecast(on="date"),
    ],
)
def test_a_users_own_series_are_refused_in_forecasts(panel, call):
    lazy = scattered(panel)
    for own in (panel["vol"], lazy["vol"]):
        with pytest.raises(NotImplementedError, match=r"not offered on Dask.*compute"):
            call(lazy.tail.groupby("ticker")["ret"], own)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda g: g.forecast(), ValueError, "on='date'"),
        (lambda g: g.backtest(on="day"), ValueError, "must name one column"),
        (lambda g: g.backtest(on="date", model="garch"), ValueError, "'adaptive'"),
        (lambda g: g.forecast(on="date", windows=5), TypeError, "windows"),
        (lambda g: g.backtest(on="desk").summary(by="YE"), ValueError, "dates"),
        (lambda g: g.backtest(on="date").scorecard(significance=5), ValueError, "significance"),
        (lambda g: g.backtest(on="date", measures="modile").scorecard(), ValueError, "quantile"),
        (lambda g: g.backtest(on="date").exceptions, AttributeError, "only summary"),
    ],
)
def test_a_wrong_forecast_raises_before_anything_is_computed(panel, call, error, message):
    with pytest.raises(error, match=message):
        call(scattered(panel).tail.groupby("ticker")["ret"])


@pytest.mark.slow
@pytest.mark.parametrize("by", [None, "QE"])
def test_a_backtests_summary_goes_to_parquet(panel, tmp_path, by):
    with dask.config.set({"dataframe.convert-string": None}):  # This is Dask's default.
        found, expected = (
            data.tail.groupby("ticker").ret.backtest(0.1, on="date", **SHORT).summary(by=by)
            for data in (scattered(panel), panel)
        )
    found.to_parquet(tmp_path)
    for column in ("zone", "shortfall_zone"):
        assert expected[column].notna().any()
        assert found.compute()[column].dtype == object
        assert (
            pd.read_parquet(tmp_path)[column].fillna("").tolist()
            == expected[column].fillna("").tolist()
        )
