"""Every quantity of a plan, from one sorted block."""

from functools import cached_property

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import Bandwidth, Estimates, FloatArray, Plan
from . import means
from .band import Band, best_band, half_widths
from .block import Block, sum_cells
from .smoothing import smoothed_modile


def measure(block: Block, plan: Plan, min_count: int) -> Estimates:
    """Return estimates that have the block's rows on their last axis, and no axis of columns."""
    values = np.empty((len(plan.levels), len(plan.quantities), len(block.counts)))
    at_edge = np.zeros((len(plan.levels), len(block.counts)), np.bool_)
    widths = half_widths(block, plan.bandwidth) if plan.has_widths else ()
    for position in range(len(plan.levels)):
        level = _Level(block, plan, position, widths)
        for slot, name in enumerate(plan.quantities):
            values[position, slot] = getattr(level, name)()
        if plan.has_band:
            at_edge[position] = level.at_edge()
    too_few = block.observed < max(min_count, 1)
    values[..., too_few], at_edge[..., too_few] = np.nan, False
    return Estimates(values, at_edge)


class _Level:
    """One method for each quantity that a plan can name, at one level."""

    def __init__(
        self, block: Block, plan: Plan, position: int, widths: tuple[FloatArray, ...]
    ) -> None:
        self.block, self.plan, self.position, self.widths = block, plan, position, widths
        self.tau = float(plan.levels[position])

    def size(self) -> Values:
        return self.block.size

    def robust_width(self) -> Values:
        return 2 * half_widths(self.block, Bandwidth())[0]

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

    def smoothed_modile(self) -> Values:
        return smoothed_modile(self.block, self.tau, self.band)

    def h1(self) -> Values:
        return self.widths[0]

    def h2(self) -> Values:
        return self.widths[1]

    def lower(self) -> Values:
        return self.band.lower

    def upper(self) -> Values:
        return self.band.upper

    def below(self) -> Values:
        return self.band.below / self.block.size

    def above(self) -> Values:
        return self.band.above / self.block.size

    def loss(self) -> Values:
        return formulas.band_loss(self.tau, self.below(), self.above())

    def at_edge(self) -> Values:
        least, greatest = self.block.extremes
        return formulas.at_edge(self.tau, self.band.below, self.band.above, least < greatest)

    def pinned(self) -> Values:
        """Whether the band rests on the extreme of the tail that is not measured."""
        block, (least, greatest) = self.block, self.block.extremes
        below, above = self.band.below, self.band.above
        pile, found = formulas.PILE_WIDTH * self.band.reach, np.zeros(len(below), np.bool_)
        if self.tau >= 0.5 and formulas.rests(block.size, below).any():
            near = block.weight_under(block.count_upto(least + pile))
            found |= formulas.pinned(block.size, below, near, above)
        if self.tau <= 0.5 and formulas.rests(block.size, above).any():
            near = block.size - block.weight_under(block.count_upto(greatest - pile))
            found |= formulas.pinned(block.size, above, near, below)
        return found & (pile > 0)

    @cached_property
    def _error_law(self) -> tuple[FloatArray, float, float]:
        """Theorem 2's scale, and the critical value and standard deviation that it multiplies."""
        from .. import chernoff  # SciPy is slow to import, and only intervals need it
        from .interval import sample_scale

        scale = np.where(self.at_edge(), np.nan, sample_scale(self.block, self.tau, self.band))
        return scale, chernoff.critical_value(self.plan.confidence), chernoff.standard_deviation()

    def ci_lower(self) -> Values:
        scale, critical, _ = self._error_law
        return self.band.modile - critical * scale

    def ci_upper(self) -> Values:
        scale, critical, _ = self._error_law
        return self.band.modile + critical * scale

    def std_error(self) -> Values:
        scale, _, deviation = self._error_law
        return deviation * scale

    def band_mean(self) -> Values:
        return means.expectile(self.block, 0.5, self.band.first, self.band.stop)

    def band_quantile(self) -> Values:
        return self.block.quantile_of(self.band.first, self.band.stop, self.tau)

    def band_expectile(self) -> Values:
        return means.expectile(self.block, self.tau, self.band.first, self.band.stop)

    def band_probability_ratio(self) -> Values:
        under, upto = self._ranks_of_modile
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.band.stop - under) / (upto - self.band.first)

    def band_gain_loss_ratio(self) -> Values:
        under, upto = self._ranks_of_modile
        distances = np.abs(self.block.cells - self.band.modile[:, None])
        gains = sum_cells(distances, upto, self.band.stop)
        with np.errstate(divide="ignore", invalid="ignore"):
            return gains / sum_cells(distances, self.band.first, under)

    @cached_property
    def _ranks_of_modile(self) -> tuple[Values, Values]:
        """The counts under, and at or under, the modile. On ticks it is often an observation."""
        modile, first, stop = self.band.modile, self.band.first, self.band.stop
        rounding = (self.band.upper - self.band.lower) * (formulas.BAND_SLACK - 1)
        under = self.block.count_upto(np.nextafter(modile - rounding, -np.inf))
        return under.clip(first, stop), self.block.count_upto(modile + rounding).clip(first, stop)
