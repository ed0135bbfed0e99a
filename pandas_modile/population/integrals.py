"""Expectiles and shortfalls of a distribution, as areas under its distribution function."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from ..estimators.options import settle_middle
from .law import Law

_NEGLIGIBLE = 1e-12
_SMALL_TAIL = 1e-5
# Pieces double in length on a logarithmic scale, as far as densities can be evaluated.
_CUTS = (0.0, *(2.0**power for power in range(-1, 9)))


def area(height: Callable[[float], float], start: float, stop: float, error: float = 0) -> float:
    # full_output silences complaints about rounding in tails that add nothing to the total.
    return float(quad(height, start, stop, epsabs=error, epsrel=1e-10, limit=100, full_output=1)[0])


def lower_moment(law: Law, point: float, power: int = 1) -> float:
    """Return E(point − Y)₊^power, which is infinite if the lower tail lacks that moment."""
    unit = law.spread / 8
    end, total = math.log1p(max(point - law.lower, 0) / unit), 0.0
    # Far out, many families get F as 1 − (1 − F), which is all rounding. From the distance where
    # F is small, the same area is taken from the density instead.
    switch = math.inf

    def height(t: float) -> float:
        distance = np.expm1(t)
        place = point - unit * distance
        if distance < switch:
            value = law.cdf(place) * power * distance ** (power - 1)
        else:
            value = np.exp(law.logpdf(place)) * unit * (distance**power - switch**power)
        return float(value * (distance + 1)) if 0 < value < math.inf else 0.0

    with np.errstate(all="ignore"):
        for start, stop in zip(_CUTS, np.minimum(_CUTS[1:], end), strict=False):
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


def expectiles(law: Law, levels: Sequence[float]) -> list[float]:
    # SciPy's formulas give a finite mean for some parameters at which there is none.
    tails = (side for side in (law, law.mirror) if side.lower == -math.inf)
    if not math.isfinite(law.mean()) or any(lower_moment(t, t.bulk[0]) == math.inf for t in tails):
        return [math.nan] * len(levels)
    return [_expectile(law, tau) for tau in levels]


def _expectile(law: Law, tau: float) -> float:
    if tau > 0.5:
        return -_expectile(law.mirror, 1 - tau)
    mean = root = law.mean()
    # The equation is concave, so Newton's method descends from the mean without overshooting.
    step = math.inf
    while tau < 0.5 and step > 1e-9 * (law.spread + mean - root) + 4 * math.ulp(root):
        excess = (1 - 2 * tau) * lower_moment(law, root) - tau * (mean - root)
        step = excess / ((1 - 2 * tau) * float(law.cdf(root)) + tau)
        root -= step
    return root


def expected_shortfall(law: Law, tau: float) -> float:
    tau = settle_middle(tau)
    return _lower_tail_mean(law, tau) if tau <= 0.5 else -_lower_tail_mean(law.mirror, 1 - tau)


def _lower_tail_mean(law: Law, tau: float) -> float:
    if law.lower == -math.inf and not math.isfinite(law.mean()) and _lower_tail_is_heavy(law):
        return -math.inf
    quantile = float(law.ppf(tau))
    return quantile - lower_moment(law, quantile) / tau


def _lower_tail_is_heavy(law: Law) -> bool:
    """Of a law with no mean: is this tail to blame? A tail has a mean only if x²·f(x) falls."""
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
