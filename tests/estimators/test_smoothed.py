"""The smoothed modile is the weighted mean that its definition says.

The pinned values come from integrating that definition directly, as `reference.smoothed_modile`
does.
"""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from numpy.testing import assert_allclose
from slow_models import ewma_volatilities
from strategies import bandwidths, levels, samples

import pandas_modile as pm

Y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
TAUS = [0.1, 0.25, 0.5, 0.75]


def smoothed(y, tau, engine, bandwidth="robust"):
    return pm.smoothed_modile(y, tau, bandwidth=bandwidth, edge="keep", engine=engine)


def test_reference_values(engine):
    assert_allclose(smoothed(Y, TAUS, engine, 1), [-4, -0.625, 0.25, 1.125], atol=1e-6)
    expected = [-1.454123, -1.287863, -0.199664, 1.196036]
    assert_allclose(smoothed(Y, TAUS, engine), expected, atol=1e-6)
    assert smoothed([0, 1, 10, 11], 0.5, engine, 0.5) == 0.5


def test_reference_values_of_the_sp500(sp500, engine):
    r, levels = sp500["2016":], [0.05, 0.1, 0.9]
    expected = [reference.smoothed_modile(r, tau) for tau in levels]
    assert_allclose(smoothed(r, levels, engine), expected, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.05, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("bandwidth", ["robust", (0.5, 2.0)])
def test_it_equals_the_integral_on_a_fine_grid(rng, engine, tau, bandwidth):
    y = rng.standard_t(5, 100)
    expected = reference.smoothed_modile(y, tau, bandwidth, grid=100_000)
    assert smoothed(y, tau, engine, bandwidth) == pytest.approx(expected, abs=3e-4)


@given(samples(missing=False), levels, bandwidths)
def test_it_equals_the_exact_integral_on_ticks_and_ties_too(engine, y, tau, bandwidth):
    expected = reference.smoothed_modile(y, tau, bandwidth)
    assert smoothed(y, tau, engine, bandwidth) == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
@given(samples(), levels)
def test_it_follows_a_shift_a_scale_and_a_mirror(engine, y, tau):
    found = smoothed(y, tau, engine)
    assert_allclose(smoothed(y + 100, tau, engine), found + 100, atol=1e-7)
    for scale in (1e-150, 3.0, 1e150):
        assert_allclose(smoothed(y * scale, tau, engine) / scale, found, atol=1e-7)
    if tau != 0.5:
        assert_allclose(smoothed(-y, 1 - tau, engine), -found, atol=1e-7)


@given(samples(missing=False), levels)
def test_it_never_falls_between_two_clusters(engine, y, tau):
    both = np.concatenate([y.clip(-3, 3), y.clip(-3, 3) + 100])
    assert np.abs(both - smoothed(both, tau, engine, 0.5)).min() <= 0.5 + 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.1, 0.8])
def test_windows_and_groups_equal_their_samples(long, engine, tau):
    options = {"edge": "keep", "engine": engine}
    groups = long.tail.groupby("ticker")["ret"]
    rolled = groups.rolling(60).smoothed_modile(tau, **options)
    for name, rows in long.groupby("ticker")["ret"]:
        whole = reference.smoothed_modile(rows, tau)
        assert groups.smoothed_modile(tau, **options)[name] == pytest.approx(whole)
        expected = rows.rolling(60).apply(reference.smoothed_modile, raw=True, args=(tau,))
        assert_allclose(rolled[(long["ticker"] == name).to_numpy()], expected, atol=1e-10)


@pytest.mark.parametrize("values", [[], [2.5], [2.5] * 9])
@pytest.mark.parametrize("bandwidth", ["robust", (1, 2)])
def test_empty_and_constant_data_give_the_modile(engine, values, bandwidth):
    expected = pm.modile(values, 0.1, bandwidth=bandwidth)
    assert_allclose(smoothed(values, 0.1, engine, bandwidth), expected)


def test_it_is_at_the_edge_when_the_modile_is(engine):
    with pytest.warns(pm.EdgeWarning):
        Y.tail.smoothed_modile(0.1, engine=engine)
    names = ["quantile", "smoothed_modile", "modile"]
    table = Y.tail.summary(0.1, measures=names, edge="nan", engine=engine)
    assert table.isna().iloc[0].to_dict() == dict(zip(names, [False, True, True], strict=True))
    assert table.columns.tolist() == names


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.05, 0.1])
@pytest.mark.parametrize("volatility", [None, "ewma"])
def test_on_the_sp500_it_is_better_and_steadier(sp500, tau, volatility):
    r, names = sp500, ["smoothed_modile", "modile"]
    result = r.tail.backtest(tau, measures=names, volatility=volatility)
    sigma = ewma_volatilities(r) if volatility else 1.0
    past, errors = (r / sigma).shift().rolling(250), result.forecasts.rsub(r, axis=0).dropna()
    half_widths = sigma * (past.quantile(0.95) - past.quantile(0.05)) / 2
    distances = errors.div(half_widths, axis=0).dropna()
    losses = tau * (distances > 1).mean() + (1 - tau) * (distances < -1).mean()
    table = result.summary()
    assert_allclose(table["modile_loss"], losses)
    assert losses["smoothed_modile"] < losses["modile"]
    assert table["edge_share"].nunique() == 1
    steady, jumpy = (r.tail.rolling(250).summary(tau, measures=names).diff() ** 2).mean() ** 0.5
    assert steady < jumpy / 2
