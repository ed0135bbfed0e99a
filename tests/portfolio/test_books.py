"""A book's P&L, scenarios and backtest; its rule for missing returns; and what it refuses."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm

DAYS = pd.bdate_range("2020", periods=200, name="date")
RETURNS = pd.DataFrame(np.random.default_rng(0).standard_t(4, (200, 3)) / 100, DAYS, [*"abc"])
FIXED = pd.Series({"c": 300.0, "a": -100.0})
DATED = pd.DataFrame({"a": [1.0, 0, 2, 5], "b": [-1.0, 0, 0, 1]}, DAYS[[9, 99, 119, 149]])
MODELS = ["historical", "age_weighted", "ewma", "adaptive"]


def with_missing(column, rows):
    returns = RETURNS.copy()
    returns.loc[DAYS[rows], column] = np.nan
    return returns


@pytest.mark.parametrize("positions", [FIXED, FIXED.to_dict(), FIXED.astype("Int64")])
def test_fixed_positions_are_held_on_every_row(positions):
    book = RETURNS.assign(note="other columns are not read").tail.portfolio(positions)
    expected = RETURNS[["c", "a"]] @ FIXED
    assert isinstance(book, pm.Portfolio)
    assert_series_equal(book.pnl, expected.rename("pnl"))
    assert_series_equal(book.scenarios, expected.rename("scenarios"))
    assert_series_equal(book.positions, FIXED.rename("position"))
    assert_frame_equal(
        book.forecast(model=MODELS, window=99), expected.tail.forecast(model=MODELS, window=99)
    )
    assert_frame_equal(
        book.backtest().summary(), book.pnl.tail.backtest(model="adaptive").summary()
    )


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.tz_localize("Asia/Tokyo"),
        lambda frame: frame.to_period("D"),
        lambda frame: frame.set_axis(frame.index.strftime("%Y%m%d").astype(int)),
        lambda frame: frame.set_axis(DAYS.get_indexer(frame.index)),
        lambda frame: frame.set_axis(frame.index.astype("timestamp[s][pyarrow]")),
    ],
)
def test_dated_positions_earn_the_later_rows(convert):
    held = DATED.reindex(DAYS).ffill().shift()
    book = convert(RETURNS).tail.portfolio(convert(DATED[::-1]))
    assert_allclose(book.pnl, (held * RETURNS[["a", "b"]]).sum(axis=1, skipna=False))
    assert_allclose(book.scenarios, RETURNS[["a", "b"]] @ DATED.iloc[-1])


def test_positions_may_fall_between_rows_and_be_plain_dates():
    weekend = pd.DataFrame({"a": [7.0, 2.0]}, pd.to_datetime(["2020-01-04", "2020-01-05"]).date)
    expected = 2 * RETURNS["a"].where(DAYS >= "2020-01-06")
    assert_allclose(RETURNS.tail.portfolio(weekend).pnl, expected)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_each_forecast_is_that_of_the_evening_before(rng, engine, model):
    returns = with_missing([*"abc"], [40, 130]).assign(twin=lambda frame: frame["a"])
    positions = pd.DataFrame(rng.normal(size=(20, 4)), DAYS[5::10], returns.columns)
    positions.iloc[12], positions.iloc[14] = 0.0, [0.1, 0, 0, -0.1]
    options = {"model": model, "window": 40, "engine": engine}
    result = returns.tail.portfolio(positions).backtest([0.1, 0.9], **options)
    for row in range(76, 200, 5):
        evening = returns[:row].tail.portfolio(positions[: DAYS[row - 1]])
        expected = evening.forecast([0.1, 0.9], **options)
        assert_allclose(result.forecasts.iloc[row], expected.to_numpy().ravel(), rtol=1e-9)
    assert result.breaches[126:136].isna().all(axis=None)
    assert not result.breaches[146:156].any(axis=None, skipna=False)
    assert "want of" not in repr(result)


def test_daily_positions_that_never_change_equal_fixed_ones(rng):
    returns = pd.DataFrame(rng.normal(size=(900, 2)) / 100)
    daily = pd.DataFrame([[1.0, -2.0]] * 901, np.arange(-1, 900))
    found, expected = (returns.tail.portfolio(each).backtest() for each in (daily, [1, -2]))
    assert_frame_equal(found.forecasts, expected.forecasts)
    assert repr(found) == repr(expected)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(60, 199))
@pytest.mark.filterwarnings("ignore:the value of", "ignore:.* has returns under -1")
def test_later_returns_and_positions_change_no_earlier_forecast(seed, cut):
    rng = np.random.default_rng(seed)
    positions = pd.DataFrame(rng.normal(size=(200, 3)), DAYS, RETURNS.columns)
    returns, changed = RETURNS.copy(), positions.copy()
    returns.iloc[cut:] *= -50
    changed.iloc[cut:] = rng.integers(-1, 2, (200 - cut, 3))
    before, after = (
        r.tail.portfolio(p).backtest(0.1, model=MODELS, window=25).forecasts[: cut + 1]
        for r, p in ((RETURNS, positions), (returns, changed))
    )
    assert before.iloc[-1].notna().all()
    assert_allclose(after, before, rtol=1e-12)


def test_a_late_listing_leaves_rows_missing_and_warns_where_it_shortens_a_window():
    book = with_missing("c", slice(50)).tail.portfolio(FIXED)
    assert_array_equal(book.pnl.isna(), np.arange(200) < 50)
    with pytest.warns(pm.TailWarning, match="^column 'c' has no return up to 2020-03-10.*stress"):
        assert_array_equal(book.scenarios.isna(), np.arange(200) < 50)
    for call in (book.forecast, book.contributions, book.backtest):
        with pytest.warns(
            pm.TailWarning, match="^column 'c' has no return up to 2020-03-10"
        ) as seen:
            call()
        assert [each.filename for each in seen] == [__file__]
    book.forecast(window=120)
    book.forecast(model="historical", window="150D")
    for window in (121, "200D", None):
        with pytest.warns(pm.TailWarning, match="^column 'c' has no"):
            book.forecast(window=window, min_periods=50)
    filled = with_missing("c", slice(50)).fillna({"c": RETURNS["b"]})
    assert filled.tail.portfolio(FIXED).forecast().notna().all(axis=None)


def test_an_asset_matters_only_while_it_is_held():
    returns = with_missing("b", slice(100, None))
    sold = returns.tail.portfolio(DATED[:3])
    assert sold.pnl[10:].notna().all()
    assert sold.forecast().notna().all(axis=None)
    assert returns.tail.portfolio({"a": 1, "b": 0}).pnl.notna().all()
    with pytest.raises(ValueError, match=r"'b' has no return at 2020-05-20.*gaps='zero'.*fillna"):
        returns.tail.portfolio(DATED)
    bought_long_after = with_missing("b", slice(20)).tail.portfolio(DATED[1:])
    bought_long_after.backtest(window=30)


def test_gaps_count_as_no_move_only_if_asked():
    returns = with_missing("a", [70, 80])
    returns.iloc[80] = np.nan
    with pytest.raises(ValueError, match="column 'a' has no return at 2020-04-08"):
        returns.tail.portfolio(FIXED)
    expected = (returns[["c", "a"]] * FIXED).sum(axis=1, min_count=1)
    book = returns.tail.portfolio(FIXED, gaps="zero")
    assert_allclose(book.pnl, expected)
    assert_allclose(book.scenarios, expected)
    book.forecast()
    delisted = with_missing("a", slice(190, None)).tail.portfolio(FIXED, gaps="zero")
    with pytest.warns(pm.TailWarning, match="'a' has no observation in the last 5 days"):
        delisted.forecast()


def test_a_book_keeps_its_own_copies():
    returns, positions = RETURNS.copy(), DATED.copy()
    book = returns.tail.portfolio(positions)
    expected = book.contributions(), book.backtest().summary()
    assert_frame_equal(returns, RETURNS)
    assert_frame_equal(positions, DATED)
    returns.iloc[:], positions.iloc[:] = 0.5, 9.0
    for series in (book.positions, book.pnl, book.scenarios):
        series.iloc[:] = 0.0
    assert_frame_equal(book.contributions(), expected[0])
    assert_frame_equal(book.backtest().summary(), expected[1])


def test_prices_in_place_of_returns_draw_the_warning_of_a_backtest():
    with pytest.warns(pm.TailWarning, match="'c', .*'a' follows.*pct_change"):
        (1 + RETURNS + 0.01).cumprod().tail.portfolio(FIXED)


LONG = RETURNS.rename_axis(columns="ticker").stack().rename("ret").reset_index()
BOOK = RETURNS.tail.portfolio(FIXED)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda of: of({"a": np.nan}), r"in 'a' is missing.*fillna\(0\)"),
        (lambda of: of({"a": np.inf}), "in 'a' is missing or infinite"),
        (lambda of: of(DATED.where(DATED != 2)), "'a' at 2020-06-16 is missing.*ffill"),
        (lambda of: of({"a": 1, "z": 2}), "names 'z', which.*spelling"),
        (lambda of: of(pd.Series([1, 2], ["a", "a"])), "'a' twice.*sum"),
        (lambda of: of({"a": "1,000"}), "'1,000' at 'a'.*not a real number"),
        (lambda of: of({}), "no asset"),
        (lambda of: of([1, 2]), "2 amounts for 3 columns"),
        (lambda of: of(5), "a Series or a dict"),
        (lambda of: of(np.ones((200, 3))), "times on its index.*but it is this ndarray"),
        (lambda of: of(FIXED.to_frame()), "assets on its index"),
        (lambda of: of(DATED[:0]), "no rows"),
        (lambda of: of(DATED.iloc[[0, 0]]), "several rows for 2020-01-14"),
        (lambda of: of(DATED.set_axis([*DAYS[:3], pd.NaT])), "row 3 .* no time"),
        (lambda of: of(DATED.set_axis(DATED.index.astype(str))), "to_datetime"),
        (lambda of: of(DATED.reset_index(drop=True)), "by numbers, and the returns by dates"),
        (lambda of: of(DATED.tz_localize("UTC")), r"dates in UTC.*tz_localize\(None\)"),
        (lambda of: of(FIXED, gaps="drop"), "'raise', 'zero'"),
        (
            lambda of: of(DATED[-1:].set_axis(DAYS[-1:])).backtest(),
            "nothing is held before the last return",
        ),
        (lambda of: of([0, 0, 0]).backtest(), "every position is 0"),
        (lambda _: RETURNS[::-1].tail.portfolio(FIXED), "sort_index"),
        (lambda _: RETURNS.reset_index().tail.portfolio(FIXED), r"set_index\('date'\)"),
        (lambda _: RETURNS[["a", "a"]].tail.portfolio({"a": 1}), "several columns called 'a'"),
        (lambda _: LONG.tail.portfolio(FIXED), r"\.pivot"),
        (lambda _: LONG.tail.portfolio([1, 2, 3]), r"\.pivot"),
        (lambda _: LONG.set_index(["date", "ticker"]).tail.portfolio(FIXED), r"\.unstack"),
        (lambda _: RETURNS["a"].tail.portfolio(FIXED), "to_frame"),
        (lambda _: BOOK.forecast(volatility=RETURNS["a"].abs()), "no Series as volatility"),
        (lambda _: BOOK.forecast(windw=5), "no windw=.*window"),
        (lambda _: BOOK.contributions([0.01, 0.05]), "one number"),
        (lambda _: BOOK.contributions(model=MODELS), "one call for each"),
        (lambda _: BOOK.contributions(measure="var"), "'quantile'"),
        (lambda _: BOOK.contributions(by={"a": "x"}), "by lacks 'c'"),
        (lambda _: BOOK.contributions(by={"a": "x", "c": None}), "by lacks 'c'"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(RETURNS.tail.portfolio)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RETURNS.tail.quantile(0.01, weights=FIXED.abs()), "portfolio"),
        (lambda: RETURNS.tail.quantile(0.01, weights=-RETURNS.abs()), "portfolio"),
        (lambda: RETURNS.tail.forecast(weights=FIXED), "portfolio"),
        (lambda: RETURNS.tail.forecast(positions=FIXED), "portfolio"),
        (lambda: RETURNS.tail.expected_shortfall(positions=FIXED), "portfolio"),
        (lambda: RETURNS.tail.contributions, "portfolio"),
        (lambda: RETURNS.tail.component_var, "portfolio"),
        (lambda: LONG.tail.groupby("ticker").portfolio, "pivot"),
    ],
)
def test_each_wrong_turn_names_the_way(call, message):
    with pytest.raises((AttributeError, TypeError, ValueError), match=message) as error:
        call()
    assert "abs()" not in str(error.value)


def test_a_column_called_portfolio_stays_selectable():
    groups = LONG.rename(columns={"ret": "portfolio"}).tail.groupby("ticker")
    assert_allclose(groups.portfolio.quantile(), RETURNS.median())


def test_returns_with_no_rows_give_missing_figures():
    book = RETURNS[:0].tail.portfolio(FIXED)
    with warnings.catch_warnings(action="ignore", category=pm.TailWarning):
        assert book.forecast().isna().all(axis=None)
        assert book.contributions()["contribution"].isna().all()
    assert book.pnl.empty


def test_an_outcome_over_a_horizon_does_not_jump_a_spell_with_nothing_held():
    positions = pd.DataFrame({"a": [1.0, 0, 1e6]}, DAYS[[49, 104, 169]])
    book = RETURNS.tail.portfolio(positions)
    result = book.backtest(0.49, model="historical", window=40, horizon=10, measures="quantile")
    scored = result.breaches.dropna().index
    assert scored.equals(DAYS[[50, 60, 70, 80, 90, 100, 170, 180, 190]])
    sums = book.pnl[::-1].rolling(10).sum()[scored]
    errors = sums - result.forecasts["quantile"][scored]
    loss = (errors * (0.49 - (errors < 0))).mean()
    assert result.summary()["quantile_loss"].item() == pytest.approx(loss)
    assert "want of" not in repr(result)


def test_warnings_name_the_asset_whichever_set_holds_it():
    delisted = with_missing("b", slice(60, None))
    with pytest.warns(pm.TailWarning, match="^column 'b' has no observation"):
        delisted.tail.portfolio(DATED[:3], gaps="zero").backtest(window=30)
    with pytest.warns(pm.TailWarning, match="^column 'b' has no observation"):
        delisted.tail.portfolio({"b": 1}).forecast(window=30)
    switch = pd.DataFrame({"a": [1, 0], "b": [0, 1]}, DAYS[[0, 130]])
    with pytest.warns(pm.TailWarning, match="^column 'b' has no return up to"):
        with_missing("b", slice(120)).tail.portfolio(switch).backtest(window=30)


def test_a_perfect_hedge_is_never_breached():
    hedge = RETURNS.assign(twin=RETURNS["a"]).tail.portfolio({"a": 0.1, "twin": -0.1})
    assert hedge.backtest().summary()[["n", "breaches"]].iloc[0].tolist() == [100, 0]


@pytest.mark.parametrize(
    "positions", [DATED.stack(), DATED.stack().reset_index(), DATED.reset_index(), dict(DATED)]
)
def test_positions_in_another_shape_are_told_the_right_one(positions):
    with pytest.raises((TypeError, ValueError), match=r"^[^\n]*times on its index and a column"):
        RETURNS.tail.portfolio(positions)
