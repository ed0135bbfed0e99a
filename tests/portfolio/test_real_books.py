"""Faults that real books ran into. Each message's advice is followed to the letter."""

import re
import tracemalloc
from datetime import date

import numpy as np
import pandas as pd
import pytest
import reference
from arch.data import frenchdata
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

PRICES = load_sp500_dataset()
R = PRICES.pct_change().dropna()
DAILY = R.loc["2021":, ["AAPL", "KO"]]
MONTHLY = PRICES[["AAPL", "KO"]].resample("ME").last().pct_change().dropna()
LAST_TRADING_DAYS = R.groupby(R.index.to_period("M")).tail(1).index[1:-1]


def warning_of(call, pattern):
    """Return the call's result, and its one warning."""
    with pytest.warns(pm.TailWarning, match=pattern) as seen:
        result = call()
    assert [each.filename for each in seen] == [__file__]
    return result, str(seen[0].message)


def numbered(times):
    """Return positions in which each set can be told from the others."""
    return pd.DataFrame({"AAPL": np.arange(1.0, len(times) + 1)}, times)


def follow(pattern, advice, **names):
    return eval(re.search(pattern, advice)[0], {"pd": pd, **names})


def redated(advice, positions, meaning):
    days = follow(r"(?<=days = ).*?normalize\(\)", advice, positions=positions)
    return follow(rf"(?<={meaning}, use ).*?'1s'\)\)", advice, positions=positions, days=days)


def test_month_end_positions_that_would_earn_their_own_month():
    positions = numbered(LAST_TRADING_DAYS.date)
    _, advice = warning_of(lambda: MONTHLY.tail.portfolio(positions), "dated 1990-03-30 .*03-31")
    expected = np.arange(1, len(MONTHLY)) * MONTHLY["AAPL"][1:]
    assert_allclose(MONTHLY.tail.portfolio(redated(advice, positions, "close")).pnl[1:], expected)


def test_friday_positions_against_weeks_that_are_stamped_on_sunday():
    weekly = DAILY.resample("W").sum()
    positions = numbered(weekly.index - pd.Timedelta(days=2))
    _, advice = warning_of(lambda: weekly.tail.portfolio(positions), "almost ended")
    found = weekly.tail.portfolio(redated(advice, positions, "close")).pnl
    assert_allclose(found[1:], np.arange(1, len(weekly)) * weekly["AAPL"][1:])


def test_midnight_positions_against_returns_stamped_at_the_close():
    # Among them are a Saturday, and the day after the last return.
    positions = numbered(pd.to_datetime(["2021-03-01", "2021-06-05", "2022-03-04", "2022-12-29"]))
    returns = DAILY.shift(16, "h")
    book, advice = warning_of(lambda: returns.tail.portfolio(positions), "almost ended")
    at_the_close = returns.tail.portfolio(redated(advice, positions, "close"))
    assert_allclose(at_the_close.pnl, DAILY.tail.portfolio(positions).pnl)
    at_the_start = returns.tail.portfolio(redated(advice, positions, "start"))
    assert_allclose(
        at_the_start.pnl, positions["AAPL"].reindex(DAILY.index, method="ffill") * DAILY["AAPL"]
    )
    assert_allclose(book.pnl, at_the_start.pnl)
    assert at_the_close.positions.item() == at_the_start.positions.item() == 4


def test_the_advice_on_zones_leads_to_no_look_ahead():
    returns, positions = DAILY.shift(16, "h").tz_localize("America/New_York"), numbered(DAILY.index)
    with pytest.raises(ValueError, match=r"normalize\(\).*time of day at which they were set"):
        returns.tail.portfolio(positions)
    as_dates = returns.set_axis(returns.tz_localize(None).index.normalize())
    as_instants = positions.shift(16, "h").tz_localize("America/New_York")
    for book in (as_dates.tail.portfolio(positions), returns.tail.portfolio(as_instants)):
        assert_allclose(book.pnl, positions["AAPL"].shift() * DAILY["AAPL"])


@pytest.mark.parametrize(
    ("returns", "times"),
    [
        (DAILY, pd.date_range("2021", "2022-12-20", freq="W-SAT")),
        (DAILY, DAILY.index + pd.Timedelta(hours=16)),
        (DAILY, [DAILY.index[-1] + pd.Timedelta(days=6)]),
        (MONTHLY, [MONTHLY.index[-1] + pd.Timedelta(days=40)]),
        (MONTHLY.to_period().to_timestamp(), LAST_TRADING_DAYS),
        (MONTHLY.to_period().to_timestamp(), MONTHLY.index),
        (
            DAILY.set_axis(pd.date_range("2021", periods=len(DAILY), freq="h")),
            pd.date_range("2021-01-01 00:30", periods=100, freq="h"),
        ),
    ],
)
def test_sound_dates_are_quiet(returns, times):
    assert returns.tail.portfolio(numbered(times)).positions.item() == len(times)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.to_period("D"),
        lambda frame: frame.set_axis(frame.index.strftime("%Y%m%d").astype(int)),
    ],
)
def test_positions_long_after_the_last_return(convert):
    returns = convert(DAILY[:"2022-06"])
    positions = convert(numbered(pd.to_datetime(["2022-01-03", "2022-12-01"])))
    book, advice = warning_of(lambda: returns.tail.portfolio(positions), "returns stop at")
    assert book.positions.item() == 2
    assert eval("book" + re.search(r"\.asof.*?\)", advice)[0]).positions.item() == 1
    undated = follow(r"positions\.iloc\[-1\]", advice, positions=positions)
    assert returns.tail.portfolio(undated).positions.item() == 2


