"""The global minimum of the loss, for any density.

A band is named by its lower end a. Against a band at −inf it gains τ·F(a + H) − (1 − τ)·F(a),
which rises while τ·f(a + H) > (1 − τ)·f(a). The solver finds every place where that rise turns
into a fall, and compares their gains. It works in logarithms, since far out both underflow.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import trapezoid

from ..estimators.formulas import Values
from ..estimators.plan import BoolArray, FloatArray
from ..notices import warn
from .law import Law

_ROUNDING = 1e-13
_TIED_GAINS = 1e-10
# A density below about exp(this) may be an underflow rather than a value.
_UNDERFLOW = -690.0
_SECTIONS, _ROUNDS = 8, 16


def best_lower_end(law: Law, tau: float, width: float) -> float:
    """Return where the best band of this width starts; ±inf if no finite band is best."""
    if tau > 0.5:
        return -best_lower_end(law.mirror, 1 - tau, width) - width
    with np.errstate(all="ignore"):
        grid = _grid(law, width)
        slopes = _slope(law, tau, width, grid)
        moving = np.abs(slopes) > 0
        grid, slopes = grid[moving], slopes[moving]
        turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] < 0))

        # The gain may be flat between its rise and its fall; the modile is then the midpoint.
        brackets = grid[turns], grid[turns + 1]
        rise_ends = _boundary(lambda a: ~(_slope(law, tau, width, a) > 0), *brackets)
        fall_starts = _boundary(lambda a: _slope(law, tau, width, a) < 0, *brackets)
        peaks = (rise_ends + fall_starts) / 2
        gains = _log_gain(law, tau, width, peaks)
    if len(peaks) and gains.max() > -np.inf:
        return float(peaks[np.argmax(gains >= gains.max() - _TIED_GAINS)])
    if len(peaks) and slopes[0] > 0:
        # A gain that has risen all the way from zero is positive, even where F underflows.
        return float(peaks[0])
    _warn_if_cut_short(law, grid, slopes)
    return -np.inf


def _slope(law: Law, tau: float, width: float, lower_ends: FloatArray) -> FloatArray:
    """Return log(τ·f(a + H) / ((1 − τ)·f(a))); 0 where it is rounding, NaN where it is unknown."""
    low, high = law.logpdf(np.stack([lower_ends, lower_ends + width]))
    slopes: FloatArray = np.log(tau / (1 - tau)) + high - low
    slopes[np.abs(slopes) < _ROUNDING * (1 + np.minimum(np.abs(low), np.abs(high)))] = 0.0
    denormal = (low < _UNDERFLOW) & (low > -746)
    vanished = (low == -np.inf) & (high < _UNDERFLOW) & (lower_ends > law.lower)
    slopes[denormal | vanished] = np.nan
    return slopes


def _log_gain(law: Law, tau: float, width: float, lower_ends: FloatArray) -> Values:
    saved = np.log(tau) + law.logcdf(lower_ends + width)
    gains = saved + np.log1p(-np.exp(np.log1p(-tau) + law.logcdf(lower_ends) - saved))
    return np.where(np.isnan(gains), -np.inf, gains)


def _grid(law: Law, width: float) -> FloatArray:
    """Return lower ends that put either end of the band wherever the density has detail."""
    (low, high), spread = law.bulk, law.spread
    tail, far_tail = spread * np.geomspace(5e-3, 1e3, 160), spread * np.geomspace(2e3, 1e12, 20)
    points = [np.linspace(low, high, 201), low - far_tail, low - tail, high + tail]
    for end in filter(np.isfinite, (law.lower, law.upper)):
        near = spread * np.geomspace(1e-12, 1, 80)
        points += [end - near, end + near]
    ends = np.unique(np.concatenate(points))
    if not abs(trapezoid(np.nan_to_num(np.exp(law.logpdf(ends))), ends) - 1) < 1e-3:
        # These points have missed a narrow hump. Quantiles cannot, but some are slow to find.
        ends = np.append(ends, law.ppf(np.linspace(0, 1, 401)[1:-1]))
    return np.unique(np.concatenate([ends, ends - width]))


def _boundary(
    holds: Callable[[FloatArray], BoolArray], fails_at: FloatArray, holds_at: FloatArray
) -> FloatArray:
    """Narrow each bracket to where a condition starts to hold. It may do so at a jump."""
    every = np.arange(len(fails_at))
    for _ in range(_ROUNDS):
        points = np.linspace(fails_at, holds_at, _SECTIONS + 1)
        found = holds(points)
        found[0], found[-1] = False, True
        first = found.argmax(axis=0)
        fails_at, holds_at = points[first - 1, every], points[first, every]
    return (fails_at + holds_at) / 2


def _warn_if_cut_short(law: Law, grid: FloatArray, slopes: FloatArray) -> None:
    """Warn if the density underflowed while the slope was climbing ever faster towards zero."""
    reach = law.bulk[0] - grid[0]
    near, middle, far = np.interp(law.bulk[0] - reach * np.array([0.25, 0.5, 1]), grid, slopes)
    if (
        0 < reach < 1e6 * law.spread
        and far > -np.inf
        and near > -np.inf
        and far - middle > middle - near > 1e-9
    ):
        warn(
            "the modile is reported as infinite, but may be finite and further out than SciPy "
            "can evaluate this density. Use a wider band, or a level nearer 0.5."
        )
