"""Slow, obvious versions of the measures, written from their definitions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
from scipy import optimize, stats

# These allowances for rounding are part of the definitions, in docs/method.md.
BAND_SLACK = 1 + 1e-9
# Losses that differ by this share of the total weight are tied. Only tiny weights come so close.
TIE_SHARE = Fraction(1, 10**14)


def half_widths(y, bandwidth, weights=None):
    if bandwidth == "robust":
        low, high = np.quantile(y, [0.05, 0.95])
        if weights is not None:
            low, high = (weighted_quantile(y, weights, level) for level in (0.05, 0.95))
        return (high - low) / 2, (high - low) / 2
    if bandwidth == "paper":
        if np.ptp(y) == 0:
            return 0.0, 0.0
        mean, sd = np.mean(y), np.std(y, ddof=1)
        skew = np.mean(((y - mean) / sd) ** 3)
        return sd + abs(mean - skew), sd + abs(mean + skew)
    return bandwidth if isinstance(bandwidth, tuple) else (bandwidth, bandwidth)


def loss(y, theta, tau, h1, h2, slack=0.0):
    return tau * np.mean(y > theta + h2 + slack) + (1 - tau) * np.mean(y < theta - h1 - slack)


def modile(y, tau, bandwidth="robust", weights=None, tie_share=TIE_SHARE):
    """Try every band, in exact fractions. Of tied bands, take the one furthest into the tail."""
    h1, h2 = half_widths(y, bandwidth, weights)
    counts = np.ones(len(y), int) if weights is None else np.array([Fraction(w) for w in weights])
    y, counts = np.sort(y), counts[np.argsort(y)]
    under = [0, *accumulate(counts.tolist())]
    level = Fraction(str(tau))
    losses = {}
    for lowest in np.unique(y):
        inside = np.flatnonzero((y >= lowest) & (y <= lowest + (h1 + h2) * BAND_SLACK))
        below, above = under[inside[0]], under[-1] - under[inside[-1] + 1]
        losses[lowest, y[inside[-1]]] = level * above + (1 - level) * below
    most = min(losses.values()) + tie_share * under[-1]
    tied = [band for band, loss in losses.items() if loss <= most]
    lowest, highest = min(tied) if tau <= 0.5 else min(tied, key=lambda band: (-band[1], band[0]))
    return (lowest + highest) / 2 + (h1 - h2) / 2


def expectile(y, tau):
    return y[0] if np.ptp(y) == 0 else stats.expectile(y, tau)


def truncated_mean(y, low, high):
    """Integrate the empirical quantile function, step by step."""
    low, high, n = Fraction(str(low)), Fraction(str(high)), len(y)
    steps = [min(high, Fraction(i + 1, n)) - max(low, Fraction(i, n)) for i in range(n)]
    area = sum(max(step, 0) * Fraction(v) for step, v in zip(steps, np.sort(y), strict=True))
    return float(area / (high - low))


def summary(y, tau, bandwidth="robust"):
    """Return the modile, the quantile, the expectile and the shortfall."""
    y = np.asarray(y, dtype=float)
    y = y[~np.isnan(y)]
    if not len(y):
        return [np.nan] * 4
    shortfall = truncated_mean(y, *((0, tau) if tau <= 0.5 else (tau, 1)))
    return [modile(y, tau, bandwidth), np.quantile(y, tau), expectile(y, tau), shortfall]


def smoothed_modile(y, tau, bandwidth="robust", weights=None, grid=None):
    """Integrate the definition, on a grid of that many points, or else between the loss's steps."""
    y = np.asarray(y, dtype=float)
    h1, h2 = half_widths(y, bandwidth, weights)
    exact, slack = modile(y, tau, bandwidth, weights), 5e-10 * (h1 + h2)
    counts = np.ones(len(y)) if weights is None else kish(weights)

    def losses(thetas):
        thetas = np.reshape(thetas, (-1, 1))
        return (tau * (y > thetas + h2 + slack) + (1 - tau) * (y < thetas - h1 - slack)) @ counts

    n, least = counts.sum(), losses(exact).item()
    depth = min(np.sqrt(n * tau * (1 - tau)), (n * min(tau, 1 - tau) - least) / 2)
    if h1 + h2 == 0 or depth <= 0:
        return exact
    ends = np.unique([*(y - h2 - slack), *(y + h1 + slack)])
    ends = np.linspace(ends[0], ends[-1], grid) if grid else ends
    middles = (ends[1:] + ends[:-1]) / 2
    areas = np.diff(ends) * np.clip(1 - (losses(middles) - least) / depth, 0, None) ** 2
    if areas.sum() < 1e-6 * (h1 + h2):
        return exact
    mean = areas @ middles / areas.sum()
    return mean if 1 - (losses(mean).item() - least) / depth >= 1e-9 else exact


def kish(weights):
    """Scale weights to add up to Kish's effective size."""
    weights = np.asarray(weights, dtype=float)
    return weights * weights.sum() / (weights @ weights)


def weighted_mean_between(y, weights, low, high):
    """Integrate the weighted quantile function between two levels."""
    order = np.argsort(y)
    shares = np.append(0, np.cumsum(np.asarray(weights, float)[order]) / np.sum(weights))
    return np.diff(shares.clip(low, high)) @ np.asarray(y)[order] / (high - low)


def weighted_quantile(y, weights, tau, weibull=False):
    size = kish(weights).sum()
    start = np.clip((size + 1) * tau - 1, 0, size - 1) if weibull else (size - 1) * tau
    return weighted_mean_between(y, weights, start / size, (start + 1) / size)


def weighted_expectile(y, weights, tau):
    """Solve the defining equation. SciPy 1.11's own search can stop far from its root."""

    def imbalance(e):
        return weights @ (np.where(y > e, tau, 1 - tau) * (y - e))

    if np.ptp(y) == 0:
        return y[0]
    return optimize.brentq(imbalance, y.min(), y.max(), xtol=1e-15, maxiter=500)


def weighted_summary(y, weights, tau, bandwidth="robust"):
    """Return the modile, the smoothed modile, the quantile, the expectile and the shortfall."""
    kept = ~np.isnan(y) & (weights > 0)
    y, weights = y[kept], weights[kept]
    if not len(y):
        return [np.nan] * 5
    return [
        modile(y, tau, bandwidth, weights),
        smoothed_modile(y, tau, bandwidth, weights),
        weighted_quantile(y, weights, tau),
        weighted_expectile(y, weights, tau),
        weighted_mean_between(y, weights, *((0, tau) if tau <= 0.5 else (tau, 1))),
    ]


def garch(rng, rows, columns=1):
    """GARCH(1,1) with α = 0.08, β = 0.9 and t6 shocks."""
    shocks, variance = rng.standard_t(6, (rows + 500, columns)) / 1.5**0.5, np.ones(columns)
    for shock in shocks:
        shock *= np.sqrt(variance)
        variance = 0.02 + 0.08 * shock**2 + 0.9 * variance
    return shocks[500:]
