"""Moments, expectiles and shortfalls, as areas under a distribution function."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from ..estimators.options import settle_middle
from ..estimators.plan import FloatArray
from .law import Law

_NEGLIGIBLE = 1e-12
_SMALL_TAIL = 1e-5
# Further out, many families lose an upper quantile's digits in 1 − p.
_LAST_SHARE = 1e-10
# Pieces double in length on a logarithmic scale, as far as densities can be evaluated.
_CUTS = (0.0, *(2.0**power for power in range(-1, 9)))


def area(height: Callable[[float], float], start: float, stop: float, error: float = 0) -> float:
    # full_output silences complaints about rounding in tails that add nothing to the total.
    return float(quad(height, start, stop, epsabs=error, epsrel=1e-10, limit=100, full_output=1)[0])


def lower_moment(law: Law, point: float, power: int = 1) -> float:
    """Return E(point − Y)₊^power, which is infinite if the lower tail lacks that moment."""
    moment = _moment_by_distance(law, point, power)
    # A density that levels off in rounding also has no finite area, so the quantiles must agree.
    return _moment_by_probability(law, point, power) if moment == math.inf else moment


def _moment_by_distance(law: Law, point: float, power: int) -> float:
    unit = law.spread / 8
    end, total = math.log1p(max(point - law.lower, 0) / unit), 0.0
    # Far out, many families get F as 1 − (1 − F), which is all rounding. From the distance where
    # F is small, the same area is taken from the density instead.
    switch = math.inf
    # A density that just lacks a higher moment underflows sooner.
    cuts = _CUTS if power == 1 else _CUTS[:-1]

    def height(t: float) -> float:
        distance = np.expm1(t)
        place = point - unit * distance
        if distance < switch:
            value = law.cdf(place) * power * distance ** (power - 1)
        else:
            value = np.exp(law.logpdf(place)) * unit * (distance**power - switch**power)
        return float(value * (distance + 1)) if 0 < value < math.inf else 0.0

    with np.errstate(all="ignore"):
        for start, stop in zip(cuts, np.minimum(cuts[1:], end), strict=False):
            if start and law.cdf(point - unit * math.expm1(start)) < _SMALL_TAIL:
                switch = min(switch, math.expm1(start))
            total += area(height, start, stop, 1e-9 * total)
            if stop == end or height(stop) <= _NEGLIGIBLE * total:
                break
        else:
            # Only a power law is left this far out, and on this scale it falls exponentially.
            rate = np.log(np.divide(height(stop - 8), height(stop))) / 8
            total += height(stop) / rate if rate > 1e-6 else math.inf
    return total * unit**power


def _moment_by_probability(law: Law, point: float, power: int) -> float:
    def height(log_share: float) -> float:
        share = math.exp(log_share)
        return max(point - float(law.ppf(share)), 0.0) ** power * share

    with np.errstate(all="ignore"):
        nearer, further = law.bulk[0] - law.ppf(np.array([10 * _LAST_SHARE, _LAST_SHARE]))
        growth = float((further / nearer) ** power)
        # There is no moment if the power grows as fast as the probability falls, give or take.
        if not growth < 9.9:
            return math.inf
        last = math.log(_LAST_SHARE)
        first = math.log(max(float(law.cdf(point)), _LAST_SHARE))
        return area(height, last, first) + height(last) / (1 - math.log10(growth))


def moments(law: Law, count: int = 3) -> FloatArray:
    """Return the mean, variance and skewness. Any it lacks, or past ``count``, is not finite."""
    found = np.full(3, np.nan)
    with np.errstate(all="ignore"):
        if law.parts:
            weights, parts = zip(*law.parts, strict=True)
            found = _mixed_moments(np.array(weights), np.array([moments(p, count) for p in parts]))
        elif law.stats is None:
            found = _integrated_moments(law, count)
        else:
            found[:count] = law.stats("mvs"[:count])
            # SciPy's formulas give a finite moment for some parameters at which there is none.
            for power in range(count, 0, -1):
                if math.isfinite(found[power - 1]):
                    if _has_moment(law, power):
                        break
                    found[power - 1] = np.nan
    return found


def _has_moment(law: Law, power: int) -> bool:
    tails = (side for side in (law, law.mirror) if side.lower == -math.inf)
    return all(lower_moment(tail, tail.bulk[0], power) < math.inf for tail in tails)


def _integrated_moments(law: Law, count: int) -> FloatArray:
    # The median is within a deviation of the mean, so moments about it lose no digits in moving.
    median, about = float(law.ppf(0.5)), np.full(3, np.nan)
    for power in range(1, count + 1):
        above, below = lower_moment(law.mirror, -median, power), lower_moment(law, median, power)
        about[power - 1] = above + (-1) ** power * below
    return centred(median, *about)


def _mixed_moments(weights: FloatArray, parts: FloatArray) -> FloatArray:
    """Combine the parts' moments, since an integral could miss a part that is light and far."""
    means, variances, skews = parts.T
    mean = float(weights @ means)
    gaps = means - mean
    thirds = skews * variances**1.5 + 3 * gaps * variances + gaps**3
    return centred(mean, 0.0, float(weights @ (variances + gaps**2)), float(weights @ thirds))


