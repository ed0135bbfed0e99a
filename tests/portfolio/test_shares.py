"""A book held in shares, a book as it stood at a time, and the wrong turns towards both."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

DAYS = pd.bdate_range("2020", periods=200, name="date")
PRICES = pd.DataFrame(
    50 * np.exp(np.random.default_rng(0).standard_t(5, (200, 3)).cumsum(axis=0) / 100),
    DAYS,
    [*"abc"],
)
SHARES = pd.Series({"a": 100.0, "b": -40.0, "c": 7.0})
BLOTTER = pd.DataFrame(
    {
        "date": DAYS[[10, 10, 10, 60, 120]],
        "ticker": ["a", "b", "a", "b", "a"],
        "quantity": [100, -50, 20, 50, -70],
    }
)
HELD = pd.DataFrame({"a": [120.0, 120, 50], "b": [-50.0, 0, 0]}, DAYS[[10, 60, 120]])


def message_of(call):
    with pytest.raises((TypeError, ValueError, pm.TailWarning)) as error:
        call()
    return str(error.value)


def earned(prices, shares):
    """Return shares times the change in price, with the rules for missing prices written out."""
    held = shares.reindex(prices.index - pd.Timedelta(hours=1), method="ffill").set_axis(
        prices.index
    )
    is_held = held != 0
    pnl = (held * prices.ffill().diff()).where(is_held, 0.0).sum(axis=1, skipna=False)
    return pnl.mask(is_held.any(axis=1) & ~(is_held & prices.notna()).any(axis=1))


@st.composite
def books(draw):
    """Prices with holidays and a late listing, and trades on any day of the calendar."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    prices = PRICES.mask(rng.random(PRICES.shape) < draw(st.sampled_from([0, 0.05, 0.3])))
    prices.iloc[rng.integers(0, 200, 4)] = np.nan
    prices.iloc[: draw(st.sampled_from([0, 1, 30])), 2] = np.nan
    dates = pd.Timestamp("2019-12-28") + pd.to_timedelta(rng.permutation(283)[:12], unit="D")
    shares = pd.DataFrame(rng.choice([0, 0, 10, -3, 0.5], (12, 3)), dates, prices.columns)
    return prices, shares.sort_index()


