"""The dynamic quantile test, against a plain least-squares regression."""

import numpy as np
import pandas as pd
import pytest
import slow_models
from arch.data import sp500
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
ROWS = 400
FORECASTS = {
    "varying": lambda rng: rng.normal(-1.3, 0.2, ROWS),
    "constant": lambda rng: np.full(ROWS, -1.3),
    "constant to rounding": lambda rng: -1.3 + 2e-16 * rng.integers(0, 3, ROWS),
    "constant from the fifth day": lambda rng: np.where(np.arange(ROWS) < 4, -1.0, -1.3),
    "never breached": lambda rng: rng.normal(-50, 1, ROWS),
    "always breached": lambda rng: rng.normal(50, 1, ROWS),
    "breached on the last day": lambda rng: np.append(rng.normal(-50, 1, ROWS - 1), 50),
}


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
@pytest.mark.parametrize("make", FORECASTS.values(), ids=FORECASTS)
def test_each_series_gets_its_own_regressions_p_value(rng, make, unit):
    r = pd.DataFrame(unit * rng.normal(size=(ROWS, 3)))
    var = pd.DataFrame({column: unit * make(rng) for column in r})
    found = r.tail.validate(0.1, quantile=var).summary()["dynamic_quantile_p"]
    expected = [slow_models.dynamic_quantile_p(r[at] < var[at], var[at], 0.1) for at in r]
    assert found.tolist() == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_forecast_that_repeats_yesterdays_breach_adds_no_rank(rng):
    r = pd.Series(rng.choice([-3.0, 1.0], ROWS, p=[0.1, 0.9]))
    var = -1.0 - (r < 0).shift(fill_value=False)
    found = r.tail.validate(0.1, quantile=var).summary()["dynamic_quantile_p"].item()
    assert found == pytest.approx(slow_models.dynamic_quantile_p(r < var, var, 0.1))


def test_it_is_missing_with_under_ten_expected_breaches(rng):
    r = pd.Series(rng.normal(size=1000))
    periods = pd.Series(np.repeat(["a", "b", "c"], [2, 500, 498]))
    table = r.tail.validate(0.02, quantile=0 * r - 2).summary(by=periods)
    assert table["dynamic_quantile_p"].notna().tolist() == [False, True, False]


def test_the_historical_model_on_the_sp500():
    r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
    p = r.tail.backtest(0.01, model="historical").summary()["dynamic_quantile_p"]
    # This reference value was worked out from the definition, apart from this package.
    assert stats.chi2.isf(p["quantile"], 6) == pytest.approx(170.2141, abs=5e-5)
    assert np.isnan(p["expected_shortfall"])
