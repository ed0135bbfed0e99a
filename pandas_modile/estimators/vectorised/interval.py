"""Estimate the scale of the modile's sampling error, by Theorem 2 of the paper."""

import numpy as np

from .. import chernoff
from ..formulas import Values, just_under
from ..plan import FloatArray
from .band import BestBand
from .block import Block

# With fewer than this many observations expected in the measured tail, 95% intervals often cover
# the true value less than 85% of the time.
_FEWEST_EXPECTED = 50
# The loss must curve upwards by this many standard errors. The modile lies where the sample's loss
# happens to dip, so even a flat loss often shows one or two.
_LEAST_SIGNIFICANCE = 3.0
# Further than this many kernel widths away, an observation weighs under 1e-5.
_KERNEL_CUTOFF = 5.0
# A Normal distribution's interquartile range, in standard deviations.
_NORMAL_IQR = 1.349


def sample_scale(block: Block, tau: float, band: BestBand) -> FloatArray:
    """Return c·n^(−1/3), or NaN where the sample is too small, too tied or too flat to tell."""
    counts = block.counts
    _, sd, _ = block.moments
    spread = np.minimum(sd, (block.quantile(0.75) - block.quantile(0.25)) / _NORMAL_IQR)
    usable = (counts * min(tau, 1 - tau) > _FEWEST_EXPECTED - 1e-6) & (spread > 0)
    usable &= (band.first > 0) & (band.stop < counts)
    # Densities are taken in units of the spread, so that no power of it can overflow.
    spread = np.where(usable, spread, 1.0)
    # These are the Normal reference bandwidths, for a density and for its slope.
    narrow, wide = 1.06 * counts ** (-1 / 5), 0.97 * counts ** (-1 / 7)
    ends = band.lower, band.upper
    lower, upper = (_kernel_means(block, end, narrow * spread)[0] / narrow for end in ends)

    def curvature_at(*points: FloatArray) -> Values:
        slopes = (_kernel_means(block, point, wide * spread)[1] / wide**2 for point in points)
        return chernoff.curvature(tau, *slopes)

    curvature = curvature_at(*ends)
    # Where a density ends abruptly, a kernel estimate shows a slope that is not there. Reflecting
    # the sample in its extremes shows how much of the curvature comes from that alone.
    least, greatest = block.extremes
    true_curvature = curvature - curvature_at(2 * least - band.lower, 2 * greatest - band.upper)

    # A Gaussian kernel's slope has the variance f / (4·sqrt(pi)·n·width³).
    weighted = (1 - tau) ** 2 * lower + tau**2 * upper
    noise = np.sqrt(weighted / (4 * np.sqrt(np.pi) * counts * wide**3))
    usable &= (np.minimum(curvature, true_curvature) > _LEAST_SIGNIFICANCE * noise) & (weighted > 0)
    scale: FloatArray = spread * chernoff.scale(
        tau, lower, upper, np.where(usable, curvature, np.nan), counts
    )
    # The theorem needs a density, so it does not hold on a tick grid coarser than its scale.
    tick = np.minimum(_tick(block, band.first), _tick(block, band.stop - 1))
    scale[tick > scale] = np.nan
    return scale


def _kernel_means(block: Block, points: FloatArray, widths: Values) -> tuple[Values, Values]:
    """Return the means of φ(z) and z·φ(z), where z = (y − point) / width."""
    first = block.count_upto(points - _KERNEL_CUTOFF * widths)
    lengths = block.count_upto(points + _KERNEL_CUTOFF * widths) - first
    offsets = np.arange(lengths.max())
    z = np.take_along_axis(
        block.samples, np.minimum(first[:, None] + offsets, block.counts[:, None] - 1), 1
    )
    near = offsets < lengths[:, None]
    z = np.where(near, z - points[:, None], 0.0) / widths[:, None]
    weights = np.exp(-0.5 * z * z) * near
    total = np.sqrt(2 * np.pi) * block.counts
    return weights.sum(axis=1) / total, (z * weights).sum(axis=1) / total


def _tick(block: Block, rank: Values) -> Values:
    """Return the gap from a repeated value to its nearest neighbour, or 0 if it occurs once."""
    value = block.at(rank)
    first, stop = block.count_upto(just_under(value)), block.count_upto(value)
    down = np.where(first > 0, value - block.at(np.maximum(first - 1, 0)), np.inf)
    up = np.where(stop < block.counts, block.at(np.minimum(stop, block.counts - 1)) - value, np.inf)
    return np.where(stop - first > 1, np.minimum(down, up), 0.0)