@pytest.mark.filterwarnings("ignore:.* has no observation")
@given(books())
def test_pnl_is_shares_times_the_change_in_price(case):
    prices, shares = case
    book = prices.tail.portfolio(shares=shares)
    assert_allclose(book.pnl, earned(prices, shares), atol=1e-9)
    assert_allclose(book.positions, shares.iloc[-1] * prices.ffill().iloc[-1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
@settings(max_examples=20)
@given(books(), st.sampled_from(["historical", "age_weighted", "ewma", "adaptive"]))
def test_the_backtest_forecasts_what_the_book_did_the_moment_before(case, model):
    prices, shares = case
    book, options = prices.tail.portfolio(shares=shares), {"model": model, "window": 30}
    forecasts = book.backtest(0.1, **options).forecasts
    for day in DAYS[shares.index[0] < DAYS][1::9]:
        expected = book.asof(day - pd.Timedelta(seconds=1)).forecast(0.1, **options)
        assert_allclose(forecasts.loc[day], expected.iloc[0], rtol=1e-9)


@pytest.mark.parametrize("shares", [SHARES, SHARES.to_dict(), SHARES.tolist()])
def test_undated_shares_are_their_values_on_each_day(shares):
    found = PRICES.tail.portfolio(shares=shares)
    expected = PRICES.pct_change().tail.portfolio(SHARES * PRICES)
    assert_series_equal(found.pnl, expected.pnl)
    assert_series_equal(found.scenarios, expected.scenarios)
    assert_frame_equal(found.contributions(), expected.contributions())
    assert_frame_equal(found.backtest().summary(), expected.backtest().summary())


def test_shares_that_are_bought_and_held_drift():
    prices = load_sp500_dataset()
    bought = (500_000 / prices.loc[["2021-12-31"], ["XOM", "AMD"]]).rename_axis(None)
    gain = (prices.iloc[-1] - prices.loc["2021-12-31"])[bought.columns] @ bought.iloc[0]
    assert prices.tail.portfolio(shares=bought).pnl.sum() == pytest.approx(gain)


def test_a_market_that_trades_at_weekends_costs_the_others_no_monday():
    prices = PRICES.asfreq("D").assign(coin=lambda frame: frame["c"].interpolate())
    book = prices.tail.portfolio(shares={"a": 1, "coin": 1})
    assert_allclose(book.pnl, prices[["a", "coin"]].ffill().diff().sum(axis=1, min_count=1))

    returns = prices.pct_change(fill_method=None)
    advice = message_of(lambda: returns.tail.portfolio({"a": 1, "coin": 1}))
    assert "prices.tail.portfolio(shares=" in advice
    mended = eval(re.search(r"the returns (prices\S+):", advice)[1])
    assert (1 + mended["a"]).prod() == pytest.approx(PRICES["a"].iloc[-1] / PRICES["a"].iloc[0])
    assert mended.tail.portfolio({"a": 1, "coin": 1}, gaps="zero").pnl[3:].notna().all()


def test_the_dust_of_a_running_sum_is_no_holding():
    shares = pd.DataFrame({"a": [0.1, 0.2, -0.3], "b": 1.0}, DAYS[:3]).cumsum()
    assert shares["a"].iloc[-1] != 0
    delisted = PRICES.assign(a=PRICES["a"][:5])
    assert delisted.tail.portfolio(shares=shares).contributions().loc["a", "position"] == 0


def test_an_asset_has_no_position_before_its_first_price():
    book = PRICES.assign(c=PRICES["c"][150:].drop(DAYS[151:153])).tail.portfolio(shares=SHARES)
    assert book.pnl.first_valid_index() == DAYS[151]
    assert book.asof(DAYS[149]).positions.isna().tolist() == [False, False, True]
    with pytest.warns(pm.TailWarning, match="'c' has no return up to 2020-07-28|^no window"):
        assert book.asof(DAYS[149]).forecast().isna().all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.shift(16, "h").tz_localize("America/New_York"),
        lambda frame: frame.to_period("D"),
        lambda frame: frame.set_axis(frame.index.astype("timestamp[s][pyarrow]")),
    ],
)
@pytest.mark.parametrize("time", ["2020-06-15", "2020-06-16", "2020-05"])
def test_asof_cuts_both_frames_as_loc_does(convert, time):
    returns = PRICES.pct_change()
    for found, expected in [
        (
            convert(PRICES).tail.portfolio(shares=convert(HELD)),
            PRICES[:time].tail.portfolio(shares=HELD[:time]),
        ),
        (
            convert(returns).tail.portfolio(convert(HELD)),
            returns[:time].tail.portfolio(HELD[:time]),
        ),
    ]:
        assert_allclose(found.asof(time).pnl, expected.pnl)
        assert_frame_equal(found.asof(time).forecast(window=50), expected.forecast(window=50))
        assert len(found.pnl) == 200


def test_a_book_prints_its_dates():
    book = PRICES.tail.portfolio(shares=HELD).asof("2020-05")
    assert "rows to 2020-05-29, with shares of 2020-03-25" in repr(book)


@pytest.mark.parametrize("argument", ["positions", "shares"])
@pytest.mark.parametrize(
    "blotter",
    [
        BLOTTER,
        BLOTTER.set_index("date"),
        BLOTTER.set_index("ticker"),
        BLOTTER.set_index(["date", "ticker"]),
        BLOTTER.set_index(["date", "ticker"])["quantity"],
        BLOTTER.pivot(columns="ticker", values="quantity").set_axis(BLOTTER["date"]),
        BLOTTER.pivot_table(index="date", columns="ticker", values="quantity", aggfunc="sum"),
    ],
)
def test_a_blotter_is_given_the_line_that_works(blotter, argument):
    advice = message_of(lambda: PRICES.tail.portfolio(**{argument: blotter}))
    line = re.search(r"prices\.tail\.portfolio\(shares=.*?cumsum\(\)\)", advice)[0]
    book = eval(line, {"prices": PRICES, "blotter": blotter, "trades": blotter})
    assert_allclose(book.pnl, earned(PRICES[["a", "b"]], HELD))


