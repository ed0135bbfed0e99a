"""Measuring windows on their tails alone gives what sorting them whole does."""

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pandas_modile.estimators.plan import INTERPOLATIONS
from pandas_modile.estimators.vectorised import tail_windows

pytestmark = pytest.mark.filterwarnings("ignore:no window of")

ROWS = 6000
AT = np.arange(ROWS)
SHAPES = {
    "plain": lambda y: y,
    "ties on the threshold": lambda y: y.round(),
    "mostly zeros": lambda y: np.where(np.abs(y) > 3, y, 0.0),
    "volatility that jumps": lambda y: y * np.where(AT // 700 % 2, 1e6, 1),
    "nearly empty windows": lambda y: np.where((AT % 1500 < 500) & (AT % 97 > 0), np.nan, y),
    "holidays": lambda y: np.where(AT % 7 > 4, np.nan, y),
    "tails in one stretch": lambda y: y * np.where((AT > 3000) & (AT < 3100), 100, 1),
    "a random walk": np.cumsum,
}
MEASURES = ["quantile", "expected_shortfall"]
levels = st.lists(
    st.sampled_from([0.001, 0.01, 0.025, 0.05, 0.07, 0.95, 0.975, 0.99]),
    min_size=1,
    max_size=3,
    unique=True,
)


@st.composite
def series(draw):
    y = np.random.default_rng(draw(st.integers(0, 10**6))).standard_t(3, ROWS)
    shape = SHAPES[draw(st.sampled_from(list(SHAPES)))]
    return pd.Series(shape(y), pd.bdate_range("1990", periods=ROWS))


def sorted_whole(call):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tail_windows, "suits", lambda _: False)
        return call()


def assert_close(found, expected, y, window):
    """Allow for rounding beside each window's own largest value."""
    scale = y.abs().rolling(window, 1).max().to_numpy()[:, None] + 1e-300
    assert_allclose(found / scale, expected / scale, rtol=0, atol=1e-12)


@pytest.fixture
def windows_on_tails(monkeypatch):
    """Count the windows whose tails were found, so that a test can tell that it took this way."""
    counts, find = [], tail_windows.find_tails

    def counted(*arguments):
        kept = find(*arguments)
        counts.append(0 if kept is None else len(kept.windows))
        return kept

    monkeypatch.setattr(tail_windows, "find_tails", counted)
    return counts


@pytest.mark.slow
@settings(max_examples=60)
@given(series(), levels, st.sampled_from([100, 199, 201, 1000]), st.sampled_from(INTERPOLATIONS))
def test_quantiles_are_identical_and_shortfalls_equal(y, tau, window, interpolation):
    def call():
        return y.tail.rolling(window, 1).summary(
            tau, measures=MEASURES, interpolation=interpolation, engine="numpy"
        )

    found, expected = call(), sorted_whole(call)
    assert_array_equal(found.iloc[:, ::2], expected.iloc[:, ::2])
    assert_close(found, expected, y, window)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    series(),
    levels,
    st.sampled_from([8, 60, 1e7]),
    st.sampled_from(["linear", "weibull", "inverted_cdf"]),
)
def test_age_weights(y, tau, halflife, interpolation):
    def call():
        return y.tail.ewm(halflife=halflife, window=200).summary(
            tau, measures=MEASURES, interpolation=interpolation, engine="numpy"
        )

    assert_close(call(), sorted_whole(call), y, 200)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
@settings(max_examples=30)
@given(
    series(),
    levels,
    st.sampled_from([0, 1, 10]),
    st.sampled_from([60, np.inf]),
    st.sampled_from([1e-30, 1, 1e200]),
)
def test_weights_of_any_spread_and_unit(y, tau, spread, halflife, unit):
    weights = unit * np.random.default_rng(0).lognormal(0, spread, ROWS) * (AT % 11 > 0)

    def call():
        windows = y.tail.ewm(halflife=halflife, window=200)
        return windows.summary(tau, measures=MEASURES, weights=weights, engine="numpy")

    assert_close(call(), sorted_whole(call), y, 200)


