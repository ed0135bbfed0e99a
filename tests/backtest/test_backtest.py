"""Forecasts come from the past alone, and are scored as the definitions say."""

import pickle

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy import stats
from slow_models import ewma_volatilities
from statsmodels.api import OLS

pytestmark = pytest.mark.filterwarnings("ignore:no window of")
windows = st.sampled_from([5, 20, "4D", "15D", None])
filters = st.sampled_from([None, "ewma", "own"])


def panel(seed, rows=170):
    """Two tickers, with missing rows, ticks and repeated timestamps."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "date": pd.to_datetime((rng.random(rows) < 0.6).cumsum(), unit="D"),
            "ticker": rng.choice(["A", "B"], rows),
            "ret": np.where(rng.random(rows) < 0.1, np.nan, rng.standard_t(3, rows).round(1)),
            "vol": np.where(rng.random(rows) < 0.1, np.nan, rng.uniform(0.5, 2, rows)),
        }
    )


def forecasts(frame, window, volatility, engine, tau=0.2):
    options = {"window": window, "min_periods": 3, "on": "date", "engine": engine}
    options["volatility"] = frame["vol"] if volatility == "own" else volatility
    return frame.tail.groupby("ticker")["ret"].backtest(tau, **options).forecasts


def ewma(past):
    if len(past) < 30:
        return np.nan
    variance = np.mean(past[:30] ** 2)
    for value in past[30:]:
        variance = 0.94 * variance + 0.06 * value**2
    return max(np.sqrt(variance), 0.1 * np.sqrt(np.mean(past**2)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the value of", "ignore:.* rows have an outcome but no")
@given(st.integers(0, 10**6), st.integers(0, 169), windows, filters)
def test_changing_the_future_never_changes_a_forecast(engine, seed, cut, window, volatility):
    frame = panel(seed)
    now = frame["date"][cut]
    changed = frame.assign(
        ret=frame["ret"].mask(frame["date"] >= now, 1e6 * panel(seed + 1)["ret"]),
        vol=frame["vol"].mask(frame["date"] > now, panel(seed + 1)["vol"]),
    )
    known = frame["date"] <= now
    expected = forecasts(frame, window, volatility, engine)[known]
    assert_array_equal(forecasts(changed, window, volatility, engine)[known], expected)
    assert_array_equal(forecasts(changed[known], window, volatility, engine), expected)


@pytest.mark.slow
@pytest.mark.parametrize("window", [20, "15D", None])
@pytest.mark.parametrize("volatility", [None, "ewma", "own"])
def test_forecasts_equal_the_definitions_row_by_row(engine, window, volatility):
    frame, tau = panel(3), 0.8
    found = forecasts(frame, window, volatility, engine, tau)
    assert found.notna().all(axis=1).sum() > 50
    for _, rows in frame.groupby("ticker"):
        date, ret = rows["date"], rows["ret"]
        scale = {
            None: 1.0 + 0 * date.index.to_series(),
            "own": rows["vol"],
            "ewma": date.map(lambda now, d=date, r=ret: ewma(r[d < now].dropna().to_numpy())),
        }[volatility]
        for label, now in date.items():
            visible = date < now
            if window == "15D":
                visible &= date >= now - pd.Timedelta(window)
            past = (ret / scale)[visible].dropna().iloc[-20 if window == 20 else 0 :]
            expected = reference.summary(past if len(past) >= 3 else [], tau)
            assert_allclose(found.loc[label], scale[label] * np.array(expected), atol=1e-9)


def test_first_filtered_forecasts_of_the_sp500(sp500, engine):
    r, sigma = sp500[:400], ewma_volatilities(sp500[:400])
    first = r.tail.backtest(volatility="ewma", engine=engine).forecasts.dropna().iloc[0]
    assert first.name == r.index[280]
    assert_allclose(first, sigma.iloc[280] * np.array(reference.summary((r / sigma)[30:280], 0.05)))


@pytest.mark.parametrize(
    ("tau", "volatility", "interpolation"),
    [
        (0.05, None, "linear"),
        (0.05, "ewma", "linear"),
        (0.01, None, "linear"),
        (0.01, "ewma", "weibull"),
    ],
)
def test_sp500_backtests(sp500, tau, volatility, interpolation):
    sigma = ewma_volatilities(sp500) if volatility else pd.Series(1.0, sp500.index)
    filtered = (sp500 / sigma).dropna().to_numpy()
    windows = np.lib.stride_tricks.sliding_window_view(filtered[:-1], 250)
    breached = filtered[250:] < np.quantile(windows, tau, axis=1, method=interpolation)
    options = {"volatility": volatility, "interpolation": interpolation, "measures": "quantile"}
    row = sp500.tail.backtest(tau, **options).summary().loc["quantile"]
    assert (row["n"], row["breaches"]) == (len(breached), breached.sum())
    # Both are likelihood-ratio tests of counts.
    counts, shares = np.bincount(breached), np.array([1 - tau, tau])
    kupiec = stats.power_divergence(counts, len(breached) * shares, lambda_=0)
    pairs = stats.chi2_contingency(pd.crosstab(breached[:-1], breached[1:]), False, lambda_=0)
    assert_allclose([row["calibration_p"], row["independence_p"]], [kupiec.pvalue, pairs.pvalue])


@pytest.fixture
def years(rng):
    return pd.Series(rng.standard_t(5, 1500), pd.bdate_range("2000", periods=1500), name="ret")


def test_summary_follows_the_formulas(years):
    tau, bandwidth = 0.1, (1.0, 2.5)
    result = years.tail.backtest(tau, bandwidth=bandwidth)
    table, f, r = result.summary(), result.forecasts.dropna(), years.iloc[250:]
    u = f.rsub(r, axis=0)
    weight = abs(tau - (u < 0))
    assert_allclose(table["breach_rate"], (u < 0).mean())
    assert_allclose(table["mean_forecast"], f.mean())
    assert_allclose(table["quantile_loss"], (weight * abs(u)).mean())
    assert_allclose(table["expectile_loss"], (weight * u**2).mean())
    assert_allclose(table["modile_loss"], (tau * (u > 2.5) + (1 - tau) * (u < -1)).mean())
    edges = years.tail.rolling(250).modile_band(tau, bandwidth=bandwidth)["edge"]
    assert table.loc["modile", "edge_share"] == edges.iloc[249:-1].mean()

    q, es = f["quantile"], f["expected_shortfall"]
    for measure, v in {
        "expectile": np.array([(weight * u)["expectile"]]),
        "expected_shortfall": np.array([(r < q) - tau, es - q + (r < q) * (q - r) / tau]),
    }.items():
        statistic = len(r) * v.mean(axis=1) @ np.linalg.inv(v @ v.T / len(r)) @ v.mean(axis=1)
        assert table.loc[measure, "calibration_p"] == pytest.approx(
            stats.chi2.sf(statistic, len(v))
        )
    alone = years.tail.backtest(tau, bandwidth=bandwidth, measures=["expected_shortfall"]).summary()
    assert_frame_equal(alone.iloc[:, :-1], table.iloc[3:, :-1])


def test_a_test_that_does_not_apply_is_missing(years):
    tests = ["calibration_p", "independence_p", "conditional_coverage_p", "zone"]
    assert years.tail.backtest(0.04).summary()[tests].notna().sum(axis=1).tolist() == [0, 4, 1, 1]
    assert years.tail.backtest(0.039).summary()[tests].notna().sum(axis=1).tolist() == [0, 4, 0, 0]


def test_the_upper_tail_mirrors_the_lower(years):
    lower = years.tail.backtest(0.1, volatility="ewma", bandwidth=(1, 2))
    upper = (-years).tail.backtest(0.9, volatility="ewma", bandwidth=(2, 1))
    assert_frame_equal(upper.breaches, lower.breaches)
    mirrored = upper.summary().assign(mean_forecast=lambda table: -table["mean_forecast"])
    assert_frame_equal(mirrored, lower.summary())


def test_compare_equals_a_regression_with_newey_west_errors(years):
    result = years.tail.backtest(0.1)
    u = result.forecasts.rsub(years, axis=0).dropna()
    loss = abs(0.1 - (u < 0)) * u**2
    options = {"maxlags": int(4 * 12.5 ** (2 / 9)), "use_correction": False}
    differences = (loss["modile"] - loss["quantile"]).to_numpy()
    fit = OLS(differences, np.ones(1250)).fit(cov_type="HAC", cov_kwds=options)
    found = result.compare("modile", "quantile", loss="expectile")
    assert_allclose(found, [fit.params[0], fit.tvalues[0], fit.pvalues[0]])
    assert result.compare("modile", "modile").isna().tolist() == [False, True, True]
    with pytest.raises(ValueError, match="'var' is not in"):
        result.compare("var", "modile")


def test_a_clearly_wrong_forecast_is_rejected(years):
    timid = pd.Series(stats.t.ppf(0.2, 5), years.index)
    row = years.tail.backtest(0.05, against={"timid": timid}).summary().loc["timid"]
    assert (row["calibration_p"] < 1e-20, row["zone"]) == (True, "red")
    growing = years * np.exp(np.arange(len(years)) / 300)
    assert (growing.tail.backtest(0.05).summary()["calibration_p"].iloc[1:] < 0.01).all()


def test_frames_and_groups_equal_their_series(years, engine):
    wide = pd.DataFrame({"b": years, "a": years.shift(300)})
    long = wide.reset_index(names="date").melt("date", var_name="ticker").sort_values("date")
    options = {"volatility": "ewma", "engine": engine}
    by_column = wide.tail.backtest(**options)
    by_group = long.tail.groupby("ticker")["value"].backtest(on="date", **options)
    assert by_column.summary().index[:2].tolist() == [("b", "modile"), ("b", "quantile")]
    for name in wide:
        alone = wide[name].tail.backtest(**options)
        assert_frame_equal(by_column.forecasts[name], alone.forecasts)
        assert_frame_equal(by_column.breaches[name], alone.breaches)
        rows = (long["ticker"] == name).to_numpy()
        assert_frame_equal(by_group.breaches[rows].set_axis(wide.index), alone.breaches)
        for result in (by_column, by_group):
            assert_frame_equal(result.summary().loc[name], alone.summary())
            expected = alone.compare("modile", "quantile").rename(name)
            assert_series_equal(result.compare("modile", "quantile").loc[name], expected)


def test_an_empty_last_row_gets_tomorrows_limit(returns):
    extended = returns.reindex([*returns.index, pd.Timestamp("2030")])
    result = extended.tail.backtest(0.25)
    assert_allclose(result.forecasts.iloc[-1], reference.summary(returns.iloc[-250:], 0.25))
    assert result.breaches.iloc[-1].isna().all()
    assert (result.breaches.dtypes == "boolean").all()


def test_a_stale_year_does_not_blow_up_the_shortfall(returns):
    r = pd.Series([*returns, *[0.0] * 250, -0.02, np.nan])
    assert -0.03 < r.tail.backtest(volatility="ewma").forecasts["expected_shortfall"].iloc[-1] < 0
    never_moved = pd.Series([0.0] * 400 + [-0.02, 0.0]).tail.backtest(volatility="ewma")
    assert never_moved.forecasts.isna().all(axis=None)


@pytest.mark.parametrize("rows", [0, 1, 30, 250])
@pytest.mark.parametrize("volatility", [None, "ewma"])
def test_a_short_series_has_no_forecasts(returns, rows, volatility):
    result = returns.iloc[:rows].tail.backtest(volatility=volatility)
    assert result.forecasts.shape == (rows, 4)
    assert result.forecasts.isna().all(axis=None)
    assert result.summary()["n"].tolist() == [0] * 4
    assert result.compare("modile", "quantile").isna().all()


def test_gaps_leave_every_measure_the_same_days(returns):
    mine = pd.Series(-0.02, returns.index).iloc[::2].iloc[::-1]
    volatility = pd.Series(0.01, returns.index).drop(returns.index[400:410])
    volatility.iloc[-10:] = 0.0
    with pytest.warns(UserWarning, match="174 rows have an outcome but no"):
        result = returns.tail.backtest(against={"mine": mine}, volatility=volatility)
    assert result.summary()["n"].tolist() == [(350 - 20) // 2] * 5
    assert result.breaches.notna().nunique(axis=1).eq(1).all()
    assert not np.isinf(result.forecasts).any(axis=None)


def test_a_result_does_not_follow_later_changes_to_the_data(returns):
    mine = pd.Series(-0.02, returns.index)
    expected = returns.copy().tail.backtest(against={"mine": mine.copy()}).summary()
    result = returns.tail.backtest(against={"mine": mine})
    returns.iloc[:], mine.iloc[:] = 0.0, 1.0
    assert_frame_equal(pickle.loads(pickle.dumps(result)).summary(), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r[::-1].tail.backtest(), r"future.*sort_index"),
        (lambda r: r.to_period("D")[::-1].tail.backtest(), "future"),
        (lambda r: r.reset_index()[::-1].tail.backtest(on="date"), r"sort_values\('date'\)"),
        (lambda r: r.to_frame().assign(t=range(600, 0, -1)).tail.backtest(on="t"), "future"),
        (lambda r: r.set_axis(r.index.astype(str)).tail.backtest(), "to_datetime"),
        (lambda r: r.set_axis(r.index.date).tail.backtest(), "to_datetime"),
        (lambda r: r.reset_index().tail.backtest(numeric_only=True), "on='date'"),
        (lambda r: r.reset_index().astype({"date": str}).tail.backtest(), "to_datetime.*on='date'"),
        (lambda r: r.reset_index(drop=True).tail.backtest(window="365D"), "must be dates"),
        (lambda r: r.tail.backtest([0.01, 0.05], against={"x": r}), "one number"),
        (lambda r: r.tail.backtest(window=0), "positive count"),
        (lambda r: r.tail.backtest(min_periods=251), "<= window"),
        (lambda r: r.tail.backtest(measures=["var"]), "'quantile'"),
        (lambda r: r.tail.backtest(measures=[]), "nothing to test"),
        (lambda r: r.tail.backtest(measures=None), "'quantile'"),
        (lambda r: r.to_frame().tail.backtest(on=r), "one name"),
        (lambda r: r.tail.backtest(volatility="garch"), "'ewma'"),
        (lambda r: r.tail.backtest(volatility="ewma", decay=94), "use 0.94"),
        (lambda r: r.tail.backtest(volatility=r), "standard deviation"),
        (lambda r: r.tail.backtest(volatility=r.abs() / 0), "volatility is inf"),
        (lambda r: r.tail.backtest(volatility=r.abs().tz_localize("UTC")), "time zone"),
        (lambda r: r.tail.backtest(against={"x": r.reset_index(drop=True)}), "reset"),
        (lambda r: r.tail.backtest(against={"x": pd.concat([r, r])}), "twice"),
        (lambda r: r.tail.backtest(against={"quantile": r}), "reuse"),
    ],
)
def test_what_could_leak_or_mislead_is_refused(returns, call, message):
    with pytest.raises(ValueError, match=message):
        call(returns)


def test_var_given_as_a_positive_loss_draws_a_warning(returns):
    with pytest.warns(UserWarning, match="needs a minus"):
        returns.tail.backtest(against={"var": pd.Series(0.02, returns.index)})


def test_a_duration_too_short_for_min_periods_draws_a_warning(returns):
    with pytest.warns(UserWarning, match="min_periods=100"):
        returns.tail.backtest(window="90D")


def test_the_repr_fits_a_terminal_and_a_notebook(returns):
    result = returns.tail.backtest(volatility="ewma", against={"<mine>": -returns.abs()})
    assert "95% VaR by <mine>" in repr(result)
    assert repr(result).endswith("Settings: EWMA filter (0.94).")
    assert max(map(len, repr(result).splitlines())) <= 80
    assert "&lt;mine&gt;" in result._repr_html_()


@pytest.mark.parametrize("renumber", [lambda v: v.dropna(), lambda v: v[::-1], lambda v: v])
def test_renumbered_rows_are_refused_rather_than_matched_to_the_future(returns, renumber):
    r = returns.set_axis(range(1, 601))
    volatility = renumber(r.rolling(20).std().shift()).reset_index(drop=True)
    with pytest.raises(ValueError, match="reset"):
        r.tail.backtest(volatility=volatility)


def test_a_grouped_result_survives_a_change_in_the_frames_length(long):
    long = long.reset_index(drop=True)
    expected, result = (
        each.tail.groupby("ticker")["ret"].backtest(on="date", window=50)
        for each in (long.copy(), long)
    )
    long.loc[len(long)] = long.iloc[-1]
    assert_frame_equal(result.forecasts, expected.forecasts)
    assert_frame_equal(result.breaches, expected.breaches)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.tail.backtest(0.99, against={"var": -r.abs()}), "use tau=0.01"),
        (lambda r: r.tail.backtest(against={"var": r * np.nan}), "no values"),
        (lambda r: r.tail.backtest(decay=0.97), "no effect"),
    ],
)
def test_a_likely_slip_draws_a_warning(returns, call, message):
    with pytest.warns(UserWarning, match=message):
        call(returns)
