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
def test_there_is_no_warning_unless_uneven_weights_affect_the_result():
    Y.tail.quantile(0.05, weights=SIZES)  # the effective size resolves this level
    Y.tail.quantile(0.005, weights=np.linspace(1, 3, 200))  # these weights are mild
    Y.tail.expected_shortfall(0.01, weights=SIZES)
    Y.tail.ewm(halflife=3).quantile(0.01)  # age weights alone
    Y.tail.ewm(halflife=3).quantile(0.01, weights=np.ones(200))


AMOUNTS, COUNTS = pd.Series([10, 20, 50, 200, 1000]), np.array([9000, 700, 150, 100, 50])


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: AMOUNTS.tail.quantile(0.999, weights=COUNTS, **more),
        lambda **more: AMOUNTS.tail.rolling(5).quantile(0.999, weights=COUNTS, **more)[4],
        lambda **more: AMOUNTS.tail.expanding(3).quantile(0.999, weights=COUNTS / 7, **more)[4],
        lambda **more: AMOUNTS.tail.ewm(halflife=99).quantile(0.999, weights=COUNTS, **more)[4],
    ],
)
def test_counts_of_few_values_warn_in_samples_and_windows(call):
    with pytest.warns(pm.TailWarning, match="too uneven.*'inverted_cdf'"):
        call()
    assert call(interpolation="inverted_cdf") == AMOUNTS.repeat(COUNTS).quantile(0.999)


def test_a_table_of_frequencies_warns():
    with pytest.warns(pm.TailWarning, match="too uneven"):
        pm.quantile(range(11), 0.99, weights=[1, 10, 45, 120, 210, 252, 210, 120, 45, 10, 1])


@pytest.mark.parametrize(("measure", "bandwidth"), [("modile", "robust"), ("smoothed_modile", 15)])
def test_modiles_that_rest_on_the_effective_size_warn(measure, bandwidth):
    with pytest.warns(pm.TailWarning, match="too uneven.*number as bandwidth.*repeat"):
        getattr(AMOUNTS.tail, measure)(0.5, bandwidth=bandwidth, weights=COUNTS, edge="keep")
    repeated = reference.modile(AMOUNTS.repeat(COUNTS).to_numpy(), 0.5, 15)
    assert AMOUNTS.tail.modile(0.5, bandwidth=15, weights=COUNTS) == repeated


@pytest.mark.filterwarnings("error")
def test_weighing_an_index_by_its_volume_raises_no_alarm():
    data = sp500.load()
    r = data["Adj Close"].pct_change()
    assert r.tail.quantile([0.001, 0.01, 0.99], weights=data["Volume"]).notna().all()
    assert r.tail.resample("YE").quantile(0.01, weights=data["Volume"]).notna().all()
    assert r.tail.rolling(20).quantile(0.01, weights=data["Volume"]).count() == len(r) - 20
