"""Faults in a user's own forecasts that could flatter them, and what a result keeps of its data."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500, vix
from pandas.testing import assert_frame_equal

import pandas_modile as pm

R = sp500.load()["Adj Close"].pct_change().dropna()
VAR = R.rolling(250).quantile(0.01).shift()
VIX = vix.load()["vix"] / 100 / 252**0.5
SKIPPED = r"rows have an outcome but no usable value.*dropna\(\)"


def words(result):
    return " ".join(str(result).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda var: R.tail.validate(0.01, quantile=var),
        lambda var: R.tail.backtest(0.01, against={"mine": var}),
        lambda var: R.tail.backtest(0.01, model={"ours": "adaptive", "mine": var}),
        lambda var: R.tail.backtest(0.01, volatility=-var, min_periods=1),
    ],
)
def test_forecasts_that_vanish_on_their_breaches_are_counted(call):
    assert (R < VAR).sum() == 81
    with pytest.warns(pm.TailWarning, match=f"^81 {SKIPPED}") as seen:
        result = call(VAR.mask(R < VAR))
    assert len(seen) == 1
    assert "a forecast is missing: 81 days" in words(result)
    assert "want of" not in words(call(VAR))


def test_forecasts_that_miss_mondays_or_summers_are_counted():
    by_calendar = R.rolling(250).quantile(0.01).shift(freq="D")
    with pytest.warns(pm.TailWarning, match=SKIPPED):
        R.tail.validate(0.01, quantile=by_calendar)
    with pytest.warns(pm.TailWarning, match=SKIPPED):
        R.tz_localize("Europe/London").tail.validate(0.01, quantile=VAR.tz_localize("UTC"))


def test_the_advice_on_holidays_works():
    r = R["2015":]
    with pytest.warns(pm.TailWarning, match=SKIPPED):
        r.tail.validate(0.025, quantile=-1.96 * VIX.shift(1))
    mended = r.tail.validate(0.025, quantile=-1.96 * VIX.dropna().shift(1))
    assert mended.summary()["n"].item() == len(r)


def test_a_few_missing_forecasts_are_printed_without_a_warning():
    # 4,756 scored days expect 47.56 breaches, so 24 missing days are the first to be over half.
    assert "23 days" in words(R.tail.validate(0.01, quantile=VAR.drop(R.index[1000:1023])))
    with pytest.warns(pm.TailWarning, match=SKIPPED):
        R.tail.validate(0.01, quantile=VAR.drop(R.index[1000:1024]))
    assert "1 day " in words(R[300:350].tail.validate(0.01, quantile=VAR.drop(R.index[320])))


def test_forecasts_for_every_hth_row_of_a_horizon_are_sound():
    result = R.tail.validate(0.01, quantile=10**0.5 * VAR[250::10], horizon=10)
    assert result.summary()["n"].item() == 478
    assert "want of" not in words(result)


@pytest.mark.parametrize("year", ["2014", "2015", "2016", "2017", "2018"])
@pytest.mark.parametrize("r", [R, nasdaq.load()["Adj Close"].pct_change()], ids=["S&P", "NASDAQ"])
def test_a_var_from_the_same_days_vix_has_seen_its_own_row(r, year):
    var = -1.96 * VIX.dropna()
    for shift in (0, -1):
        with pytest.warns(pm.TailWarning, match="seen that row"):
            r[year].tail.validate(0.025, quantile=var.shift(shift))
    r[year].tail.validate(0.025, quantile=var.shift(1))


def test_a_later_edit_of_the_dates_changes_no_result():
    frame = R.rename("ret").reset_index()
    expected = frame.copy().tail.backtest(on="Date").summary(by="YE")
    result = frame.tail.backtest(on="Date")
    frame.iloc[3000:, 0] = pd.Timestamp("2030")
    assert_frame_equal(result.summary(by="YE"), expected)


def test_periods_cost_memory_only_where_a_series_has_days(rng):
    def peak(groups):
        days = np.add.outer(5 * np.arange(groups), np.arange(10)).ravel()
        frame = pd.DataFrame(
            {"key": np.arange(groups).repeat(10), "ret": rng.normal(size=len(days))}
        )
        frame.index = pd.to_datetime(days, unit="D")
        result = frame.tail.groupby("key")["ret"].backtest(window=5, measures="quantile")
        tracemalloc.start()
        assert len(result.summary(by="D")) == 5 * groups
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(10)  # The first call imports modules.
    assert peak(2000) < 15 * peak(200)


def test_forecasts_on_a_multiindex_are_matched_by_the_levels_names(rng):
    index = pd.MultiIndex.from_product([range(30), range(30)], names=["firm", "t"])
    r, var = (pd.Series(rng.normal(mean, sd, 900), index) for mean, sd in ((0, 1), (-1.3, 0.3)))
    result = r.tail.groupby("firm").validate(0.1, quantile=var.swaplevel().sort_index())
    assert result.summary()["breaches"].tolist() == (r < var).groupby("firm").sum().tolist()
