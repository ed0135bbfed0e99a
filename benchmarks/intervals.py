"""How often the modile's 95% interval covers the true modile, in a seeded simulation."""

import warnings

import numpy as np
import pandas as pd
from report import publish
from scipy import stats

import pandas_modile as pm

DISTRIBUTIONS = {
    "Normal": stats.norm(),
    "t4": stats.t(4),
    "Laplace": stats.laplace(),
    "Gamma(8)": stats.gamma(8),
}
LEVELS, DRAWS = [0.1, 0.5, 0.9], 1000
LEAST_COVERAGE, MOST_COVERAGE = {1000: 0.87, 10_000: 0.90}, 0.99


def main():
    warnings.filterwarnings("ignore", "there is no interval")
    rng, rows, missed = np.random.default_rng(2023), {}, False
    for name, dist in DISTRIBUTIONS.items():
        truth = pm.population.modile(dist, LEVELS)
        for size, least in LEAST_COVERAGE.items():
            samples = pd.DataFrame(dist.rvs((size, DRAWS), random_state=rng))
            for tau, found in samples.tail.modile_interval(LEVELS, edge="keep").groupby("tau"):
                given = found.dropna()
                covered = ((given.ci_lower <= truth[tau]) & (truth[tau] <= given.ci_upper)).mean()
                missed |= not least <= covered <= MOST_COVERAGE
                row = rows.setdefault((name, tau), {"Distribution": name, "τ": tau})
                row[f"Covered, n = {size:,}"] = f"{covered:.1%}"
                row[f"No interval, n = {size:,}"] = f"{1 - len(given) / DRAWS:.1%}"
    publish("method.md", "coverage", list(rows.values()))
    if missed:
        raise SystemExit("some coverage is out of bounds")


if __name__ == "__main__":
    main()