def centred(point: float, first: float, second: float, third: float) -> FloatArray:
    """Turn the moments about a point into the mean, variance and skewness."""
    variance = np.float64(second - first**2)
    skew = (third - 3 * first * second + 2 * first**3) / variance**1.5
    return np.array([point + first, variance, skew])


def expectiles(law: Law, levels: Sequence[float]) -> list[float]:
    mean = float(moments(law, 1)[0])
    return [_expectile(law, mean, tau) if math.isfinite(mean) else math.nan for tau in levels]


def _expectile(law: Law, mean: float, tau: float) -> float:
    if tau > 0.5:
        return -_expectile(law.mirror, -mean, 1 - tau)
    root = mean
    # The equation is concave, so Newton's method descends from the mean without overshooting.
    step = math.inf
    while tau < 0.5 and step > 1e-9 * (law.spread + mean - root) + 4 * math.ulp(root):
        excess = (1 - 2 * tau) * lower_moment(law, root) - tau * (mean - root)
        step = excess / ((1 - 2 * tau) * float(law.cdf(root)) + tau)
        root -= step
    return root if math.isfinite(root) else math.nan


def expected_shortfall(law: Law, tau: float) -> float:
    tau = settle_middle(tau)
    side, share, sign = (law, tau, 1.0) if tau <= 0.5 else (law.mirror, 1 - tau, -1.0)
    if _lower_tail_is_heavy(side) and not np.isfinite(moments(law, 1)[0]):
        return -sign * math.inf
    quantile = float(side.ppf(share))
    return float(sign * (quantile - lower_moment(side, quantile) / share))


def _lower_tail_is_heavy(law: Law) -> bool:
    """If a law has no mean, is this tail to blame? A tail has a mean only if x²·f(x) falls."""
    if law.lower > -math.inf:
        return False
    with np.errstate(all="ignore"):
        nearer, further = law.logpdf(law.bulk[0] - law.spread * np.array([1e4, 1e5]))
        return bool((further - nearer) / math.log(10) > -2.001)


def band_contents(law: Law, tau: float, modile: float, h1: float, h2: float) -> list[float]:
    """Return the mean, quantile and expectile given the band, then Theorem 1's two ratios."""
    if not math.isfinite(modile):
        return [math.nan] * 5
    if modile - h1 > law.bulk[1]:
        # Far up, probabilities can be told apart only when counted from above.
        *places, odds, gain_loss = band_contents(law.mirror, 1 - tau, -modile, h2, h1)
        with np.errstate(divide="ignore"):
            return [*(-place for place in places), *(1 / np.array([odds, gain_loss]))]
    start, stop = max(modile - h1, law.lower), min(modile + h2, law.upper)
    log_top = law.logcdf(stop)
    floor = math.exp(law.logcdf(start) - log_top)

    def cdf(x: float) -> float:
        return min(max((math.exp(law.logcdf(x) - log_top) - floor) / (1 - floor), 0.0), 1.0)

    def root(function: Callable[[float], float]) -> float:
        return float(brentq(function, start, stop, xtol=1e-13 * min(stop - start, law.spread)))

    # Integrating piece by piece keeps a band far wider than the law from hiding it.
    marks = [root(lambda x, p=p: cdf(x) - p) for p in (1e-9, 0.01, 0.5, 0.99, 1 - 1e-9)]  # type: ignore[misc]
    cuts = np.array([start, *marks, stop])
    areas = np.cumsum([0, *map(area, [cdf] * len(cuts), cuts, cuts[1:])])

    def shortfall(x: float) -> float:
        piece = max(int(cuts.searchsorted(x, side="right")) - 1, 0)
        return float(areas[piece]) + area(cdf, cuts[piece], max(x, start))

    mean = stop - shortfall(stop)
    quantile = root(lambda x: cdf(x) - tau)
    balance = root(lambda x: tau * (mean - x) - (1 - 2 * tau) * shortfall(x))
    below, losses = np.float64(cdf(modile)), np.float64(shortfall(modile))
    with np.errstate(divide="ignore"):
        ratios = (1 - below) / below, max(mean - modile + losses, 0) / losses
    return [mean, quantile, balance, *map(float, ratios)]