@pytest.mark.parametrize("zone", [None, "UTC"])
@pytest.mark.parametrize("first", ["2020-12-31", "1000-01-01"])
def test_a_date_that_nanoseconds_cannot_hold(first, zone):
    returns = DAILY.set_axis(DAILY.index.as_unit("ns")).tz_localize(zone)
    times = pd.DatetimeIndex(np.array([first, "9999-12-31"], "M8[s]")).tz_localize(zone)
    for index in [times] if zone else [times, [date.fromisoformat(first), date.max]]:
        positions = pd.DataFrame({"AAPL": [3.0, 0.0]}, index)
        book, _ = warning_of(lambda p=positions: returns.tail.portfolio(p), "dated 9999-12-31")
        assert_allclose(book.pnl, 3 * DAILY["AAPL"])
        assert book.positions.item() == 0
        assert book.asof(returns.index[-1]).positions.item() == 3


def test_periods_that_nanoseconds_cannot_hold():
    far = pd.DataFrame({"AAPL": [3.0, 0]}, pd.PeriodIndex(["2020-12-31", "9999-12-31"], freq="D"))
    book, _ = warning_of(lambda: DAILY.to_period("D").tail.portfolio(far), "dated 9999-12-31")
    assert_allclose(book.pnl, 3 * DAILY["AAPL"])
    months = R.set_axis(pd.period_range("1990", periods=len(R), freq="M")).tail.portfolio({"KO": 1})
    assert_frame_equal(months.forecast(), R.tail.portfolio({"KO": 1}).forecast())
    assert "1-row horizon" in str(months.backtest())


def test_two_names_of_one_zone():
    returns, positions = DAILY.tz_localize("America/New_York"), numbered(DAILY.index)
    book = returns.tail.portfolio(positions.tz_localize("US/Eastern"))
    assert_allclose(book.pnl, positions["AAPL"].shift() * DAILY["AAPL"])
    with pytest.raises(ValueError, match="dates in America/Chicago"):
        returns.tail.portfolio(positions.tz_localize("America/Chicago"))


