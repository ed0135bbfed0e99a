"""The adaptive volatility, which needs no fitting. ``docs/method.md`` gives its formulas.

Its level blends a fast, a slow and a long-run mean of squared returns, and no one return can move
it far. It is then tilted by the recent trend, as far as the series has shown that falls, or rises,
bring volatility. The constants were chosen on the S&P 500, the NASDAQ and crude oil.

Every array of estimates here has one more column than there are returns: column k is what is
known after k returns, and so before return k.
"""

import numpy as np

from ...estimators.plan import FloatArray
from .estimated import EstimatedVolatility, cap_first_returns

_FAST_DECAY, _SLOW_DECAY = 0.8, 0.97
_FAST_SHARE, _SLOW_SHARE, _LONG_RUN_SHARE = 0.45, 0.45, 0.10
# In the level, a return counts as at most this many times the level before it.
_LARGEST_MOVE = 5.0
# The first returns have no level yet, so they are held within this many times their median size.
_LARGEST_FIRST_MOVE = 10.0
# The usual size of a return over its level. A larger one is a surprise.
_USUAL_SIZE = 0.75
# This holds the slope on the trend near 0 until a series has given evidence for it.
_SLOPE_SHRINKAGE = 25.0


class AdaptiveVolatility(EstimatedVolatility):
    description = "adaptive filter"
    # Without a limit, one move after a stale start forecasts a loss of over 100% for years.
    limit = 25.0
    # A real crash can reach 30 times this volatility.
    outlier_size = 100.0
    outlier_advice = (
        f"That is probably a bad tick, or the first move after stale prices. It counts as {limit:g}"
        " times, which still enlarges the shortfall while it is in the window. Check that row. If "
        "a price is wrong, blank it before you take the returns."
    )

    def estimate(self, returns: FloatArray) -> FloatArray:
        count = returns.shape[1]
        fast, slow = _EarlierMean(_FAST_DECAY, count), _EarlierMean(_SLOW_DECAY, count)
        long_run = _EarlierMean(1.0, count)

        def level_of(values: FloatArray) -> FloatArray:
            squares = values**2
            variances = fast.of(squares, _FAST_SHARE)
            variances += slow.of(squares, _SLOW_SHARE)
            variances += long_run.of(squares, _LONG_RUN_SHARE)
            variances[:, : self.burn_in] = np.nan
            variances[variances == 0] = np.nan
            return np.sqrt(variances, out=variances)

        capped = cap_first_returns(returns, self.burn_in, _LARGEST_FIRST_MOVE)
        # One bad tick loosens the limit on the next, so the limit is applied twice.
        for _ in range(2):
            limits = _LARGEST_MOVE * level_of(capped)[:, :-1]
            # Where there is no limit, fmin and fmax leave the return as it is.
            capped = np.fmax(np.fmin(capped, limits), -limits)
        level = level_of(capped)
        trend = fast.of(capped) / level
        surprise = np.minimum(np.abs(returns) / level[:, :-1], _LARGEST_MOVE) / _USUAL_SIZE - 1
        volatility: FloatArray = level * np.exp(_slopes(trend[:, :-1], surprise) * trend)
        return volatility


class _EarlierMean:
    """The mean of all earlier values, each weighted by the decay to the power of its age."""

    def __init__(self, decay: float, count: int) -> None:
        self._decay = decay
        self._total_weights = self._running_sum(np.ones((1, count)))

    def of(self, values: FloatArray, factor: float = 1.0) -> FloatArray:
        means = np.zeros((len(values), values.shape[1] + 1))
        np.multiply(self._running_sum(values), factor / self._total_weights, out=means[:, 1:])
        return means

    def _running_sum(self, values: FloatArray) -> FloatArray:
        from scipy.signal import lfilter  # It is slow to import, and only the filters need it.

        if self._decay == 1:
            return values.cumsum(axis=1)
        return np.asarray(lfilter([1.0], [1.0, -self._decay], values))


def _slopes(trend: FloatArray, surprise: FloatArray) -> FloatArray:
    """Regress the surprise on the trend, over the earlier returns that have a level."""
    products, squares = trend * surprise, trend**2
    has_no_level = np.isnan(products)
    products[has_no_level] = squares[has_no_level] = 0.0
    slopes = np.zeros((len(trend), trend.shape[1] + 1))
    slopes[:, 1:] = products.cumsum(axis=1) / (_SLOPE_SHRINKAGE + squares.cumsum(axis=1))
    return slopes.clip(-1.0, 1.0, out=slopes)
