"""Each measure against its definition, on whole samples."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from strategies import bandwidths, levels, samples

import pandas_modile as pm


@pytest.mark.slow
@given(samples(missing=False), levels, bandwidths)
def test_no_other_point_has_a_smaller_loss(engine, y, tau, bandwidth):
    band = pd.Series(y).tail.modile_band(tau, bandwidth=bandwidth, engine=engine).iloc[0]
    h1, h2 = reference.half_widths(y, bandwidth)
    slack = 1e-9 * (h1 + h2)
    steps = np.unique(np.concatenate([y + h1, y - h2]))
    candidates = np.concatenate(
        [steps, (steps[1:] + steps[:-1]) / 2, [steps[0] - 1, steps[-1] + 1]]
    )
    least = min(reference.loss(y, theta, tau, h1, h2, slack / 10) for theta in candidates)
    assert reference.loss(y, band["modile"], tau, h1, h2, slack) <= least + 1e-12
    assert band["loss"] == pytest.approx(least, abs=1e-12)
    assert band["below"] == np.mean(y < band["lower"])
    assert band["above"] == np.mean(y > band["upper"])


@pytest.mark.slow
@given(samples(), levels, bandwidths)
def test_summary_equals_the_definitions(engine, y, tau, bandwidth):
    found = pd.Series(y).tail.summary(tau, bandwidth=bandwidth, edge="keep", engine=engine)
    assert_allclose(found.iloc[0], reference.summary(y, tau, bandwidth), atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("bandwidth", ["robust", 0.02])
@pytest.mark.parametrize("digits", [1, 9])
def test_a_large_sample_is_searched_in_full(engine, rng, bandwidth, digits):
    y = rng.standard_t(3, 3000).round(digits)
    taus = [0.02, 0.3, 0.5, 0.8, 0.97]
    found = pm.modile(y, taus, bandwidth=bandwidth, edge="keep", engine=engine)
    assert found.tolist() == [reference.modile(y, tau, bandwidth) for tau in taus]


@pytest.mark.slow
@pytest.mark.parametrize("how", ["linear", "lower", "higher", "midpoint", "nearest"])
@given(y=samples(), tau=levels | st.sampled_from([0.0, 1.0]))
def test_quantile_equals_pandas(engine, how, y, tau):
    series = pd.Series(y)
    found = series.tail.quantile(tau, interpolation=how, engine=engine)
    assert_allclose(found, series.quantile(tau, interpolation=how), rtol=0, atol=0)


@given(samples(missing=False), levels | st.sampled_from([0.0, 1.0]))
def test_weibull_quantile_equals_numpy(engine, y, tau):
    found = pm.quantile(y, tau, interpolation="weibull", engine=engine)
    assert found == pytest.approx(np.quantile(y, tau, method="weibull"), abs=1e-12)


@given(samples(missing=False), st.lists(st.integers(0, 100), min_size=2, max_size=2, unique=True))
def test_truncated_mean_integrates_the_quantile_function(engine, y, percents):
    low, high = (percent / 100 for percent in sorted(percents))
    found = pd.Series(y).tail.truncated_mean(low, high, engine=engine)
    assert found == pytest.approx(reference.truncated_mean(y, low, high), abs=1e-12)


@pytest.mark.slow
@given(samples(), levels, st.sampled_from([100, 10_000]), st.sampled_from(["robust", 0.1, 0.5]))
def test_results_follow_a_change_of_units(engine, y, tau, factor, bandwidth):
    decimal = pd.Series(y) / 100
    rule = bandwidth == "robust"
    options = {"edge": "keep", "engine": engine}
    small = decimal.tail.summary(tau, bandwidth=bandwidth if rule else bandwidth / 100, **options)
    large = (decimal * factor).tail.summary(
        tau, bandwidth=bandwidth if rule else bandwidth / 100 * factor, **options
    )
    assert_allclose(large / factor, small, atol=1e-12)


@pytest.mark.slow
@given(samples(), levels, st.sampled_from(["robust", 0.1, 0.5]))
def test_results_follow_a_change_of_sign(engine, y, tau, bandwidth):
    assume(tau != 0.5)
    options = {"bandwidth": bandwidth, "edge": "keep", "engine": engine}
    mirrored = pd.Series(-y).tail.summary(1 - tau, **options)
    assert_allclose(-mirrored, pd.Series(y).tail.summary(tau, **options), atol=1e-10)


def test_extreme_levels_mirror_each_other(engine, rng):
    y = rng.standard_normal(100_000)
    options = {"edge": "keep", "engine": engine}
    assert pm.modile(y, 1e-12, **options) == -pm.modile(-y, 1 - 1e-12, **options)
    rolled = pd.Series(y[:300]).tail.rolling(50).modile([5e-324, 1e-300, 1e-12], **options)
    assert (rolled.iloc[49:].nunique(axis=1) == 1).all()


def test_a_stock_that_hardly_trades_has_a_point_band_at_zero(engine, rng):
    y = rng.permutation(np.concatenate([np.zeros(970), 0.02 * rng.standard_normal(30)]))
    band = pd.Series(y).tail.modile_band([0.05, 0.5, 0.95], engine=engine)
    assert (band[["modile", "lower", "upper"]] == 0).all(axis=None)
    rolled = pd.Series(y).tail.rolling(250).summary(0.1, engine=engine)
    assert_allclose(rolled.iloc[-1], reference.summary(y[-250:], 0.1), atol=1e-12)


def test_shortfall_of_ten_rows_at_one_percent_is_the_worst_row(engine, rng):
    y = rng.standard_normal(10)
    assert pm.expected_shortfall(y, [0.01, 0.99], engine=engine).tolist() == [y.min(), y.max()]


def test_an_outlier_just_outside_the_span_has_no_weight(engine):
    y = pd.Series([1.0] * 7 + [1e15] * 93)
    assert y.tail.truncated_mean(0, 0.07, engine=engine) == 1.0


@pytest.mark.parametrize("size", [1, 40])
@pytest.mark.parametrize(("bandwidth", "shift"), [("robust", 0), ("paper", 0), ((1, 3), -1)])
def test_constant_data_gives_that_value(engine, size, bandwidth, shift):
    table = pd.Series([0.1] * size).tail.summary(bandwidth=bandwidth, engine=engine)
    assert (table["modile"] == 0.1 + shift).all()
    assert (table.drop(columns="modile") == 0.1).all(axis=None)


def test_rounding_in_a_level_does_not_turn_to_the_other_tail(engine):
    tau = np.arange(0.2, 0.9, 0.1)[3]
    assert tau > 0.5
    y = pd.Series([0, 1, 10, 11])
    assert y.tail.expected_shortfall(tau, engine=engine) == 0.5
    assert y.tail.summary(tau, bandwidth=0.5, engine=engine).loc[tau].tolist() == [
        0.5,
        5.5,
        5.5,
        0.5,
    ]
    assert y.tail.quantile(tau, interpolation="lower") == y.quantile(tau, interpolation="lower")