@pytest.mark.parametrize("tau", [0.025, 0.95])
def test_weighted_windows_equal_their_definition(rng, windows_on_tails, tau):
    wide = pd.DataFrame(rng.standard_t(3, (ROWS, 2)))
    weights = pd.DataFrame(rng.lognormal(0, 0.5, wide.shape))
    found = wide.tail.rolling(300).quantile(tau, weights=weights, engine="numpy")
    for end in range(300, ROWS, 500):
        y, own = (each[1][end - 300 : end].to_numpy() for each in (wide, weights))
        assert found[1][end - 1] == pytest.approx(reference.weighted_quantile(y, own, tau))
    assert sum(windows_on_tails) > 0.8 * wide.size


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0, 0.01, 0.05, 0.975, 1])
@pytest.mark.parametrize(
    "windows",
    [
        lambda of: of.rolling(250),
        lambda of: of.rolling(2500, 100, center=True, step=3),
        lambda of: of.rolling("400D", closed="left"),
        lambda of: of.expanding(),
        lambda of: of.groupby(AT % 3).rolling(300, 50),
    ],
    ids=["fixed", "centred", "dated", "expanding", "groups"],
)
def test_every_kind_of_window_equals_pandas(rng, windows_on_tails, windows, tau):
    wide = pd.DataFrame(rng.standard_t(3, (ROWS, 12)), pd.bdate_range("1990", periods=ROWS))
    wide = wide.mask(rng.random(wide.shape) < 0.001) * np.arange(1, 13)
    expected = windows(wide).quantile(tau).sort_index(level=-1)
    assert_allclose(windows(wide.tail).quantile(tau, engine="numpy"), expected, atol=1e-12)
    assert sum(windows_on_tails) > 0.8 * expected.count().sum()


@pytest.mark.parametrize("tau", [0.025, 0.95])
def test_aged_windows_with_gaps_equal_their_definition(rng, windows_on_tails, tau):
    y = pd.Series(SHAPES["holidays"](rng.standard_t(3, ROWS)))
    found = y.tail.ewm(halflife=60, window=300).quantile(tau, engine="numpy")
    for end in range(300, ROWS, 500):
        own = y[end - 300 : end].dropna()
        weights = 0.5 ** ((end - own.index.to_numpy()) / 60)
        assert found[end - 1] == pytest.approx(
            reference.weighted_quantile(own.to_numpy(), weights, tau)
        )
    assert sum(windows_on_tails) > 0.8 * ROWS


def test_a_series_of_several_parts_gives_the_bits_of_either_engine(rng, engine):
    y = pd.Series(rng.standard_t(3, 140_000))
    found = y.tail.rolling(250).quantile([0.01, 0.95], engine="numpy")
    assert_array_equal(
        found, sorted_whole(lambda: y.tail.rolling(250).quantile([0.01, 0.95], engine=engine))
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["historical", "age_weighted"])
@pytest.mark.parametrize("tau", [0.01, [0.025, 0.99]])
def test_a_backtest_has_the_same_half_widths(rng, windows_on_tails, model, tau):
    y = pd.Series(rng.standard_t(3, ROWS))

    def call():
        return y.tail.backtest(tau, model=model, engine="numpy").summary()

    pd.testing.assert_frame_equal(call(), sorted_whole(call), rtol=1e-9)
    assert min(windows_on_tails) > 0.8 * ROWS


@pytest.mark.parametrize("outlier", [-1e15, 1e15])
@pytest.mark.parametrize("halflife", [None, 60, 500])
def test_an_outlier_leaves_no_trace(rng, outlier, halflife):
    clean = pd.Series(rng.standard_t(3, ROWS))
    size = 250 if halflife == 60 else 3000
    found, expected = (
        (y.tail.ewm(halflife=halflife, window=size) if halflife else y.tail.rolling(size)).summary(
            [0.05, 0.95], measures=MEASURES, engine="numpy"
        )[1000 + size :]
        for y in (clean.mask(AT == 1000, outlier), clean)
    )
    assert_allclose(found, expected, rtol=1e-12)
