"""The warning that uneven weights put an interpolated quantile far inside the tail."""

import numpy as np
import pandas as pd
import pytest
import reference
from arch.data import sp500

import pandas_modile as pm

Y = pd.Series(np.random.default_rng(0).normal(size=200), name="ret")
# Sizes as uneven as an index's. Their effective size, (Σw)²/Σw², is 21 of 200.
SIZES = 1 / np.arange(1, 201)


@pytest.mark.parametrize("tau", [0.01, 0.99])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_number_is_kept_and_the_advice_finds_the_level(tau, scale):
    with pytest.warns(pm.TailWarning, match=f"tau={tau} in column 'ret'.*'inverted_cdf'") as seen:
        found = Y.tail.quantile([tau, 0.25], weights=scale * SIZES)[tau]
    assert [each.filename for each in seen] == [__file__]
    assert found == pytest.approx(reference.weighted_quantile(Y, SIZES, tau))
    sign = 1 if tau < 0.5 else -1
    assert np.average(sign * Y < sign * found, weights=SIZES) > 0.02
    advised = Y.tail.quantile(tau, weights=scale * SIZES, interpolation="inverted_cdf")
    assert np.average(advised > Y, weights=SIZES) < tau <= np.average(advised >= Y, weights=SIZES)


@pytest.mark.parametrize(
    ("call", "where"),
    [
        (lambda: pm.quantile(Y.to_numpy(), 0.01, weights=SIZES), "the array"),
        (lambda: Y.tail.summary(0.01, measures="quantile", weights=SIZES), "column 'ret'"),
        (lambda: Y.tail.quantile(0.01, weights=SIZES, interpolation="weibull"), "column 'ret'"),
        (lambda: Y.to_frame().T.tail.quantile(0.01, weights=SIZES, axis=1), "row 'ret'"),
    ],
)
def test_every_kind_of_sample_warns(call, where):
    with pytest.warns(pm.TailWarning, match=f"too uneven .* in {where}:"):
        call()


def test_only_the_uneven_group_is_named():
    sectors = pd.Categorical(
        np.repeat(["tech", "banks", "gaps"], 200), ["none", "banks", "gaps", "tech"]
    )
    frame = pd.DataFrame(
        {"sector": sectors, "ret": [*Y, *Y, *Y * np.nan], "size": [*SIZES, *np.ones(400)]}
    )
    with pytest.warns(pm.TailWarning, match=r"\(1 of 4 groups, in group 'tech'\)"):
        frame.tail.groupby("sector", observed=False, sort=False).quantile(0.01, weights="size")


@pytest.mark.filterwarnings("error")
def test_there_is_no_warning_unless_all_three_conditions_hold():
    Y.tail.quantile(0.05, weights=SIZES)  # the effective size resolves this level
    Y.tail.quantile([0, 0.004], weights=SIZES)  # equal weights would not resolve these either
    Y.tail.quantile(0.005, weights=np.linspace(1, 3, 200))  # these weights are mild
    Y.mask(Y.index >= 99).tail.quantile(0.01, weights=SIZES)  # only values count, not rows
    Y.tail.expected_shortfall(0.01, weights=SIZES)
    Y.tail.rolling(200).quantile(0.01, weights=SIZES)


@pytest.mark.filterwarnings("error")
def test_weighing_an_index_by_its_volume_raises_no_alarm():
    data = sp500.load()
    r = data["Adj Close"].pct_change()
    assert r.tail.quantile([0.001, 0.01, 0.99], weights=data["Volume"]).notna().all()
    assert r.tail.resample("YE").quantile(0.01, weights=data["Volume"]).notna().all()
