"""Find, for each window, the few values that hold all that is read of its tail.

Keep only the values beyond a threshold. One cumulative count then gives each window's range among
them. The windows that have too few go round again with a looser threshold. A threshold decides
only how much work is done, and never a result.
"""

import math
from typing import NamedTuple

import numpy as np

from ..formulas import Values
from ..plan import BoolArray, FloatArray, IntArray, Job, Segments
from ..ranges import count_before
from ..weights import WeightTotals

# A round takes as long as sorting this many values for each row, and this many more in all.
_COST_OF_A_ROW, _COST_OF_A_ROUND = 2, 2**17
# If a larger share of a window than this would be kept, it is as quick to sort all of it.
_LARGEST_SHARE = 0.6
# The first round keeps less than a typical window needs, which is enough for the volatile ones.
# Each later round keeps a larger share than the last, of the windows that are left.
_FIRST_SHARE_OF_NEED, _GROWTH = 0.8, 1.3
# A weight that is summed in logarithms is less exact than a count, so it must clear this margin.
_WEIGHT_MARGIN = 0.001
# A difference of two such sums may also be out by this share of them.
_SUM_ROUNDING = 1e-7
# A threshold comes from one value of each of some windows. These are the places within them:
# multiples of an irrational number fall evenly, and in step with no season.
_SAMPLED_PLACES = np.arange(1024) * math.sqrt(2) % 1


class TailRead(NamedTuple):
    """The part of each window that is read."""

    share: float
    is_upper: bool

    def weight_read(self, size: Values) -> Values:
        """Return the most weight that is read. To interpolate takes one value more."""
        return size * self.share + 1

    def share_to_keep(self, length: float) -> float:
        return float(self.weight_read(length) + 1) / length


class Kept(NamedTuple):
    """The window ``windows[i]`` has its tail in the range i of ``rows``."""

    rows: IntArray
    ranges: Segments
    windows: IntArray


def repays_a_round(values_to_sort: int, rows: int) -> bool:
    return values_to_sort > _COST_OF_A_ROW * rows + _COST_OF_A_ROUND


def find_tails(
    job: Job, observed: IntArray, totals: WeightTotals | None, tail: TailRead, stands_for: int = 1
) -> Kept | None:
    """Return the tails of all of one column's windows for which that pays, or None if for none.

    If the windows are only a sample, each ``stands_for`` several.
    """
    (values,), windows = job.columns, job.segments
    rounds: list[tuple[IntArray, ...]] = []
    waiting, rows_kept = np.arange(len(observed)), 0
    share = tail.share_to_keep(observed.mean()) * _FIRST_SHARE_OF_NEED
    while share <= _LARGEST_SHARE and repays_a_round(stands_for * int(observed.sum()), len(values)):
        is_kept = _beyond_threshold(values, windows, share, tail.is_upper)
        rows, before = np.flatnonzero(is_kept), count_before(is_kept)
        firsts, stops = before.take(windows.starts), before.take(windows.ends)
        counts = stops - firsts
        if totals is None:
            has_enough = counts > tail.weight_read(observed)
        else:
            weights = (
                _weights_kept(job.weights, rows, firsts, stops, windows) * totals.scale[waiting]
            )
            has_enough = weights > tail.weight_read(totals.size[waiting]) + _WEIGHT_MARGIN
        is_chosen = has_enough & (counts <= _LARGEST_SHARE * observed)
        if 2 * np.count_nonzero(is_chosen) < np.count_nonzero(has_enough):
            break  # Most of them kept too many, as ties and trends cause. So would later rounds.
        if is_chosen.any():
            ranges = firsts[is_chosen] + rows_kept, stops[is_chosen] + rows_kept
            rounds.append((rows, *ranges, waiting[is_chosen]))
            rows_kept += len(rows)
        is_left = ~has_enough
        waiting, windows, observed = waiting[is_left], windows.part(is_left), observed[is_left]
        share *= _GROWTH
    if not rounds:
        return None
    rows, firsts, stops, chosen = map(np.concatenate, zip(*rounds, strict=True))
    return Kept(rows, Segments(firsts, stops), chosen)


def _beyond_threshold(
    values: FloatArray, windows: Segments, share: float, is_upper: bool
) -> BoolArray:
    """Flag about this share of the windows' values. The threshold comes from a sample of them."""
    count = len(_SAMPLED_PLACES)
    some = windows.part(np.arange(count) * len(windows.starts) // count)
    places = (_SAMPLED_PLACES * (some.ends - some.starts)).astype(np.int64)
    sign = -1 if is_upper else 1
    sample = np.sort(sign * values[some.starts + places])
    threshold = sign * sample[int(share * np.count_nonzero(~np.isnan(sample)))]
    is_kept: BoolArray = values >= threshold if is_upper else values <= threshold
    return is_kept


def _weights_kept(
    given: FloatArray | None, rows: IntArray, firsts: IntArray, stops: IntArray, windows: Segments
) -> FloatArray:
    """Return the least that each window's kept rows weigh, from a cumulative sum in logarithms."""
    logarithms = rows / windows.halflife + (0.0 if given is None else np.log2(given[0, rows]))
    cumulative = np.append(-np.inf, np.logaddexp2.accumulate(logarithms))
    newest = (windows.ends - 1) / windows.halflife
    upto, before = np.exp2(cumulative[stops] - newest), np.exp2(cumulative[firsts] - newest)
    weights: FloatArray = upto * (1 - _SUM_ROUNDING) - before
    return weights
