"""How often each test and verdict faults true forecasts and wrong ones, in a seeded simulation."""

from functools import partial

import numpy as np
import pandas as pd
from report import publish
from scipy import stats

import pandas_modile as pm
from pandas_modile.scoring.days import DayGroups, ScoredDays
from pandas_modile.scoring.limits import summarise
from pandas_modile.scoring.losses import diebold_mariano, quantile_loss

DRAWS = 2000
DIST = stats.t(5)
TESTS = {
    "Kupiec": ("quantile", "calibration_p"),
    "Independence": ("quantile", "independence_p"),
    "Conditional coverage": ("quantile", "conditional_coverage_p"),
    "Dynamic quantile": ("quantile", "dynamic_quantile_p"),
    "Expectile": ("expectile", "calibration_p"),
    "Shortfall, calibration": ("expected_shortfall", "calibration_p"),
    "Shortfall, Z2": ("expected_shortfall", "shortfall_p"),
}


def rejection_rates(rng, days, tau, factor):
    # No public call takes a user's expectile, so the true forecasts go straight to the scoring.
    truth = factor * pm.population.summary(DIST, tau, edge="keep").iloc[0]
    returns = DIST.rvs(DRAWS * days, random_state=rng)
    groups, quantile = DayGroups(np.full(DRAWS, days)), np.full_like(returns, truth["quantile"])
    scored = partial(ScoredDays, groups=groups, tau=tau, outcomes=returns, quantiles=quantile)
    found = {
        name: summarise(scored(measure=name, forecasts=np.full_like(returns, value)))
        for name, value in truth.drop("modile").items()
    }
    p_values = {test: found[measure][column] for test, (measure, column) in TESTS.items()}
    # Two forecasts with equal and independent errors are equally good.
    noisy = (scored(measure="quantile", forecasts=rng.normal(quantile, 0.3)) for _ in range(2))
    first, second = map(quantile_loss, noisy)
    p_values["Diebold–Mariano"] = diebold_mariano(groups, first - second)["p_value"]
    return {
        test: "missing" if np.isnan(column).all() else f"{(column < 0.05).mean():.1%}"
        for test, column in p_values.items()
    }


def verdict_rates(rng, days, tau, factor, bars=1):
    dates = pd.bdate_range("2000", periods=days).repeat(bars)
    times = dates + pd.to_timedelta(np.tile(np.arange(bars) * 5, days), "min")
    returns = pd.DataFrame(DIST.rvs((len(times), DRAWS), random_state=rng), times)
    truth = factor * pm.population.summary(DIST, tau, edge="keep").iloc[0]
    var, es = (pd.Series(truth[name], returns.index) for name in ("quantile", "expected_shortfall"))
    result = returns.tail.validate(tau, quantile=var, expected_shortfall=es)
    found = result.verdicts().groupby(level="measure").mean()
    shares = {
        "VaR passes": found.loc["quantile", "passes"],
        "Too many breaches": found.loc["quantile", "too_many"],
        "Too few breaches": found.loc["quantile", "too_few"],
        "The breaches cluster": found.loc["quantile", "cluster"],
        "Foreseeable": found.loc["quantile", "foreseeable"],
        "ES passes": found.loc["expected_shortfall", "passes"],
    }
    return {name: f"{share:.1%}" for name, share in shares.items()}


def main():
    rng = np.random.default_rng(2023)
    cases = [(250, 0.01, 1), (250, 0.025, 1), (1000, 0.05, 1), (5000, 0.01, 1), (5000, 0.05, 1)]
    cases += [(250, 0.025, 0.8), (1000, 0.05, 0.8)]

    def labels(days, tau, factor, bars=1):
        return {
            "Forecasts": "true" if factor == 1 else f"{1 - factor:.0%} too small",
            "Days": f"{days:,}" if bars == 1 else f"{days}, of {bars} bars",
            "τ": tau,
        }

    rows = [labels(*case) | rejection_rates(rng, *case) for case in cases]
    publish("backtests.md", "calibration", rows)
    cases[5:5] = [(500, 0.01, 1, 7), (100, 0.05, 1, 78)]
    publish(
        "backtests.md", "verdicts", [labels(*case) | verdict_rates(rng, *case) for case in cases]
    )


if __name__ == "__main__":
    main()