@pytest.mark.parametrize("index", [[], ["date"], ["ticker"], ["date", "ticker"]], ids=str)
def test_a_blotter_that_marks_its_sales_is_told_to_make_them_negative(index):
    sides = ["BUY", "S", "BUY", "BUY", "V"]
    blotter = BLOTTER.assign(quantity=BLOTTER["quantity"].abs(), side=sides)
    blotter = blotter.set_index(index) if index else blotter
    advice = message_of(lambda: PRICES.tail.portfolio(shares=blotter))
    assert "trades in shares, first make the sales negative." in advice
    blotter.loc[blotter["side"] != "BUY", "quantity"] *= -1
    names = {"prices": PRICES, "blotter": blotter}
    book = eval(re.search(r"prices\.tail\.portfolio\(shares=.*?cumsum\(\)\)", advice)[0], names)
    assert_allclose(book.pnl, earned(PRICES[["a", "b"]], HELD))


def test_a_blotter_of_numbered_assets_is_known_too():
    blotter = BLOTTER.assign(ticker=[1, 2, 1, 2, 1]).set_index("date")
    prices = PRICES.set_axis([1, 2, 3], axis=1)
    assert "pivot_table" in message_of(lambda: prices.tail.portfolio(shares=blotter))


def test_each_remedy_for_a_price_of_zero_or_less():
    prices, shares = PRICES.copy(), SHARES
    prices.loc[DAYS[50], "b"] = -1
    advice = message_of(lambda: prices.tail.portfolio(shares=shares))
    assert advice.startswith("column 'b' has the price -1 at 2020-03-11")
    bankrupt = PRICES.assign(b=PRICES["b"].where(DAYS[50] > DAYS, 0.0))
    clipped = eval(re.search(r"prices\.clip\(.*?\)", advice)[0], {"prices": bankrupt})
    written_off = clipped.tail.portfolio(shares=pd.DataFrame({"b": [1, 0]}, DAYS[[0, 50]]))
    assert written_off.pnl.sum() == pytest.approx(-PRICES["b"].iloc[0])
    missing = eval(re.search(r"prices\.where\(.*?\)", advice)[0])
    total = PRICES.diff().sum() @ shares
    assert missing.tail.portfolio(shares=shares).pnl.sum() == pytest.approx(total)
    with pytest.warns(pm.TailWarning, match="changes in a price.*sound"):
        book = eval(re.search(r"prices\.ffill.*\)", advice)[0])
    assert_allclose(book.pnl, prices.diff() @ shares)
    assert prices.tail.portfolio(shares={"a": 1, "b": 0}).forecast().notna().all(axis=None)


BOOK = PRICES.tail.portfolio(shares=HELD)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PRICES.tail.portfolio(), "one of positions and shares"),
        (lambda: PRICES.tail.portfolio(SHARES, shares=SHARES), "one of positions and shares"),
        (lambda: PRICES.tail.portfolio(SHARES), r"follows its own.*portfolio\(shares="),
        (lambda: PRICES.tail.forecast(shares=SHARES), r"portfolio\(shares="),
        (lambda: PRICES.pct_change().tail.portfolio(shares=SHARES), "If these are returns"),
        (lambda: PRICES.tail.portfolio(shares={"z": 1}), "shares names 'z', which the prices"),
        (lambda: BOOK.asof("2019"), "no book yet at '2019': the prices start at 2020-01-01"),
        (lambda: BOOK.asof("2020-01-10"), "the shares start at 2020-01-15"),
        (lambda: BOOK.asof("soon"), "cannot place 'soon' among the book's dates"),
        (lambda: BOOK.asof(-1), "cannot place -1"),
        (
            lambda: PRICES.reset_index(drop=True).tail.portfolio(shares=SHARES).asof("2020"),
            "numbers",
        ),
        (lambda: PRICES.tail.portfolio(shares=BLOTTER.to_dict("records")), "pivot_table"),
        (
            lambda: PRICES.tail.portfolio(shares=BLOTTER[1:].pivot(index="date", columns="ticker")),
            "pivot_table",
        ),
        (lambda: BOOK.asof(None), "cannot place None"),
        (lambda: BOOK.asof(["2020-05-01"]), "cannot place"),
        (lambda: BOOK.asof(DAYS[10]).backtest(), r"portfolio\(shares=shares\.iloc\[-1\]\)"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(call, message):
    assert re.search(message, message_of(call))
