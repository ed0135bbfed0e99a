"""The RiskMetrics volatility: an exponentially weighted mean of squared returns."""

import numpy as np

from ...estimators.plan import FloatArray
from .estimated import EstimatedVolatility, cap_first_returns

DEFAULT_DECAY = 0.94
# Stale prices drive the filter towards zero, and the next move would then look like a crash of
# thousands of deviations. So it stays above this share of the root mean square so far.
_FLOOR = 0.1
# That mean never forgets, so one bad price would keep the filter at its floor for good. In it, a
# return counts as at most this many times the root mean square before it.
_LARGEST_MOVE = 25.0


class EwmaVolatility(EstimatedVolatility):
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
        squares = cap_first_returns(returns, burn_in, _LARGEST_MOVE) ** 2
        means: FloatArray = squares.cumsum(axis=1) / counts
        # A bad price makes two absurd returns, and the first loosens the limit on the second.
        for _ in range(2):
            later, limits = squares[:, burn_in:], _LARGEST_MOVE**2 * means[:, burn_in - 1 : -1]
            is_absurd = (later > limits) & (limits > 0)
            if not is_absurd.any():
                break
            later[is_absurd] = limits[is_absurd]
            means = squares.cumsum(axis=1) / counts
        return means
