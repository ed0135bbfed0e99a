"""Each verdict holds where it should and nowhere else, and the printout agrees with the table."""

import numpy as np
import pandas as pd
import pytest
from examples import EXAMPLE, ROOT, run
from scipy import stats

from pandas_modile.backtest import bands, limits

VERDICTS = {name: each.words for name, each in (limits.VERDICTS | bands.VERDICTS).items()}

DAYS = pd.bdate_range("2000", periods=5000)
VAR = stats.norm.ppf(0.05)
ES = -stats.norm.pdf(VAR) / 0.05
# Exactly one row in twenty is a breach, in no order.
SCATTERED = np.random.default_rng(1).permutation(len(DAYS))[:250]


def words(result):
    return " ".join(str(result).split())


def holding(result, measure="quantile"):
    row = result.verdicts().loc[measure]
    return row.index[row].tolist()


def validated(breach_days, loss=ES, days=DAYS, var=VAR):
    outcomes = pd.Series(np.random.default_rng(0).uniform(-1, 1, len(days)), days)
    outcomes.iloc[breach_days] = loss
    return outcomes.tail.validate(
        0.05, quantile=pd.Series(var, days), expected_shortfall=pd.Series(ES, days)
    )


@pytest.mark.parametrize(
    ("result", "of_var", "of_es"),
    [
        (validated(SCATTERED), "passes", "passes"),
        (validated(SCATTERED[:150]), "too_few", "passes"),
        (validated([*SCATTERED, *(SCATTERED[:150] - 37)]), "too_many", "larger_losses"),
        (validated(SCATTERED, 2 * ES), "passes", "larger_losses"),
        (validated([*SCATTERED[:125], *(SCATTERED[:125] - 1)]), "cluster", "passes"),
        (validated([*SCATTERED[:125], *(SCATTERED[:125] - 3)]), "cluster", "passes"),
        (validated(slice(None, None, 20)), "foreseeable", "passes"),
        (validated([5], days=DAYS[:30]), "too_short", "too_short"),
        (validated(SCATTERED, var=np.where(DAYS[SCATTERED[0]] == DAYS, 0, VAR)), None, "untested"),
    ],
)
def test_each_verdict_of_a_var_and_an_es(result, of_var, of_es):
    assert holding(result, "expected_shortfall") == [of_es]
    if of_var:
        assert holding(result) == [of_var]
        assert f"95% VaR: {VERDICTS[of_var]}" in words(result)
    assert result.verdicts().index.equals(result.summary().index)
    assert (result.verdicts().dtypes == "bool").all()


def test_christoffersens_test_counts_only_towards_clusters():
    # With under ten expected breaches there is no dynamic quantile test.
    spread, paired = (
        validated(days, days=DAYS[:190])
        for days in (slice(0, None, 5), [9, 10, 11, 70, 71, 150, 151])
    )
    assert spread.summary()["independence_p"].iloc[0] < 0.05
    assert holding(spread) == ["too_many"]
    assert holding(paired) == ["cluster"]


def test_an_expectile_and_a_modile(rng):
    steady = pd.Series(rng.normal(size=1500))
    growing = steady * np.exp(np.arange(1500) / 200)
    for returns, expected in (
        (steady, "passes"),
        (growing, "wrong_on_average"),
        (steady[:400], "too_short"),
    ):
        result = returns.tail.backtest(0.1, measures=["expectile", "modile"])
        assert holding(result, "expectile") == [expected]
        assert holding(result, "modile") == ["untested"]
        assert f"expectile at tau = 0.1: {VERDICTS[expected]}" in words(result)


