"""Plain versions of the measures, against which a benchmark checks what it times."""

from functools import partial

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

import pandas_modile as pm


def plain_modile(y, tau):
    """The definition, as a user would write it in NumPy."""
    y = np.sort(y)
    low, high = np.quantile(y, [0.05, 0.95])
    upto = y.searchsorted(y + (high - low) * (1 + 1e-9), side="right")
    gain = tau * upto - (1 - tau) * y.searchsorted(y)
    best = np.flatnonzero(gain >= gain.max() - 1e-14 * len(y))[0 if tau <= 0.5 else -1]
    return (y[best] + y[upto[best] - 1]) / 2


def plain_shortfall(y, tau):
    if tau > 0.5:
        return -plain_shortfall(-y, 1 - tau)
    return np.sort(y) @ np.clip(tau * len(y) - np.arange(len(y)), 0, 1) / (tau * len(y))


PLAIN = {
    "modile": plain_modile,
    "quantile": np.quantile,
    "expectile": stats.expectile,
    "expected_shortfall": plain_shortfall,
}


def check_windows(found, y, window, plain):
    """Check twenty windows, spread along the series, against a plain version."""
    for end in np.linspace(min(window, len(y) // 2), len(y), 20).astype(int):
        expected = plain(y.to_numpy()[max(end - window, 0) : end])
        assert_allclose(found.iloc[end - 1], expected, rtol=1e-9, atol=1e-12)


def shortened(y, window):
    """Return enough rows to time the NumPy engine, which would take minutes on all of them."""
    return y[: max(100_000, 10 * window)]


def weighted_call(y, windows, measure, last_weights, weights=None):
    """Return a compiled call at τ = 0.05, after checking its last window as a sample."""
    call = partial(getattr(windows, measure), 0.05, weights=weights, engine="numba")
    last_rows = y.to_numpy()[-len(last_weights) :]
    expected = getattr(pm, measure)(last_rows, 0.05, weights=last_weights, engine="numpy")
    assert_allclose(call().iloc[-1], expected, rtol=1e-9)
    return call


def rolling_call(y, window, measure, tau, engine="numba"):
    """Return a call, after checking its results against a plain version."""
    call = partial(getattr(y.tail.rolling(window), measure), tau, engine=engine)
    check_windows(call(), y, window, lambda values: PLAIN[measure](values, tau))
    return call
