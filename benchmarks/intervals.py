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
# Where the theorem's assumptions are strained: the distribution, n, τ and the bandwidth.
HARD_CASES = {
    "Normal": (stats.norm(), 1000, 0.1, "paper"),
    "t4": (stats.t(4), 10_000, 0.1, "paper"),
    "Lognormal(1)": (stats.lognorm(1), 10_000, 0.5, "robust"),
}


def coverage(samples, dist, tau, bandwidth="robust"):
    """Return the share of intervals that cover, and the share of samples that got none."""
    truth = pm.population.modile(dist, tau, bandwidth=bandwidth)
    given = samples.tail.modile_interval(tau, bandwidth=bandwidth, edge="keep").dropna()
    return ((given.ci_lower <= truth) & (truth <= given.ci_upper)).mean(), 1 - len(given) / DRAWS


def hard_rows(rng):
    for name, (dist, size, tau, bandwidth) in HARD_CASES.items():
        samples = pd.DataFrame(dist.rvs((size, DRAWS), random_state=rng))
        covered, withheld = coverage(samples, dist, tau, bandwidth)
        case = {"Distribution": name, "n": f"{size:,}", "τ": tau, "Bandwidth": bandwidth}
        yield case | {"Covered": f"{covered:.1%}", "No interval": f"{withheld:.1%}"}


def main():
    warnings.filterwarnings("ignore", "there is no interval")
    rng, rows, missed = np.random.default_rng(2023), {}, False
    for name, dist in DISTRIBUTIONS.items():
        for size, least in LEAST_COVERAGE.items():
            samples = pd.DataFrame(dist.rvs((size, DRAWS), random_state=rng))
            for tau in LEVELS:
                covered, withheld = coverage(samples, dist, tau)
                missed |= not least <= covered <= MOST_COVERAGE
                row = rows.setdefault((name, tau), {"Distribution": name, "τ": tau})
                row[f"Covered, n = {size:,}"] = f"{covered:.1%}"
                row[f"No interval, n = {size:,}"] = f"{withheld:.1%}"
    publish("method.md", "coverage", list(rows.values()))
    publish("method.md", "hard cases", list(hard_rows(rng)))
    if missed:
        raise SystemExit("some coverage is out of bounds")


if __name__ == "__main__":
    main()
