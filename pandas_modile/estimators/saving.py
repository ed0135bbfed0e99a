"""What a band saves, beside one that holds nothing."""

import numpy as np

from .formulas import Values

# A band that saves less than this is not worth placing.
LEAST_SAVING = 0.1
# Counts of misses can give exactly that saving, and rounding must not decide such a case.
_ROUNDING = 1e-9


def saving(tau: Values, loss: Values) -> Values:
    """Return the share saved of what an empty band would cost, if it lay on the cheaper side."""
    return 1 - loss / np.minimum(tau, 1 - tau)


def saves_little(savings: Values) -> Values:
    return savings < LEAST_SAVING - _ROUNDING
