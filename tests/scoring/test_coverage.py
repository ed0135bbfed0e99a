"""Kupiec, Christoffersen and Basel, against published values and the arch package."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import backtest as arch
from numpy.testing import assert_allclose

import pandas_modile as pm

STATISTICS = ["kupiec", "independence", "conditional_coverage"]


@pytest.mark.parametrize(
    ("rate", "days", "fewest", "most"),
    [
        (0.01, 255, 1, 6),
        (0.01, 510, 2, 10),
        (0.01, 1000, 5, 16),
        (0.05, 255, 7, 20),
        (0.05, 510, 17, 35),
        (0.05, 1000, 38, 64),
    ],
)
def test_kupiecs_published_acceptance_regions(rate, days, fewest, most):
    p_values = [pm.coverage_tests(np.arange(days) < count, rate)["kupiec_p"] for count in range(80)]
    assert np.flatnonzero(np.array(p_values) >= 0.05).tolist() == list(range(fewest, most + 1))


def test_basel_zones_of_the_last_250_days():
    zones = [pm.coverage_tests(np.arange(400) < 150 + count, 0.01)["zone"] for count in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert pm.coverage_tests([False] * 250, 1e-5)["zone"] == "green"


def test_the_published_example_of_57_breaches():
    breaches = [0, 1, 1] * 4 + [0, 1] * 49 + [0] * 933
    found = pm.coverage_tests(breaches, 0.05)
    assert found[["n", "breaches"]].tolist() == [1043, 57]
    expected = [0.46147, 0.49694, 0.25866, 0.61104, 0.72013, 0.69763]
    assert_allclose(found["kupiec":"conditional_coverage_p"].astype(float), expected, atol=1e-5)


@pytest.mark.parametrize(
    "breaches",
    [
        np.zeros(300, bool),
        np.arange(300) == 17,
        np.arange(300) == 299,
        np.ones(300, bool),
        np.arange(300) % 20 == 0,
        np.arange(300) % 100 < 6,
        np.random.default_rng(0).random(10**6) < 0.0503,
    ],
    ids=["none", "one", "last", "all", "never adjacent", "clustered", "a million"],
)
def test_the_tests_equal_those_of_arch(breaches):
    found = pm.coverage_tests(breaches, 0.05)
    data = -2.0 * breaches, np.ones(len(breaches))
    theirs = [
        arch.kupiec_pof(*data, p=0.05),
        arch.christoffersen_independence(*data),
        arch.christoffersen_conditional_coverage(*data, p=0.05),
    ]
    for name, test in zip(STATISTICS, theirs, strict=True):
        assert np.isfinite(found[name])
        assert_allclose([found[name], found[f"{name}_p"]], [test.stat, test.pval], atol=1e-8)
    if breaches[-250:].any():
        assert found["zone"] == arch.traffic_light(*data, p=0.05).zone


def test_missing_days_are_skipped_and_other_values_refused():
    assert pm.coverage_tests(pd.array([None, True, False]), 0.1)[["n", "breaches"]].tolist() == [
        2,
        1,
    ]
    assert pm.coverage_tests([], 0.1)["kupiec":].isna().all()
    with pytest.raises(ValueError, match="booleans"):
        pm.coverage_tests([0.01, -0.02], 0.1)
    with pytest.raises(ValueError, match=r"use 0\.05"):
        pm.coverage_tests([True], 5)
