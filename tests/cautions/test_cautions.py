"""What would mislead draws one warning, and ordinary returns draw none."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
import reference
from arch import arch_model
from arch.data import frenchdata, nasdaq, sp500, wti
from pandas.testing import assert_series_equal

import pandas_modile as pm

G = pd.Series(np.random.default_rng(0).normal(size=1000) / 100)
MONTHS = pd.date_range("1940", periods=1000, freq="ME")
SEEN = (G**2).ewm(alpha=0.06).mean() ** 0.5
SECONDS = MONTHS.as_unit("s").asi8
NUMBERED_DATES = {
    "yyyymm": MONTHS.year * 100 + MONTHS.month,
    "float yyyymm": MONTHS.year * 100.0 + MONTHS.month,
    "years": pd.Index(np.arange(1801, 2101)),
    "range of years": pd.RangeIndex(1801, 2101),
    **{f"epoch 1e-{digits}": pd.Index(SECONDS * 10**digits) for digits in (0, 3, 6, 9)},
}


def one_warning(message, call, category=pm.TailWarning):
    with pytest.warns(category, match=message) as seen:
        result = call()
    assert [each.filename for each in seen] == [__file__]
    return result


def with_values(series, rows, value):
    changed = series.copy()
    changed.iloc[rows] = value
    return changed


def tickers(**series):
    return pd.concat(series, names=["ticker", "day"]).tail.groupby("ticker")


@pytest.mark.parametrize("index", NUMBERED_DATES.values(), ids=NUMBERED_DATES)
def test_numbers_that_are_dates_may_not_descend(index):
    r = G[: len(index)].set_axis(index)
    column = r.rename("ret").rename_axis("period").reset_index()
    r.tail.backtest(window=50)
    column.tail.rolling(9).ret.quantile()
    one_warning("future.*sort_index", lambda: r.iloc[::-1].tail.backtest(window=50))
    one_warning("future.*sort_index", lambda: r.iloc[::-1].tail.rolling(9).quantile())
    one_warning("future.*sort_values", lambda: column[::-1].tail.rolling(9).ret.quantile())


@pytest.mark.parametrize("first", [0, 1500, 2000, 190_000, 5_000_000])
def test_row_numbers_that_descend_are_no_dates(first):
    r = G.set_axis(np.arange(first, first + 1000)).iloc[::-1]
    assert r.tail.backtest().summary()["n"].eq(750).all()


def test_volumes_are_no_epoch_seconds(rng):
    frame = pd.DataFrame({"volume": rng.integers(10**9, 5 * 10**9, 1000), "ret": G})
    assert frame.tail.rolling(9).ret.quantile().count() == 992


def test_dates_held_as_text_are_converted_before_they_are_sorted():
    r = G.set_axis(MONTHS.strftime("%m/%d/%Y"))[::-1]
    one_warning("to_datetime.*sort_index", lambda: r.tail.rolling(9).quantile())


@pytest.mark.parametrize(
    "call",
    [
        lambda s: G.tail.backtest(volatility=s),
        lambda s: G.tail.backtest(against={"mine": -1.645 * s}),
        lambda s: G.tail.backtest(0.95, against={"mine": 1.645 * s}),
        lambda s: G.tail.validate(0.05, quantile=-1.645 * s, expected_shortfall=-2.06 * s),
    ],
)
def test_a_forecast_may_not_have_seen_its_own_row(call):
    one_warning(r"seen that row.*shift\(1\)", lambda: call(SEEN))
    call(SEEN.shift())


def test_archs_forecasts_need_their_shift():
    r = 100 * sp500.load()["Adj Close"].pct_change().dropna()
    sigma = arch_model(r).fit(disp="off").forecast(start=0).variance["h.1"] ** 0.5
    one_warning("volatility moves with", lambda: r.tail.backtest(volatility=sigma))
    r.tail.backtest(volatility=sigma.shift())


@pytest.mark.parametrize("factor", [100, 0.01, 252**0.5, 1e6])
def test_forecasts_in_other_units(factor):
    mine = pd.Series(-0.01645 * factor, G.index)
    one_warning("other units", lambda: G.tail.backtest(against={"v": mine}))


def test_one_tickers_wrong_sign_is_named_among_many():
    wide = pd.DataFrame({"A": G, "B": G})
    mine = pd.DataFrame({"A": -0.02, "B": 0.02}, G.index)
    one_warning("for column 'B' is never neg", lambda: wide.tail.validate(0.05, quantile=mine))


def test_nothing_scored_says_how_many_rows_it_needs():
    # A window of 250, plus the horizon that is scored, plus the 30 rows that start an EWMA.
    one_warning("needs 251 rows.*has 200", lambda: G[:200].tail.backtest())
    one_warning("needs 281 rows", lambda: G[:280].tail.backtest(volatility="ewma"))
    one_warning("needs 260 rows", lambda: G[:255].tail.backtest(horizon=10))
    one_warning("needs 250 rows", lambda: G[:200].tail.forecast())
    one_warning("of the data in group 'NEW' ", lambda: tickers(OLD=G, NEW=G[:99]).backtest())
    early = pd.Series(-0.02, G.index).where(G.index < 100)
    one_warning("no row is scored", lambda: G.tail.backtest(against={"early": early}))


def test_a_return_of_many_volatilities_is_named():
    r = with_values(pd.Series(0.0, range(700)), [10, 400], [0.01, -0.2])
    one_warning("at 400 is over 25", lambda: r.tail.backtest(volatility="ewma"))
    one_warning("at 400 is over 25", lambda: r[:600].tail.forecast(volatility="ewma"))
    r.tail.forecast(volatility="ewma")  # by now it has left the window


@pytest.mark.parametrize(
    "data", [100 * np.exp(G.cumsum()), G.rolling(10).sum(), G.rolling(5).sum()]
)
def test_prices_and_overlapping_sums_are_no_returns(data):
    one_warning("prices and overlapping sums", lambda: data.tail.backtest())


@pytest.mark.parametrize("rows", [60, 300, 3000])
def test_illiquid_funds_pass(rng, rows):
    funds = pd.DataFrame(rng.normal(size=(rows + 20, 50))).ewm(alpha=0.4).mean()[20:]
    assert funds.tail.backtest(window=24).summary()["n"].eq(rows - 24).all()


@pytest.mark.parametrize(
    ("scale", "code"), [(500, -99.99), (5, -0.9999), (100, -999), (1, -99), (100, 9999), (1, -9.99)]
)
@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.tail.quantile(),
        lambda r: r.tail.rolling(20).quantile(),
        lambda r: r.tail.backtest(volatility="ewma"),
        lambda r: pm.expectile(r.to_numpy()),
    ],
)
def test_missing_value_codes(call, dtype, scale, code):
    r = with_values(scale * G, [300, 700], code).astype(dtype)
    one_warning(f"holds {code}, .*na_values", lambda: call(r))


def test_a_code_is_found_in_its_group_and_a_real_loss_is_no_code():
    one_warning("group 'B'", lambda: tickers(A=G, B=with_values(G, 3, -999)).quantile())
    for loss in (-999, -1, -1e7):
        assert with_values(G * abs(loss) * 20, 3, loss).tail.quantile(0) == loss
    assert with_values(G, 3, -1.0).tail.quantile(0) == -1


@pytest.mark.parametrize("tau", [0.5, 0.75, 0.9])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_band_that_rests_on_the_least_loss(rng, engine, tau, sign):
    losses, tau = pd.Series(sign * (1 + rng.pareto(1.4, 2000))), tau if sign > 0 else 1 - tau
    call = lambda of: of.modile(tau, engine=engine)  # noqa: E731
    one_warning("rests on the end", lambda: call(losses.tail), pm.EdgeWarning)
    one_warning("group 'L'", lambda: call(tickers(G=G, L=losses)), pm.EdgeWarning)
    assert not losses.tail.modile_band(tau)["edge"].item()
    assert np.isfinite(losses.tail.modile(tau, edge="nan"))
    call(pd.Series(sign * rng.gamma(8, size=2000)).tail)


def test_gaps_that_cost_most_windows():
    gappy = with_values(G, slice(300, None, 25), np.nan)
    # The first gap is at row 300, so only the windows that end on rows 249 to 299 are full.
    one_warning("only 51 results.*dropna", lambda: gappy.tail.rolling(250).quantile())
    one_warning("group 'B'", lambda: tickers(A=G, B=gappy).rolling(250).quantile())
    for absent in (slice(700), slice(300, None), slice(400, 500)):
        assert with_values(G, absent, np.nan).tail.rolling(250).quantile().count() > 50


def test_edge_warnings_name_the_groups(rng):
    groups = tickers(A=G, B=pd.Series(rng.exponential(size=3000)))
    one_warning("group 'B'", lambda: groups.modile(0.2), pm.EdgeWarning)
    one_warning("group 'B'", lambda: groups.rolling(250).modile(0.2), pm.EdgeWarning)


def test_a_confidence_given_as_a_rate():
    one_warning(r"use 0\.01\.", lambda: pm.coverage_tests(np.arange(250) % 10 == 0, 0.99))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pd.Series(["4.06", "."]).tail.quantile(), r"'\.' at 1.*na_values=\['\.'\]"),
        (lambda: pd.Series([".", "4.06", "4"]).tail.quantile(), r"'\.' at 0.*na_values"),
        (lambda: pd.Series(["4", "1,204.5"]).tail.quantile(), "'1,204.5'.*thousands="),
        (lambda: pm.coverage_tests(["False", "True"], 0.01), "'False' at 0; that is text"),
    ],
)
def test_an_error_blames_the_right_value(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("index_col", [None, 0])
def test_extra_header_rows_are_not_taken_for_tickers(index_col):
    text = "Price,Close\nTicker,AAA\nDate,\n2024-03-01,1.5\n2024-03-04,1.6\n2024-03-05,1.4\n"
    frame = pd.read_csv(io.StringIO(text), index_col=index_col)
    for call in (frame.tail.modile, frame.tail.backtest)[: 1 if index_col is None else 2]:
        with pytest.raises((TypeError, ValueError), match=r"header=\[0, 1\]") as error:
            call()
        assert "groupby" not in str(error.value)


def test_two_level_columns_take_a_short_key(returns):
    frame = pd.concat({"Close": returns.to_frame("AAA")}, axis=1).reset_index()
    frame["year", ""] = frame["date"].dt.year
    expected = returns.groupby(returns.index.year).quantile(0.3).tolist()
    assert frame.tail.groupby("year")["Close"].quantile(0.3)["AAA"].tolist() == pytest.approx(
        expected
    )
    found = frame.drop(columns="date", level=0).tail.groupby("year").quantile(0.3)
    assert found.columns.tolist() == [("Close", "AAA")]
    dated = frame.drop(columns="year", level=0).tail
    rolled = dated.rolling("30D", on="date").quantile().squeeze()
    assert rolled.tolist() == pytest.approx(returns.rolling("30D").median().tolist())
    assert dated.backtest(on="date").summary()["n"].tolist() == [350] * 4


def test_integer_key_names_keep_their_order(rng):
    frame = pd.DataFrame({0: rng.choice([*"ab"], 99), 1: rng.choice([*"xyz"], 99), 2: G[:99]})
    found = frame.tail.groupby([1, 0])[2].quantile([0.5]).droplevel("tau")
    assert_series_equal(found, frame.groupby([1, 0])[2].median())


def ordinary_returns():
    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]
    yield from (np.log(close.dropna()).diff().dropna() for close in closes)
    yield from (frenchdata.load()[name].reset_index(drop=True) for name in ("Mkt-RF", "SMB", "HML"))
    rng = np.random.default_rng(1)
    for rows in (400, 2500):
        yield pd.DataFrame(rng.normal(size=(rows, 20)))
        yield pd.DataFrame(rng.standard_t(4, (rows, 20)) / 100)
        yield pd.DataFrame(reference.garch(rng, rows, 20))


@pytest.mark.slow
@pytest.mark.parametrize("r", list(ordinary_returns()))
def test_ordinary_returns_raise_no_alarm(r):
    sigma = ((r**2).ewm(alpha=0.06, min_periods=20).mean() ** 0.5).shift()
    plain = r.rolling(250).quantile(0.01).shift()
    with warnings.catch_warnings(action="error"):
        r.tail.summary([0.25, 0.5, 0.75])
        r.tail.interval(0.25)
        r.tail.rolling(250).smoothed_modile(0.25)
        r.tail.forecast([0.01, 0.025], volatility="ewma", edge="keep")
        r.tail.forecast([0.01, 0.025], model="adaptive")
        r.tail.backtest(0.01, volatility="ewma", against={"plain": plain})
        r.tail.backtest(0.05, volatility=sigma, horizon=10, against={"mine": -5.2 * sigma})
        result = r.tail.validate(0.025, quantile=-1.96 * sigma, expected_shortfall=-2.34 * sigma)
    assert result.summary()["n"].eq(len(r) - 20).all()


def test_a_forecast_shifted_the_wrong_way():
    sigma = (G**2).ewm(alpha=0.06).mean() ** 0.5
    one_warning("or the next", lambda: G.tail.validate(0.01, quantile=-2.33 * sigma.shift(-1)))


def test_units_that_change_for_the_last_year():
    var = pd.Series(np.where(G.index < 750, -0.0233, -2.33))
    one_warning("other units", lambda: G.tail.validate(0.01, quantile=var))


def test_one_ticker_does_not_hide_the_code_of_another():
    crash, coded = with_values(G, 3, -0.9), with_values(G, 3, -0.9999)
    one_warning("group 'B' holds -0.9999", lambda: tickers(A=crash, B=coded).quantile())
    first, second = with_values(G, 3, -99.99), with_values(G, 3, -999)
    one_warning("'A', 'B' holds -999 and -99.99", lambda: tickers(A=first, B=second).quantile())


@pytest.mark.parametrize("rows", [3, 4, 5])
def test_short_overlapping_sums(rows):
    one_warning("overlapping sums", lambda: G.rolling(rows).sum().tail.backtest())


def test_a_print_says_what_it_could_not_or_did_not_test():
    def words(result):
        return " ".join(str(result).split())

    assert "(upper tail)" in words(G.tail.backtest(0.99))
    assert "upper tail" not in words(G.tail.backtest(0.01))
    assert "too short for tau = 0.01" in words(G.tail.backtest(0.01, window=50))
    var = with_values(0 * G - 0.02, 500, 0.0)
    assert "always a loss" in words(
        G.tail.validate(0.025, quantile=var, expected_shortfall=var - 0.004)
    )
