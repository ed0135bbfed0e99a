"""One bad price does a filter no lasting harm, or else the warning names its row."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

PRICES = load_sp500_dataset()
JPM = PRICES["JPM"].loc[:"2020-03-16"]


def var(prices, model):
    return prices.pct_change().tail.forecast(0.01, model=model)["quantile"].item()


def with_bad_price(prices, row, factor):
    bad = prices.copy()
    bad.iloc[row] *= factor
    return bad


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* looks like a code")  # 10,000 times is a return of 9999.
@pytest.mark.parametrize("model", ["ewma", "adaptive"])
@pytest.mark.parametrize("factor", [1e-4, 1 / 50, 50, 1e4])
@pytest.mark.parametrize("row", [5, 32, 100, 3000])
def test_a_bad_price_is_forgotten_1500_rows_later(row, factor, model):
    for prices in (JPM, JPM[: row + 1500], PRICES["KO"][: row + 1500]):
        found = var(with_bad_price(prices, row, factor), model)
        assert found == pytest.approx(var(prices, model), rel=0.1)


def test_the_floor_of_a_clean_series_is_that_of_all_its_returns():
    returns = pd.Series(np.append(JPM.pct_change().dropna()[:500], np.zeros(300)))
    variances = np.append((returns[:30] ** 2).mean(), returns[30:] ** 2)
    variances = pd.Series(variances, range(29, 800)).ewm(alpha=0.06, adjust=False).mean()
    floors = 0.01 * (returns**2).expanding().mean()[29:]
    assert floors.iloc[-1] > variances.iloc[-1]
    volatility = np.sqrt(np.maximum(variances, floors)).reindex(returns.index).shift()
    expected = (returns / volatility).expanding(100).quantile(0.01).shift() * volatility
    found = returns.tail.backtest(0.01, volatility="ewma", window=None, measures="quantile")
    assert_allclose(found.forecasts["quantile"], expected)


@pytest.mark.parametrize("model", ["ewma", "adaptive"])
@pytest.mark.parametrize("row", [5, 38])
def test_a_bad_price_in_a_flat_start_is_named(row, model):
    flat = JPM.copy()
    flat.iloc[:40] = flat.iloc[39]
    bad = with_bad_price(flat, row, 1 / 50)
    day = bad.index[row + 1]
    with pytest.warns(pm.TailWarning, match=f"at {day:%Y-%m-%d} is over.*Start the series after"):
        var(bad, model)
    assert var(bad[day:], model) == pytest.approx(var(flat, model), rel=0.01)


def test_the_warning_of_an_outlier_names_the_model_that_it_harms():
    returns = JPM.pct_change()[-900:-100].copy()
    returns.iloc[500] = -0.5
    for call in (returns.tail.forecast, returns.tail.backtest):
        with pytest.warns(pm.TailWarning, match="under model 'ewma'") as seen:
            call(0.01, model=["historical", "ewma", "adaptive"])
        assert "adaptive" not in str(seen[0].message)
        with pytest.warns(pm.TailWarning, match="under model 'ewma'.*use model='adaptive'"):
            call(0.01, model=["historical", "ewma"])
    assert returns.tail.forecast(0.01, model="adaptive").notna().all(axis=None)
