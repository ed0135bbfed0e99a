"""Confidence intervals, and what lies within the band."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats
from strategies import bandwidths, levels, samples

import pandas_modile as pm
from pandas_modile.estimators import chernoff

# The quantiles and the variance of Chernoff's distribution, from Groeneboom and Wellner (2001).
QUANTILES = {
    0.9: 0.664235,
    0.95: 0.845081,
    0.975: 0.998181,
    0.99: 1.171534,
    0.995: 1.286659,
    0.999: 1.516664,
}
VARIANCE = 0.26355964


def test_chernoffs_distribution_matches_the_published_values():
    found = [chernoff.critical_value(2 * level - 1) for level in QUANTILES]
    assert_allclose(found, list(QUANTILES.values()), atol=2e-6)
    assert chernoff.standard_deviation() ** 2 == pytest.approx(VARIANCE, abs=1e-8)


def test_any_confidence_has_a_critical_value():
    found = [chernoff.critical_value(level) for level in (1e-6, 0.3, 1 - 1e-9, 1 - 1e-15)]
    assert (np.diff([0, *found, 3.5]) > 0).all()


def test_the_interval_follows_theorem_2_with_kernel_estimates(rng, engine):
    y, tau = rng.standard_t(5, 4000), 0.2
    modile, (h, _) = reference.modile(y, tau), reference.half_widths(y, "robust")
    spread = min(y.std(ddof=1), stats.iqr(y) / 1.349) / y.std(ddof=1)
    density = stats.gaussian_kde(y, 1.06 * spread * len(y) ** (-1 / 5))
    smoother = stats.gaussian_kde(y, 0.97 * spread * len(y) ** (-1 / 7))
    ends = np.array([modile - h, modile + h])
    slopes = (smoother(ends + 1e-5) - smoother(ends - 1e-5)) / 2e-5
    v, b = density(ends) @ [(1 - tau) ** 2, tau**2], abs(slopes @ [tau - 1, tau]) / 2
    scale = (v / b**2 / len(y)) ** (1 / 3)
    found = pd.Series(y).tail.modile_interval(tau, confidence=0.9, engine=engine).iloc[0]
    half = QUANTILES[0.95] * scale
    assert_allclose(found, [modile, modile - half, modile + half, VARIANCE**0.5 * scale], rtol=1e-4)


def test_intervals_cover_the_true_modile_of_a_normal(rng):
    found = pd.DataFrame(rng.standard_normal((2000, 400))).tail.modile_interval(0.25)
    # The Normal's closed form, -log((1 - tau) / tau) / (h1 + h2), under the robust rule.
    truth = -np.log(3) / (2 * stats.norm.ppf(0.95))
    assert 0.88 < ((found["ci_lower"] < truth) & (truth < found["ci_upper"])).mean() < 0.99


def test_each_group_gets_its_own_interval_in_any_units(rng):
    y, keys = pd.Series(rng.standard_normal(3000)), np.repeat([0, 1], [1200, 1800])
    found = (y * 1e-4).tail.groupby(keys).modile_interval([0.3, 0.5])
    for key in (0, 1):
        assert_allclose(found.loc[key] * 1e4, y[keys == key].tail.modile_interval([0.3, 0.5]))


@pytest.mark.parametrize(
    ("draw", "bandwidth"),
    [
        (lambda rng: rng.standard_normal(12), "robust"),
        (lambda rng: np.ones(500), "robust"),
        (lambda rng: rng.standard_normal(900) * (rng.random(900) < 0.03), "robust"),
        (lambda rng: rng.standard_normal(5000).round(), "robust"),
        (lambda rng: rng.random(5000), 0.1),
        (lambda rng: rng.random(5000), "robust"),
        (lambda rng: np.linspace(0, 1, 5000), 0.1),
        (lambda rng: rng.standard_normal(5000), 50),
    ],
    ids=["small", "constant", "stale", "coarse", "flat", "flat, wide", "even", "all inside"],
)
def test_a_sample_that_cannot_support_an_interval_gets_none(rng, draw, bandwidth):
    with pytest.warns(UserWarning, match="no interval for tau=0.5"):
        found = pd.Series(draw(rng)).tail.modile_interval(bandwidth=bandwidth).iloc[0]
    assert found.isna().tolist() == [False, True, True, True]


def test_no_interval_at_the_edge(rng):
    with pytest.warns(pm.EdgeWarning):
        found = pd.Series(rng.exponential(size=2000)).tail.modile_interval(0.1).iloc[0]
    assert found.isna().tolist() == [False, True, True, True]


def test_confidence_in_percent_is_refused(returns):
    with pytest.raises(ValueError, match=r"confidence.*0.95"):
        returns.tail.modile_interval(confidence=95)


@pytest.mark.slow
@given(samples(missing=False), levels, bandwidths)
def test_within_band_describes_the_observations_in_the_band(y, tau, bandwidth):
    modile, (h1, h2) = reference.modile(y, tau, bandwidth), reference.half_widths(y, bandwidth)
    inside = y[(y >= modile - h1 - 1e-9) & (y <= modile + h2 + 1e-9)]
    gaps = np.where(abs(inside - modile) < 1e-11, 0, inside - modile)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = (
            np.sum(gaps >= 0) / np.sum(gaps <= 0),
            gaps[gaps > 0].sum() / abs(gaps[gaps < 0].sum()),
        )
    expected = [inside.mean(), np.quantile(inside, tau), reference.expectile(inside, tau), *ratios]
    padded = pd.Series(np.concatenate([y, y, y]))
    groups = padded.tail.groupby(np.arange(3 * len(y)) >= len(y))
    assert_allclose(groups.within_band(tau, bandwidth=bandwidth).iloc[0], expected, atol=1e-9)


@pytest.mark.parametrize("tau", [0.1, 0.9])
def test_an_interval_needs_fifty_observations_expected_in_the_tail(tau):
    y = pd.Series(stats.t.ppf(np.arange(0.5, 500) / 500, 5))
    assert y.tail.modile_interval(tau).notna().all(axis=None)
    with pytest.warns(UserWarning, match="must reach 50"):
        assert y.drop(250).tail.modile_interval(tau)["std_error"].isna().all()
