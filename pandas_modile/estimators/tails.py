"""Which tail a level looks at."""

from typing import NamedTuple


class LowerTail(NamedTuple):
    """A level, restated as one of a lower tail."""

    sign: float  # Multiply the data by this.
    tau: float  # At most 0.5.


def as_lower_tail(tau: float) -> LowerTail:
    """The upper tail of y at τ is the lower tail of −y at 1 − τ, so one formula serves both."""
    return LowerTail(-1.0, 1 - float(tau)) if tau > 0.5 else LowerTail(1.0, float(tau))
