"""Tail measures of any continuous ``scipy.stats`` distribution."""

from .measures import (
    expected_shortfall,
    expectile,
    modile,
    modile_band,
    plot,
    quantile,
    std_error,
    summary,
    within_band,
)
from .paper_distributions import two_piece, u_quadratic

__all__ = [
    "expected_shortfall",
    "expectile",
    "modile",
    "modile_band",
    "plot",
    "quantile",
    "std_error",
    "summary",
    "two_piece",
    "u_quadratic",
    "within_band",
]
