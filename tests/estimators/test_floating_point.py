"""Results do not depend on how the processor, or NumPy, is set to treat numbers near zero."""

import ctypes
import platform
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose

import pandas_modile as pm

FIVE = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
# These bits of the eighth word of glibc's environment flush subnormal inputs and results to zero.
CONTROL_WORD, FLUSH_TO_ZERO = 7, 0x8040


@contextmanager
def flushing_to_zero():
    """Set the mode that some compiled libraries leave behind. A new thread inherits it."""
    if (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"):
        pytest.skip("the mode is set through glibc, on x86-64")
    libm, environment, smallest = ctypes.CDLL("libm.so.6"), ctypes.c_uint32 * 8, 5e-324
    libm.fegetenv(usual := environment())
    flushing = environment(*usual)
    flushing[CONTROL_WORD] |= FLUSH_TO_ZERO
    libm.fesetenv(flushing)
    try:
        assert smallest == 0
        yield
    finally:
        libm.fesetenv(usual)


def when_flushing(call):
    call()  # Kernels are cached for other tests, so they must be compiled in the usual mode.
    with flushing_to_zero():
        return call()


@pytest.fixture
def ticks(rng):
    return pd.Series(rng.standard_normal(700).round())


@pytest.mark.parametrize("tau", [0.4, 0.7])
def test_weights_stay_with_their_zeros(rng, ticks, engine, tau):
    y, w = ticks.to_numpy(), rng.lognormal(size=len(ticks))
    options = {"measures": FIVE, "weights": w, "bandwidth": 0.5, "edge": "keep", "engine": engine}
    found = when_flushing(lambda: ticks.tail.rolling(250).summary(tau, **options))
    for end in range(250, len(y), 90):
        expected = reference.weighted_summary(y[end - 250 : end], w[end - 250 : end], tau, 0.5)
        assert_allclose(found.iloc[end - 1], expected, atol=1e-8)


def test_windows_that_are_sorted_together_keep_their_zeros(ticks, engine):
    found = when_flushing(lambda: ticks.tail.rolling(250).smoothed_modile(0.3, engine=engine))
    for end in range(250, len(ticks), 90):
        expected = reference.smoothed_modile(ticks[end - 250 : end], 0.3)
        assert found[end - 1] == pytest.approx(expected)


@pytest.mark.parametrize("decay", [1, 0.3])
def test_a_quantile_among_zeros_and_values_that_decay_to_zero(ticks, engine, decay):
    y = ticks * decay ** np.arange(len(ticks))
    found = when_flushing(lambda: y.tail.rolling(50).quantile(0.35, engine=engine))
    assert_allclose(found, y.rolling(50).quantile(0.35), atol=1e-300)


def test_smoothing_counts_the_values_at_the_centre_of_the_band(ticks, engine):
    found = when_flushing(lambda: pm.smoothed_modile(ticks[:40], 0.5, bandwidth=1.2, engine=engine))
    assert found == pytest.approx(reference.smoothed_modile(ticks[:40], 0.5, 1.2))


def test_a_band_whose_upper_end_is_zero(engine):
    y = np.array([0.0] * 96 + [-1.0, 1, 2, 3])
    band = when_flushing(lambda: pd.Series(y).tail.modile_band(0.9, engine=engine))
    assert band[["modile", "below", "above"]].to_numpy().tolist() == [[0, 0.01, 0.03]]


def test_an_upper_expectile_that_rounds_onto_zero(engine):
    y = np.append(-1e-298, np.zeros(99))
    found = when_flushing(lambda: pm.expectile(y, 1 - 1e-9, weights=np.ones(100), engine=engine))
    assert found == pytest.approx(0, abs=1e-307)


def test_values_at_a_modile_of_zero_count_on_both_sides_of_a_point_band():
    y = pd.Series([0.0] * 99 + [1.0])
    assert when_flushing(lambda: y.tail.within_band(0.5))["probability_ratio"].item() == 1


def test_a_band_that_ends_on_a_tick_at_zero_has_no_interval(rng):
    y = pd.Series((4 * rng.standard_normal(5000)).round() / 4 + 1)
    with pytest.warns(pm.TailWarning, match="no interval"):
        found = when_flushing(lambda: y.tail.modile_interval(0.5, bandwidth=1))
    assert found["std_error"].isna().all()


def test_tiny_weights_that_age_to_nothing(ticks, engine):
    windows, w = ticks.tail.ewm(halflife=2), np.full(len(ticks), 1e-303)
    found = when_flushing(lambda: windows.expectile(weights=w, engine=engine))
    # The weights that are flushed are under a ten-thousandth of the newest.
    assert_allclose(found, ticks.ewm(halflife=2).mean(), atol=1e-3)


CALLS = {
    "ewm": lambda y: y.tail.ewm(halflife=5).summary([0.2, 0.7], measures=FIVE),
    "ewm tails": lambda y: y.tail.ewm(halflife=60).quantile([0.02, 0.98]),
    "rolling": lambda y: y.tail.rolling(250).summary([0.2, 0.7], measures=FIVE),
    "forecast": lambda y: y.tail.forecast([0.2, 0.7], halflife=60, measures=FIVE),
    "interval": lambda y: y.tail.interval([0.2, 0.7]),
    "modile interval": lambda y: y.tail.modile_interval([0.3, 0.7]),
    "within the band": lambda y: y.tail.within_band([0.3, 0.7]),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
def test_harmless_underflow_raises_nothing(rng, name):
    y = pd.Series(rng.standard_t(4, 2000).round())
    with np.errstate(all="raise"):
        found = CALLS[name](y)
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(CALLS[name](y)))