@pytest.mark.parametrize("on_weekdays", [True, False])
def test_a_rejection_by_the_dynamic_quantile_test_is_never_dropped(rng, on_weekdays):
    returns = pd.DataFrame(rng.normal(0, 0.01, (len(DAYS), 40)), DAYS)
    is_bad = DAYS.day_of_week < 2 if on_weekdays else rng.permutation(len(DAYS)) < 2000
    var = pd.Series(np.where(is_bad, -0.0117, -0.029), DAYS)
    result = returns.tail.validate(0.05, quantile=var)
    found = result.verdicts()[result.summary()["calibration_p"] >= 0.05]
    assert (found["foreseeable"] != found["cluster"]).all()
    assert found["cluster"].sum() <= 4


def bars(rng, pattern, zone=None):
    times = [day + pd.Timedelta(hours=9.5 + hour) for day in DAYS[:500] for hour in range(7)]
    return pd.Series(rng.normal(size=3500) * np.tile(pattern, 500), times).tz_localize(zone)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_a_time_of_day_that_takes_the_breaches_is_named_and_the_recipe_mends_it(rng, zone):
    returns = bars(rng, [3, 1.2, 1, 0.8, 0.8, 1, 1.3], zone)
    result = returns.tail.backtest(0.01, model="adaptive")
    assert holding(result) == ["foreseeable"]
    assert "could have been foreseen, as too many come at 09:30" in words(result)

    page = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    (code,) = [code for code, _ in EXAMPLE.findall(page) if "usual_size =" in code]
    names = {"bars": returns}
    run(code, names)
    assert holding(names["result"]) == ["passes"]


def test_even_bars_and_a_close_that_moves_with_summer_time_have_no_bad_time(rng):
    times = DAYS[:40].repeat(78) + pd.to_timedelta(np.tile(5 * np.arange(78), 40), "min")
    even = pd.DataFrame(rng.normal(size=(len(times), 100)), times)
    assert even.tail.validate(0.05, quantile=0 * even + VAR).verdicts()["foreseeable"].sum() <= 5
    closes = (DAYS + pd.Timedelta("16h")).tz_localize("America/New_York").tz_convert("UTC")
    in_winter = rng.choice(np.flatnonzero(closes.hour == 21), 250, replace=False)
    assert "come at" not in words(validated(in_winter, days=closes))


def test_the_exact_var_of_tick_data_passes_and_a_larger_one_does_not(rng):
    ticks = pd.Series(rng.choice(np.arange(-2, 3), 5000, p=[0.003, 0.2, 0.594, 0.2, 0.003])) / 10
    for sign, tau in ((1, 0.01), (-1, 0.99)):
        found = [
            holding((sign * ticks).tail.validate(tau, quantile=0 * ticks + sign * var))
            for var in (-0.1, -0.2)
        ]
        assert found == [["passes"], ["too_few"]]


@pytest.mark.filterwarnings("ignore:quantile= is many times larger")
@pytest.mark.parametrize(("sign", "tau"), [(1, 0.1), (-1, 0.9)])
@pytest.mark.parametrize("cycle", [[-1, -50], [-1, -1, -1, -1, -50], [-1, -1, -50, 0, -50]])
def test_ties_do_not_excuse_a_var_that_can_never_be_breached_on_some_days(sign, tau, cycle):
    ticks = pd.Series((0.9 * np.random.default_rng(0).normal(size=2000)).round())
    var = pd.Series(np.resize(cycle, 2000))
    assert holding((sign * ticks).tail.validate(tau, quantile=sign * var)) == ["foreseeable"]


def test_ties_do_not_excuse_breaches_that_come_a_few_days_apart():
    ticks = pd.Series(np.random.default_rng(0).choice([-1.0, 0, 1], len(DAYS)))
    ticks.iloc[[*SCATTERED[:50], *(SCATTERED[:50] - 3)]] = -2
    assert holding(ticks.tail.validate(0.05, quantile=0 * ticks - 1)) == ["cluster"]


