"""The two rules by which a band wastes no width: on ticks, and on outcomes that have one sign.

A filter and smoothing treat outcomes as continuous and unbounded. But a band of width 4 holds five
whole numbers only if its ends rest on them, and a band around counts holds nothing below 0.
"""

import numpy as np

from ..estimators.formulas import BAND_SLACK, Values
from ..estimators.plan import FloatArray
from ..estimators.ranges import count_before
from .band import RequestedBand
from .history import Observations, VisibleRows

# A series is cut into runs of this many observations. A row's tick comes from the last whole one.
_RUN = 100
# A run has a tick if it has this many nonzero values, and this share of them are multiples of it.
_FEWEST_NONZERO = 10
_LEAST_SHARE_ON_TICKS = 0.9
# Gaps carry rounding, so those that agree to six digits are the same gap.
_SAME_GAP = 1e-6
_ROUNDING = 1e-9
# A band that is this much narrower than some number of ticks holds that number wherever it lies.
_JUST_UNDER = 1 - 1e-6
# A middle that is this close to halfway between two places is a tie.
_TIE = 1e-4
_FEWEST_TO_SHOW_A_SIGN = 30
# On ticks, the ends of a band are rounded to this many digits of its width.
_DIGITS_IN_WIDTH = 11


class BandRules:
    """What the outcomes before each forecast say about where its band may lie."""

    def __init__(self, outcomes: FloatArray, earlier: VisibleRows, band: RequestedBand) -> None:
        """``earlier`` holds all the earlier rows of each forecast's series, whatever its window."""
        observations = Observations.of(outcomes)
        self.band = band
        self.ticks = find_ticks(observations, earlier, band.width)
        self._ticks_in_width = np.floor(band.width / self.ticks + _ROUNDING)
        self._signs = _find_signs(observations, earlier)

    @property
    def width_to_measure(self) -> Values:
        """On ticks, this holds as many of them anywhere as the band holds at its best."""
        widened = (self._ticks_in_width + 1) * self.ticks * _JUST_UNDER
        return np.where(np.isnan(self.ticks), self.band.width, widened)

    def centres(self, middles: FloatArray, tau: float) -> Values:
        """Return the band's centres, given the middles of the bands that were measured."""
        first_tick = middles / self.ticks - self._ticks_in_width / 2
        if tau <= 0.5:
            first_tick = np.ceil(first_tick - 0.5 - _TIE)
        else:
            first_tick = np.floor(first_tick + 0.5 + _TIE)
        on_ticks = (first_tick + self._ticks_in_width / 2) * self.ticks
        h1, h2 = self.band.h1, self.band.h2
        centres = np.where(np.isnan(self.ticks), middles, on_ticks) + (h1 - h2) / 2
        centres = np.where(self._signs > 0, np.maximum(centres, h1), centres)
        return np.where(self._signs < 0, np.minimum(centres, -h2), centres)

    def without_rounding(self, ends: FloatArray) -> Values:
        """An end of 2.6000000000000005 would leave out the very tick on which it rests."""
        scales = 10 ** (_DIGITS_IN_WIDTH - np.floor(np.log10(self.band.width)))
        return np.where(np.isnan(self.ticks), ends, np.rint(ends * scales) / scales)


def _find_signs(observations: Observations, earlier: VisibleRows) -> Values:
    """Return 1 where the earlier outcomes are all positive or 0, and -1 where none is positive."""
    values, (starts, ends) = observations.values, observations.within(earlier)
    positives, negatives = count_before(values > 0), count_before(values < 0)
    any_positive, any_negative = (count[ends] > count[starts] for count in (positives, negatives))
    signs = any_positive.astype(np.int8) - any_negative
    return np.where(ends - starts >= _FEWEST_TO_SHOW_A_SIGN, signs, 0)


def find_ticks(observations: Observations, earlier: VisibleRows, widths: Values) -> FloatArray:
    """Return the tick of the last whole run before each forecast, or NaN where there is none."""
    starts, ends = observations.within(earlier)
    whole_runs = (ends - starts) // _RUN
    has_a_run = whole_runs > 0
    run_ends = (starts + whole_runs * _RUN)[has_a_run]
    # Neighbouring rows share a run, which is fitted once.
    firsts = np.flatnonzero(np.diff(run_ends, prepend=0) != 0)
    runs = observations.values[np.add.outer(run_ends[firsts], np.arange(-_RUN, 0))]
    ticks, misfits = np.full((2, *ends.shape), np.nan)
    rows_in_runs = np.diff(firsts, append=len(run_ends))
    ticks[has_a_run], misfits[has_a_run] = (each.repeat(rows_in_runs) for each in _fit_ticks(runs))
    return np.where(misfits <= (BAND_SLACK - 1) * widths, ticks, np.nan)


@np.errstate(all="ignore")
def _fit_ticks(runs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each run's tick, and the distance from its multiples that nine values in ten keep."""
    sizes = np.abs(runs)
    # The largest few values may be outliers, so they do not say how large rounding is.
    rounding = _ROUNDING * np.sort(sizes)[:, -_FEWEST_NONZERO, None]
    gaps = np.diff(np.sort(runs))
    rough_ticks = _most_common(np.where(gaps > rounding, gaps, np.nan))[:, None]

    # A gap's rounding grows with each multiple, so the tick is refitted by least squares.
    multiples = np.rint(runs / rough_ticks)
    fitted = np.where(np.abs(runs - multiples * rough_ticks) <= _SAME_GAP * sizes, multiples, 0.0)
    ticks = (fitted * runs).sum(axis=1) / (fitted**2).sum(axis=1)

    is_nonzero = sizes > rounding
    counts = is_nonzero.sum(axis=1)
    distances = np.sort(np.where(is_nonzero, np.abs(runs - multiples * ticks[:, None]), np.nan))
    needed = np.ceil(_LEAST_SHARE_ON_TICKS * counts - _ROUNDING).astype(np.int64)
    misfits = distances[np.arange(len(runs)), needed - 1]
    return np.where(counts >= _FEWEST_NONZERO, ticks, np.nan), misfits


def _most_common(gaps: FloatArray) -> FloatArray:
    """Return the most common gap of each run, and the least of those that tie. NaN is no gap."""
    gaps = np.sort(gaps)
    positions = np.arange(gaps.shape[1])
    is_repeat = np.diff(gaps, prepend=np.nan) <= _SAME_GAP * gaps
    repeats_so_far = positions - np.maximum.accumulate(np.where(is_repeat, 0, positions), axis=1)
    return gaps[np.arange(len(gaps)), repeats_so_far.argmax(axis=1)]
