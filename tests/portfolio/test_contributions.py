"""Contributions, against reference values, finite differences and the covariance formula."""

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

# Many of these books hold changes in price, which may well be under -1.
pytestmark = pytest.mark.filterwarnings("ignore:.* has returns under -1")

MEASURES = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
NINE = pd.DataFrame(
    {
        "A": [-3, -1, 0, 1, 0, 1, -1, 2, 4],
        "B": [-1, -0.5, -1, -0.5, 0.25, 0, 1, 0.5, 1],
        "C": [-1, -0.5, -0.5, 0, 0.25, 0.5, 0, 1, 0],
    }
)
INDICES = pd.DataFrame(
    {"S": sp500.load()["Adj Close"], "N": nasdaq.load()["Adj Close"]}
).pct_change()


# The figures in the next two tests were worked out from the formulas, apart from this package.
@pytest.mark.parametrize(
    ("measure", "halflife", "expected"),
    [
        ("quantile", None, [-1.5, -0.829655, -1.003247, 0.332902]),
        ("expected_shortfall", None, [-2.611111, -1.611111, -1.722222, 0.722222]),
        ("expectile", None, [-0.75, -0.333333, -0.7, 0.283333]),
        ("modile", None, [-1, -0.492193, -0.721190, 0.213383]),
        ("smoothed_modile", None, [-1.287863, -0.685762, -0.884439, 0.282338]),
        ("quantile", 6, [-0.043692, 0.099831, -0.109787, -0.033735]),
        ("expected_shortfall", 6, [-2.029013, -1.010600, -1.605448, 0.587035]),
    ],
)
def test_reference_values_of_nine_rows(measure, halflife, expected):
    book = NINE.tail.portfolio([1, 2, -1])
    options = {"model": "historical", "window": 9, "halflife": halflife, "edge": "keep"}
    total = book.forecast(0.25, measures=measure, **options).iloc[0, 0]
    parts = book.contributions(0.25, measure=measure, **options)["contribution"]
    assert_allclose([total, *parts], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("measure", "tau", "total", "parts", "standalone"),
    [
        ("quantile", 0.01, -22.292696, [-41.528255, 19.235558], [-42.862177, -15.490642]),
        (
            "expected_shortfall",
            0.025,
            -24.994063,
            [-47.984564, 22.990501],
            [-45.731596, -14.925892],
        ),
        ("smoothed_modile", 0.1, -5.472097, [-9.186360, 3.714263], [-9.108162, -4.835479]),
    ],
)
def test_reference_values_of_two_indices(engine, measure, tau, total, parts, standalone):
    book = INDICES.tail.portfolio([1000, -400])
    table = book.contributions(tau, measure=measure, engine=engine)
    assert book.forecast(tau, measures=measure).iloc[0, 0] == pytest.approx(total, abs=1e-6)
    assert_allclose(table[["contribution", "standalone"]].T, [parts, standalone], atol=1e-6)
    assert_allclose(table["incremental"], total - np.array(standalone[::-1]), atol=2e-6)
    assert_allclose(table["share"], np.array(parts) / total, atol=1e-6)


