"""Describe a distribution, given that it falls in its modile's band."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .distribution import Distribution
from .integrals import area

# The band is integrated in pieces that end at these levels. Otherwise a band far wider than the
# distribution would hide it from the integrator.
_PIECE_LEVELS = (1e-9, 0.01, 0.5, 0.99, 1 - 1e-9)
# Roots are found to this share of the band's width, or of the distribution's spread if less.
_ROOT_TOLERANCE = 1e-13


class BandContents(NamedTuple):
    """The columns of ``within_band``. The two ratios are those of the paper's Theorem 1."""

    mean: float = math.nan
    quantile: float = math.nan
    expectile: float = math.nan
    probability_ratio: float = math.nan
    gain_loss_ratio: float = math.nan


@np.errstate(divide="ignore")
def band_contents(
    distribution: Distribution, tau: float, modile: float, h1: float, h2: float
) -> BandContents:
    """Describe the band from ``modile - h1`` to ``modile + h2``; NaN if the modile is infinite."""
    if not math.isfinite(modile):
        return BandContents()
    if modile - h1 > distribution.high_quantile:
        # Far up, probabilities can be told apart only when counted from above.
        mirrored = band_contents(distribution.mirror, 1 - tau, -modile, h2, h1)
        return BandContents(
            mean=-mirrored.mean,
            quantile=-mirrored.quantile,
            expectile=-mirrored.expectile,
            probability_ratio=np.divide(1, mirrored.probability_ratio),
            gain_loss_ratio=np.divide(1, mirrored.gain_loss_ratio),
        )
    start, stop = max(modile - h1, distribution.lower), min(modile + h2, distribution.upper)
    # Probabilities are shares of F(stop), taken in logarithms, because both may underflow.
    log_cdf_at_stop = distribution.logcdf(stop)
    under_start = math.exp(distribution.logcdf(start) - log_cdf_at_stop)

    def cdf(x: float) -> float:
        """Return P(Y ≤ x), given the band."""
        under_x = math.exp(distribution.logcdf(x) - log_cdf_at_stop)
        return min(max((under_x - under_start) / (1 - under_start), 0.0), 1.0)

    def root(function: Callable[[float], float]) -> float:
        tolerance = _ROOT_TOLERANCE * min(stop - start, distribution.spread)
        return float(brentq(function, start, stop, xtol=tolerance))

    def quantile(level: float) -> float:
        return root(lambda x: cdf(x) - level)

    piece_ends = np.array([start, *map(quantile, _PIECE_LEVELS), stop])
    areas_before = np.cumsum([0, *(area(cdf, *piece) for piece in pairwise(piece_ends))])

    def mean_loss(x: float) -> float:
        """Return E(x − Y)₊, given the band, which is the area under the cdf up to x."""
        piece = max(int(piece_ends.searchsorted(x, side="right")) - 1, 0)
        return float(areas_before[piece]) + area(cdf, piece_ends[piece], max(x, start))

    mean = stop - mean_loss(stop)
    below, loss = cdf(modile), mean_loss(modile)
    gain = max(mean - modile + loss, 0)
    return BandContents(
        mean=mean,
        quantile=quantile(tau),
        expectile=root(lambda x: tau * (mean - x) - (1 - 2 * tau) * mean_loss(x)),
        probability_ratio=np.divide(1 - below, below),
        gain_loss_ratio=np.divide(gain, loss),
    )
