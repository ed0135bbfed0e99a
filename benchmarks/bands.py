"""A band of fixed width: which centre costs least, how far its test can be trusted, and speed."""

import os
from dataclasses import replace
from functools import partial
from itertools import product

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from report import markdown, publish, verdict
from scipy import optimize, stats
from skfolio.datasets import load_sp500_dataset
from timing import best_times, duration

import pandas_modile as pm
from pandas_modile.forecasting.band_rules import BandRules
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


def misplaced(dist, tau, h, truth, direction):
    """Return the centre on one side of the true one whose saving is 10 points lower."""

    def loss(centre):
        return (1 - tau) * dist.cdf(centre - h) + tau * dist.sf(centre + h)

    wanted = loss(truth) + 0.1 * min(tau, 1 - tau)
    return optimize.brentq(lambda centre: loss(centre) - wanted, truth, truth + direction * 5 * h)


def error_rates():
    rng, dist = np.random.default_rng(2023), stats.t(5)
    h = dist.std()
    for rows in (250, 2500):
        outcomes = pd.DataFrame(dist.rvs((rows, DRAWS), random_state=rng))
        for tau in (0.1, 0.25, 0.5):
            truth = pm.population.modile(dist, tau, bandwidth=h)
            centres = {
                "true": truth,
                "high": misplaced(dist, tau, h, truth, 1),
                "low": misplaced(dist, tau, h, truth, -1),
                "noisy": truth + rng.normal(0, h / 2, outcomes.shape),
            }
            models = {name: 0 * outcomes + centre for name, centre in centres.items()}
            found = outcomes.tail.backtest(tau, band=h, model=models).verdicts()
            shares = found.groupby(level="model").mean()
            passes, too_short = shares["passes"], shares["too_short"]
            yield {
                "Rows": f"{rows:,}",
                "τ": tau,
                "A true modile passes": f"{passes['true']:.1%}",
                "It fails": f"{abs(1 - passes['true'] - too_short['true']):.1%}",
                "It is too short to tell": f"{too_short['true']:.1%}",
                "A high centre passes": f"{passes['high']:.1%}",
                "A low centre passes": f"{passes['low']:.1%}",
                "A noisy centre passes": f"{passes['noisy']:.1%}",
            }


def speed(engine, model):
    def scored(outcomes=STOCKS, **options):
        options.update(model=model, measures="smoothed_modile", engine=engine)
        result = outcomes.tail.backtest(0.1, **options)
        result.summary()
        return result

    def row(name, ours, theirs, peer, target):
        return {
            "Backtest": f"{engine}, {model}, {name}",
            "Time": duration(ours),
            "Ratio": f"{ours / theirs:.2f}× {peer}",
            "Target": verdict(ours / theirs, target, "×"),
        }

    scored()  # The first call may compile.
    fixed = partial(scored, band=DEVIATIONS)
    by_row = partial(scored, band=STOCKS.rolling(60).std().shift())
    for h in (0.25, 1, 2):
        times = best_times(partial(scored, band=h * DEVIATIONS), scored, rounds=3)
        yield row(f"half-width {h} sd", *times, "the robust bandwidth", 1.5)
    yield row("widths by row", *best_times(by_row, fixed), "a fixed width", 1.2)

    on_ticks = (4 * STOCKS / DEVIATIONS).round()
    for name, call in (("returns", fixed), ("ticks", partial(scored, on_ticks, band=4))):
        whole, added = best_times(call, partial(rules_and_tests, call()._data))
        target = 1.15 if engine == "numpy" else 1.4
        yield row(f"on {name}", whole, whole - added, "without rules and tests", target)


def rules_and_tests(data):
    """Repeat the two rules and the whole summary, which is a little more than the tests."""
    history = data.history
    rules = BandRules(history.returns, history.visible_to_rows(), data.target.band)
    rules.centres(rules.width_to_measure, 0.1)
    return replace(data).summary


if __name__ == "__main__":
    publish("modile.md", "evidence", list(evidence()))
    publish("backtests.md", "bands", list(error_rates()))
    cases = product(("numpy", "numba"), ("historical", "adaptive"))
    print(markdown([row for case in cases for row in speed(*case)]))
