"""Every quantity of a plan, from one sorted block."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import BAND_CONTENTS, Estimates, FloatArray, Plan
from . import means
from .band import Band, best_band, half_widths
from .block import SortedBlock


def measure(block: SortedBlock, plan: Plan, min_count: int) -> Estimates:
    """Return estimates that have the block's rows on their last axis, and no axis of columns."""
    values = np.empty((len(plan.levels), len(plan.quantities), len(block.counts)))
    at_edge = np.zeros((len(plan.levels), len(block.counts)), np.bool_)
    has_band = "modile" in plan.quantities or plan.quantities == BAND_CONTENTS
    widths = half_widths(block, plan.bandwidth) if has_band else ()
    for position in range(len(plan.levels)):
        level = _Level(block, plan, position, widths)
        for slot, name in enumerate(plan.quantities):
            values[position, slot] = getattr(level, name)()
        if has_band:
            at_edge[position] = level.at_edge()
    too_few = block.observed < max(min_count, 1)
    values[..., too_few], at_edge[..., too_few] = np.nan, False
    return Estimates(values, at_edge)


class _Level:
    """One method for each quantity that a plan can name, at one level."""

    def __init__(
        self, block: SortedBlock, plan: Plan, position: int, widths: tuple[FloatArray, ...]
    ) -> None:
        self.block, self.plan, self.position, self.widths = block, plan, position, widths
        self.tau = float(plan.levels[position])

    def quantile(self) -> Values:
        return self.block.quantile(self.tau, self.plan.interpolation)

    def expectile(self) -> Values:
        return means.expectile(self.block, self.tau, 0, self.block.counts)

    def truncated_mean(self) -> Values:
        lows, highs = self.plan.spans()
        return means.truncated_mean(self.block, lows[self.position], highs[self.position])

    expected_shortfall = truncated_mean

    @cached_property
    def band(self) -> Band:
        return best_band(self.block, self.tau, *self.widths)

    def modile(self) -> Values:
        return self.band.modile

    def h1(self) -> Values:
        return self.widths[0]

    def h2(self) -> Values:
        return self.widths[1]

    def lower(self) -> Values:
        return self.band.lower

    def upper(self) -> Values:
        return self.band.upper

    def below(self) -> Values:
        return self.band.first / self.block.counts

    def above(self) -> Values:
        return (self.block.counts - self.band.stop) / self.block.counts

    def loss(self) -> Values:
        return formulas.band_loss(self.tau, self.below(), self.above())

    def at_edge(self) -> Values:
        least, greatest = self.block.extremes
        above = self.block.counts - self.band.stop
        return formulas.at_edge(self.tau, self.band.first, above, least < greatest)
