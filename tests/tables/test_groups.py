"""Groups are pandas' groups, and grouped windows come back on the frame's own index."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from strategies import bandwidths, levels, samples

import pandas_modile as pm

KEYS = {
    "column": lambda f: {"by": "ticker"},
    "two columns": lambda f: {"by": ["ticker", "sector"]},
    "categories": lambda f: {"by": "sector"},
    "series": lambda f: {"by": f["date"].dt.year},
    "own column": lambda f: {"by": f["ticker"]},
    "array": lambda f: {"by": np.arange(len(f)) % 4},
    "list of values": lambda f: {"by": ["ret", "x"] * (len(f) // 2)},
    "function": lambda f: {"by": lambda label: label % 3},
    "mapping": lambda f: {"by": {0: "x", 1: "y", 2: "x"}},
    "level": lambda f: {"level": 0},
    "months": lambda f: {"by": pd.Grouper(key="date", freq="MS")},
    "days, some empty": lambda f: {"by": pd.Grouper(key="date", freq="D")},
    "months and column": lambda f: {"by": [pd.Grouper(key="date", freq="MS"), "ticker"]},
    "sorting grouper": lambda f: {"by": pd.Grouper(key="ticker", sort=True)},
}


@pytest.fixture
def messy(long, rng):
    long["sector"] = pd.Categorical(rng.choice(["y", "x"], len(long)), ["z", "y", "x"])
    long["ticker"] = long["ticker"].where(rng.random(len(long)) > 0.05)
    long["ret"] = long["ret"].where(rng.random(len(long)) > 0.05)
    return long.sample(frac=1, random_state=1)


@pytest.mark.slow
@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("sort", [True, False])
@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("dropna", [True, False])
def test_groups_are_those_of_pandas(messy, key, sort, observed, dropna):
    options = {"sort": sort, "observed": observed, "dropna": dropna}
    found = messy.tail.groupby(**KEYS[key](messy), **options)["ret"].quantile()
    assert_series_equal(found, messy.groupby(**KEYS[key](messy), **options)["ret"].median())


@pytest.mark.slow
@given(samples(), st.integers(1, 8), levels, bandwidths)
def test_every_group_equals_the_definitions_on_its_rows(engine, y, count, tau, bandwidth):
    keys = np.random.default_rng(len(y)).integers(0, count, len(y)) ** 2 // 9
    groups = pd.Series(y).tail.groupby(keys)
    found = groups.summary(tau, bandwidth=bandwidth, edge="keep", engine=engine)
    expected = [reference.summary(y[keys == key], tau, bandwidth) for key in np.unique(keys)]
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no window of", "ignore:.*look into the future")
@given(
    samples(),
    st.sampled_from([1, 4, 9, "2D", "7D", None]),
    st.booleans(),
    st.sampled_from([None, "left", "both", "neither"]),
    st.booleans(),
)
def test_grouped_windows_equal_pandas_group_by_group(engine, y, size, center, closed, dropna):
    rng = np.random.default_rng(len(y))
    keys = rng.choice([1.0, 2.0, 3.0, np.nan], len(y))
    days = rng.integers(0, 2, len(y)).cumsum() * np.where(keys == 3, -1, 1)
    frame = pd.DataFrame({"key": keys, "date": pd.to_datetime(days, unit="D"), "y": y})

    def windows(of):
        if size is None:
            return of.expanding(2)
        return of.rolling(size, 1, center, on="date", closed=closed)

    expected = pd.Series(np.nan, frame.index, name="y")
    for _, part in frame.groupby("key", dropna=dropna):
        expected[part.index] = windows(part[["date", "y"]])["y"].apply(np.nanmean, raw=True)
    found = windows(frame.tail.groupby("key", dropna=dropna))["y"].expectile(engine=engine)
    assert_series_equal(found, expected)


@pytest.mark.slow
def test_a_long_frame_gets_its_limits_by_assign(long, engine):
    long.iloc[7, 1] = None
    long.iloc[-5:, 1] = "NEW"
    before = long.copy()
    limit = long.tail.groupby("ticker")["ret"].rolling(50).modile(0.25, engine=engine)
    result = long.assign(limit=limit)
    assert_frame_equal(long, before)
    assert result["limit"][result["ticker"].isna() | (result["ticker"] == "NEW")].isna().all()
    for ticker in "ABC":
        rows = result[result["ticker"] == ticker]
        expected = rows["ret"].rolling(50).apply(reference.modile, args=(0.25,), raw=True)
        assert_allclose(rows["limit"], expected, rtol=0, atol=0)


@pytest.mark.parametrize("on_index", [False, True])
def test_windows_within_a_grouper_keep_the_row_order_of_unsorted_dates(long, on_index):
    frame = long.sample(frac=1, random_state=2)
    months = frame["date"].dt.to_period("M").to_numpy()
    expected = frame.groupby(months)["ret"].cummin().to_numpy()
    if on_index:
        groups = frame.set_index("date")["ret"].tail.groupby(pd.Grouper(freq="MS"))
    else:
        groups = frame.tail.groupby(pd.Grouper(key="date", freq="MS"))["ret"]
    with pytest.warns(UserWarning, match="future"):
        found = groups.expanding().quantile(0)
    assert_allclose(found, expected)


def test_a_date_level_serves_as_the_clock(long):
    expected = long.tail.groupby("ticker").rolling("30D", on="date")["ret"].quantile()
    panel = long.set_index(["date", "ticker"])["ret"]
    assert_allclose(panel.tail.groupby(level="ticker").rolling("30D").quantile(), expected)


def test_selection_forms(long):
    long["vol"] = long["ret"].abs()
    groups = long.tail.groupby("ticker")
    expected = long.groupby("ticker")[["ret", "vol"]].quantile([0.9, 0.1])
    assert_frame_equal(groups[["ret", "vol"]].quantile([0.9, 0.1]), expected, check_names=False)
    assert_frame_equal(groups.quantile(numeric_only=True), groups[["ret", "vol"]].quantile())
    assert_series_equal(groups.ret.quantile(), groups["ret"].quantile())
    assert groups.rolling(3, on="date").quantile().columns.tolist() == ["ret", "vol"]
    assert "vol" in dir(groups)
    with pytest.raises(KeyError):
        groups["nowhere"]
    with pytest.raises(AttributeError, match="nowhere"):
        _ = groups.nowhere
    with pytest.raises(KeyError):
        long.tail.groupby("nowhere")


def test_groups_of_a_frame_with_two_header_rows():
    frame = pd.DataFrame({("id", ""): [1, 1, 2], ("ret", "a"): [1.0, 3, 5], ("ret", "b"): 0.0})
    found = frame.tail.groupby(("id", "")).quantile()
    assert_frame_equal(found, frame.groupby([("id", "")]).median())


def test_unordered_dates_name_their_group(long):
    long.iloc[301, 0] = pd.Timestamp("2000-01-01")
    with pytest.raises(ValueError, match=r"2000-01-01 in group 'A'.*sort_values\('date'\)"):
        long.tail.groupby("ticker").rolling("9D", on="date").modile()


def test_grouped_windows_refuse_step_and_indexers(long):
    groups = pm.tail(long).groupby("ticker")
    with pytest.raises(NotImplementedError, match="step"):
        groups.rolling(5, step=2)
    with pytest.raises(NotImplementedError, match="BaseIndexer"):
        groups.rolling(pd.api.indexers.FixedForwardWindowIndexer(window_size=3))


@pytest.mark.filterwarnings("error")
def test_keys_labelled_by_plain_dates_match_timestamps(returns):
    years = pd.Series(returns.index.year, returns.index.date)
    expected = returns.groupby(returns.index.year).median().tolist()
    for by in (years, [years]):
        assert returns.tail.groupby(by).quantile().tolist() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:Resampling with a PeriodIndex")
@pytest.mark.parametrize("rule", ["3D", "10D", "7h"])
def test_periods_that_are_cut_into_shorter_ones_go_where_they_start(rule):
    months = pd.Series(np.arange(24.0), pd.period_range("2020", periods=24, freq="M"))
    found = months.tail.resample(rule).quantile().dropna()
    expected = months.to_timestamp().resample(rule).median().dropna()
    assert found.tolist() == expected.tolist()
    assert found.index.start_time.tolist() == expected.index.tolist()
