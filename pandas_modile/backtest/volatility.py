"""The RiskMetrics volatility filter."""

import numpy as np

from ..estimators.plan import FloatArray

# Without these first observations to start from, a first forecast can be many times too large.
BURN_IN = 30
# Stale prices drive the filter towards zero, and the next move would then look like a crash of
# thousands of deviations. So it stays above this share of the root mean square so far.
FLOOR = 0.1


def ewma_volatility(returns: FloatArray, decay: float) -> FloatArray:
    """Return, for each k from 0 to len(returns), the volatility known after k returns."""
    from scipy.signal import lfilter  # slow to import, and only the filter needs it

    variances = np.full(len(returns) + 1, np.nan)
    if len(returns) < BURN_IN:
        return variances
    squares = returns**2
    first = variances[BURN_IN] = squares[:BURN_IN].mean()
    if len(returns) > BURN_IN:
        later = lfilter([1 - decay], [1, -decay], squares[BURN_IN:], zi=[decay * first])[0]
        variances[BURN_IN + 1 :] = later
    floors = FLOOR**2 * squares.cumsum() / np.arange(1, len(returns) + 1)
    np.maximum(variances[1:], floors, out=variances[1:])
    return np.sqrt(variances)
