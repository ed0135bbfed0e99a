"""A block that holds only one tail of each window.

Ranks count only the values that were kept, but weights count those that were left out too. So a
measure finds its values as usual, provided that they lie within the tail.
"""

from .. import formulas
from ..formulas import Values
from ..plan import LINEAR, FloatArray, IntArray
from .block import EVERY_ROW, Block, Ranks, Rows


class TailBlock(Block):
    """Reads a block of the kept values as the tails of windows that have ``observed`` values."""

    def __init__(self, kept: Block, observed: IntArray, *, is_upper: bool) -> None:
        self._kept, self.counts = kept, kept.counts
        self.observed = self.size = observed
        self._skipped = (observed - kept.counts) * is_upper

    def at(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> FloatArray:
        return self._kept.at(ranks, rows)

    def sum(self, first: Ranks, stop: IntArray) -> Values:
        return self._kept.sum(first, stop)

    def weight_under(self, ranks: Ranks, rows: Rows = EVERY_ROW) -> Values:
        return ranks + self._skipped[rows]

    def rank_at(self, positions: FloatArray, rows: Rows = EVERY_ROW) -> IntArray:
        return self._kept.rank_at(positions - self._skipped[rows], rows)

    def quantile(self, tau: float, interpolation: int = LINEAR) -> Values:
        low, high, share = formulas.quantile_ranks(self.size, tau, interpolation)
        return formulas.blend(self.at(low - self._skipped), self.at(high - self._skipped), share)