@pytest.mark.parametrize("spreads", [[0.9], [0.9, 2.5, 1.6]])
def test_a_true_var_on_ticks_passes_nine_times_in_ten(rng, spreads):
    spread = pd.Series(rng.choice(spreads, 2000))
    ticks = pd.DataFrame(rng.normal(size=(2000, 100))).mul(spread, axis=0).round()
    var = (stats.norm.ppf(0.1) * spread).round()
    assert ticks.tail.validate(0.1, quantile=var).verdicts()["passes"].mean() >= 0.9


@pytest.mark.parametrize("first_move", [1e-2, 1e-6])
def test_a_perfect_hedge_has_no_breach_and_no_fault(rng, first_move):
    price = pd.Series(123.4 * np.exp([0, first_move, *rng.normal(0, 0.01, 600).cumsum()]))
    prices = pd.DataFrame({"A": price, "B": 10 * price})
    books = (
        prices.tail.portfolio(shares={"A": 100, "B": -10}),
        prices.pct_change().tail.portfolio({"A": 1e6, "B": -1e6}),
    )
    for book in books:
        result = book.backtest(0.05)
        assert not book.pnl.any()
        assert not book.scenarios.any()
        assert result.summary()["breaches"].sum() == 0
        assert holding(result) == ["passes"]


def test_days_that_basel_would_count_get_a_note(rng):
    pnl, var = pd.Series(rng.normal(size=600), DAYS[:600]), pd.Series(-2.33, DAYS[:600])
    recent, old = np.isin(np.arange(600), range(500, 512)), np.isin(np.arange(600), range(9, 21))

    def printed(pnl, var):
        return words(pnl.tail.validate(0.05, quantile=var))

    assert "leaves out 12 days" in printed(pnl.mask(recent), var)
    assert "leaves out 12 days" in printed(pnl, var.mask(recent))
    assert "leaves out" not in printed(pnl.mask(recent), var.mask(recent))
    assert "leaves out" not in printed(pnl.mask(old), var)
    assert "leaves out" not in words(pnl.mask(recent).tail.backtest())


def test_every_series_is_counted():
    def series(loss=ES, rows=5000):
        outcomes = np.full(5000, 0.5)
        outcomes[SCATTERED] = loss
        return pd.Series(outcomes[:rows])

    wide = pd.concat(
        [series()] * 4 + [series(2 * ES)] * 3 + [series(rows=9)] * 2 + [series()], axis=1
    )
    var = pd.DataFrame(VAR, wide.index, wide.columns)
    var.iloc[SCATTERED[0], -1] = 0.0
    text = words(wide.tail.validate(0.05, quantile=var, expected_shortfall=0 * var + ES))
    assert (
        "ES: passes 4 ES: too short to tell 2 ES: losses larger than it said 3 ES: untested 1"
        in text
    )
    assert "expectile" not in text


@pytest.mark.parametrize("columns", [1, 5])
def test_odd_names_print_within_the_width(rng, columns):
    long = "the model that the desk has been running since the last audit"
    wide = pd.DataFrame(rng.normal(size=(400, columns)))
    result = wide.tail.backtest(model={np.nan: "adaptive", long: "ewma", f"{long}s": "historical"})
    assert len(result.summary()) == 6 * columns
    assert max(map(len, str(result).splitlines())) <= 80
    assert "\\" not in str(result)
    assert "nan" in result._repr_html_()


def test_printouts_are_ascii_with_little_small_print(returns):
    wide = pd.concat([returns] * 5, axis=1, keys=range(5))
    book = wide.tail.portfolio([1] * 5)
    printed = [returns.tail, book, book.backtest(), wide.tail.backtest([0.001, 0.99])]
    printed += [returns.tail.backtest([0.001, 0.99], horizon=2), returns.tail.backtest(band=0.001)]
    assert all(str(each).isascii() for each in printed)
    assert len(str(book.backtest()).split("\n\n")[-1].splitlines()) <= 3


def test_the_manual_lists_every_verdict():
    page = (ROOT / "docs" / "backtests.md").read_text(encoding="utf-8")
    for name, phrase in VERDICTS.items():
        assert f"`{name}` | {phrase}" in page
