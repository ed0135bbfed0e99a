"""A band of fixed width: which centre costs least, how far its test can be trusted, and speed."""

import os
from functools import partial

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from report import markdown, publish, verdict
from scipy import stats
from skfolio.datasets import load_sp500_dataset
from timing import best_times, duration, ratio

import pandas_modile as pm
from pandas_modile.forecasting.filters import AdaptiveVolatility

STOCKS = load_sp500_dataset().pct_change().dropna()
# The widths come from the years before this one, and the days from it on are scored.
FIRST_SCORED_YEAR = 1995
DEVIATIONS = STOCKS[STOCKS.index.year < FIRST_SCORED_YEAR].std()
RIVALS = {
    "Modile, no filter": ("historical", "smoothed_modile"),
    "Quantile": ("adaptive", "quantile"),
    "Expectile": ("adaptive", "expectile"),
    "Median": ("median", "centre"),
    "Normal formula": ("normal", "centre"),
    "Zero": ("zero", "centre"),
}
DRAWS = 1000


def evidence():
    sigma = pd.DataFrame(AdaptiveVolatility().estimate(STOCKS.to_numpy().T)[:, :-1].T)
    sigma = sigma.set_axis(STOCKS.index).set_axis(STOCKS.columns, axis=1)
    median = STOCKS.tail.backtest(0.5, model="adaptive", measures="quantile").forecasts
    is_scored = pd.Series(STOCKS.index.year >= FIRST_SCORED_YEAR, STOCKS.index)
    for tau, h in ((0.1, 1), (0.1, 2), (0.25, 1), (0.5, 1)):
        band = h * DEVIATIONS
        models = {
            "adaptive": "adaptive",
            "historical": "historical",
            "median": median.droplevel("measure", axis=1),
            "normal": -(sigma**2) * np.log((1 - tau) / tau) / (2 * band),
            "zero": 0 * STOCKS,
        }
        measures = ["smoothed_modile", "quantile", "expectile"]
        result = STOCKS.tail.backtest(tau, band=band, model=models, measures=measures)
        summary = result.summary(by=is_scored).xs(True, level="period")
        by_centre = dict(list(summary.groupby(["model", "measure"])))
        ours = by_centre["adaptive", "smoothed_modile"]
        costs = {
            name: (by_centre[key]["modile_loss"].to_numpy() / ours["modile_loss"]).mean()
            for name, key in RIVALS.items()
        }
        yield {
            "τ": tau,
            "Half-width": f"{h} sd",
            "Days inside": f"{(1 - ours['below'] - ours['above']).mean():.0%}",
            "Saving": f"{ours['saving'].mean():.0%}",
            **{name: f"{cost:.2f}" for name, cost in costs.items()},
        }


def error_rates():
    rng, dist = np.random.default_rng(2023), stats.t(5)
    for days in (250, 2500):
        returns = pd.DataFrame(dist.rvs((days, DRAWS), random_state=rng))
        for tau in (0.1, 0.5):
            truth = pm.population.modile(dist, tau, bandwidth=dist.std())
            errors = {"true": 0, "high": dist.std() / 2, "low": -dist.std() / 2}
            centres = {
                name: pd.Series(truth + error, returns.index) for name, error in errors.items()
            }
            found = returns.tail.backtest(tau, band=dist.std(), model=centres).verdicts()
            shares = found.groupby(level="model").mean()
            fails = 1 - shares.loc["true", ["passes", "too_short"]].sum()
            yield {
                "Days": f"{days:,}",
                "τ": tau,
                "A true modile fails": f"{fails:.1%}",
                "It is too short to tell": f"{shares.loc['true', 'too_short']:.0%}",
                "Caught if too high": f"{shares.loc['high', 'too_high']:.0%}",
                "Caught if too low": f"{shares.loc['low', 'too_low']:.0%}",
            }


def speed():
    def scored(**options):
        STOCKS.tail.backtest(0.1, measures="smoothed_modile", **options).summary()

    for engine in ("numpy", "numba"):
        for model in ("historical", "adaptive"):
            robust = partial(scored, model=model, engine=engine)
            robust()  # The first call may compile.
            for h in (0.25, 1, 2):
                ours, theirs = best_times(partial(robust, band=h * DEVIATIONS), robust, rounds=3)
                yield {
                    "Backtest": f"{engine}, {model}, half-width {h} sd",
                    "Time": duration(ours),
                    "Over the robust bandwidth's": ratio(ours / theirs),
                    "Target": verdict(ours / theirs, 1.5, "×"),
                }


if __name__ == "__main__":
    publish("modile.md", "evidence", list(evidence()))
    publish("backtests.md", "bands", list(error_rates()))
    print(markdown(list(speed())))
