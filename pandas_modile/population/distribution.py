"""One interface over SciPy's two kinds of distribution.

The older kind is frozen with its parameters, as ``stats.t(4)`` is. SciPy calls the newer kind, such
as ``stats.Normal()``, a random variable.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from ..estimators.formulas import ROBUST_HIGH, ROBUST_LOW, Values

Function = Callable[[Values], Values]


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """A continuous distribution, whose functions are named as those of a frozen one are."""

    logpdf: Function
    cdf: Function
    sf: Function
    logcdf: Function
    logsf: Function
    ppf: Function
    isf: Function
    # The ends of the support.
    lower: float
    upper: float
    # SciPy's ``stats("mvs")``, where it can be believed. It can be slow, so it is not called yet.
    stats: Callable[[str], Any] | None = None
    # If this is a mixture, each component with its weight.
    components: tuple[tuple[float, "Distribution"], ...] = ()
    # If this is frozen, its class and parameters, by which a closed form can be found.
    scipy_class: type | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    # If this is a `mirror`, the distribution that it mirrors.
    original: "Distribution | None" = None

    @cached_property
    def low_quantile(self) -> float:
        """The 5% quantile."""
        # SciPy finds some quantiles by a slow search, so a mirror shares those of its original.
        return -self.original.high_quantile if self.original else float(self.ppf(ROBUST_LOW))

    @cached_property
    def high_quantile(self) -> float:
        """The 95% quantile."""
        return -self.original.low_quantile if self.original else float(self.ppf(ROBUST_HIGH))

    @property
    def spread(self) -> float:
        """The width of the central 90%. It is the scale of every tolerance, as it always exists."""
        return self.high_quantile - self.low_quantile

    @cached_property
    def mirror(self) -> "Distribution":
        """The distribution of −Y, so that each method need only be written for the lower tail."""
        return Distribution(
            logpdf=lambda x: self.logpdf(-x),
            cdf=lambda x: self.sf(-x),
            sf=lambda x: self.cdf(-x),
            logcdf=lambda x: self.logsf(-x),
            logsf=lambda x: self.logcdf(-x),
            ppf=lambda p: -self.isf(p),
            isf=lambda p: -self.ppf(p),
            lower=-self.upper,
            upper=-self.lower,
            original=self,
        )


def read_distribution(dist: Any) -> Distribution:
    """Read the user's ``dist``, or say why it is not one continuous distribution."""
    # A frozen distribution keeps the unfrozen one in its attribute ``dist``.
    unfrozen = getattr(dist, "dist", dist)
    # Classes are compared by name, because SciPy does not export that of the newer discrete kind.
    class_names = {parent.__name__ for parent in type(unfrozen).__mro__}
    if class_names & {"rv_discrete", "DiscreteDistribution"}:
        raise TypeError(
            "dist is discrete, and a population modile needs a density. Give a continuous "
            "distribution, or draw a sample and use pm.modile."
        )
    if isinstance(dist, stats.rv_continuous):
        if dist.shapes:
            raise TypeError(f"dist needs its parameters: call it, as {dist.name}({dist.shapes}).")
        dist = dist()
    is_frozen = isinstance(unfrozen, stats.rv_continuous)
    is_random_variable = hasattr(dist, "iccdf") and not isinstance(dist, type)
    if not (is_frozen or is_random_variable):
        raise TypeError(
            "dist must be a continuous scipy.stats distribution, such as stats.t(4) or "
            f"stats.Normal(), not {type(dist).__name__}. For data, use .tail or pm.modile."
        )
    lower, upper = dist.support()
    if np.ndim(lower) or not lower < upper:
        raise ValueError(
            "dist has parameters that SciPy rejects, or arrays of them. Give one valid "
            "distribution at a time."
        )
    # vonmises_line has the same class, but a bounded support.
    if type(unfrozen) is type(stats.vonmises) and math.isinf(lower):
        raise TypeError("vonmises is a distribution on the circle; use stats.vonmises_line.")
    if is_frozen:
        return _read_frozen(dist)
    return _read_random_variable(dist, float(lower), float(upper))


def _read_frozen(dist: Any) -> Distribution:
    # With float32 parameters, SciPy works in float32, and some of its moments fail.
    keywords = {name: float(value) for name, value in dist.kwds.items()}
    dist = dist.dist(*map(float, dist.args), **keywords)
    lower, upper = map(float, dist.support())
    shape_names = (dist.dist.shapes or "").replace(",", " ").split()
    positional = dict(zip([*shape_names, "loc", "scale"], dist.args, strict=False))
    return Distribution(
        logpdf=dist.logpdf,
        cdf=dist.cdf,
        sf=dist.sf,
        logcdf=dist.logcdf,
        logsf=dist.logsf,
        ppf=dist.ppf,
        isf=dist.isf,
        lower=lower,
        upper=upper,
        stats=dist.stats,
        scipy_class=type(dist.dist),
        parameters={"loc": 0, "scale": 1, **positional, **dist.kwds},
    )


def _read_random_variable(dist: Any, lower: float, upper: float) -> Distribution:
    if _is_a(dist, "Normal"):
        return read_distribution(stats.norm(float(dist.mean()), float(dist.standard_deviation())))
    # ``stats`` is left out: SciPy finds most of these moments by an integral that it never checks.
    distribution = Distribution(
        logpdf=dist.logpdf,
        cdf=dist.cdf,
        sf=dist.ccdf,
        # At the ends of a truncated variable, SciPy warns of a NaN that it then discards.
        logcdf=np.errstate(invalid="ignore")(dist.logcdf),
        logsf=np.errstate(invalid="ignore")(dist.logccdf),
        ppf=dist.icdf,
        isf=dist.iccdf,
        lower=lower,
        upper=upper,
    )
    if not _is_a(dist, "Mixture"):
        return distribution
    components = tuple(
        (weight, read_distribution(component))
        for weight, component in zip(dist.weights, dist.components, strict=True)
        if weight > 0
    )
    return replace(distribution, components=components)


def _is_a(dist: Any, name: str) -> bool:
    """Look the class up by name, since older SciPy lacks it."""
    return isinstance(dist, getattr(stats, name, ()))
