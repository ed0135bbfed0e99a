"""Chernoff's distribution, which describes the error of the sample modile.

By Theorem 2 of the paper, the sample modile is about ν + c·n^(−1/3)·Z, where ν is the true modile
and Z has this distribution. SciPy lacks it, so it is computed here from its Fourier transform.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import airy

from .formulas import Values
from .plan import FloatArray

# Less than 1e-25 of the probability lies beyond this.
_GREATEST_Z = 4.2
# The transform is smooth, and under 1e-17 past the last frequency, so a plain sum inverts it.
_FREQUENCY_STEP, _LAST_FREQUENCY = 0.2, 28.0
# The density is smooth too, so this many Gauss-Legendre nodes integrate it to rounding.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)


def curvature(tau: float, lower_slope: Values, upper_slope: Values) -> Values:
    """Return the loss's second derivative, from the density's slope at the band's two ends."""
    return (1 - tau) * lower_slope - tau * upper_slope


def scale(
    tau: float, lower_density: Values, upper_density: Values, loss_curvature: Values, count: Values
) -> Values:
    """Return c·n^(−1/3), from the density at the band's two ends and the loss's curvature."""
    variance = tau**2 * upper_density + (1 - tau) ** 2 * lower_density
    return np.cbrt(variance / (loss_curvature / 2) ** 2 / count)


def density(z: FloatArray) -> FloatArray:
    """Return g(z)·g(−z)/2, where g has the Fourier transform 2^(1/3) / Ai(i·2^(−1/3)·s)."""
    frequencies, coefficients = _fourier_series()
    waves = np.exp(1j * np.multiply.outer(z, frequencies))
    product: FloatArray = (waves @ coefficients).real * (waves.conj() @ coefficients).real
    return product / 2


@cache
def standard_deviation() -> float:
    z, weights = _nodes_above(0.0)
    return float(np.sqrt(2 * weights @ (z**2 * density(z))))


@lru_cache
def critical_value(confidence: float) -> float:
    """Return the z for which P(|Z| ≤ z) is the confidence."""
    # The computed half is used, not 0.5, so that rounding cannot put the root below 0.
    wanted = (1 - confidence) * _probability_above(0.0)
    return float(brentq(lambda z: _probability_above(z) - wanted, 0.0, _GREATEST_Z))


def _probability_above(start: float) -> float:
    z, weights = _nodes_above(start)
    return float(weights @ density(z))


def _nodes_above(start: float) -> tuple[FloatArray, FloatArray]:
    """Return the points and weights that integrate from ``start`` to the greatest z."""
    half_length = (_GREATEST_Z - start) / 2
    return start + half_length * (_NODES + 1), half_length * _NODE_WEIGHTS


@cache
def _fourier_series() -> tuple[FloatArray, NDArray[np.complex128]]:
    """Return the frequencies and the coefficients whose sum is g."""
    frequencies = np.arange(0, _LAST_FREQUENCY, _FREQUENCY_STEP, dtype=np.float64)
    ai, *_ = airy(1j * frequencies / np.cbrt(2))
    coefficients = np.cbrt(2) / ai * _FREQUENCY_STEP / np.pi
    # Every frequency but 0 also stands for its negative.
    coefficients[0] /= 2
    return frequencies, coefficients
