"""The modiles' errors and the intervals' coverage, in a seeded simulation, for docs/method.md."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from report import publish
from scipy import stats

import pandas_modile as pm

DRAWS, SIZES = 1000, (250, 2500)
MODILES = ["modile", "smoothed_modile"]
LAWS = {
    "Normal": stats.norm(),
    "t4": stats.t(4),
    "Laplace": stats.laplace(),
    "Gamma(8)": stats.gamma(8),
    "Lognormal(0.6)": stats.lognorm(0.6),
}
# The distribution, n, τ and the bandwidth. The last three strain Theorem 2's assumptions.
THEOREM_CASES = [
    *((name, size, 0.1, "robust") for name in list(LAWS)[:4] for size in (1000, 10_000)),
    ("Normal", 1000, 0.1, "paper"),
    ("t4", 10_000, 0.1, "paper"),
    ("Lognormal(1)", 10_000, 0.5, "robust"),
]
LEAST_THEOREM_COVERAGE = 0.87
rng = np.random.default_rng(2023)


def garch(rows, columns=DRAWS):
    """GARCH(1,1) with α = 0.08, β = 0.9 and t6 shocks, after a burn-in."""
    shocks, variance = rng.standard_t(6, (rows + 1000, columns)) / 1.5**0.5, np.ones(columns)
    for shock in shocks:
        shock *= np.sqrt(variance)
        variance = 0.02 + 0.08 * shock**2 + 0.9 * variance
    return pd.DataFrame(shocks[1000:])


def independent(law, rows):
    return pd.DataFrame(law.rvs((rows, DRAWS), random_state=rng))


def sources(names, levels):
    """Yield each name, a function that draws samples, and the true measures by level."""
    for name in names:
        if name == "GARCH":
            long_run = pd.Series(garch(20_000).to_numpy().reshape(-1))
            draw, truth = garch, long_run.tail.summary(levels)
        else:
            law = LAWS[name]
            draw, truth = partial(independent, law), pm.population.summary(law, levels, edge="keep")
        yield name, draw, truth.assign(smoothed_modile=truth["modile"])


def error_rows(levels=(0.05, 0.1, 0.5)):
    for name, draw, truth in sources([*LAWS, "GARCH"], levels):
        row = {"Draws": name}
        for size in SIZES:
            found = draw(size).tail.summary(levels, measures=MODILES, edge="keep")
            errors = (found.sub(truth["modile"], axis=0, level="tau") ** 2).groupby("tau").mean()
            ratios = (errors["smoothed_modile"] / errors["modile"]) ** 0.5
            row |= {f"n = {size:,}, τ = {tau}": f"{ratios[tau]:.2f}" for tau in levels}
        yield row


def coverage(intervals, truth):
    """Return the share of the intervals given that cover, and the share of samples with none."""
    given = intervals.dropna()
    covered = (given["ci_lower"] <= truth) & (truth <= given["ci_upper"])
    return covered.mean(), 1 - len(given) / DRAWS


def interval_rows(levels=(0.05, 0.1)):
    for name, draw, truth in sources(["Normal", "t4", "Lognormal(0.6)", "GARCH"], levels):
        for size in SIZES:
            samples = draw(size).tail
            for tau in levels:
                tables = dict(
                    list(samples.interval(tau, edge="keep").groupby("measure", sort=False))
                )
                tables["modile"] = samples.modile_interval(tau, edge="keep")
                row = {"Draws": name, "n": f"{size:,}", "τ": tau}
                for measure, table in tables.items():
                    covered, withheld = coverage(table, truth.loc[tau, measure])
                    text = f"{covered:.0%}" + f" ({withheld:.0%} none)" * (withheld >= 0.05)
                    heading = (
                        "`modile_interval`" if measure == "modile" else measure.replace("_", " ")
                    )
                    row[heading] = "none" if withheld > 0.95 else text
                yield row


def theorem_rows():
    for name, size, tau, bandwidth in THEOREM_CASES:
        law, options = LAWS.get(name, stats.lognorm(1)), {"bandwidth": bandwidth, "edge": "keep"}
        intervals = independent(law, size).tail.modile_interval(tau, **options)
        covered, withheld = coverage(intervals, pm.population.modile(law, tau, **options))
        if name in LAWS and bandwidth == "robust" and covered < LEAST_THEOREM_COVERAGE:
            raise SystemExit(f"modile_interval covers only {covered:.1%} for {name}, n = {size}")
        case = {"Draws": name, "n": f"{size:,}", "τ": tau, "Bandwidth": bandwidth}
        yield case | {"Covered": f"{covered:.0%}", "No interval": f"{withheld:.0%}"}


def main():
    warnings.filterwarnings("ignore", "there is no interval")
    publish("method.md", "errors", list(error_rows()))
    publish("intervals.md", "coverage", list(interval_rows()))
    publish("intervals.md", "theorem", list(theorem_rows()))


if __name__ == "__main__":
    main()
