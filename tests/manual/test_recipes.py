"""The recipes for a morning report also hold for a book that is less tidy than the manual's."""

import numpy as np
import pandas as pd
import pytest
from examples import EXAMPLE, ROOT, run

import pandas_modile  # noqa: F401

DAYS = pd.bdate_range("2008-01-01", "2018-12-31")
MOVES = np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 3))
PRICES = pd.DataFrame(100 * np.exp(MOVES.cumsum(axis=0)), DAYS, ["held", "sold", "never held"])
PRICES.loc[:"2010", "sold"] = np.nan
SATURDAY, MONDAY = pd.Timestamp("2017-03-11"), pd.Timestamp("2017-03-13")
SHARES = pd.DataFrame(
    {"held": [10.0, 1000.0], "sold": [5.0, 0.0]}, [pd.Timestamp("2015-06-01"), SATURDAY]
)


def follow(*recipes, **given):
    """Run the manual's blocks that hold these words, on our book. Return what they define."""
    page = (ROOT / "docs" / "portfolios.md").read_text(encoding="utf-8")
    names = {"pd": pd, "prices": PRICES, "shares": SHARES}
    names["book"] = PRICES.tail.portfolio(shares=SHARES)
    names["sectors"] = pd.Series("equities", PRICES.columns)
    names |= given
    for words in recipes:
        (code,) = [code for code, _ in EXAMPLE.findall(page) if words in code]
        run(code, names)
    return names


def test_a_weekends_trade_earns_monday_in_the_split_by_name():
    earned = follow("closes =", "earned =")["earned"]
    assert earned.loc[MONDAY].sum() == pytest.approx(1000 * PRICES["held"].diff()[MONDAY])


def test_a_crisis_reads_only_the_names_that_are_held():
    stress, price = follow("closes =", "crisis =")["stress"], PRICES["held"]
    crisis = price["2009-03-09"] / price["2008-09-12"] - 1
    expected = 1000 * price.iloc[-1] * np.array([crisis, -0.2])
    assert stress.sum(skipna=False).tolist() == pytest.approx(expected)


def test_the_last_years_are_those_of_the_same_book():
    names = follow("recent =")
    pnl = PRICES.tail.portfolio(shares=names["recent"]).pnl.dropna()
    pd.testing.assert_series_equal(pnl, names["book"].pnl.loc["2017":])


def test_a_blotters_sides_are_read_in_any_case_or_refused():
    blotter = pd.DataFrame({"date": "2015-06-01", "ticker": "held", "quantity": [9, 2, -3]})
    found = follow("signs =", blotter=blotter.assign(side=["Buy", "Sell", "S"]))
    assert found["shares"]["held"].tolist() == [4]
    for unclear in (
        blotter.assign(side=["B", "B", "V"]),
        blotter.assign(side="B", quantity=np.nan),
    ):
        assert "trades" not in follow("signs =", blotter=unclear)


def test_a_trade_yesterday_afternoon_is_not_todays():
    shares = SHARES.set_axis([SHARES.index[0], DAYS[-2] + pd.Timedelta(hours=14.5)])
    change = follow("untraded =", shares=shares, book=PRICES.tail.portfolio(shares=shares))[
        "change"
    ]
    assert not change["trades"].any()


def read(name, **options):
    return pd.read_csv(ROOT / "docs" / "data" / name, **options)


def long_returns():
    long = read("long.csv", index_col="date", parse_dates=True)
    return long.groupby("ticker")["close"].pct_change()


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (
            lambda: read("yahoo.csv", index_col=0)["Close"].pct_change().tail.backtest(),
            "parse_dates",
        ),
        (lambda: read("yfinance.csv", index_col=0)["Close"].tail.modile(), r"header=\[0, 1\]"),
        (lambda: read("long.csv", index_col="date").tail.modile(), r"tail\.groupby"),
        (lambda: long_returns().tail.backtest(), "goes back .* If they mix several series"),
        (lambda: read("newest_first.csv")["Change %"].tail.modile(), r"rstrip\('%'\)"),
        (lambda: read("semicolons.csv", sep=";")["Schlusskurs"].tail.modile(), "decimal="),
    ],
)
def test_a_file_that_is_read_without_its_recipe_gets_the_remedy(mistake, remedy):
    with pytest.raises((TypeError, ValueError), match=remedy):
        mistake()