@pytest.mark.filterwarnings("ignore:tau=0.9 looks at the book's gains")
@pytest.mark.parametrize("tau", [0.033, 0.9])
@pytest.mark.parametrize("halflife", [None, 40])
@pytest.mark.parametrize("measure", ["expected_shortfall", "expectile"])
def test_marginals_are_finite_differences(rng, measure, halflife, tau):
    returns, amounts = rng.standard_t(4, (250, 4)), np.array([1.0, -2, 0, 3])
    weights = 0.5 ** (np.arange(250)[::-1] / (halflife or np.inf))

    def risk(positions):
        return getattr(pm, measure)(returns @ positions, tau, weights=weights)

    expected = [(risk(amounts + step) - risk(amounts - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    book = pd.DataFrame(returns).tail.portfolio(amounts)
    table = book.contributions(tau, measure=measure, model="historical", halflife=halflife)
    assert_allclose(table["marginal"], expected, atol=1e-7)


@pytest.mark.slow
def test_var_contributions_approach_the_covariance_formula(rng):
    covariance, amounts = (
        np.array([[1, 0.5, 0.2], [0.5, 2, 0], [0.2, 0, 0.5]]),
        np.array([2, -1, 3]),
    )
    returns = pd.DataFrame(rng.multivariate_normal(np.zeros(3), covariance, 400_000))
    table = returns.tail.portfolio(amounts).contributions(
        0.01, measure="quantile", model="historical", window=None
    )
    marginals = (
        stats.norm.ppf(0.01) * covariance @ amounts / np.sqrt(amounts @ covariance @ amounts)
    )
    assert_allclose(table["marginal"], marginals, atol=0.03)


@st.composite
def cases(draw):
    """Books with ties, a twin that makes a perfect hedge, and positions of 0."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    returns = pd.DataFrame(rng.standard_t(3, (150, 3)), columns=[*"abc"])
    returns = returns.round(draw(st.sampled_from([0, 1, 12])))
    returns["sum"] = returns["a"] + returns["b"]
    free = st.lists(st.sampled_from([0, 1, -1, 0.3, 1e4]), min_size=4, max_size=4)
    amounts = draw(st.sampled_from([[0.1, 0.1, 0, -0.1], [0.1, 0.1, 5, -0.1], [0] * 4]) | free)
    options = {
        "tau": draw(st.sampled_from([0.01, 0.1, 0.5, 0.8])),
        "model": draw(st.sampled_from(["historical", "age_weighted", "ewma", "adaptive"])),
        "window": draw(st.sampled_from([1, 60, None])),
        "halflife": draw(st.sampled_from([None, 0.5, 20])),
        "horizon": draw(st.sampled_from([1, 10])),
        "edge": "keep",
    }
    return returns, pd.Series(amounts, returns.columns), draw(st.sampled_from(MEASURES)), options


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore:the value of", "ignore:.* looks like a code", "ignore:.* is beyond the window"
)
@settings(max_examples=250)
@given(cases())
def test_contributions_add_up_in_any_order_and_double_with_the_positions(case):
    returns, amounts, measure, options = case
    book, rounding = returns.tail.portfolio(amounts), 1e-8 * (1 + amounts.abs().sum())
    table = book.contributions(measure=measure, **options)
    total = book.forecast(measures=measure, **options).iloc[0, 0]
    assert table["contribution"].sum(skipna=False) == pytest.approx(total, abs=rounding)
    assert np.isfinite(table.drop(columns="share")).all(axis=None)
    assert (table.loc[amounts == 0, ["contribution", "standalone", "incremental"]] == 0).all(
        axis=None
    )

    money = ["contribution", "standalone", "incremental"]
    turned = returns.tail.portfolio(amounts[::-1]).contributions(measure=measure, **options)
    assert_allclose(turned[money][::-1], table[money], atol=rounding)
    doubled = returns.tail.portfolio(2 * amounts).contributions(measure=measure, **options)
    assert_allclose(doubled[money], 2 * table[money], atol=rounding)


@pytest.mark.parametrize("model", ["historical", "adaptive"])
def test_a_perfect_hedge_has_no_risk(rng, model):
    prices = pd.Series(100 * np.exp(rng.normal(0, 0.01, 400).cumsum()))
    returns = pd.DataFrame(
        {"a": prices, "b": 3.3 * prices, "c": prices[::-1].to_numpy()}
    ).pct_change()
    assert (returns["a"] != returns["b"]).sum() > 50
    hedge = returns.tail.portfolio({"a": 1e6, "b": -1e6})
    assert (hedge.forecast(model=model) == 0).all(axis=None)
    assert hedge.contributions(model=model)["share"].isna().all()
    book = returns.tail.portfolio({"a": 1e6, "b": -1e6, "c": 1})
    table = book.contributions(by={"a": "pair", "b": "pair", "c": "other"}, model=model)
    assert table.loc["pair", "standalone"] == 0
    assert table.loc["other", "incremental"] == book.forecast(model=model).iloc[0, 1]


@pytest.mark.parametrize("measure", MEASURES)
def test_a_book_of_one_asset_is_that_asset(measure):
    expected = INDICES["S"].tail.forecast(0.1, model="adaptive", measures=measure).iloc[0, 0]
    row = INDICES.tail.portfolio({"S": 1}).contributions(0.1, measure=measure).iloc[0]
    assert_allclose(row, [1, expected, 1, expected, expected, expected])


def test_a_crash_beyond_the_limit_still_adds_up():
    returns = INDICES[-500:].copy()
    returns.iloc[100] = [-0.25, -0.1]
    book = returns.tail.portfolio([1000, -400])
    total = book.forecast(0.01)["expected_shortfall"].item()
    assert book.contributions(0.01)["contribution"].sum() == pytest.approx(total)


def test_groups_sum_their_assets_and_stand_alone_together(rng):
    returns = pd.DataFrame(rng.normal(size=(300, 4)), columns=[*"abcd"])
    amounts = pd.Series([1, -2, 3, 4.0], returns.columns)
    sectors = pd.Series({"d": "x", "c": "y", "b": "x", "a": "y", "unheld": "z"}, name="sector")
    book = returns.tail.portfolio(amounts)
    table, columns = book.contributions(by=sectors), ["position", "contribution", "share"]
    assert (table.index.name, table.index.tolist()) == ("sector", ["x", "y"])
    assert table.columns.tolist() == [*columns, "standalone", "incremental"]
    assert_allclose(table[columns], book.contributions()[columns].groupby(sectors).sum())
    alone = returns.tail.portfolio(amounts[["b", "d"]]).forecast().iloc[0, 1]
    assert table.loc["x", "standalone"] == pytest.approx(alone)
    assert table.loc["y", "incremental"] == pytest.approx(book.forecast().iloc[0, 1] - alone)


def test_an_asset_that_is_not_held_has_a_marginal_if_it_has_the_returns():
    returns = INDICES.assign(twin=INDICES["S"], new=INDICES["N"][-20:])
    table = returns.tail.portfolio({"S": 1, "twin": 0, "new": 0}).contributions()
    assert table.loc["twin", "marginal"] == pytest.approx(table.loc["S", "marginal"])
    assert table.loc["new"].isna().tolist() == [False, False, False, True, False, False]


def test_too_short_a_history_gives_missing_figures_and_a_warning():
    with pytest.warns(pm.TailWarning, match="no window"):
        table = INDICES[:50].tail.portfolio([1, 2]).contributions()
    assert table.drop(columns="position").isna().all(axis=None)


def test_the_plot_shows_the_largest_and_sums_the_rest(rng):
    returns = pd.DataFrame(rng.normal(size=(300, 20))).add_prefix("$T")
    book = returns.tail.portfolio(np.arange(20.0) - 5)
    ax, table = book.plot(0.1, title="mine"), book.contributions(0.1)
    largest = table["contribution"].abs().nlargest(11).index
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert (ax.get_title(), names) == ("mine", [*largest, "the other 8, summed"])
    for bars, column in zip(ax.containers, ["contribution", "standalone"], strict=True):
        expected = [*table.loc[largest, column], table[column].drop(largest).sum()]
        assert_allclose([bar.get_width() for bar in bars], expected)


def test_the_plot_leaves_out_what_is_not_held_but_keeps_a_hedged_group():
    book = INDICES.assign(idle=INDICES["S"]).tail.portfolio({"S": 1, "N": -1, "idle": 0})
    assert {label.get_text() for label in book.plot().get_yticklabels()} == {"S", "N"}
    ax = book.plot(by={"S": "pair", "N": "pair", "idle": "other"})
    assert [label.get_text() for label in ax.get_yticklabels()] == ["pair"]


def test_reference_values_of_an_upper_expectile():
    table = INDICES.tail.portfolio([1000, -400]).contributions(0.95, measure="expectile")
    assert_allclose(table["contribution"], [15.945852, -6.798151], atol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the value of")
@pytest.mark.parametrize(("measure", "tau"), [("expected_shortfall", 0.025), ("quantile", 0.01)])
def test_a_name_that_has_become_volatile_gets_the_largest_rise(rng, measure, tau):
    stocks, blamed = load_sp500_dataset().pct_change(), []
    for end in rng.integers(4000, len(stocks), 100):
        calm = stocks.iloc[end - 1500 : end, rng.permutation(20)[:10]]
        wild = calm.copy()
        wild.iloc[-10:, 0] *= 3
        before, after = (
            each.tail.portfolio(np.ones(10)).contributions(tau, measure=measure)["contribution"]
            for each in (calm, wild)
        )
        blamed.append((after - before).argmin() == 0)
    assert np.mean(blamed) >= 0.95


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* the standalone figure of 'put'")
def test_a_short_put_keeps_its_share_of_the_tail(rng):
    def draw(days):
        stock, other = rng.normal(0, 0.01, (2, days))
        return pd.DataFrame({"stock": stock, "put": 5 * np.minimum(other + 0.02, 0)})

    many = draw(10**6)
    pnl = many.sum(axis=1)
    truth = many[pnl <= pnl.quantile(0.025)].mean().pipe(lambda means: means / means.sum())["put"]
    by_covariance = many["put"].cov(pnl) / pnl.var()
    shares = [draw(1100).tail.portfolio([1, 1]).contributions(0.025)["share"] for _ in range(200)]
    assert by_covariance < truth - 0.2
    assert pd.DataFrame(shares)["put"].mean() == pytest.approx(truth, abs=0.07)


@pytest.mark.filterwarnings("ignore:a volatility filter does not suit")
def test_parts_add_up_when_the_only_moves_are_too_old_to_have_weight():
    returns = pd.DataFrame(np.zeros((160_000, 2)))
    returns[:200] = np.random.default_rng(0).normal(0, 0.01, (200, 2))
    book, options = returns.tail.portfolio([1, 2]), {"tau": 0.0001, "window": None, "model": "ewma"}
    total = book.forecast(**options)["expected_shortfall"].item()
    assert total < 0
    assert book.contributions(**options)["contribution"].sum(skipna=False) == pytest.approx(total)
