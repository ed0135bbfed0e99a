"""A printed backtest gives each forecast the verdict that it deserves, in finance's words."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from matplotlib.colors import to_hex
from scipy import stats

DAYS = pd.bdate_range("2000", periods=4000)
VAR = stats.norm.ppf(0.025)
ES = -stats.norm.pdf(VAR) / 0.025
R = sp500.load()["Adj Close"].pct_change().dropna()


def words(result):
    return " ".join(str(result).split())


def validated(outcomes, size=1.0, tau=0.025):
    outcomes = pd.Series(outcomes, DAYS[: len(outcomes)])
    var, es = (pd.Series(size * each, outcomes.index) for each in (VAR, ES))
    return outcomes.tail.validate(tau, quantile=var, expected_shortfall=es)


def with_breaches_on(days, loss=ES):
    outcomes = np.random.default_rng(0).uniform(-1, 1, len(DAYS))
    outcomes[days] = loss
    return outcomes


SCATTERED = np.random.default_rng(1).choice(len(DAYS), 100, replace=False)
IN_PAIRS = np.add.outer(np.arange(0, 4000, 80), [0, 1]).ravel()
TWO_DAYS_APART = np.add.outer(np.arange(0, 4000, 80), [0, 2]).ravel()


@pytest.mark.parametrize(
    ("result", "of_var", "of_es"),
    [
        (validated(with_breaches_on(SCATTERED)), "passes.", "passes."),
        (validated(with_breaches_on(SCATTERED), size=0.45), "too many breaches", "the losses"),
        (validated(with_breaches_on(SCATTERED), size=3), "too few breaches", "not too small, but"),
        (validated(with_breaches_on(IN_PAIRS)), "the breaches cluster", "passes."),
        (validated(with_breaches_on(TWO_DAYS_APART)), "the breaches cluster", "passes."),
        (validated(with_breaches_on(SCATTERED, 2 * ES)), "passes.", "the losses beyond the VaR"),
        (validated(with_breaches_on([5])[:60]), "too short to tell.", "too short to tell."),
    ],
)
def test_each_fault_gets_its_own_verdict(result, of_var, of_es):
    text = words(result)
    assert f"97.5% VaR: {of_var}" in text
    assert f"97.5% ES: {of_es}" in text
    assert ("breaches cluster" in text) == ("cluster" in of_var)
    assert f"97.5% VaR: <strong>{of_var.rstrip('.')}" in result._repr_html_()


def test_more_than_one_verdict_can_hold():
    text = words(R.tail.backtest(0.01, model="historical"))
    assert "VaR: too many breaches, so it understates the risk; the breaches cluster" in text


def test_breaches_that_are_evenly_spread_do_not_cluster():
    result = validated(with_breaches_on(slice(None, None, 40)))
    assert result.summary()["independence_p"].iloc[0] < 0.05
    assert "VaR: passes." in words(result)


@pytest.mark.slow
def test_true_forecasts_mostly_pass(rng):
    wide = pd.DataFrame(rng.normal(size=(1000, 400)))
    var, es = (pd.Series(each, wide.index) for each in (VAR, ES))
    lines = str(wide.tail.validate(0.025, quantile=var, expected_shortfall=es)).splitlines()
    passes = [int(line.split()[-1]) for line in lines if ": passes" in line]
    assert len(passes) == 2
    assert min(passes) > 0.85 * 400


def test_a_shortfall_has_no_count_of_breaches():
    row = next(
        line
        for line in str(validated(with_breaches_on(SCATTERED))).splitlines()
        if line.startswith("97.5% ES ")
    )
    assert row.split()[2:5] == ["4,000", "-", "-"]


def test_only_the_settings_that_differ_come_last():
    assert "Settings" not in str(R.tail.backtest(0.01, model="adaptive", interpolation="weibull"))
    models = {"adaptive": "adaptive", "slow": {"model": "ewma", "decay": 0.97, "halflife": 500}}
    last = str(R.tail.backtest(0.01, model=models)).splitlines()[-1]
    assert last == "Settings of slow: ewma model, EWMA filter (0.97), half-life 500."


def test_a_horizon_is_in_days_only_if_the_rows_are():
    text = words(R.tail.backtest(0.01, model="adaptive", horizon=10))
    assert "10-day horizon, adaptive model" in text
    assert "depends on the row from which" in text
    assert "1-row horizon" in words(R.resample("W").sum().tail.backtest(model="adaptive"))


def test_breaches_are_drawn_over_the_lines_in_a_colour_of_their_own():
    ax = R.tail.backtest(0.01, model="adaptive", horizon=10).plot()
    marks = [each for each in ax.lines if each.get_label().startswith("breach of")]
    others = [each for each in ax.lines if each not in marks]
    assert min(each.zorder for each in marks) > max(each.zorder for each in others)
    assert not {to_hex(each.get_color()) for each in marks} & {
        to_hex(each.get_color()) for each in others
    }
    assert ax.get_title().startswith("Backtest of the 99% VaR and 99% ES\n10-day horizon, adaptive")


def test_harmless_underflows_do_not_raise_when_numpy_is_strict(sp500):
    stale = sp500.where(np.arange(len(sp500)) < 300, 0.0)
    book = pd.DataFrame({"A": np.tile(sp500, 3)}).tail.portfolio([1])
    expected = str(sp500.tail.backtest(0.025))
    with np.errstate(all="raise"):
        assert str(sp500.tail.backtest(0.025)) == expected
        book.contributions(measure="quantile", window=None)
        with pytest.warns(UserWarning, match="does not suit"):
            stale.tail.forecast(model="adaptive")
