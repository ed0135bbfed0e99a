"""The labels of every kind of result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal

import pandas_modile as pm

MEASURES = ["modile", "quantile", "expectile", "expected_shortfall"]
BAND = ["modile", "lower", "upper", "below", "above", "loss", "edge"]


@pytest.fixture
def wide(returns):
    return pd.DataFrame({"b": returns, "a": 2 * returns}).rename_axis(columns="ticker")


def test_whole_samples_are_shaped_like_the_quantiles_of_pandas(returns, wide):
    taus = [0.9, 0.1]
    assert type(returns.tail.modile(0.3)) is float
    assert_series_equal(returns.tail.quantile(taus), returns.quantile(taus).rename_axis("tau"))
    assert_series_equal(wide.tail.quantile(0.1), wide.quantile(0.1))
    assert_frame_equal(wide.tail.quantile(taus), wide.quantile(taus).rename_axis("tau"))


def test_several_columns_put_group_then_column_then_level_on_the_index(wide):
    assert wide["a"].tail.summary(0.3).index.tolist() == [0.3]
    assert wide.tail.summary([0.7, 0.3]).index.tolist() == [
        ("b", 0.7), ("b", 0.3), ("a", 0.7), ("a", 0.3),
    ]  # fmt: skip
    table = wide.tail.groupby(wide.index.year).modile_band([0.7, 0.3])
    assert table.index.names == ["date", "ticker", "tau"]
    assert_frame_equal(table.loc[2016, "a"], wide["a"]["2016"].tail.modile_band([0.7, 0.3]))
    assert table.columns.tolist() == BAND


def test_windows_put_column_then_level_then_quantity_on_the_columns(wide):
    one, many = wide["a"].tail.rolling(99), wide.tail.rolling(99)
    assert one.modile(0.3).name == "a"
    assert_index_equal(one.modile([0.7, 0.3]).columns, pd.Index([0.7, 0.3], name="tau"))
    assert_index_equal(many.modile(0.3).columns, wide.columns)
    assert one.summary(0.3).columns.tolist() == MEASURES
    assert many.modile([0.7, 0.3]).columns.names == ["ticker", "tau"]
    assert_frame_equal(many.summary([0.7, 0.3])["a", 0.3], one.summary(0.3))
    bands = many.modile_band([0.7, 0.3])
    assert_frame_equal(bands["a", 0.3], one.modile_band(0.3))
    assert bands["a", 0.3, "edge"].dtype == bool
    assert not bands["a", 0.3, "edge"].iloc[:98].any()


def test_truncated_means_pair_their_levels(returns):
    found = returns.tail.truncated_mean([0, 0.1], 1)
    assert found.index.names == ["tau_low", "tau_high"]
    assert_allclose(found, [returns.mean(), returns.nlargest(540).mean()])


def test_repeated_and_nested_column_names(wide):
    nested = pd.concat({"x": wide, "y": wide}, axis=1)
    for frame in (nested, nested.droplevel(0, axis=1)):
        assert_series_equal(frame.tail.quantile(0.1), frame.quantile(0.1))
        assert_frame_equal(frame.tail.rolling(9).quantile(0.1), frame.rolling(9).quantile(0.1))
        assert frame.tail.rolling(9).modile_band([0.3]).columns.nlevels == frame.columns.nlevels + 2


@pytest.mark.slow
@pytest.mark.parametrize("method", [*MEASURES, "summary", "modile_band"])
@pytest.mark.parametrize("tau", [0.5, [0.4, 0.6]])
def test_empty_input_keeps_the_shape(long, engine, method, tau):
    def results(frame):
        groups = frame.tail.groupby("ticker")
        kinds = [frame[["ret"]].tail, groups[["ret"]], groups.ret, groups.rolling("9D", on="date")]
        kinds += [frame.ret.tail.rolling(3), frame[["ret"]].tail.expanding()]
        options = {"edge": "keep"} if method in ("modile", "summary") else {}
        return [getattr(kind, method)(tau, engine=engine, **options) for kind in kinds]

    for empty, full in zip(results(long.iloc[:0]), results(long), strict=True):
        assert empty.index.names == full.index.names
        assert empty.shape[1:] == full.shape[1:]
        assert pd.DataFrame(empty).select_dtypes(float).isna().all(axis=None)
    assert getattr(long[[]].tail, method)(tau, engine=engine).empty
    assert getattr(long[[]].tail.rolling(3), method)(tau, engine=engine).shape == (len(long), 0)


@pytest.mark.parametrize("axis", [None, 0, -1, (0, 2), (0, 1, 2)])
@pytest.mark.parametrize("tau", [0.3, [0.9, 0.2]])
def test_functions_take_an_axis_as_numpy_does(rng, engine, axis, tau):
    array = rng.standard_normal((9, 8, 7))
    array[1, 2, 3] = np.nan
    found = pm.quantile(array, tau, axis=axis, engine=engine)
    expected = np.nanquantile(array, tau, axis=axis)
    assert np.shape(found) == expected.shape
    assert_allclose(found, expected)


@pytest.mark.parametrize("name", MEASURES)
def test_functions_serve_agg_and_transform(long, wide, name):
    function = getattr(pm, name)
    assert long["ret"].agg(function) == getattr(long["ret"].tail, name)()
    assert_series_equal(function(wide), getattr(wide.tail, name)())
    assert_allclose(wide.agg(function), function(wide))
    assert_allclose(function(wide, axis=1), function(wide.to_numpy(), axis=1))
    by_ticker = getattr(long.tail.groupby("ticker").ret, name)(0.4)
    assert_series_equal(long.groupby("ticker").ret.agg(function, 0.4), by_ticker)
    spread = long.groupby("ticker")[["ret"]].transform(function, 0.4)
    assert_allclose(spread["ret"], long["ticker"].map(by_ticker))
    with pytest.raises(TypeError, match="sample"):
        function(1.5)


@pytest.mark.parametrize(
    "call",
    [
        lambda tail: tail.modile(0.25),
        lambda tail: tail.quantile([0.1, 0.2]),
        lambda tail: tail.quantile(0.1, axis=1),
        lambda tail: tail.quantile([0.1, 0.2], axis=1),
        lambda tail: tail.rolling(50).quantile(0.1),
        lambda tail: tail.rolling(50)["A"].quantile(0.1),
        lambda tail: tail.rolling(50).modile_band(0.25),
        lambda tail: tail.resample("YE").quantile(0.1),
        lambda tail: tail.backtest().compare("quantile", "expectile"),
        lambda tail: tail.portfolio([1, 2]).contributions(),
    ],
)
def test_renaming_the_axes_of_a_result_leaves_the_data_alone(returns, call):
    wide = pd.DataFrame({"A": returns, "B": returns.to_numpy()[::-1]}).rename_axis(columns="ticker")
    for axis in call(wide.tail).axes:
        axis.names = ["x"] * axis.nlevels
    assert (wide.index.name, wide.columns.name) == ("date", "ticker")


def test_renaming_the_axes_of_a_result_leaves_later_results_alone(long, returns):
    groups, result = long.tail.groupby("ticker")["ret"], returns.tail.backtest()
    groups.quantile().index.name = result.forecasts.index.name = result.forecasts.columns.name = "x"
    assert groups.quantile().index.name == "ticker"
    assert result.breaches.index.name == "date"
    assert result.summary().index.name == "measure"
