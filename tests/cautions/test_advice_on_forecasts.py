"""A user who does what a forecast's or a book's message says gets the right answer, quietly."""

import numpy as np
import pandas as pd
import pytest
from arch.data import default, frenchdata, nasdaq, sp500, wti
from numpy.testing import assert_allclose

import pandas_modile as pm

CLOSES = sp500.load()["Adj Close"]
R = CLOSES.pct_change().dropna().rename("ret")
VAR = -2.33 * (R**2).ewm(alpha=0.06).mean().shift() ** 0.5
WIDE = pd.DataFrame({"S": R, "N": nasdaq.load()["Adj Close"].pct_change()}).dropna()
POSITIONS = pd.DataFrame({"S": [1.0, 3.0], "N": [2.0, -1.0]}, R.index[[100, 900]])


def refused(advice):
    return pytest.raises((TypeError, ValueError), match=advice)


def warned(advice):
    return pytest.warns(pm.TailWarning, match=advice)


def breaches(result):
    return result.summary()["breaches"].iloc[0]


def test_advice_on_the_users_own_forecasts():
    expected = (R < VAR).sum()
    with warned("needs a minus"):
        R.tail.validate(0.01, quantile=-VAR)
    with warned("use tau=0.01"):
        R.tail.validate(0.99, quantile=VAR)
    with warned("same units"):
        R.tail.validate(0.01, quantile=100 * VAR)
    with warned(r"use \.shift\(1\)"):
        R.tail.validate(0.01, quantile=VAR.shift(-1))
    assert breaches(R.tail.validate(0.01, quantile=VAR.shift(-1).shift(1))) == expected
    assert breaches((100 * R).tail.validate(0.01, quantile=100 * VAR)) == expected
    with refused(r"pd.Series\(values, index=returns.index\)"):
        R.tail.validate(0.01, quantile=VAR.to_numpy())
    assert breaches(R.tail.validate(0.01, quantile=pd.Series(VAR.to_numpy(), R.index))) == expected


def test_advice_on_the_order_of_time():
    expected = (R.rolling(250).quantile(0.01).shift() > R).sum()
    options = {"tau": 0.01, "model": "historical"}
    with refused(r"\.sort_index\(\)"):
        R[::-1].tail.backtest(**options)
    assert breaches(R[::-1].sort_index().tail.backtest(**options)) == expected
    with refused("pass on='Date'"):
        R.reset_index().tail.backtest(**options)
    assert breaches(R.reset_index().tail.backtest(on="Date", **options)) == expected
    with warned(r"\.pct_change\(\)"):
        CLOSES.tail.backtest(**options)
    assert breaches(CLOSES.pct_change().tail.backtest(**options)) == expected

    text = R.tz_localize("Europe/London").rename(index=str)
    with refused("utc=True"):
        text.tail.backtest(**options)
    dated = text.set_axis(pd.to_datetime(text.index, utc=True))
    assert breaches(dated.tail.backtest(**options)) == expected


def test_advice_on_dates_held_as_numbers():
    numbered = R.set_axis(R.index.strftime("%Y%m%d").astype(int))
    with refused("format=.*unit=.*origin="):
        numbered.tail.backtest().summary(by="YE")
    with refused("format=.*unit=.*origin="):
        numbered.tail.forecast(window="1Y")
    misread = numbered.set_axis(pd.to_datetime(numbered.index))
    with warned("converted wrongly"):
        misread.tail.backtest().summary(by="YE")
    with warned("converted wrongly"):
        misread.tail.forecast(window="1Y", measures="quantile")
    dated = numbered.set_axis(pd.to_datetime(numbered.index.astype(str), format="%Y%m%d"))
    found = dated.tail.forecast(window="1Y", measures="quantile")
    assert found["quantile"].item() == pytest.approx(R["2018"].quantile(0.05))


def test_advice_on_a_short_history():
    with warned("a lower min_periods"):
        R[:200].tail.forecast(model="historical")
    found = R[:200].tail.forecast(model="historical", min_periods=200)
    assert found["quantile"].item() == pytest.approx(R[:200].quantile(0.05))


def test_advice_on_positions():
    expected = (POSITIONS.reindex(WIDE.index).ffill().shift() * WIDE).sum(axis=1, skipna=False)
    zoned, repeated = POSITIONS.tz_localize("UTC"), pd.concat([0 * POSITIONS, POSITIONS])
    for wrong, advice, mended in [
        (zoned, r"\.tz_localize\(None\)", zoned.tz_localize(None)),
        (repeated, "duplicated", repeated[~repeated.index.duplicated(keep="last")]),
        (POSITIONS.T, r"\.T", POSITIONS.T.T),
        (POSITIONS.stack(), r"\.unstack\(\)", POSITIONS.stack().unstack()),
        (dict(POSITIONS), r"pd\.DataFrame", pd.DataFrame(dict(POSITIONS))),
    ]:
        with refused(advice):
            WIDE.tail.portfolio(wrong)
        assert_allclose(WIDE.tail.portfolio(mended).pnl, expected)

    long = WIDE.rename_axis(index="date", columns="ticker").stack().rename("ret").reset_index()
    with refused(r"\.pivot\(index='date', columns='ticker', values='ret'\)"):
        long.tail.portfolio(POSITIONS)
    wide = long.pivot(index="date", columns="ticker", values="ret")
    assert_allclose(wide.tail.portfolio(POSITIONS).pnl, expected)

    with warned("returns stop at"):
        book = WIDE[:50].tail.portfolio(POSITIONS)
    with refused(r"portfolio\(book\.positions\)"):
        book.backtest(window=10)
    assert WIDE[:50].tail.portfolio(book.positions).backtest(window=10).summary()["n"].eq(10).all()


@pytest.mark.slow
def test_sound_calls_on_archs_data_are_quiet():
    oil = wti.load()["DCOILWTICO"]
    factors = frenchdata.load()[["Mkt-RF", "SMB", "HML"]].reset_index(drop=True)
    with_holidays = oil.dropna().pct_change().reindex(oil.index).to_frame()
    for returns in (WIDE, with_holidays, factors, default.load().diff()):
        models = ["historical", "age_weighted", "ewma", "adaptive"]
        assert returns.tail.forecast(0.01, model=models).notna().all(axis=None)
        assert "Backtest" in repr(returns.tail.backtest(0.01, model=models))
        in_decimals = returns / 100 if returns is factors or "AAA" in returns else returns
        book = in_decimals.tail.portfolio(np.arange(1, returns.shape[1] + 1))
        assert book.contributions()["share"].sum() == pytest.approx(1)
        assert book.backtest().summary()["n"].gt(0).all()
