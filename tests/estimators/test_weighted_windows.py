"""Each weighted window equals the slow definition on its own rows, whatever came before it."""

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose

import pandas_modile as pm

FIVE = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
ROWS = 900


def five(windows, tau, **options):
    return windows.summary(tau, measures=FIVE, edge="keep", **options)


def assert_windows_follow_the_definitions(y, w, size, tau, engine, halflife=None, every=23):
    series = pd.Series(y).tail
    windows = series.ewm(halflife=halflife, window=size) if halflife else series.rolling(size, 1)
    found = five(windows, tau, weights=w, engine=engine).to_numpy()
    for end in range(1, len(y) + 1, every):
        own = slice(max(end - size, 0), end)
        weights = w[own] / w[own].max()
        if halflife:
            weights = weights * 0.5 ** (np.arange(len(weights))[::-1] / halflife)
        expected = reference.weighted_summary(y[own], weights, tau)
        if not np.isclose(found[end - 1, 0], expected[0], equal_nan=True):
            # Rounding decides whether two losses that are 1e-14 apart, give or take, are tied.
            shares = (reference.TIE_SHARE * 9 / 10, reference.TIE_SHARE * 11 / 10)
            either = [reference.modile(y[own], tau, "robust", weights, share) for share in shares]
            expected[0] = min(either, key=lambda modile: abs(modile - found[end - 1, 0]))
        assert_allclose(found[end - 1], expected, rtol=1e-7, atol=1e-7, err_msg=f"row {end - 1}")


@pytest.mark.parametrize("tau", [0.05, 0.8])
@pytest.mark.parametrize("halflife", [None, 9])
def test_an_outlier_leaves_no_trace(rng, engine, tau, halflife):
    y, w = pd.Series(rng.standard_t(3, ROWS)), rng.lognormal(size=ROWS)
    spiked = y.copy()
    spiked[[300, 301]] = 1e15, -1e15
    calm, after = (
        five(each.tail.ewm(halflife=halflife or np.inf, window=100), tau, weights=w, engine=engine)
        for each in (y, spiked)
    )
    assert_allclose(after[:300], calm[:300], rtol=1e-11, atol=1e-12)
    assert_allclose(after[401:], calm[401:], rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("tau", [0.05, 0.8])
@pytest.mark.parametrize("halflife", [None, 5])
def test_long_gaps(rng, engine, tau, halflife):
    y = rng.standard_t(3, ROWS)
    y[100:400] = y[450:499] = y[600:890:2] = np.nan
    assert_windows_follow_the_definitions(y, rng.lognormal(size=ROWS), 50, tau, engine, halflife)


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.05, 0.5, 0.8])
@pytest.mark.parametrize("size", [12, 150])
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
def test_weights_from_1e_minus_12_to_1e12(rng, engine, tau, size):
    y, w = rng.standard_t(3, ROWS), 10 ** rng.uniform(-12, 12, ROWS)
    assert_windows_follow_the_definitions(y, w, size, tau, engine)


@pytest.mark.parametrize("scale", [1e-280, 1.0, 1e295])
def test_weights_whose_unit_changes_by_more_than_a_float_can_hold(rng, engine, scale):
    y, w = rng.standard_t(3, ROWS), rng.uniform(1, 2, ROWS)
    units = np.resize([1e300, 1e-300, 1.0, 1e-300], ROWS // 45).repeat(45)
    found = five(pd.Series(y * scale).tail.rolling(30), 0.2, weights=w * units, engine=engine)
    for end in range(45, ROWS, 45):
        expected = reference.weighted_summary(y[end - 30 : end], w[end - 30 : end], 0.2)
        assert_allclose(found.iloc[end - 1] / scale, expected, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("halflife", [0.001, 0.3, 2])
def test_short_half_lives(rng, engine, halflife):
    y, size = rng.standard_t(3, ROWS), int(20 * halflife) + 1
    assert_windows_follow_the_definitions(y, np.ones(ROWS), size, 0.3, engine, halflife)


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.1, 0.9])
def test_short_groups_beside_a_long_one(rng, engine, tau):
    keys = np.append(np.zeros(3000, int), 1 + np.arange(200) // 10)
    y, w = pd.Series(rng.standard_t(3, len(keys)).round(1)), rng.lognormal(size=len(keys))
    found = five(y.tail.groupby(keys).expanding(), tau, weights=w, engine=engine)
    for end in range(3010, len(y) + 1, 10):
        expected = reference.weighted_summary(y.to_numpy()[end - 10 : end], w[end - 10 : end], tau)
        assert_allclose(found.iloc[end - 1], expected, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("bandwidth", ["robust", 0.3])
@pytest.mark.parametrize("digits", [0, 1, 12])
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
def test_the_engines_agree_on_every_row(rng, bandwidth, digits):
    pytest.importorskip("numba")
    y = pd.Series((rng.standard_t(3, 2500) + np.linspace(0, 6, 2500)).round(digits))
    options = {"weights": rng.lognormal(0, 2, len(y)), "bandwidth": bandwidth}
    for windows in (y.tail.rolling(300, 1), y.tail.ewm(halflife=8)):
        for measure in (five, type(windows).modile_band):
            by_numpy, by_numba = (
                measure(windows, [0.02, 0.5, 0.9], engine=engine, **options).astype(float)
                for engine in ("numpy", "numba")
            )
            assert_allclose(by_numba, by_numpy, atol=1e-9)


@pytest.mark.slow
def test_a_long_expanding_window(rng):
    pytest.importorskip("numba")
    y, w = pd.Series(rng.standard_t(3, 100_000)), rng.lognormal(size=100_000)
    found = y.tail.expanding().quantile(0.05, weights=w, engine="numba")
    for end in (7, 4097, 100_000):
        expected = reference.weighted_quantile(y[:end], w[:end], 0.05)
        assert found[end - 1] == pytest.approx(expected, abs=1e-9)
    assert pm.quantile(y, 0.05, weights=w, engine="numba") == pytest.approx(expected, abs=1e-9)
