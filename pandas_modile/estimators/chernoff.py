"""Theorem 2: the sample modile is about ν + c·n^(−1/3)·Z, where Z has Chernoff's distribution."""

from functools import cache, lru_cache

import numpy as np
from scipy.special import airy

from .formulas import Values
from .plan import FloatArray

# Less than 1e-25 of the probability lies beyond this.
_FAR = 4.2
# The transform is analytic and under 1e-17 past the last frequency, so a plain sum is exact.
_FREQUENCY_STEP, _LAST_FREQUENCY = 0.2, 28.0


def curvature(tau: float, lower_slope: Values, upper_slope: Values) -> Values:
    """Return the loss's second derivative, from the density's slope at the band's two ends."""
    return (1 - tau) * lower_slope - tau * upper_slope


def scale(tau: float, lower: Values, upper: Values, bend: Values, count: Values) -> Values:
    """Return c·n^(−1/3), from the density at the band's two ends and the loss's curvature."""
    return np.cbrt((tau**2 * upper + (1 - tau) ** 2 * lower) / (bend / 2) ** 2 / count)


def density(z: FloatArray) -> FloatArray:
    """Return g(z)·g(−z)/2, where g has the Fourier transform 2^(1/3) / Ai(i·2^(−1/3)·s)."""
    frequencies, terms = _transform()
    waves = np.exp(1j * np.multiply.outer(z, frequencies))
    product: FloatArray = (waves @ terms).real * (waves.conj() @ terms).real
    return product / 2


@cache
def standard_deviation() -> float:
    z, weights = _quadrature(0.0)
    return float(np.sqrt(2 * weights @ (z**2 * density(z))))


@lru_cache
def critical_value(confidence: float) -> float:
    """Return the z for which P(|Z| ≤ z) is the confidence."""
    # The tail's logarithm is concave, so Newton's method descends to its root from above.
    z = 3.5
    for _ in range(50):
        nodes, weights = _quadrature(z)
        tail = weights @ density(nodes)
        step = np.log(2 * tail / (1 - confidence)) * tail / density(np.array([z]))[0]
        z += float(step)
        if abs(step) < 1e-9:
            break
    return max(z, 0.0)


@cache
def _transform() -> tuple[FloatArray, Values]:
    frequencies = np.arange(0, _LAST_FREQUENCY, _FREQUENCY_STEP, dtype=np.float64)
    terms = np.cbrt(2) / airy(1j * frequencies / np.cbrt(2))[0] * _FREQUENCY_STEP / np.pi
    terms[0] /= 2
    return frequencies, terms


def _quadrature(start: float) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    half = (_FAR - start) / 2
    return start + half * (nodes + 1), half * weights
