"""Books from real files: overlaps, Excel's dates, bars, splits, old prices and total rows."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_modile as pm

DAYS = pd.bdate_range("2024-01-01", periods=200)
MOVES = np.random.default_rng(0).normal(0, 0.01, (200, 2))
PRICES = pd.DataFrame(100 * np.exp(MOVES.cumsum(axis=0)), DAYS, ["a", "b"])
SHARES = pd.DataFrame({"a": [100.0, 130.0], "b": [-50.0, -50.0]}, DAYS[[0, 100]])
PNL = PRICES.tail.portfolio(shares=SHARES).pnl


def only_warning(prices, shares):
    with pytest.warns(pm.TailWarning) as seen:
        prices.tail.portfolio(shares=shares)
    (warning,) = seen
    return str(warning.message)


@pytest.mark.parametrize("step", ["D", "min"])
def test_downloads_that_overlap(step):
    sound = PRICES.set_axis(pd.date_range("2024", periods=200, freq=step))
    prices = pd.concat([sound, sound[-20:]]).sort_index()
    code = re.search(r"prices\[.*\]", only_warning(prices, [1, 2]))[0]
    assert eval(code, {"prices": prices}).equals(sound)


def test_trades_may_share_a_second_and_a_price(rng):
    seconds = pd.to_datetime(1.7e9 + np.sort(rng.integers(0, 2000, 5000)), unit="s")
    prices = pd.DataFrame({"a": 100 + rng.choice([-1, 0, 0, 0, 1], 5000).cumsum() / 100}, seconds)
    assert prices.tail.portfolio(shares=[1]).pnl.count() == 4999


def test_shares_dated_by_excels_serial_numbers():
    serials = (SHARES.index - pd.Timestamp("1899-12-30")).days
    message = only_warning(PRICES, SHARES.set_axis(pd.to_datetime(serials)))
    options = eval(f"dict({re.search('unit=.D., origin=[^ ]*', message)[0]})")
    shares = SHARES.set_axis(pd.to_datetime(serials, **options))
    assert_allclose(PRICES.tail.portfolio(shares=shares).pnl, PNL)


def test_shares_dated_at_midnight_beside_bars():
    hours = pd.date_range("2024-01-01", periods=200, freq="h")
    around_the_clock = PRICES.set_axis(hours)
    shares = SHARES.set_axis(pd.to_datetime(["2024-01-02", "2024-01-04"]))
    around_the_clock.tail.portfolio(shares=shares)
    around_the_clock.shift(freq="30min").tail.portfolio(shares=shares)

    session = around_the_clock.between_time("10:00", "16:00")
    code = re.search(r"shares\.set_axis\(days \+.*?'1s'\)\)", only_warning(session, shares))[0]
    at_close = eval(code, {"pd": pd, "shares": shares, "days": shares.index})
    earned = session.tail.portfolio(shares=at_close).pnl["2024-01-04"]
    assert_allclose(earned, session.diff().loc["2024-01-04"] @ shares.iloc[0])


@pytest.mark.parametrize("ratio", [4, 1.5, 0.1])
@pytest.mark.parametrize("row", [49, 50])
def test_a_brokers_split_row_beside_raw_prices(ratio, row):
    raw = PRICES.assign(a=PRICES["a"] * np.where(np.arange(200) < 50, ratio, 1))
    shares = pd.DataFrame({"a": [300, 300 * ratio], "b": 1}, DAYS[[0, row]])
    assert f"'a' seems to have a split: at {DAYS[50]:%F}" in only_warning(raw, shares)
    raw.iloc[:50, 0] /= ratio
    shares.iloc[0, 0] *= ratio
    assert_allclose(raw.tail.portfolio(shares=shares).pnl, PRICES.diff() @ [300 * ratio, 1])


def test_buying_after_a_fall_and_rebalancing_are_no_split():
    crashed = PRICES.assign(a=PRICES["a"] * np.where(np.arange(200) < 100, 1, 0.7))
    crashed.tail.portfolio(shares=SHARES.assign(a=[100, 200]))
    assert crashed.tail.portfolio(shares=1e6 / crashed).pnl.min() < -250_000


def test_a_printed_book_names_old_and_missing_prices():
    assert "old" not in repr(PRICES.tail.portfolio(shares=SHARES))
    prices = PRICES.assign(a=PRICES["a"][:-2], b=np.nan, unheld=np.nan)
    text = repr(prices.tail.portfolio(shares=SHARES.assign(unheld=0)))
    assert f"The last price is old for 'a' ({DAYS[-3]:%F})." in text
    assert "short not known.\n" in text
    assert "no price yet for 'b'.\n" in text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("zone", [None, "America/New_York", "Africa/Cairo"])
@pytest.mark.parametrize("day", [dt.date(2024, 4, 26), np.datetime64("2024-04-26"), "2024-04-26"])
def test_a_date_means_the_whole_day(zone, day):
    closes = (DAYS + pd.Timedelta("16h")).tz_localize(zone)
    book = PRICES.set_axis(closes).tail.portfolio(shares=SHARES.set_axis(closes[[0, 84]]))
    assert_allclose(book.asof(day).positions, PRICES.loc["2024-04-26"] * SHARES.iloc[1])


def test_a_row_of_totals_is_the_label_that_is_quoted():
    text = PRICES.set_axis(DAYS.strftime("%Y-%m-%d"))
    text.loc["Total"] = text.sum()
    for call in (
        text.tail.forecast,
        lambda: text.tail.portfolio(shares=[1, 1]),
        lambda: PRICES.tail.portfolio(shares=text),
        lambda: text.tail.rolling("30D").quantile(),
    ):
        with pytest.raises(
            ValueError, match=r"such as 'Total'.*drop\('Total'\).*to_datetime"
        ) as error:
            call()
        assert "backtest" not in str(error.value)
    dated = text.drop("Total")
    assert dated.set_axis(pd.to_datetime(dated.index)).index.equals(DAYS)


def test_unknown_assets_are_shown_the_columns():
    with pytest.raises(ValueError, match="Their columns are 'a', 'b'"):
        PRICES.tail.portfolio(shares={"AAPL": 1})


def test_a_backtest_of_hours_is_announced_before_it_starts(rng):
    minutes = pd.date_range("2020", periods=100_000, freq="min")
    prices = pd.DataFrame({"a": 100 * np.exp(rng.normal(0, 1e-4, len(minutes)).cumsum())}, minutes)
    book = prices.tail.portfolio(shares=[1])
    # The project's settings turn the warning into an error.
    with pytest.raises(pm.TailWarning, match="roughly 17 minutes") as error:
        book.backtest()
    code = re.search(r"book\.pnl.*\)", str(error.value))[0]
    assert eval(code, {"book": book}).summary()["n"].min() > 99_000
