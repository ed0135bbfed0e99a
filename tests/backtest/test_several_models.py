"""Several models in one backtest: its tables, comparisons, scorecard, printout and plots."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

MODELS = ["historical", "age_weighted", "ewma", "adaptive"]


@pytest.fixture
def wide(rng):
    days = pd.bdate_range("2010", periods=1500, name="date")
    return pd.DataFrame(rng.standard_t(4, (1500, 6)), days, [*"ABCDEF"])


@pytest.fixture
def desk(returns):
    return pd.Series(-0.025, returns.index), pd.Series(-0.04, returns.index)


def words(result):
    return " ".join(str(result).split())


def test_all_models_are_scored_on_the_same_days(returns, desk):
    models = {"ours": "adaptive", "old": "historical", "desk": desk, "var": desk[0]}
    result = returns.tail.backtest(0.05, model=models)
    table = result.summary()
    assert table.index.names == ["model", "measure"]
    assert table["n"].tolist() == [350] * 7
    for label in ("ours", "old", "desk"):
        q, es = (result.forecasts[label, name] for name in ("quantile", "expected_shortfall"))
        alone = returns[250:].tail.validate(0.05, quantile=q, expected_shortfall=es).summary()
        assert_frame_equal(table.loc[label].assign(modile_loss=np.nan), alone)
    assert table["modile_loss"].notna().tolist() == [True] * 4 + [False] * 3


def test_the_model_level_is_just_outside_tau_and_measure(wide):
    result, levels = wide.tail.backtest([0.1, 0.9], model=["ewma", "adaptive"]), ["tau", "measure"]
    assert result.summary(by="YE").index.names == [None, "period", "model", *levels]
    assert result.exceptions.columns.tolist()[:4] == ["column", "model", "measure", "tau"]
    alone = wide.tail.backtest([0.1, 0.9], model="adaptive")
    assert_frame_equal(result.summary().xs("adaptive", level="model"), alone.summary())
    assert_frame_equal(result.breaches.xs("adaptive", axis=1, level="model"), alone.breaches)
    own = result.exceptions.query("model == 'adaptive'").drop(columns="model")
    assert_frame_equal(own, alone.exceptions)


def test_compare_takes_two_models(returns, desk):
    duel = returns.tail.backtest(0.05, model={"ours": "adaptive", "desk": desk})
    against = returns.tail.backtest(0.05, model="adaptive", against={"desk": desk})
    assert_series_equal(duel.compare("ours", "desk"), against.compare("quantile", "desk"))
    expected = against.compare("expected_shortfall", "desk_shortfall", loss="shortfall")
    assert_series_equal(duel.compare("ours", "desk", loss="shortfall"), expected)
    for call, message in [
        (lambda: duel.compare("ours", "desk", loss="modile"), "own half-widths"),
        (lambda: duel.compare("ours", "desk", loss="expectile"), "Add 'expectile'"),
        (lambda: duel.compare("quantile", "desk"), r"not a model.*\['ours', 'desk'\]"),
        (lambda: duel.compare(desk[0], "desk"), "^this Series is not a model"),
        (lambda: returns.tail.backtest(model=MODELS, against={"x": desk}), "as one of them"),
        (lambda: returns.tail.backtest([0.1, 0.2], model={"x": desk}), "one number"),
        (lambda: returns.tail.backtest(measures="modile").scorecard(), "Add 'quantile'"),
        (lambda: duel.scorecard(significance=5), "use 0.05"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:no window of")
def test_the_scorecard_counts_what_the_summary_shows(wide):
    wide["short"], wide["empty"] = wide["A"][-400:], np.nan
    result = wide.tail.backtest([0.01, 0.05], model=["historical", "adaptive"])
    card, table = result.scorecard(significance=0.3), result.summary()
    assert card.index.names == ["model", "tau"]
    for (model, tau), row in card.iterrows():
        own = table.xs((model, tau, "quantile"), level=["model", "tau", "measure"])
        first = table.xs(("historical", tau, "quantile"), level=["model", "tau", "measure"])
        shortfall = table.xs((model, tau, "expected_shortfall"), level=["model", "tau", "measure"])
        tests = ["calibration_p", "conditional_coverage_p", "dynamic_quantile_p"]
        expected = [7, own["breaches"].sum() / own["n"].sum(), *(own[tests] > 0.3).sum()]
        expected += [(shortfall["shortfall_p"] > 0.3).sum()]
        expected += [(own["quantile_loss"] / first["quantile_loss"]).mean()]
        assert row.tolist() == pytest.approx(expected)


def test_a_scorecard_without_models_has_a_row_for_each_quantile(returns, desk):
    result = returns.tail.backtest(0.025, measures="quantile", against={"desk": desk})
    card = result.scorecard()
    assert (card.index.name, card.index.tolist()) == ("model", ["quantile", "desk"])
    assert card["shortfall"].isna().tolist() == [True, False]
    assert card["dynamic_quantile"].isna().all()
    assert card.dtypes.astype(str).tolist() == ["int64", "float64", *["Int64"] * 4, "float64"]


def test_the_printout_says_which_days_and_writes_money_in_full(returns):
    pnl = 1e7 * returns
    text = repr(pnl.tail.validate(0.001, quantile=pd.Series(-588_912.3, pnl.index)))
    assert all(each in text for each in ("-588,900", "all days", "last 250"))
    assert "e+" not in text


@pytest.mark.slow
def test_many_series_print_as_their_scorecard(wide):
    result = wide.tail.backtest(0.05, model=MODELS)
    assert "relative" in words(result)
    assert f"{result.scorecard().loc['adaptive', 'breach_rate']:.2%}" in result._repr_html_()
    assert max(map(len, repr(result).splitlines())) <= 80
    assert "zone" in words(wide[[*"ABCD"]].tail.backtest(0.05, model="adaptive"))


def test_too_many_breaches_without_a_model_name_one_to_try(wide):
    growing = wide["A"] * np.exp(np.arange(1500) / 300)
    assert "Try model='adaptive'" in words(growing.tail.backtest(0.05))
    assert "Try" not in words(growing.tail.backtest(0.05, model="historical"))
    assert "Try" not in words(growing[::-1].reset_index(drop=True).tail.backtest(0.05))
    assert "Try" not in words(wide["A"].tail.backtest(0.05))


def test_each_model_gets_a_panel_and_the_legend_stays_short(returns):
    result = returns.tail.backtest(0.05, model=MODELS)
    axes = result.plot()
    assert [ax.get_title() for ax in axes] == [f"ret, {model}" for model in MODELS]
    assert axes[0].figure.get_suptitle() == "Backtest of the 95% VaR and 95% ES\n1-day horizon"
    assert len(axes[0].get_legend().get_texts()) == 3
    for ax, model in zip(axes, MODELS, strict=True):
        (line,) = [each for each in ax.lines if each.get_label() == "quantile"]
        assert_allclose(line.get_ydata(), result.forecasts[model, "quantile"])


def test_no_two_of_the_users_forecasts_look_alike(returns, desk):
    ax = returns.tail.backtest(against=dict.fromkeys("abcd", desk)).plot()
    marks = [each for each in ax.lines if each.get_label().startswith("breach of")]
    assert len({each.get_color() for each in marks}) == len(marks) == 12
    assert len({each.get_marker() for each in marks}) == 12


@pytest.mark.slow
@pytest.mark.parametrize("freq", ["min", "h", "B"])
def test_dates_do_not_collide(returns, freq):
    times = pd.date_range("2024-03-01", periods=600, freq=freq, tz="America/New_York")
    ax = returns.set_axis(times).tail.backtest(model="adaptive").plot(figsize=(7, 3))
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_many_tickers_show_each_model_against_the_passing_band(wide):
    result = wide.tail.backtest(0.05, model=MODELS)
    axes, rates = result.plot(), result.summary()["breach_rate"]
    assert [ax.get_title() for ax in axes] == MODELS
    assert len({tuple(label.get_text() for label in ax.get_yticklabels()) for ax in axes}) == 1
    for ax, model in zip(axes, MODELS, strict=True):
        assert_allclose(ax.lines[-1].get_xdata(), rates[:, model, "quantile"])
        assert len(ax.patches) == 6
