"""The quantities that have a kernel. This file can be imported without Numba."""

from typing import NamedTuple

from ..plan import Plan

NOT_WANTED = -1


class NumbaFailure(RuntimeError):
    """Numba is installed, but cannot compile the kernels."""


class OutputPositions(NamedTuple):
    """Where each quantity goes in the output. `AllMeasures` fills in every one of them."""

    modile: int = NOT_WANTED
    smoothed_modile: int = NOT_WANTED
    quantile: int = NOT_WANTED
    expectile: int = NOT_WANTED
    expected_shortfall: int = NOT_WANTED
    truncated_mean: int = NOT_WANTED
    h1: int = NOT_WANTED
    h2: int = NOT_WANTED
    lower: int = NOT_WANTED
    upper: int = NOT_WANTED
    below: int = NOT_WANTED
    above: int = NOT_WANTED
    loss: int = NOT_WANTED
    pinned: int = NOT_WANTED

    @classmethod
    def of(cls, plan: Plan) -> "OutputPositions":
        return cls(**{name: position for position, name in enumerate(plan.quantities)})


def has_kernels(plan: Plan) -> bool:
    """Return whether this engine can work out a plan. Any other plan is left to NumPy."""
    return all(name in OutputPositions._fields for name in plan.quantities)
