"""What an engine is asked, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .measures import MEASURES, MODILES

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

# No data has this many rows. A larger count is cut down to it, to stay within int64.
MOST_ROWS = 2**62

# Options are numbered so that compiled code can branch on them.
ROBUST, PAPER, FIXED = range(3)
INTERPOLATIONS = ("linear", "lower", "higher", "midpoint", "nearest", "weibull", "inverted_cdf")
LINEAR, LOWER, HIGHER, MIDPOINT, NEAREST, WEIBULL, INVERTED_CDF = range(len(INTERPOLATIONS))

HALF_WIDTHS = ("h1", "h2")
BAND = ("modile", "lower", "upper", "below", "above", "loss")
INTERVAL = ("modile", "ci_lower", "ci_upper", "std_error")
WITHIN_BAND = ("mean", "quantile", "expectile", "probability_ratio", "gain_loss_ratio")
# These have a prefix, because a quantile within the band is not the sample's quantile.
BAND_CONTENTS = tuple(f"band_{name}" for name in WITHIN_BAND)
_NEED_THE_BAND = frozenset({*MODILES, *BAND, *INTERVAL, *BAND_CONTENTS, "pinned"})
_NEED_SUMS = frozenset(
    {"truncated_mean", *(name for name in MEASURES if MEASURES[name].needs_sums)}
)


class Bandwidth(NamedTuple):
    """A rule for the half-widths, or the half-widths themselves."""

    rule: int = ROBUST
    h1: float = 0.0
    h2: float = 0.0


@dataclass(frozen=True)
class Plan:
    """The quantities to estimate at each level.

    A quantity is a measure, or a figure that comes with one, such as a half-width. Its name is that
    of a method in ``vectorised/measures.py``.
    """

    quantities: tuple[str, ...]
    levels: FloatArray
    bandwidth: Bandwidth = Bandwidth()  # noqa: RUF009 - a tuple is safe to share
    interpolation: int = LINEAR
    # A truncated mean averages from `levels` up to these.
    upper_levels: FloatArray | None = None
    confidence: float = 0.95

    @property
    def modile_positions(self) -> list[int]:
        """The positions of the quantities that can be at the edge."""
        return [position for position, name in enumerate(self.quantities) if name in MODILES]

    @property
    def has_band(self) -> bool:
        """Whether an engine must search for the modile's band."""
        return not _NEED_THE_BAND.isdisjoint(self.quantities)

    @property
    def has_widths(self) -> bool:
        """Whether an engine must work out the half-widths."""
        return self.has_band or any(name in HALF_WIDTHS for name in self.quantities)

    @property
    def sum_count(self) -> int:
        """How many of the quantities need sums of values."""
        return len(_NEED_SUMS.intersection(self.quantities))

    def spans(self) -> tuple[FloatArray, FloatArray]:
        """Return the levels between which a truncated mean or a shortfall averages."""
        if self.upper_levels is not None:
            return self.levels, self.upper_levels
        upper_tail = self.levels > 0.5
        return np.where(upper_tail, self.levels, 0.0), np.where(upper_tail, 1.0, self.levels)


class Segments(NamedTuple):
    """Result i measures rows ``starts[i]:ends[i]``, if ``min_count`` of them are not missing."""

    starts: IntArray
    ends: IntArray
    min_count: int = 1
    # A row weighs half as much as the one this many rows later.
    halflife: float = math.inf
    # Segment i's fixed half-widths are the plan's times item i of these, if there are any.
    width_scales: FloatArray = np.empty(0)

    @classmethod
    def whole(cls, size: int) -> "Segments":
        return cls(np.zeros(1, np.int64), np.full(1, size, np.int64))

    @property
    def is_aged(self) -> bool:
        """Whether older rows weigh less."""
        return self.halflife < math.inf

    def part(self, chosen: IntArray | BoolArray | slice) -> "Segments":
        scales = self.width_scales[chosen] if len(self.width_scales) else self.width_scales
        return self._replace(
            starts=self.starts[chosen], ends=self.ends[chosen], width_scales=scales
        )


class Job(NamedTuple):
    """Measure each segment of each row of ``columns``. NaN is skipped; nothing is infinite."""

    columns: FloatArray
    # One row for all the columns, or one for each. A weight is positive wherever there is a value.
    weights: FloatArray | None
    segments: Segments
    plan: Plan

    @property
    def is_weighted(self) -> bool:
        return self.weights is not None or self.segments.is_aged


# An engine calls this with the number of results that are done so far, over all columns.
Report: TypeAlias = Callable[[int], object]


class Estimates(NamedTuple):
    """An engine's answer."""

    values: FloatArray  # The axes are column, level, quantity and segment.
    at_edge: BoolArray  # The axes are column, level and segment.

    @classmethod
    def missing(cls, columns: int, plan: Plan, segments: int) -> "Estimates":
        return cls(
            np.full((columns, len(plan.levels), len(plan.quantities), segments), np.nan),
            np.zeros((columns, len(plan.levels), segments), np.bool_),
        )

    def modiles(self, plan: Plan) -> list[FloatArray]:
        """Return a view of each kind of modile, with the same axes as ``at_edge``."""
        return [self.values[:, :, position] for position in plan.modile_positions]
