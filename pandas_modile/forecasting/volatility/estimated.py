"""What the volatilities that are estimated from the returns themselves have in common."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from ...estimators.plan import FloatArray, IntArray
from ..history import History, Observations
from .interface import Scales, Volatility, usable_scales

# A batch of this many returns is enough to spread the cost of a NumPy call, and stays in cache.
_BATCH_SIZE = 2**14


class EstimatedVolatility(Volatility):
    """Skips missing returns, and hands batches of series to `estimate`."""

    # Without these first observations to start from, a first forecast can be many times too large.
    burn_in = 30

    @abstractmethod
    def estimate(self, returns: FloatArray) -> FloatArray:
        """Return the volatility that is known after 0, 1, ..., n of each series' n returns.

        Each row of ``returns`` is a series with no missing value, and n is at least the burn-in.
        """

    def scales(self, history: History) -> Scales:
        observed = Observations.of(history.returns)
        firsts, stops = observed.before[:, history.starts], observed.before[:, history.ends]
        known = self._estimate_each(observed.values, firsts.reshape(-1), stops.reshape(-1))
        # Each series has one more volatility than returns, which moves the later series along.
        series = np.arange(firsts.size).reshape(firsts.shape)
        positions = observed.before.take(history.earlier_rows, axis=1)
        positions += series.repeat(history.ends - history.starts, axis=1)
        return Scales(known.take(positions), known.take(stops + series))

    def _estimate_each(self, values: FloatArray, firsts: IntArray, stops: IntArray) -> FloatArray:
        """Return the estimates for each series ``values[first:stop]``, one after another."""
        known, lengths = np.full(len(values) + len(firsts), np.nan), stops - firsts
        for batch in _batches(lengths, self.burn_in):
            # An estimate never looks ahead, so zeros after a shorter series change nothing.
            returns = np.zeros((len(batch), lengths[batch].max()))
            for row, series in zip(returns, batch, strict=True):
                row[: lengths[series]] = values[firsts[series] : stops[series]]
            with np.errstate(over="ignore", under="ignore", invalid="ignore"):
                estimates = usable_scales(self.estimate(returns))
            for row, series in zip(estimates, batch, strict=True):
                start, count = firsts[series] + series, lengths[series] + 1
                known[start : start + count] = row[:count]
        return known


def cap_first_returns(returns: FloatArray, count: int, most: float) -> FloatArray:
    """Hold each series' first returns within ``most`` times the median of their sizes."""
    sizes = np.sort(np.abs(returns[:, :count]), axis=1)
    # The median leaves out zeros, which sort first. If all are zero, any limit will do.
    zeros = np.minimum(np.count_nonzero(sizes == 0, axis=1), count - 1)[:, None]
    middle = np.hstack([(zeros + count - 1) // 2, (zeros + count) // 2])
    medians = np.take_along_axis(sizes, middle, axis=1).mean(axis=1, keepdims=True)
    capped, limits = returns.copy(), most * medians
    capped[:, :count] = np.clip(returns[:, :count], -limits, limits)
    return capped


def _batches(lengths: IntArray, shortest: int) -> Iterator[IntArray]:
    """Yield the series that are long enough, with those of similar length together."""
    waiting = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths >= shortest)]
    while len(waiting):
        count = max(_BATCH_SIZE // lengths[waiting[0]], 1)
        yield waiting[:count]
        waiting = waiting[count:]