def bill_returns():
    monthly = frenchdata.load()["RF"].to_numpy()[-(len(R) // 21 + 1) :] / 100
    return np.maximum(monthly, 0).repeat(21)[: len(R)] / 21


@pytest.mark.parametrize("cash", [0.0, 0.0001, bill_returns()], ids=["zero", "1 bp", "bills"])
def test_days_in_cash_are_not_scored(cash):
    times = pd.to_datetime(["2010-12-31", "2012-12-31", "2018-12-31"])
    positions = pd.DataFrame({"AAPL": [1e6, 0, 1e6], "cash": [0, 1e6, 0]}, times)
    found = R.assign(cash=cash).tail.portfolio(positions).backtest(0.01).summary()
    assert found["n"].tolist() == [1508, 1508]
    assert round(found["calibration_p"].iloc[0], 2) == 0.16
    assert_frame_equal(found, R.tail.portfolio(positions[["AAPL"]]).backtest(0.01).summary())


def test_a_book_of_bills_is_not_called_prices_and_has_nothing_to_score():
    book = R.assign(cash=bill_returns()).tail.portfolio({"cash": 1e6})
    assert book.forecast(model="historical")["quantile"].item() >= 0
    result, _ = warning_of(lambda: book.backtest(model="historical"), "Cash has no risk")
    assert result.summary()["n"].tolist() == [0, 0]
    warning_of(
        lambda: R.assign(cash=bill_returns())["cash"].tail.forecast(model="historical"),
        "bills, leave",
    )


def test_cash_makes_no_stock_a_late_listing():
    returns = PRICES[-600:].pct_change()
    book, stocks = (
        returns.assign(cash=0.0).tail.portfolio([1] * 21),
        returns.tail.portfolio([1] * 20),
    )
    assert_frame_equal(book.forecast(), stocks.forecast())
    assert_frame_equal(book.backtest().summary(), stocks.backtest().summary())


def suspended(first="2022-06-01", last="2022-12-26"):
    prices = PRICES.loc["2015":, ["AMD", "KO", "MSFT"]].copy()
    prices.loc[first:last, "AMD"] = np.nan
    return prices


def books_of(prices):
    amounts = pd.Series({"AMD": 1e6, "KO": 1e5})
    returns = prices.ffill().pct_change().where(prices.notna())
    in_shares = prices.tail.portfolio(shares=amounts / prices.ffill().iloc[-1][amounts.index])
    return returns.tail.portfolio(amounts, gaps="zero"), in_shares


@pytest.mark.slow
@pytest.mark.parametrize("name", ["forecast", "contributions", "backtest", "scenarios", "pnl"])
def test_a_suspension_is_named(name):
    def call(book):
        found = getattr(book, name)
        return found() if callable(found) else found

    for book in books_of(suspended()):
        warning_of(
            lambda b=book: call(b), "^column 'AMD' has no observation from 2022-06-01 to 2022-12-23"
        )


def test_filling_a_suspension_from_a_similar_asset():
    prices = suspended()
    _, advice = warning_of(books_of(prices)[1].forecast, "riskless")
    filled = follow(r"prices\.fillna.*\)", advice, prices=prices, asset="AMD", proxy="MSFT")
    in_the_gap = filled.pct_change().loc["2022-06-01":"2022-12-26"]
    assert_allclose(in_the_gap["AMD"], in_the_gap["MSFT"], atol=1e-12)
    with pytest.warns(pm.TailWarning, match="riskless"):
        unfilled = books_of(prices)[1].forecast(0.01)["quantile"].item()
    assert books_of(filled)[1].forecast(0.01)["quantile"].item() < unfilled


@pytest.mark.slow
def test_gaps_that_are_short_or_out_of_reach_are_quiet():
    for book in books_of(suspended("2022-06-01", "2022-06-13")):
        assert book.forecast().notna().all(axis=None)
    old = suspended("2016-01-01", "2016-06-01")
    for book in books_of(old):
        assert book.forecast().notna().all(axis=None)
        warning_of(lambda b=book: b.forecast(window=None), "2016-01-04 to 2016-06-01")
    bought_later = pd.DataFrame(
        {"AMD": [0, 1], "KO": 1}, pd.to_datetime(["2015-06-01", "2021-01-04"])
    )
    book = old.tail.portfolio(shares=bought_later)
    assert book.backtest().summary()["n"].iloc[0] < book.pnl.count()
    assert old.tail.portfolio(shares={"AMD": 1}).forecast(window=None).notna().all(axis=None)


def test_a_late_listing_that_hides_a_crisis_from_the_scenarios():
    returns, amounts = R.assign(NEW=R["KO"]["2014":]), {"JPM": 5e5, "BAC": 5e5, "NEW": 1}
    _, advice = warning_of(lambda: returns.tail.portfolio(amounts).scenarios, "'NEW' has no")
    filled = follow(r"returns\.fillna.*\)", advice, returns=returns, asset="NEW", proxy="KO")
    stressed = filled.tail.portfolio(amounts).scenarios.tail.rolling(250).expected_shortfall(0.025)
    pnl = R[["JPM", "BAC", "KO"]] @ list(amounts.values())
    year = pnl[: stressed.idxmin()].to_numpy()[-250:]
    assert stressed.idxmin().year == 2009
    assert stressed.min() == pytest.approx(reference.truncated_mean(year, 0, 0.025))


def test_percentages_are_named_on_books_only():
    book, _ = warning_of(
        lambda: (100 * DAILY).tail.portfolio([1, 1]), "under -1.*divide them by 100"
    )
    assert_allclose(book.forecast(), 100 * DAILY.tail.portfolio([1, 1]).forecast())
    assert (100 * DAILY).tail.forecast(model="adaptive").notna().all(axis=None)


def test_a_confidence_in_place_of_a_level():
    book = DAILY.tail.portfolio([1, 1])
    with pytest.raises(ValueError, match=r"use 0\.01 for the lower tail.*use 0\.99 for the upper"):
        book.forecast(99)
    for call in (book.forecast, book.backtest, book.contributions):
        warning_of(lambda c=call: c(0.99), r"gains.*99% VaR or ES, use tau=0\.01")
    assert np.sign(book.forecast([0.01, 0.99])["quantile"]).tolist() == [-1, 1]
    assert book.forecast(0.95, measures="expectile").gt(0).all(axis=None)


@pytest.mark.parametrize("gaps", ["raise", "zero"])
@pytest.mark.filterwarnings("ignore:.* has no observation")
def test_memory_is_linear_in_the_rows(rng, gaps):
    def peak(rows):
        returns = pd.DataFrame(rng.normal(size=(rows, 2)) / 100)
        positions = pd.DataFrame(rng.normal(size=(rows, 2)))
        returns.iloc[100:, 1] = np.nan
        positions.iloc[99 if gaps == "raise" else rows :, 1] = 0.0
        tracemalloc.start()
        book = returns.tail.portfolio(positions, gaps=gaps)
        book.forecast(), book.pnl
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(500)  # The first call imports a part of SciPy.
    assert peak(8000) < 5 * peak(2000)


@pytest.mark.parametrize("typed", ["aapl", " AAPL"])
def test_a_ticker_that_differs_only_as_typed(typed):
    book = DAILY.tail.portfolio({"AAPL": 1})
    with pytest.raises(ValueError, match="There is 'AAPL', but labels must match"):
        DAILY.tail.portfolio({typed: 1})
    for call in (
        lambda: book.contributions(by={typed: "tech"}),
        lambda: DAILY.tail.validate(0.01, quantile=-DAILY.abs().rename(columns={"AAPL": typed})),
    ):
        with pytest.raises(ValueError, match=f"There is '{typed}'"):
            call()
