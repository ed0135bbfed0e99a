"""Tomorrow's figures, a user's own forecasts, horizons, periods and the printed result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import pandas_modile as pm

OPTIONS = [
    {},
    {"window": "200D", "interpolation": "weibull"},
    {"window": None, "min_periods": 20, "bandwidth": 0.01},
    {"volatility": "ewma", "decay": 0.9, "horizon": 5},
    {"window": 40, "measures": ["smoothed_modile", "expectile"], "horizon": 3},
]
each_option = pytest.mark.parametrize("options", OPTIONS, ids=str)


def constant(value, like):
    return pd.Series(value, like.index, dtype=float)


@each_option
def test_a_forecast_is_the_backtests_for_one_more_row(returns, engine, options):
    returns.iloc[[400, 598]] = np.nan
    levels, instant = [0.05, 0.9], pd.Timedelta(1, returns.index.unit)
    longer = returns.reindex(returns.index.append(returns.index[-1:] + instant))
    expected = longer.tail.backtest(levels, engine=engine, **options).forecasts.iloc[-1]
    found = returns.tail.forecast(levels, edge="keep", engine=engine, **options)
    assert_allclose(found.stack()[expected.index], expected, rtol=1e-12)


@each_option
def test_no_option_sees_the_future(returns, options):
    changed = returns.where(np.arange(600) < 450, -3 * returns)
    before, after = (r.tail.backtest([0.05, 0.9], **options).forecasts for r in (returns, changed))
    assert_array_equal(after[:451], before[:451])


@each_option
def test_an_upper_tail_is_the_mirrored_lower_one(returns, options):
    lower, upper = (
        returns.tail.backtest(0.125, **options),
        (-returns).tail.backtest(0.875, **options),
    )
    mirrored = upper.summary().assign(mean_forecast=lambda table: -table["mean_forecast"])
    assert_frame_equal(mirrored, lower.summary())


def test_forecasts_of_frames_and_groups_have_the_shape_of_a_summary(long):
    wide = long.pivot(index="date", columns="ticker", values="ret")
    expected = wide[-50:].tail.summary([0.1, 0.2], edge="keep")
    assert_frame_equal(wide.tail.forecast([0.1, 0.2], edge="keep", window=50), expected)
    found = long.tail.groupby("ticker")["ret"].forecast(
        [0.1, 0.2], edge="keep", window=50, on="date"
    )
    assert_frame_equal(found, expected)


def test_a_delisted_ticker_is_named(long):
    for days, warns in ((4, False), (5, True)):
        gone = (long["ticker"] == "C") & (long["date"] >= long["date"].unique()[-days])
        wide = long[~gone].pivot(index="date", columns="ticker", values="ret")
        groups = long[~gone].set_index("date").tail.groupby("ticker")
        for of in (wide.tail, wide.reset_index(drop=True).tail, groups):
            if warns:
                with pytest.warns(pm.TailWarning, match="'C' has no observation in the last 5"):
                    of.forecast(window=50, edge="keep")
            else:
                assert of.forecast(window=50, edge="keep").notna().all(axis=None)


def test_a_tie_is_no_breach():
    result = pd.Series([4.05 - 4.10] * 20 + [1.00 - 1.05]).tail.backtest(window=20)
    assert result.summary()["breaches"].tolist() == [0] * 4
    assert result.exceptions.empty


def test_green_is_withheld_on_too_few_days(returns):
    def zone(days, tau, breaches=0):
        return pm.coverage_tests(np.arange(days) < breaches, tau)["zone"]

    assert [zone(199, 0.01), zone(39, 0.05), zone(3, 0.01, 3)] == [None, None, "red"]
    assert [zone(200, 0.001), zone(40, 0.05)] == ["green", "green"]
    table = returns[:253].tail.backtest(0.01).summary()
    assert table[["zone", "shortfall_zone"]].isna().all(axis=None)


def test_the_sp500_year_by_year(sp500):
    table = sp500.tail.backtest(0.025).summary(by="YE")
    past = sp500.shift().rolling(250)
    # The tail of 250 values at this level is six of them, and a quarter of the seventh.
    q, es = (
        past.quantile(0.025),
        past.apply(lambda y: np.sort(y)[:7] @ [*[1] * 6, 0.25] / 6.25, raw=True),
    )
    zones = []
    for year in ("2008", "2012", "2018"):
        r, rows = sp500[year], table.loc[pd.Timestamp(f"{year}-12-31")]
        breached = r < q[year]
        assert rows.loc["quantile", ["n", "breaches"]].tolist() == [len(r), breached.sum()]
        total, ratio = (r / es[year])[breached].sum(), (q / es)[year].mean()
        counts = np.arange(1, len(r) + 1)
        reach = stats.gamma(counts, counts * ratio, 1 - ratio).sf(total)
        found = rows.loc["expected_shortfall"]
        assert found["shortfall_z"] == pytest.approx(1 - total / (len(r) * 0.025))
        p = stats.binom.pmf(counts, len(r), 0.025) @ reach
        assert found["shortfall_p"] == pytest.approx(p)
        # Basel's zones begin at cumulative probabilities of 95% and 99.99%.
        zones.append("green" if p > 0.05 else "yellow" if p > 0.0001 else "red")
        assert found["shortfall_zone"] == zones[-1]
    assert set(zones) == {"green", "yellow", "red"}


def shortfall_row(z, q=-1.96, es=-2.338):
    """A year of returns whose five breaches give this Z2."""
    r = pd.Series(np.random.default_rng(0).uniform(-1.5, 1.5, 250))
    r.iloc[:200:40] = (1 - z) * 250 * 0.025 * es / 5
    result = r.tail.validate(0.025, quantile=constant(q, r), expected_shortfall=constant(es, r))
    return result.summary().loc["expected_shortfall"]


def test_the_shortfall_test_has_the_published_thresholds():
    # Acerbi and Székely (2014) put them at -0.70 and -1.8, for a Normal year at 2.5%.
    zones = [shortfall_row(z)["shortfall_zone"] for z in (-0.69, -0.71, -1.75, -1.85)]
    assert zones == ["green", "yellow", "yellow", "red"]


@pytest.mark.parametrize("z", [0.1, -0.5, -4])
def test_the_shortfall_p_value_is_its_sum(z):
    row, total, ratio, k = shortfall_row(z), (1 - z) * 6.25, 1.96 / 2.338, np.arange(1, 251)
    expected = stats.binom.pmf(k, 250, 0.025) @ stats.gamma.sf(
        total - k * ratio, k, scale=1 - ratio
    )
    assert_allclose(row[["shortfall_z", "shortfall_p"]].tolist(), [z, expected], rtol=1e-9)
    tied = shortfall_row(z, es=-1.96 * (1 + 1e-12))
    total = (1 - tied["shortfall_z"]) * 6.25
    assert tied["shortfall_p"] == pytest.approx(stats.binom.sf(np.ceil(total) - 1, 250, 0.025))


def test_a_shortfall_of_gains_has_no_test(returns):
    row = (returns + 1).tail.backtest().summary().loc["expected_shortfall"]
    assert row.filter(like="shortfall").isna().all()


def test_validation_scores_every_row_and_agrees_with_against(returns):
    q, es = constant(-0.025, returns), constant(-0.04, returns)
    result = returns.tail.validate(0.025, quantile=q, expected_shortfall=es)
    table = result.summary()
    assert isinstance(result, pm.Backtest)
    assert table["n"].to_dict() == {"quantile": 600, "expected_shortfall": 600}
    assert table["modile_loss"].isna().all()
    assert table.loc["quantile", "expected_breaches"] == 15
    loss = q / es + np.log(-es) - 1 - (returns < q) * (q - returns) / (0.025 * es)
    assert table.loc["expected_shortfall", "shortfall_loss"] == pytest.approx(loss.mean())

    duel = returns.tail.backtest(0.025, against={"desk": (q, es)})
    later = returns[250:].tail.validate(0.025, quantile=q, expected_shortfall=es).summary()
    theirs = duel.summary().loc[["desk", "desk_shortfall"]].set_axis(later.index)
    assert_frame_equal(theirs.assign(modile_loss=np.nan), later)
    losses = duel.summary()["shortfall_loss"]
    found = duel.compare("expected_shortfall", "desk_shortfall", loss="shortfall")
    assert found["mean_difference"] == pytest.approx(losses.iloc[3] - losses.iloc[5])


def test_a_list_of_levels_equals_each_level(long):
    groups, levels = long.set_index("date").tail.groupby("ticker")[["ret"]], [0.9, 0.1]
    both = groups.backtest(levels, window=50)
    assert both.tau == levels
    assert both.summary(by="QE").index.names == ["ticker", None, "period", "tau", "measure"]
    for tau in levels:
        one = groups.backtest(tau, window=50)
        assert one.tau == tau
        assert_frame_equal(both.summary().xs(tau, level="tau"), one.summary())
        assert_frame_equal(both.breaches.xs(tau, axis=1, level="tau"), one.breaches)
        assert_frame_equal(both.exceptions.query("tau == @tau"), one.exceptions)
        compared = both.compare("modile", "quantile").xs(tau, level="tau")
        assert_frame_equal(compared, one.compare("modile", "quantile"))


def test_a_horizon_scores_sums_that_do_not_overlap(returns):
    returns.iloc[[255, 300]] = np.nan
    result = returns.tail.backtest(0.2, horizon=10)
    assert_allclose(result.forecasts, 10**0.5 * returns.tail.backtest(0.2).forecasts)
    sums = returns.dropna()[250:][::-1].rolling(10).sum()[::-1][::10].dropna()
    assert result.breaches.dropna().index.equals(sums.index)
    expected = sums[sums < result.forecasts["quantile"][sums.index]]
    assert_allclose(result.exceptions.query("measure == 'quantile'")["outcome"], expected)


def test_periods_equal_validations_of_their_rows(returns):
    q = constant(-0.02, returns)
    result = returns.tail.validate(0.05, quantile=q, expected_shortfall=1.4 * q)
    weekdays = returns.index.to_series().dt.day_name()
    for by, key in (("YE", pd.Grouper(freq="YE")), (weekdays[::-1], weekdays)):
        table = result.summary(by=by)
        for label, rows in returns.groupby(key):
            alone = rows.tail.validate(0.05, quantile=q, expected_shortfall=1.4 * q).summary()
            assert_frame_equal(table.loc[label], alone)
    assert len(returns.tail.backtest(window=300).summary(by="YE")) == 2 * 4


def test_exceptions_list_the_breaches_in_row_order(long):
    result = long.tail.groupby("ticker")["ret"].backtest(0.1, window=50, on="date")
    rows, measures = np.nonzero(result.breaches.fillna(False).to_numpy(bool))
    expected = long.iloc[rows][["ticker"]].assign(
        measure=result.forecasts.columns[measures],
        tau=0.1,
        outcome=long["ret"].to_numpy()[rows],
        forecast=result.forecasts.to_numpy()[rows, measures],
    )
    assert_frame_equal(result.exceptions, expected)


def test_the_printed_result_gives_its_settings_and_its_caveats(rng):
    r = pd.Series(rng.standard_t(4, 6000), pd.bdate_range("2000", periods=6000))
    text = repr(r.tail.backtest(0.01))
    words = " ".join(text.split())
    for phrase in ("historical model", "expected", "57.5", "at the edge", "1.39%", "weibull"):
        assert phrase in words
    assert f"last 250 scored days, {r.index[-250].date()} to {r.index[-1].date()}" in words
    assert max(map(len, text.splitlines())) <= 80
    other = repr(r.tail.backtest(0.25, interpolation="weibull", horizon=2, min_periods=9))
    assert all(
        each in other for each in ("weibull interpolation", "2-day horizon", "min_periods 9")
    )
    assert "edge" not in other
    assert "Linear" not in other


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, q: r.tail.backtest(horizon=0), "horizon.*1 or more"),
        (lambda r, q: r.tail.forecast(horizon=1.5), "whole number"),
        (lambda r, q: r.tail.forecast(volatility=-q), "next row.*'ewma'"),
        (lambda r, q: r.reset_index(drop=True).tail.backtest().summary(by="YE"), "needs dates"),
        (lambda r, q: r.tail.backtest().summary(by=3), "frequency"),
        (lambda r, q: r.tail.backtest().compare("quantile", "modile", loss="shortfall"), "pair"),
        (lambda r, q: r.tail.validate([0.01, 0.05], quantile=q), "one number"),
        (lambda r, q: r.tail.validate(0.05, quantile=q, expected_shortfall=q / 2), "2015-01-01"),
        (lambda r, q: r.tail.validate(0.05, quantile=-q, expected_shortfall=-2 * q), "minus"),
        (lambda r, q: r.tail.backtest(against={"a": (q, q), "a_shortfall": q}), "reuse"),
        (lambda r, q: r.tail.backtest(against={"expected": (q, q)}), "reuse"),
        (lambda r, q: r[::-1].tail.validate(0.05, quantile=q), "future"),
    ],
)
def test_bad_input_gets_a_clear_error(returns, call, message):
    with pytest.raises(ValueError, match=message):
        call(returns, constant(-0.02, returns))


def test_a_rival_may_keep_the_name_of_a_newer_measure(returns):
    against = {"smoothed_modile": constant(-0.02, returns)}
    assert returns.tail.backtest(against=against).summary()["zone"].notna().iloc[-1]
    with pytest.raises(ValueError, match="reuse"):
        returns.tail.backtest(against=against, measures="smoothed_modile")
