"""The RiskMetrics volatility: an exponentially weighted mean of squared returns."""

import numpy as np

from ...estimators.plan import FloatArray
from .estimated import EstimatedVolatility

DEFAULT_DECAY = 0.94
# Stale prices drive the filter towards zero, and the next move would then look like a crash of
# thousands of deviations. So it stays above this share of the root mean square so far.
_FLOOR = 0.1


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
        floors = _FLOOR**2 * squares.cumsum(axis=1) / np.arange(1, count + 1)
        np.maximum(variances[:, 1:], floors, out=variances[:, 1:])
        return np.sqrt(variances)
