"""The two distributions of Yu, Jiang and Ng's paper that SciPy lacks."""

# SciPy reads the shape parameters off these methods' signatures, so they take no *args.
# mypy: disable-error-code="override"

import math
from typing import Any

import numpy as np
from scipy import stats

from ..estimators.formulas import Values
from ..estimators.options import is_number, read_level
from . import integrals
from .distribution import read_distribution

# A base is symmetric if its quantiles at these levels mirror, to within this share of its spread.
_SYMMETRY_LEVELS = np.array([0.01, 0.1, 0.25, 0.4])
_SYMMETRY_TOLERANCE = 1e-6


def u_quadratic(a: float, b: float) -> Any:
    """Return the U-quadratic distribution, whose density is 12·(x − (a + b)/2)² / (b − a)³.

    Parameters
    ----------
    a, b : float
        The ends of its support, with a < b.

    Returns
    -------
    A frozen ``scipy.stats`` distribution.

    Examples
    --------
    >>> pm.population.modile(pm.population.u_quadratic(0, 4), 0.5, bandwidth=0.5)
    0.5
    """
    if not (is_number(a) and is_number(b) and -math.inf < a < b < math.inf):
        raise ValueError(f"u_quadratic needs finite numbers with a < b, not a={a!r} and b={b!r}.")
    return UQuadratic(a=-1.0, b=1.0, name="u_quadratic")(loc=(a + b) / 2, scale=(b - a) / 2)


def two_piece(base: Any, tau: float) -> Any:
    """Return the density 2τ·f below the centre of a symmetric f, and 2(1 − τ)·f above it.

    Its quantile and expectile at τ are that centre. So is its modile, if the band is wide enough.

    Parameters
    ----------
    base : a symmetric, continuous ``scipy.stats`` distribution
    tau : float
        Strictly between 0 and 1.

    Returns
    -------
    A frozen ``scipy.stats`` distribution.

    Examples
    --------
    >>> from scipy import stats
    >>> float(pm.population.two_piece(stats.norm(), 0.1).ppf(0.1))
    0.0
    """
    distribution = read_distribution(base)
    centre = distribution.ppf(0.5)
    asymmetry = distribution.ppf(_SYMMETRY_LEVELS) + distribution.isf(_SYMMETRY_LEVELS) - 2 * centre
    if np.abs(asymmetry).max() > _SYMMETRY_TOLERANCE * distribution.spread:
        raise ValueError("two_piece needs a symmetric base, such as stats.norm() or stats.t(4).")
    unfrozen = TwoPiece(
        base, read_level(tau), a=distribution.lower, b=distribution.upper, name="two_piece"
    )
    return unfrozen()


class UQuadratic(stats.rv_continuous):
    """The U-quadratic distribution on [−1, 1]."""

    def _pdf(self, x: Values) -> Values:
        return 1.5 * x**2

    def _cdf(self, x: Values) -> Values:
        return (x**3 + 1) / 2

    def _ppf(self, p: Values) -> Values:
        return np.cbrt(2 * p - 1)

    def _stats(self) -> tuple[float, float, float, float]:
        """Return the mean, variance, skewness and excess kurtosis."""
        return 0.0, 3 / 5, 0.0, 25 / 21 - 3


class TwoPiece(stats.rv_continuous):
    """A symmetric base whose halves are rescaled to the probabilities τ and 1 − τ."""

    def __init__(self, base: Any, tau: float, **options: Any) -> None:
        self.base, self.tau = base, tau
        self.centre = float(read_distribution(base).ppf(0.5))
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        # SciPy freezes a distribution by building it again from these.
        options: dict[str, Any] = super()._updated_ctor_param()  # type: ignore[misc]
        return {**options, "base": self.base, "tau": self.tau}

    def _log_factor(self, x: Values) -> Values:
        """Return the log of what the base's density is multiplied by, on x's side of the centre."""
        return np.log(2 * np.where(x < self.centre, self.tau, 1 - self.tau))

    def _logpdf(self, x: Values) -> Values:
        return self._log_factor(x) + self.base.logpdf(x)

    def _pdf(self, x: Values) -> Values:
        return np.exp(self._logpdf(x))

    def _log_beyond(self, x: Values) -> Values:
        """Return the log of the probability beyond x, on its own side of the centre."""
        return self._log_factor(x) + self.base.logcdf(self.centre - np.abs(x - self.centre))

    def _logcdf(self, x: Values) -> Values:
        beyond = self._log_beyond(x)
        return np.where(x < self.centre, beyond, np.log1p(-np.exp(beyond)))

    def _logsf(self, x: Values) -> Values:
        beyond = self._log_beyond(x)
        return np.where(x < self.centre, np.log1p(-np.exp(beyond)), beyond)

    def _cdf(self, x: Values) -> Values:
        return np.exp(self._logcdf(x))

    def _sf(self, x: Values) -> Values:
        return np.exp(self._logsf(x))

    def _quantile(self, below: Values, above: Values) -> Values:
        """Return the point with these probabilities on each side. Only the smaller is exact."""
        is_lower_half = below < self.tau
        base_tail = np.where(is_lower_half, below / self.tau, above / (1 - self.tau)) / 2
        point = read_distribution(self.base).ppf(base_tail)
        return np.where(is_lower_half, point, 2 * self.centre - point)

    def _ppf(self, p: Values) -> Values:
        return self._quantile(p, 1 - p)

    def _isf(self, p: Values) -> Values:
        return self._quantile(1 - p, p)

    def _stats(self, moments: str = "mvs") -> tuple[float, float, float, None]:
        base = read_distribution(self.base)
        base_mean, second, base_skew = integrals.moments(base, 3 if "s" in moments else 2).tolist()
        if not math.isfinite(base_mean):
            return math.nan, math.nan, math.nan, None
        # About the centre, even moments are the base's. Odd ones are those of one half of it, times
        # the amount by which the upper half's factor exceeds the lower's.
        factor_difference = 2 * (1 - 2 * self.tau)
        first = factor_difference * integrals.lower_moment(base, self.centre)
        third = math.nan
        if math.isfinite(base_skew):
            third = factor_difference * integrals.lower_moment(base, self.centre, power=3)
        mean, variance, skew = integrals.central_moments(self.centre, first, second, third).tolist()
        return mean, variance, skew, None
