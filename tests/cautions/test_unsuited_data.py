"""Losses, closed hours, drift and bad prices get a warning whose advice works. Stocks get none."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500, wti
from scipy import stats
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

PRICES = load_sp500_dataset()


def only_warning(call):
    with pytest.warns(pm.TailWarning) as seen:
        call()
    (warning,) = seen
    return str(warning.message)


def losses(seed, share_of_zeros=0.9):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.lognormal(10, 1.5, 1500) * (rng.random(1500) >= share_of_zeros))


@pytest.mark.parametrize("model", ["adaptive", "ewma"])
def test_losses_that_are_mostly_zero(model):
    for seed in range(5):
        for call in (losses(seed).tail.forecast, losses(seed).tail.backtest):
            message = only_warning(lambda call=call: call(0.995, model=model))
            assert "does not suit" in message
            assert "model='historical', window=None" in message


def test_the_advice_on_losses_finds_their_shortfall():
    wide = pd.concat(map(losses, range(1000)), axis=1)
    found = wide.tail.forecast(0.995, model="historical", window=None)["expected_shortfall"]
    truth = np.exp(10 + 1.5**2 / 2) * stats.norm.sf(stats.norm.isf(0.05) - 1.5) / 0.05
    assert found.mean() == pytest.approx(truth, rel=0.1)


def test_losses_that_pass_the_limit_with_no_zero():
    heavy = losses(0, share_of_zeros=0) ** 1.5
    assert "does not suit" in only_warning(lambda: heavy.tail.forecast(0.995, model="adaptive"))


def test_closed_hours_on_a_grid_of_minutes(rng):
    minutes = pd.date_range("2024-01-01", "2024-01-04 09:29", freq="min")
    is_open = minutes.isin(minutes[minutes.indexer_between_time("09:30", "16:00")])
    returns = pd.Series(rng.normal(0, 1e-3, len(minutes)) * is_open, minutes)
    assert "drop those rows" in only_warning(lambda: returns.tail.backtest(0.01, model="adaptive"))
    assert "drop those rows" in only_warning(lambda: returns.tail.forecast(0.01, model="adaptive"))
    found = returns[is_open].tail.forecast(0.01, model="adaptive")["quantile"].item()
    assert found == pytest.approx(-2.33e-3, rel=0.3)


def test_a_standalone_figure_that_the_filter_does_not_suit():
    returns = PRICES[["KO", "PG"]].pct_change()[-900:]
    returns["PG"] *= np.arange(900) % 3 == 0
    book = returns.tail.portfolio([1, 1])
    book.forecast()
    assert "suit the standalone figure of 'PG':" in only_warning(book.contributions)
    book.contributions(model="historical", window=None)


@pytest.mark.slow
def test_real_markets_raise_no_alarm():
    closes = [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]]
    for returns in (PRICES.pct_change(), *(each.dropna().pct_change() for each in closes)):
        for horizon in (1, 21):
            returns.tail.backtest(0.01, model="adaptive", horizon=horizon)
            returns.tail.forecast(0.01, model="adaptive", horizon=horizon)
    PRICES["MRK"][:"2004"].pct_change().tail.forecast(0.01, model="adaptive")
    for year in range(1995, 2023):
        PRICES.loc[str(year)].pct_change().tail.forecast(
            window=200, measures="quantile", horizon=21
        )
    PRICES.tail.portfolio(shares=[100] * 20).contributions()


def test_a_horizon_that_ignores_a_large_mean(rng):
    x = pd.Series(rng.gamma(4, 250, 30_000))
    options = {"tau": 0.995, "model": "adaptive", "measures": "quantile"}
    only_warning(lambda: x[:1500].tail.backtest(horizon=21, **options))
    message = only_warning(lambda: x.tail.forecast(horizon=21, **options))
    truth = stats.gamma(84, scale=250).ppf(0.995)
    centred, drift, sums = (
        eval(re.search(pattern, message)[0], {"x": x})
        for pattern in (r"x - x\.mean\(\)", r"21 \* x\.mean\(\)", r"x\.rolling.*\]")
    )
    assert centred.tail.forecast(horizon=21, **options).iloc[0, 0] + drift == pytest.approx(
        truth, rel=0.15
    )
    assert sums.tail.forecast(**options).iloc[0, 0] == pytest.approx(truth, rel=0.15)


def test_the_advice_on_a_zero_price_leaves_no_loss_of_everything():
    sound = PRICES["KO"][-500:]
    prices = sound.where(sound.index != sound.index[200], 0.0)
    with pytest.raises(ValueError, match="before you take the returns") as error:
        prices.pct_change().tail.expected_shortfall(0.025)
    blanked = eval(re.search(r"prices\.where\(.*?\)", str(error.value))[0], {"prices": prices})
    found = (blanked / blanked.shift() - 1).tail.expected_shortfall(0.025)
    assert found == pytest.approx(sound.pct_change().tail.expected_shortfall(0.025), rel=0.02)


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("factor", [0.01, 100, 0.001, 1000])
def test_a_price_that_is_out_by_a_power_of_ten_is_no_code(factor, unit):
    prices = PRICES["KO"][-500:].copy()
    prices.iloc[:40] = prices.iloc[39]
    prices.iloc[20] *= factor
    returns = unit * prices.pct_change()
    for call in (returns.tail.quantile, lambda: returns.tail.forecast(model="historical")):
        assert "Blank the price before" in only_warning(call)
    assert abs(prices.index.get_loc(returns.idxmin()) - 20.5) == 0.5
    named = only_warning(lambda: returns.tail.forecast(model="adaptive"))
    assert re.search(f"at ({prices.index[20]:%F}|{prices.index[21]:%F}).* is over", named)


@pytest.mark.parametrize("factor", [0.01, 100, 250, 0.001, 1e6])
def test_a_bad_price_is_found_while_the_market_moves(factor):
    prices = PRICES[["AAPL", "KO", "MRK"]][-500:].copy()
    prices.iloc[-50, 1] *= factor
    returns = prices.pct_change()
    for call in (
        returns.tail.expected_shortfall,
        (100 * returns).tail.expected_shortfall,
        lambda: returns.tail.forecast(model="historical"),
        lambda: prices.tail.portfolio(shares={"AAPL": 1, "KO": 1}),
    ):
        assert re.search("^column 'KO' has .* a loss .* Blank the price", only_warning(call))


def test_a_collapse_that_is_not_undone_is_no_bad_price():
    prices = PRICES["KO"][-500:].copy()
    prices.iloc[-50:] /= 100
    returns = prices.pct_change()
    assert returns.tail.quantile(0.01) == pytest.approx(returns.quantile(0.01))


@pytest.mark.parametrize("frequency", ["D", "h"])
def test_a_true_forecast_of_a_weekly_pattern_has_not_seen_its_row(rng, frequency):
    times = pd.date_range("2020", periods=1500, freq=frequency)
    mean = pd.Series(np.where(times.day_of_week < 5, 50.0, 35.0), times)
    mean += 15 * (times.hour % 2) * (frequency == "h") * (times.day_of_week < 5)
    prices = mean + rng.normal(0, 4, len(times))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* follows its own last value")
        prices.tail.validate(0.95, quantile=mean + 1.645 * 4)
        prices.tail.validate(0.95, quantile=prices.shift(7 if frequency == "D" else 168) + 9)
    noise = prices - mean
    assert "own row" in only_warning(lambda: noise.tail.validate(0.95, quantile=noise.ewm(9).std()))


def test_a_book_of_positive_losses():
    frame = pd.DataFrame({"fire": losses(0), "fraud": losses(1)})
    options = {"model": "historical", "window": None}
    var = frame.tail.portfolio([1, 1]).forecast(0.995, **options)["quantile"].item()
    assert var == pytest.approx(frame.sum(axis=1).quantile(0.995))
    message = only_warning(lambda: frame.tail.portfolio([-1, -1]).backtest(0.005, **options))
    code = re.search(r"\(-losses\).*\)", message)[0]
    assert eval(code, {"losses": frame, "amounts": [1, 1]}).summary()["n"].min() > 1300


def test_a_zero_in_a_window_of_a_few_rows_is_not_mostly_zeros(rng):
    y = pd.Series([*rng.normal(size=200), 0.0])
    assert y.tail.forecast(0.5, model="ewma", window=1)["quantile"].tolist() == [0]
