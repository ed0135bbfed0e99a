"""What ``model=`` and the other arguments of ``forecast`` mean, and what they refuse."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import pandas_modile as pm

RISK = ["quantile", "expected_shortfall"]
FILTERED = {"window": 1000, "min_periods": 100, "interpolation": "weibull"}


@pytest.mark.parametrize(
    ("named", "spelt_out"),
    [
        ({"model": "historical"}, {}),
        ({"model": "age_weighted"}, {"halflife": 60, "interpolation": "weibull"}),
        ({"model": "ewma"}, {**FILTERED, "volatility": "ewma"}),
        ({"model": "adaptive"}, {**FILTERED, "volatility": "adaptive"}),
        (
            {"model": "adaptive", "window": 250, "interpolation": "linear"},
            {"volatility": "adaptive"},
        ),
        ({"model": "adaptive", "volatility": None}, FILTERED),
        ({"model": "age_weighted", "halflife": None}, {"interpolation": "weibull"}),
    ],
)
def test_a_model_is_a_set_of_arguments_and_a_passed_one_wins(returns, named, spelt_out):
    expected = returns.tail.backtest(measures=RISK, **spelt_out).forecasts
    assert_frame_equal(returns.tail.backtest(**named).forecasts, expected)


def test_own_keys_win_over_the_call_and_the_call_over_the_named_model(returns):
    models = {"a": "ewma", "b": {"model": "ewma", "decay": 0.8, "window": 60}, "c": {}}
    found = returns.tail.forecast(model=models, window=90, decay=0.9)
    ewma = {"volatility": "ewma", "interpolation": "weibull"}
    expected = {
        "a": returns.tail.forecast(measures=RISK, window=90, decay=0.9, **ewma),
        "b": returns.tail.forecast(measures=RISK, window=60, decay=0.8, **ewma),
        "c": returns[-90:].tail.summary(0.05, measures=RISK),
    }
    assert_frame_equal(found, pd.concat(expected, names=["model"]))


def test_a_decay_warns_only_where_no_model_uses_it(returns):
    returns.tail.forecast(model=["ewma", "adaptive"], decay=0.9)
    for options in ({"model": "adaptive", "decay": 0.9}, {"model": {1: "ewma", 2: {"decay": 0.9}}}):
        with pytest.warns(pm.TailWarning, match="decay=0.9 has no effect"):
            returns.tail.forecast(**options)


def test_models_go_between_the_columns_and_the_levels(long):
    long["ticker"] = pd.Categorical(long["ticker"], ["C", "none", "B", "A"])
    groups = long.assign(twice=2 * long["ret"]).tail.groupby("ticker", observed=False)
    options = {"on": "date", "window": 50}
    found = groups.forecast([0.1, 0.2], model=["ewma", "historical"], **options)
    assert found.index.names == ["ticker", None, "model", "tau"]
    for model in ("ewma", "historical"):
        alone = groups.forecast([0.1, 0.2], model=model, **options)
        assert_frame_equal(found.xs(model, level="model"), alone)
    assert found.loc["none"].isna().all(axis=None)
    last = long[long["ticker"] == "B"]["ret"][-50:]
    assert found.loc[("B", "twice", "historical", 0.1), "quantile"] == 2 * last.quantile(0.1)


def test_a_forecast_warns_of_the_edge_as_a_sample_does(returns):
    with pytest.warns(pm.EdgeWarning, match="at the edge for tau=0.01 in") as seen:
        kept = returns.tail.forecast([0.01, 0.4])
    assert [each.filename for each in seen] == [__file__]
    assert_frame_equal(returns.tail.forecast([0.01, 0.4], edge="keep"), kept)
    expected = returns[-250:].tail.summary([0.01, 0.4], edge="nan")
    assert_frame_equal(returns.tail.forecast([0.01, 0.4], edge="nan"), expected)
    with pytest.warns(pm.EdgeWarning, match="under model 'historical'") as seen:
        returns.tail.forecast(0.01, model=["historical", "ewma"], measures="modile")
    assert len(seen) == 1


def test_next_volatility_completes_a_series_of_volatilities(long):
    wide = long.pivot(index="date", columns="ticker", values="ret")
    sigma, tomorrow = wide.rolling(20).std().shift(), pd.Series({"C": 3.0, "B": 2.0, "A": 1.0})
    expected = (wide / sigma)[-100:].quantile(0.1) * tomorrow
    options = {"window": 100, "measures": "quantile"}
    found = wide.tail.forecast(0.1, volatility=sigma, next_volatility=tomorrow, **options)
    assert_allclose(found["quantile"], expected)
    groups = wide.stack().tail.groupby("ticker")
    found = groups.forecast(0.1, volatility=sigma.stack(), next_volatility=tomorrow, **options)
    assert_allclose(found["quantile"], expected)
    found = wide["B"].tail.forecast(0.1, volatility=sigma["B"], next_volatility=2, **options)
    assert found["quantile"].item() == pytest.approx(expected["B"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda s: {"model": "adaptiv"}, "one of 'historical', .*'adaptive'"),
        (lambda s: {"model": "garch"}, "model='adaptive'.*arch"),
        (lambda s: {"volatility": "GARCH"}, "model='adaptive'.*next_volatility=.*recipe"),
        (lambda s: {"model": []}, "at least one"),
        (lambda s: {"model": {}}, "at least one"),
        (lambda s: {"model": ["ewma", "ewma"]}, "twice.*use a dict"),
        (lambda s: {"model": ["ewma", s]}, "only names.*in a dict"),
        (lambda s: {"model": s}, "need a label"),
        (lambda s: {"model": {"a": {"windw": 5}}}, "unknown key 'windw'.*'window'"),
        (lambda s: {"model": {"a": {"model": ["ewma"]}}}, r"model\['a'\]\['model'\] must be one"),
        (lambda s: {"model": {"window": 500}}, "labels.*Pass it to the call"),
        (lambda s: {"model": {"a": 500}}, "a dict of settings"),
        (lambda s: {"model": {"a": -s}}, "only backtest"),
        (lambda s: {"volatility": s}, "next_volatility="),
        (lambda s: {"volatility": s, "next_volatility": -1}, "is -1 for.*positive"),
        (lambda s: {"volatility": s, "next_volatility": np.nan}, "is nan for.*positive"),
        (lambda s: {"volatility": s, "next_volatility": s[:1].set_axis(["x"])}, "lacks 'ret'"),
        (lambda s: {"volatility": s, "next_volatility": "2"}, "a number, or a Series"),
        (lambda s: {"next_volatility": 1.0}, "no effect.*leave next_volatility out"),
        (lambda s: {"model": "ewma", "next_volatility": 1.0}, "no effect"),
        (lambda s: {"edge": "drop"}, "'keep'"),
    ],
)
def test_bad_arguments_name_the_remedy(returns, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        returns.to_frame().tail.forecast(**options(pd.Series(0.01, returns.index)))


def test_markets_that_close_at_other_hours_are_not_delisted(rng):
    days = pd.bdate_range("2020", periods=300, tz="UTC")
    hours = {"Tokyo": 6, "Shanghai": 7, "Mumbai": 10, "Frankfurt": 16, "London": 17, "NY": 21}
    closes = {
        market: pd.Series(rng.normal(size=300), days + pd.Timedelta(hours=hour))
        for market, hour in (hours | {"Sydney": 23}).items()
    }
    assert pd.DataFrame(closes).tail.forecast(model="adaptive").notna().all(axis=None)
    closes["Tokyo"] = closes["Tokyo"][:-5]
    with pytest.warns(pm.TailWarning, match="^column 'Tokyo' has no observation in the last 5 d"):
        pd.DataFrame(closes).tail.forecast(model="adaptive")


def test_a_stock_beside_an_hourly_coin_is_not_delisted_at_easter(rng):
    hours = pd.date_range("2023", "2024-04-02 07:00", freq="h")
    days = pd.bdate_range("2023", "2024-03-28") + pd.Timedelta(hours=16)
    both = {"coin": pd.Series(rng.normal(size=len(hours)), hours)}
    both["stock"] = pd.Series(rng.normal(size=len(days)), days)
    for of in (pd.DataFrame(both).tail, pd.concat(both).tail.groupby(level=0)):
        assert of.forecast(model="adaptive").notna().all(axis=None)


def test_one_next_volatility_cannot_complete_two_series(returns):
    sigma = pd.Series(0.01, returns.index)
    returns.tail.forecast(model=["ewma", "adaptive"], volatility=sigma, next_volatility=0.01)
    models = {"decimal": {"volatility": sigma}, "percent": {"volatility": 100 * sigma}}
    with pytest.raises(ValueError, match="a call for each"):
        returns.tail.forecast(model=models, next_volatility=0.01)
