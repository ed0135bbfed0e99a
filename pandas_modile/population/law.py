"""One interface over SciPy's two kinds of distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from ..estimators.formulas import ROBUST_HIGH, ROBUST_LOW, Values

Curve = Callable[[Values], Values]


@dataclass(frozen=True)
class Law:
    """A continuous distribution. ``family`` and ``parameters`` are known for frozen ones."""

    logpdf: Curve
    cdf: Curve
    sf: Curve
    logcdf: Curve
    logsf: Curve
    ppf: Curve
    isf: Curve
    lower: float
    upper: float
    # SciPy's ``stats("mvs")``, where it can be believed. Some families are slow to answer.
    stats: Callable[[str], Any] | None = None
    # Of a mixture, each weight with its law.
    parts: tuple[tuple[float, "Law"], ...] = ()
    family: type | None = None
    parameters: dict[str, float] = field(default_factory=dict)

    @cached_property
    def bulk(self) -> tuple[float, float]:
        """The 5% and 95% quantiles."""
        low, high = self.ppf(np.array([ROBUST_LOW, ROBUST_HIGH]))
        return float(low), float(high)

    @property
    def spread(self) -> float:
        return self.bulk[1] - self.bulk[0]

    @cached_property
    def mirror(self) -> "Law":
        """The curves of −Y, so that each method need only be written for the lower tail."""
        mirrored = Law(
            logpdf=lambda x: self.logpdf(-x),
            cdf=lambda x: self.sf(-x),
            sf=lambda x: self.cdf(-x),
            logcdf=lambda x: self.logsf(-x),
            logsf=lambda x: self.logcdf(-x),
            ppf=lambda p: -self.isf(p),
            isf=lambda p: -self.ppf(p),
            lower=-self.upper,
            upper=-self.lower,
        )
        # Some families find each quantile by a slow search, so share those already found.
        vars(mirrored)["bulk"] = -self.bulk[1], -self.bulk[0]
        return mirrored


def adapt(dist: Any) -> Law:
    kinds = {kind.__name__ for kind in type(getattr(dist, "dist", dist)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        raise TypeError(
            "dist is discrete, and a population modile needs a density. Give a continuous "
            "distribution, or draw a sample and use pm.modile."
        )
    if isinstance(dist, stats.rv_continuous):
        if dist.shapes:
            raise TypeError(f"dist needs its parameters: call it, as {dist.name}({dist.shapes}).")
        dist = dist()
    frozen = isinstance(getattr(dist, "dist", None), stats.rv_continuous)
    if not frozen and (isinstance(dist, type) or not hasattr(dist, "iccdf")):
        raise TypeError(
            "dist must be a continuous scipy.stats distribution, such as stats.t(4) or "
            f"stats.Normal(), not {type(dist).__name__}. For data, use .tail or pm.modile."
        )
    if frozen and type(dist.dist) is type(stats.vonmises) and math.isinf(dist.support()[0]):
        raise TypeError("vonmises is a distribution on the circle; use stats.vonmises_line.")
    lower, upper = dist.support()
    if np.ndim(lower) or not lower < upper:
        raise ValueError(
            "dist has parameters that SciPy rejects, or arrays of them. Give one valid "
            "distribution at a time."
        )
    return (_frozen if frozen else _random_variable)(dist, float(lower), float(upper))


def _frozen(dist: Any, lower: float, upper: float) -> Law:
    names = [*(dist.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return Law(
        dist.logpdf, dist.cdf, dist.sf, dist.logcdf, dist.logsf, dist.ppf, dist.isf, lower, upper,
        stats=dist.stats,
        family=type(dist.dist),
        parameters={"loc": 0, "scale": 1, **dict(zip(names, dist.args, strict=False)), **dist.kwds},
    )  # fmt: skip


def _random_variable(dist: Any, lower: float, upper: float) -> Law:
    if _is_a(dist, "Normal"):
        return adapt(stats.norm(float(dist.mean()), float(dist.standard_deviation())))
    # No ``stats``: SciPy finds the moments of most of these by a quadrature that it never checks.
    law = Law(
        dist.logpdf, dist.cdf, dist.ccdf, dist.logcdf, dist.logccdf, dist.icdf, dist.iccdf,
        lower, upper,
    )  # fmt: skip
    if not _is_a(dist, "Mixture"):
        return law
    pairs = zip(dist.weights, dist.components, strict=True)
    return replace(law, parts=tuple((weight, adapt(part)) for weight, part in pairs if weight))


def _is_a(dist: Any, name: str) -> bool:
    """Look the class up by name, since older SciPy lacks it."""
    return isinstance(dist, getattr(stats, name, ()))
