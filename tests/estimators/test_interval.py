"""Intervals from leaving out each of a few long blocks of rows."""

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import pandas_modile as pm


def test_standard_errors_of_the_sp500(sp500, engine):
    y = sp500[-500:].to_numpy()
    without_each_block = [np.delete(y, slice(start, start + 100)) for start in range(0, 500, 100)]
    estimates = [
        [reference.smoothed_modile(rest, 0.05), *reference.summary(rest, 0.05)[1:]]
        for rest in without_each_block
    ]
    errors = sp500[-500:].tail.interval(0.05, engine=engine)["std_error"]
    assert_allclose(errors, np.sqrt(4 * np.var(estimates, axis=0)), rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("blocks", [2, 5, 7])
def test_it_follows_the_definition_and_counts_only_observations(returns, blocks):
    returns.iloc[5:90] = np.nan
    y = returns.dropna().to_numpy()

    def measure(y):
        return np.array([reference.smoothed_modile(y, 0.2), *reference.summary(y, 0.2)[1:]])

    cuts = np.arange(blocks + 1) * len(y) // blocks
    rest = [measure(np.delete(y, slice(*cuts[block : block + 2]))) for block in range(blocks)]
    error = np.sqrt((blocks - 1) * np.var(rest, axis=0))
    margin = stats.t.ppf(0.95, blocks - 1) * error
    found = returns.tail.interval(0.2, confidence=0.9, blocks=blocks)
    assert_allclose(found.T, [measure(y), measure(y) - margin, measure(y) + margin, error])
    assert found.index.names == ["tau", "measure"]


def test_groups_and_columns_equal_their_series(long):
    long = long.assign(twice=2 * long["ret"]).drop(columns="date")
    found = long.tail.groupby("ticker").interval([0.25, 0.7])
    for name, rows in long.groupby("ticker"):
        for column in ("ret", "twice"):
            assert_frame_equal(found.loc[name].loc[column], rows[column].tail.interval([0.25, 0.7]))


def test_a_small_group_gets_its_estimate_and_no_interval(returns):
    keys = np.where(np.arange(600) < 49, "small", "large")
    with pytest.warns(pm.TailWarning, match="no interval.*group 'small'") as seen:
        found = returns.tail.groupby(keys).interval(0.1, measures="quantile")
    assert len(seen) == 1
    assert found.loc["small", "estimate"].item() == returns[:49].quantile(0.1)
    assert found.notna().sum(axis=1).tolist() == [4, 1]


@pytest.mark.parametrize("values", [[1.5], [0.1] * 500])
def test_constant_data_has_an_estimate_alone(values):
    with pytest.warns(pm.TailWarning, match="no interval") as seen:
        found = pd.Series(values).tail.interval()
    assert len(seen) == 1
    assert_allclose(found, [[values[0], np.nan, np.nan, np.nan]] * 4)
    assert pd.Series(dtype=float).tail.interval().isna().all(axis=None)


def test_a_quantile_that_ticks_hold_still_has_no_interval(rng):
    ticks = pd.Series(4.1 - (4.1 - rng.normal(size=5000).round()))
    with pytest.warns(pm.TailWarning, match="no interval .* of quantile"):
        found = ticks.tail.interval(0.2, measures=["quantile", "expectile"])
    assert found["std_error"].isna().tolist() == [True, False]


def test_a_modile_at_the_edge_has_no_interval(rng):
    with pytest.warns(pm.EdgeWarning):
        found = pd.Series(rng.exponential(size=500)).tail.interval(0.1)
    assert found["std_error"].isna().tolist() == [True, False, False, False]


@pytest.mark.parametrize("ascending", [True, False])
def test_sorted_values_draw_a_warning(returns, ascending):
    with pytest.warns(pm.TailWarning, match="'ret' are sorted"):
        returns.sort_values(ascending=ascending).tail.interval(measures="expectile")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": 1}, "2 or more"),
        ({"blocks": 2.5}, "whole number"),
        ({"measures": ["var"]}, "'smoothed_modile'"),
        ({"measures": []}, "empty"),
        ({"measures": ["modile"]}, "modile_interval"),
        ({"confidence": 95}, "use 0.95"),
    ],
)
def test_bad_options_say_what_is_allowed(returns, options, message):
    with pytest.raises(ValueError, match=message):
        returns.tail.interval(**options)
