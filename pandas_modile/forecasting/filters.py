"""The volatilities that are estimated from the returns themselves: EWMA, and the adaptive one."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from ..estimators.plan import FloatArray, IntArray
from .history import History, Observations
from .volatility import Scales, Volatility, usable_scales

# A batch of this many returns is enough to spread the cost of a NumPy call, and stays in cache.
_BATCH_SIZE = 2**14

DEFAULT_DECAY = 0.94
# Stale prices drive an EWMA towards zero, and the next move would then look like a crash of
# thousands of deviations. So it stays above this share of the root mean square so far.
_FLOOR = 0.1
# That mean never forgets, so one bad price would keep the filter at its floor for good. In it, a
# return counts as at most this many times the root mean square before it.
_LARGEST_IN_FLOOR = 25.0

# These are the adaptive volatility's constants.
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


class EwmaVolatility(EstimatedVolatility):
    """The RiskMetrics volatility: an exponentially weighted mean of squared returns."""

    uses_decay = True

    def __init__(self, decay: float) -> None:
        self.decay = decay
        self.description = f"EWMA filter ({decay:g})"

    def estimate(self, returns: FloatArray) -> FloatArray:
        from scipy.signal import lfilter  # It is slow to import, and only the filters need it.

        (series, count), burn_in, decay = returns.shape, self.burn_in, self.decay
        squares, variances = returns**2, np.full((series, count + 1), np.nan)
        first = variances[:, burn_in] = squares[:, :burn_in].mean(axis=1)
        if count > burn_in:
            variances[:, burn_in + 1 :], _ = lfilter(
                [1 - decay], [1, -decay], squares[:, burn_in:], zi=decay * first[:, None]
            )
        floors = _FLOOR**2 * self._long_run_variances(returns)
        np.maximum(variances[:, 1:], floors, out=variances[:, 1:])
        return np.sqrt(variances)

    def _long_run_variances(self, returns: FloatArray) -> FloatArray:
        """Return the mean square up to and including each return, with absurd ones held back."""
        burn_in, counts = self.burn_in, np.arange(1, returns.shape[1] + 1)
        squares = cap_first_returns(returns, burn_in, _LARGEST_IN_FLOOR) ** 2
        means: FloatArray = squares.cumsum(axis=1) / counts
        # A bad price makes two absurd returns, and the first loosens the limit on the second.
        for _ in range(2):
            later, limits = squares[:, burn_in:], _LARGEST_IN_FLOOR**2 * means[:, burn_in - 1 : -1]
            is_absurd = (later > limits) & (limits > 0)
            if not is_absurd.any():
                break
            later[is_absurd] = limits[is_absurd]
            means = squares.cumsum(axis=1) / counts
        return means


class AdaptiveVolatility(EstimatedVolatility):
    """A volatility that needs no fitting. ``docs/method.md`` gives its formulas.

    Its level blends a fast, a slow and a long-run mean of squared returns, and no one return can
    move it far. It is then tilted by the recent trend, as far as the series has shown that falls,
    or rises, bring volatility. The constants were chosen on the S&P 500, the NASDAQ and crude oil.

    Every array of estimates has one more column than there are returns: column k is what is known
    after k returns, and so before return k.
    """

    description = "adaptive filter"
    # Without a limit, one move after a stale start forecasts a loss of over 100% for years.
    limit = 25.0
    # A real crash can reach 30 times this volatility.
    outlier_size = 100.0
    outlier_advice = (
        f"That is probably an error, or the first move after a flat spell. It counts as {limit:g}"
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
