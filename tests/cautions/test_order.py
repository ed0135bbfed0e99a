"""Newest-first rows and stacked tickers are noticed, however the data holds them."""

import numpy as np
import pandas as pd
import pytest

DATES = {
    "datetime": lambda days: days,
    "date": lambda days: days.date,
    "yyyymmdd": lambda days: days.strftime("%Y%m%d").astype(int),
    **{
        layout: lambda days, layout=layout: days.strftime(layout)
        for layout in ("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d %b %Y", "%d%b%Y")
    },
}
WINDOWS = {
    "index": lambda f: f.set_index("date")["ret"].tail.rolling(9),
    "on": lambda f: f.tail.rolling(9, on="date")["ret"],
    "unused column": lambda f: f.tail.groupby("ticker")["ret"].rolling(9),
    "expanding": lambda f: f.tail.groupby("ticker")["ret"].expanding(),
}


@pytest.fixture(params=DATES)
def frame(request, returns):
    dates = DATES[request.param](returns.index)
    return pd.DataFrame({"ticker": "7203", "date": dates, "ret": returns.to_numpy()})


@pytest.mark.slow
@pytest.mark.parametrize("windows", WINDOWS.values(), ids=WINDOWS)
def test_only_newest_first_windows_warn(frame, windows):
    assert windows(frame).quantile().notna().any()
    with pytest.warns(UserWarning, match="look into the future"):
        windows(frame[::-1]).quantile()


def test_a_newest_first_backtest_is_refused(frame):
    with pytest.raises(ValueError, match=r"future|order of time"):
        frame[::-1].set_index("date")["ret"].tail.backtest()
    with pytest.raises(ValueError, match="on='date'"):
        frame[::-1].tail.groupby("ticker")["ret"].backtest()


def test_row_numbers_and_volumes_are_not_taken_for_dates(returns, rng):
    volume = rng.integers(19_000_000, 21_000_000, len(returns))
    frame = pd.DataFrame({"volume": volume, "ret": returns.to_numpy()})[::-1]
    # The first 8 rows have no full window of 9, and the first 250 have no forecast.
    assert frame.tail.rolling(9).quantile()["ret"].count() == len(frame) - 8
    assert frame.tail.backtest().summary()["n"].eq(len(frame) - 250).all()


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda f: f.set_index(["date", "ticker"])["ret"].tail.backtest(), "level='ticker'"),
        (lambda f: f.tail.backtest(on="date", numeric_only=True), "'ticker'"),
        (lambda f: f.set_index("date").tail.rolling("30D").ret.quantile(), "'ticker'"),
    ],
)
def test_stacked_tickers_draw_a_warning(long, call, remedy):
    with pytest.warns(UserWarning, match=rf"pooled.*groupby\({remedy}\)"):
        call(long)


def test_trades_that_share_a_timestamp_do_not(long, rng):
    trades = long.assign(side=rng.choice(["buy", "sell"], len(long)), id=np.arange(600).astype(str))
    medians = trades.drop(columns="ticker").tail.rolling(9, on="date").ret.quantile()
    assert medians.count() == len(trades) - 8  # The first 8 rows have no full window.
