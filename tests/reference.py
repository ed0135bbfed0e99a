"""Slow, obvious versions of the measures, written from their definitions."""

from fractions import Fraction

import numpy as np
from scipy import stats


def half_widths(y, bandwidth):
    if bandwidth == "robust":
        low, high = np.quantile(y, [0.05, 0.95])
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


def modile(y, tau, bandwidth="robust"):
    """Try every band, in exact fractions."""
    y = np.sort(y)
    h1, h2 = half_widths(y, bandwidth)
    level = Fraction(str(tau))
    bands = []
    for lowest in np.unique(y):
        inside = y[(y >= lowest) & (y <= lowest + (h1 + h2) * (1 + 1e-9))]
        cost = level * int(np.sum(y > inside[-1])) + (1 - level) * int(np.sum(y < lowest))
        bands.append((cost, lowest if tau <= 0.5 else -lowest, (lowest + inside[-1]) / 2))
    return min(bands)[2] + (h1 - h2) / 2


def expectile(y, tau):
    return y[0] if np.ptp(y) == 0 else stats.expectile(y, tau)


def truncated_mean(y, low, high):
    """Integrate the empirical quantile function, step by step."""
    low, high, n = Fraction(str(low)), Fraction(str(high)), len(y)
    steps = [min(high, Fraction(i + 1, n)) - max(low, Fraction(i, n)) for i in range(n)]
    area = sum(max(step, 0) * Fraction(v) for step, v in zip(steps, np.sort(y), strict=True))
    return float(area / (high - low))


def summary(y, tau, bandwidth="robust"):
    y = np.asarray(y, dtype=float)
    y = y[~np.isnan(y)]
    if not len(y):
        return [np.nan] * 4
    shortfall = truncated_mean(y, *((0, tau) if tau <= 0.5 else (tau, 1)))
    return [modile(y, tau, bandwidth), np.quantile(y, tau), expectile(y, tau), shortfall]
