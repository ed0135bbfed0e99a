"""Work out every quantity of a plan from one sorted block."""

from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np

from .. import formulas
from ..formulas import Values
from ..plan import Bandwidth, Estimates, FloatArray, Plan
from .band import BestBand, HalfWidths, best_band, half_widths
from .block import Block, sum_in_rows
from .smoothing import smoothed_modile


def measure(block: Block, plan: Plan, min_count: int, width_scales: Values = 1.0) -> Estimates:
    """Return estimates that have the block's rows on their last axis, and no axis of columns."""
    values = np.empty((len(plan.levels), len(plan.quantities), len(block.counts)))
    at_edge = np.zeros((len(plan.levels), len(block.counts)), np.bool_)
    # The half-widths are the same at every level, so they are worked out at most once.
    widths = cache(partial(half_widths, block, plan.bandwidth, width_scales))
    for level in range(len(plan.levels)):
        quantities = Quantities(block, plan, level, widths)
        for position, name in enumerate(plan.quantities):
            values[level, position] = getattr(quantities, name)()
        if plan.has_band:
            at_edge[level] = quantities.at_edge()
    too_few = block.observed < max(min_count, 1)
    values[..., too_few], at_edge[..., too_few] = np.nan, False
    return Estimates(values, at_edge)


class Quantities:
    """One method for each quantity that a plan can name, at one level."""

    def __init__(
        self, block: Block, plan: Plan, level: int, widths: Callable[[], HalfWidths]
    ) -> None:
        self.block, self.plan, self.level, self.widths = block, plan, level, widths
        self.tau = float(plan.levels[level])

    def size(self) -> Values:
        return self.block.size

    def robust_width(self) -> Values:
        return 2 * half_widths(self.block, Bandwidth()).h1

    def robust_end(self) -> Values:
        """Return the quantile of the robust rule that lies in this level's tail."""
        return self.block.quantile(formulas.ROBUST_HIGH if self.tau > 0.5 else formulas.ROBUST_LOW)

    def quantile(self) -> Values:
        return self.block.quantile(self.tau, self.plan.interpolation)

    def expectile(self) -> Values:
        return self.block.expectile(self.tau)

    def truncated_mean(self) -> Values:
        lows, highs = self.plan.spans()
        return self.block.truncated_mean(lows[self.level], highs[self.level])

    expected_shortfall = truncated_mean

    @cached_property
    def band(self) -> BestBand:
        return best_band(self.block, self.tau, self.widths())

    def modile(self) -> Values:
        return self.band.modile

    def smoothed_modile(self) -> Values:
        return smoothed_modile(self.block, self.tau, self.band)

    def h1(self) -> Values:
        return self.widths().h1

    def h2(self) -> Values:
        return self.widths().h2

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
        """Return whether the band is stuck at the end of the data opposite the measured tail."""
        block = self.block
        least, greatest = block.extremes
        below, above = self.band.below, self.band.above
        nearby = formulas.NEAR_END * self.band.width
        found = np.zeros(len(below), np.bool_)
        if self.tau >= 0.5 and formulas.touches_end(block.size, below).any():
            near = block.weight_under(block.count_upto(least + nearby))
            found |= formulas.pinned(block.size, below, near, above)
        if self.tau <= 0.5 and formulas.touches_end(block.size, above).any():
            near = block.size - block.weight_under(block.count_upto(greatest - nearby))
            found |= formulas.pinned(block.size, above, near, below)
        return found & (nearby > 0)

    def ci_lower(self) -> Values:
        return self.band.modile - self._margin_of_error()

    def ci_upper(self) -> Values:
        return self.band.modile + self._margin_of_error()

    def std_error(self) -> Values:
        from ..chernoff import standard_deviation

        return standard_deviation() * self._error_scale

    def _margin_of_error(self) -> Values:
        from ..chernoff import critical_value

        return critical_value(self.plan.confidence) * self._error_scale

    @cached_property
    def _error_scale(self) -> FloatArray:
        # This imports SciPy, as `chernoff` does. That is slow, and only intervals need it.
        from .interval import sample_scale

        return np.where(self.at_edge(), np.nan, sample_scale(self.block, self.tau, self.band))

    def band_mean(self) -> Values:
        return self.block.expectile_of(self.band.first, self.band.stop, 0.5)

    def band_quantile(self) -> Values:
        return self.block.quantile_of(self.band.first, self.band.stop, self.tau)

    def band_expectile(self) -> Values:
        return self.block.expectile_of(self.band.first, self.band.stop, self.tau)

    def band_probability_ratio(self) -> Values:
        under, upto = self._ranks_of_modile
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.band.stop - under) / (upto - self.band.first)

    def band_gain_loss_ratio(self) -> Values:
        under, upto = self._ranks_of_modile
        distances = np.abs(self.block.samples - self.band.modile[:, None])
        gains = sum_in_rows(distances, upto, self.band.stop)
        with np.errstate(divide="ignore", invalid="ignore"):
            return gains / sum_in_rows(distances, self.band.first, under)

    @cached_property
    def _ranks_of_modile(self) -> tuple[Values, Values]:
        """The counts under the modile, and at or under it. On a tick grid they often differ."""
        modile, first, stop = self.band.modile, self.band.first, self.band.stop
        rounding = (self.band.upper - self.band.lower) * (formulas.BAND_SLACK - 1)
        under = self.block.count_upto(formulas.just_under(modile - rounding))
        return under.clip(first, stop), self.block.count_upto(modile + rounding).clip(first, stop)
