"""The volatilities and the dynamic quantile test, written out from their formulas."""

import numpy as np
import pandas as pd
from scipy import stats


def ewma_volatilities(r):
    """Those known before each return. The floor does not bind on the S&P 500."""
    variances = pd.Series([(r[:30] ** 2).mean(), *r[30:] ** 2], r.index[29:])
    return np.sqrt(variances.ewm(alpha=0.06, adjust=False).mean()).shift().reindex(r.index)


def earlier_mean(values, decay):
    weights = decay ** np.arange(len(values))[::-1]
    return weights @ values / weights.sum()


def level(earlier):
    if len(earlier) < 30:
        return np.nan
    shares = {0.8: 0.45, 0.97: 0.45, 1.0: 0.10}
    variance = sum(share * earlier_mean(earlier**2, decay) for decay, share in shares.items())
    return np.sqrt(variance) if variance else np.nan


def held(values):
    limits = [5 * level(values[:t]) for t in range(len(values))]
    pairs = zip(values, limits, strict=True)
    return np.array([r if np.isnan(most) else np.clip(r, -most, most) for r, most in pairs])


def adaptive_volatility(returns):
    """Return the volatility of each return, and of one more."""
    first, sizes = returns.copy(), np.abs(returns[:30])
    if sizes.any():
        most = 10 * np.median(sizes[sizes > 0])
        first[:30] = first[:30].clip(-most, most)
    capped, sigmas, sum_xy, sum_xx = held(held(first)), [], 0.0, 0.0
    for t in range(len(returns) + 1):
        if np.isnan(s := level(capped[:t])):
            sigmas.append(np.nan)
            continue
        x = earlier_mean(capped[:t], 0.8) / s
        sigmas.append(s * np.exp(np.clip(sum_xy / (25 + sum_xx), -1, 1) * x))
        if t < len(returns):
            sum_xy += x * (min(abs(returns[t]) / s, 5) / 0.75 - 1)
            sum_xx += x * x
    return np.array(sigmas)


def dynamic_quantile_p(breached, forecasts, tau):
    hits = np.asarray(breached, float) - tau
    forecasts = np.asarray(forecasts) / np.abs(forecasts).max()
    lags = [hits[4 - lag : len(hits) - lag] for lag in range(1, 5)]
    regressors = np.column_stack([np.ones(len(hits) - 4), forecasts[4:], *lags])
    slopes, _, rank, _ = np.linalg.lstsq(regressors, hits[4:], rcond=1e-10)
    return stats.chi2.sf(((regressors @ slopes) ** 2).sum() / (tau * (1 - tau)), rank)
