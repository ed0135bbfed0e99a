"""How often each test rejects true forecasts and wrong ones at 5%, in a seeded simulation."""

import numpy as np
import pandas as pd
from report import publish
from scipy import stats

import pandas_modile as pm
from pandas_modile.backtest import scores

DRAWS = 2000
DIST = stats.t(5)
TESTS = {
    "Kupiec": ("quantile", "calibration_p"),
    "Independence": ("quantile", "independence_p"),
    "Conditional coverage": ("quantile", "conditional_coverage_p"),
    "Expectile": ("expectile", "calibration_p"),
    "Shortfall": ("expected_shortfall", "calibration_p"),
}


def rejection_rates(rng, days, tau, factor):
    # A backtest estimates its expectile and shortfall, so true ones go straight to its scoring.
    truth = factor * pm.population.summary(DIST, tau, edge="keep").iloc[0]
    forecasts = {name: np.full(days, value) for name, value in truth.items()}
    ones, p_values = np.ones(days), []
    for returns in DIST.rvs((DRAWS, days), random_state=rng):
        scored = scores.ScoredDays(tau, returns, forecasts, forecasts["quantile"], ones, ones, ones)
        found = {measure: scores.summarise(scored, measure) for measure in truth.index[1:]}
        row = {test: found[measure][column] for test, (measure, column) in TESTS.items()}
        # Two forecasts with equal and independent errors are equally good.
        noisy = {name: forecasts["quantile"] + rng.normal(0, 0.3, days) for name in "ab"}
        a, b = (
            scores.daily_loss(scored._replace(forecasts=noisy), name, "quantile") for name in "ab"
        )
        p_values.append(row | {"Diebold–Mariano": scores.diebold_mariano(a - b)[2]})
    return {
        test: "missing" if column.isna().all() else f"{(column < 0.05).mean():.1%}"
        for test, column in pd.DataFrame(p_values).items()
    }


def main():
    rng = np.random.default_rng(2023)
    cases = [(250, 0.01, 1), (1000, 0.05, 1), (5000, 0.01, 1), (5000, 0.05, 1), (1000, 0.05, 0.7)]
    rows = [
        {
            "Forecasts": "true" if factor == 1 else f"{1 - factor:.0%} too small",
            "Days": f"{days:,}",
            "τ": tau,
            **rejection_rates(rng, days, tau, factor),
        }
        for days, tau, factor in cases
    ]
    publish("backtests.md", "calibration", rows)


if __name__ == "__main__":
    main()
