"""Windows hold pandas' rows, and each result depends on those rows alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.api.indexers import BaseIndexer, FixedForwardWindowIndexer, VariableOffsetWindowIndexer
from pandas.testing import assert_series_equal
from strategies import bandwidths, levels, samples

import pandas_modile as pm

closed_ends = st.sampled_from([None, "right", "left", "both", "neither"])
unfilled = pytest.mark.filterwarnings("ignore:no window of")


class GivenBounds(BaseIndexer):
    def get_window_bounds(self, num_values, min_periods, center, closed, step):
        return self.starts, self.ends


def assert_same_rows(data, engine, *args, **options):
    """The least, the greatest and the mean of a window all but identify its rows."""
    ours, theirs = data.tail.rolling(*args, **options), data.rolling(*args, **options)
    assert_series_equal(ours.quantile(0, engine=engine), theirs.apply(np.nanmin, raw=True))
    assert_series_equal(ours.quantile(1, engine=engine), theirs.apply(np.nanmax, raw=True))
    assert_series_equal(ours.expectile(engine=engine), theirs.apply(np.nanmean, raw=True))


@pytest.mark.slow
@unfilled
@given(samples(), st.integers(1, 70), st.booleans(), closed_ends, st.data())
def test_count_windows_hold_the_rows_that_pandas_holds(engine, y, size, center, closed, data):
    min_periods = data.draw(st.none() | st.integers(1, size))
    step = data.draw(st.none() | st.integers(1, 9))
    assert_same_rows(pd.Series(y), engine, size, min_periods, center, closed=closed, step=step)


@pytest.mark.slow
@unfilled
@pytest.mark.filterwarnings("ignore:.*look into the future")
@given(
    samples(),
    st.sampled_from(["1s", "2s", "5s", "12s", "1D"]),
    st.sampled_from(["s", "ms", "ns"]),
    st.sampled_from([1, -1]),
    st.booleans(),
    closed_ends,
    st.none() | st.integers(1, 4),
)
def test_duration_windows_hold_the_rows_that_pandas_holds(
    engine, y, size, unit, direction, center, closed, min_periods
):
    seconds = np.random.default_rng(len(y)).integers(0, 4, len(y)).cumsum()
    times = pd.to_datetime(10**9 + direction * seconds, unit="s").as_unit(unit)
    assert_same_rows(pd.Series(y, times), engine, size, min_periods, center, closed=closed)


@pytest.mark.slow
@unfilled
@given(samples(), levels, st.integers(0, 1000))
def test_an_indexer_may_jump_anywhere(engine, y, tau, seed):
    starts, ends = np.random.default_rng(seed).integers(0, len(y) + 1, (2, len(y)))
    windows = pd.Series(y).tail.rolling(GivenBounds(starts=starts, ends=ends))
    expected = [reference.summary(y[a:b], tau) for a, b in zip(starts, ends, strict=True)]
    assert_allclose(windows.summary(tau, edge="keep", engine=engine), expected, atol=1e-9)


@pytest.mark.slow
def test_the_indexers_that_pandas_ships(returns, engine):
    assert_same_rows(returns, engine, FixedForwardWindowIndexer(window_size=20))
    assert_same_rows(returns, engine, FixedForwardWindowIndexer(window_size=20), 3, step=7)
    monthly = VariableOffsetWindowIndexer(index=returns.index, offset=pd.DateOffset(months=1))
    assert_same_rows(returns, engine, monthly, 1, closed="left")


@pytest.mark.slow
@unfilled
@given(samples(max_size=40), st.none() | st.integers(1, 25), levels, bandwidths)
def test_every_window_equals_the_whole_sample_call(engine, y, size, tau, bandwidth):
    series = pd.Series(y)
    windows = series.tail.rolling(size, 1) if size else series.tail.expanding()
    rows = [series.iloc[max(end - (size or end), 0) : end] for end in range(1, len(y) + 1)]
    options = {"tau": tau, "bandwidth": bandwidth, "engine": engine}
    expected = [part.tail.summary(edge="keep", **options).iloc[0] for part in rows]
    assert_allclose(windows.summary(edge="keep", **options), expected, atol=1e-12)
    expected = pd.concat([part.tail.modile_band(**options) for part in rows]).astype(float)
    assert_allclose(windows.modile_band(**options).astype(float), expected, atol=1e-12)


@pytest.mark.parametrize("outlier", [1e15, -1e15, 1e200])
@pytest.mark.parametrize("bandwidth", ["robust", "paper"])
def test_outlier_leaves_no_trace_after_it_exits_the_window(returns, engine, outlier, bandwidth):
    spiked = returns.copy()
    spiked.iloc[100] = outlier
    options = {"bandwidth": bandwidth, "edge": "keep", "engine": engine}
    clean, found = (r.tail.rolling(250).summary(**options).iloc[350:] for r in (returns, spiked))
    assert_array_equal(found, clean)
    expected = reference.summary(returns.iloc[101:351], 0.1, bandwidth)
    assert_allclose(found[0.1].iloc[0], expected, atol=1e-12)


@pytest.mark.parametrize("start", ["2021-03-12", "2021-11-05"])
def test_a_duration_spans_a_change_of_daylight_saving_time(engine, rng, start):
    hours = pd.date_range(start, periods=120, freq="h", tz="America/New_York")
    assert_same_rows(pd.Series(rng.standard_normal(120), hours), engine, "1D")


@pytest.mark.parametrize(
    "convert",
    [
        lambda days: days.as_unit("s"),
        lambda days: days.to_period("D"),
        lambda days: days - days[0],
        lambda days: days.astype("timestamp[us][pyarrow]"),
        lambda days: days.astype("timestamp[s][pyarrow]").astype("date32[pyarrow]"),
        lambda days: days.tz_localize("Asia/Tokyo").astype("timestamp[ns, tz=Asia/Tokyo][pyarrow]"),
    ],
)
def test_any_kind_of_date_gives_the_same_windows(returns, engine, convert):
    found = returns.set_axis(convert(returns.index)).tail.rolling("30D").quantile(engine=engine)
    assert_allclose(found, returns.rolling("30D").median())


def test_a_duration_longer_than_the_calendar_holds_every_row(returns):
    old = returns.set_axis(pd.date_range("1700-01-01", periods=len(returns)).as_unit("ns"))
    assert_allclose(old.tail.rolling("100000D").quantile(), old.expanding().median())


def test_the_on_column_is_neither_measured_nor_returned(returns):
    frame = returns.reset_index()
    windows = frame.tail.rolling("30D", on="date")
    assert windows.quantile().columns.tolist() == ["ret"]
    assert_series_equal(windows.ret.quantile(), frame.rolling("30D", on="date").median()["ret"])


def test_a_window_of_no_rows_is_missing(returns):
    with pytest.warns(UserWarning, match="no window"):
        assert returns.tail.rolling(0).modile().isna().all()


@pytest.mark.parametrize("window", [20, "30D"])
def test_descending_dates_warn_of_looking_ahead(returns, window):
    with pytest.warns(UserWarning, match=r"look into the future.*sort_index"):
        found = returns[::-1].tail.rolling(window).quantile()
    assert_series_equal(found, returns[::-1].rolling(window).median())


def test_holidays_left_as_nan_warn_that_no_window_fills(returns):
    returns.iloc[::50] = np.nan
    with pytest.warns(UserWarning, match=r"column 'ret' reaches min_periods=250.*dropna"):
        assert returns.tail.rolling(250).modile().isna().all()


def test_a_series_shorter_than_the_window_is_missing_without_a_warning(returns):
    with warnings.catch_warnings(action="error"):
        assert returns.tail.rolling(1000).modile().isna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.set_axis(r.index.astype(str)), r"'2015-01-01'.*pd.to_datetime"),
        (lambda r: r.reset_index(drop=True), "on="),
        (lambda r: r.sample(frac=1, random_state=0), r"in order.*sort_index"),
        (lambda r: r.set_axis(r.index.where(r.index != r.index[3])), "missing date"),
    ],
)
def test_a_duration_needs_dates_in_order(returns, change, message):
    with pytest.raises(ValueError, match=message):
        change(returns).tail.rolling("30D").modile()


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"window": -1}, ValueError),
        ({"window": 2.5}, ValueError),
        ({"window": None}, ValueError),
        ({"window": "1SME"}, ValueError),
        ({"window": 5, "min_periods": 6}, ValueError),
        ({"window": 5, "closed": "up"}, ValueError),
        ({"window": 5, "on": "nowhere"}, ValueError),
        ({"window": "5D", "step": 2}, NotImplementedError),
    ],
)
def test_bad_options_fail_as_in_pandas(returns, options, error):
    with pytest.raises(error):
        returns.rolling(**options).median()
    with pytest.raises(error):
        pm.tail(returns).rolling(**options).modile()
