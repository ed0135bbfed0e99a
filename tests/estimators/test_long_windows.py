"""Windows that share a sort give what each would give alone, on data that strains their sums."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore:no window of")

ROWS = 900
AT = np.arange(ROWS)
SHAPES = {
    "plain": lambda y: y,
    "far from zero": lambda y: 1e9 + y,
    "ticks": lambda y: (2 * y).round() / 10,
    "last bits": lambda y: 1 + (20 * y).round() * 2.0**-52,
    "gaps": lambda y: np.where((AT % 7 > 4) | (AT // 200 == 1), np.nan, y),
    "two clusters": lambda y: y + 1e4 * (AT % 3 == 0),
    "mostly zeros": lambda y: np.where(np.abs(y) > 2.5, y, 0.0),
}
series = st.builds(
    lambda seed, shape: pd.Series(SHAPES[shape](np.random.default_rng(seed).standard_t(3, ROWS))),
    st.integers(0, 10**6),
    st.sampled_from(list(SHAPES)),
)
levels = st.sampled_from([0.01, 0.1, 0.3, 0.5, 0.7, 0.95])
windows = st.sampled_from([40, 140, 600])
# The narrowest band holds one value, and the widest all of them.
bandwidths = st.sampled_from(["robust", 1e-5, 0.3, (0.5, 2.0), 1e5])


def some_windows(y, window):
    for end in range(ROWS, 300, -197):
        if len(own := y[max(end - window, 0) : end].dropna().to_numpy()):
            yield end - 1, own


@settings(max_examples=25)
@given(series, levels, windows)
def test_expectiles_and_truncated_means(y, tau, window):
    rolling = y.tail.rolling(window, 1)
    expectiles = rolling.expectile(tau, engine="numpy")
    means = rolling.truncated_mean(tau / 2, tau, engine="numpy")
    for row, own in some_windows(y, window):
        middle, rounding = np.median(own), 1e-12 * np.ptp(own) + 1e-15 * np.abs(own).max()
        expected = middle + reference.weighted_expectile(own - middle, np.ones(len(own)), tau)
        assert expectiles[row] == pytest.approx(expected, abs=rounding, rel=0)
        assert means[row] == pytest.approx(
            reference.truncated_mean(own, tau / 2, tau), abs=rounding, rel=0
        )


@pytest.mark.slow
@settings(max_examples=60)
@given(series, levels, windows, bandwidths)
def test_modiles(y, tau, window, bandwidth):
    rolling, options = y.tail.rolling(window, 1), {"bandwidth": bandwidth, "edge": "keep"}
    exact = rolling.modile(tau, engine="numpy", **options)
    smoothed = rolling.smoothed_modile(tau, engine="numpy", **options)
    for row, own in some_windows(y, window):
        assert exact[row] == reference.modile(own, tau, bandwidth)
        # The reference is taken about zero, where its own steps are not lost to rounding.
        middle, widths = np.median(own), reference.half_widths(own, bandwidth)
        expected = middle + reference.smoothed_modile(own - middle, tau, widths)
        rounding = 1e-7 * sum(widths) + 1e-14 * np.abs(own).max()
        assert smoothed[row] == pytest.approx(expected, abs=rounding, rel=0)


@pytest.mark.slow
@settings(max_examples=40)
@given(series, levels, windows, bandwidths)
def test_the_exact_modile_has_the_same_bits_on_both_engines(y, tau, window, bandwidth):
    pytest.importorskip("numba")
    rolling = y.tail.rolling(window, 1)
    found = [
        rolling.modile(tau, bandwidth=bandwidth, edge="keep", engine=each)
        for each in ("numpy", "numba")
    ]
    assert_array_equal(*found)


@pytest.mark.parametrize("outlier", [-1e15, 1e15])
@pytest.mark.parametrize("measure", ["expectile", "smoothed_modile", "expected_shortfall"])
def test_an_outlier_leaves_no_trace(rng, outlier, measure):
    clean = pd.Series(rng.standard_t(3, ROWS))
    found, expected = (
        getattr(y.tail.rolling(300), measure)([0.3, 0.7], engine="numpy")[410:]
        for y in (clean.mask(AT == 110, outlier), clean)
    )
    assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.slow
def test_bands_that_all_tie_take_little_more_memory_than_random_values(rng):
    def modiles_and_peak(y):
        tracemalloc.start()
        try:
            found = pd.Series(y).tail.rolling(5000).modile(0.5, bandwidth=50, engine="numpy")
            return found, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, usual_peak = modiles_and_peak(rng.standard_normal(8000))
    found, peak = modiles_and_peak(np.arange(8000.0))
    assert peak < 2 * usual_peak
    # Of the bands that tie, the one furthest into the tail is taken.
    assert_array_equal(found[4999:], np.arange(3001) + 50)
