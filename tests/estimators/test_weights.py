"""Weights, given or by age, against NumPy, SciPy, pandas and the definitions.

The pinned values come from applying the definitions directly, as `reference.weighted_summary` does.
The pinned backtest comes from such forecasts of the S&P 500, scored outside the package.
"""

import inspect

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm

FIVE = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
Y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
W = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1])
seeds, levels = st.integers(0, 10**6), st.sampled_from([0.01, 0.05, 0.3, 0.5, 0.8, 0.975])


def five(of, tau, **options):
    return of.summary(tau, measures=FIVE, edge="keep", **options)


def draw(seed, rows=None):
    rng = np.random.default_rng(seed)
    y = rng.standard_t(3, rows or rng.integers(1, 120)).round(rng.choice([0, 1, 12]))
    kinds = rng.random(len(y)), rng.integers(0, 4, len(y)), rng.lognormal(0, 2, len(y))
    return np.where(rng.random(len(y)) < 0.05, np.nan, y), 1.0 * kinds[rng.integers(3)]


@pytest.mark.parametrize(
    ("tau", "expected"),
    [
        (0.1, [-0.5, -0.625, -0.25, -1.123529, -2.5]),
        (0.25, [-0.5, -0.5, -0.25, -0.176471, -1.6]),
        (0.5, [0, 0.25, -0.25, 0.25, -0.75]),
        (0.75, [1, 0.8125, 1, 0.588235, 2.1]),
    ],
)
def test_the_reference_values(engine, tau, expected):
    fixed, robust = (
        five(Y.tail, tau, weights=W, bandwidth=h, engine=engine).iloc[0] for h in (1, "robust")
    )
    found = [*fixed[FIVE[:2]], *robust[["modile", "quantile", "expected_shortfall"]]]
    assert_allclose(found, expected, atol=1e-6)


def test_the_sp500_by_age(sp500, engine):
    found = (
        sp500["2007":"2008"]
        .tail.ewm(halflife=60, window=250)
        .summary(0.05, edge="keep", engine=engine)
    )
    by_age = 0.5 ** (np.arange(250)[::-1] / 60)
    modile, _, *others = reference.weighted_summary(sp500[:"2008"].to_numpy()[-250:], by_age, 0.05)
    assert_allclose(found.iloc[-1], [modile, *others])
    r = sp500["2006":"2009"]
    result = r.tail.backtest(0.01, halflife=60, interpolation="weibull", engine=engine)
    expected = (
        r.shift()
        .rolling(250)
        .apply(reference.weighted_quantile, raw=True, args=(by_age, 0.01, True))
    )
    assert_allclose(result.forecasts["quantile"], expected)
    assert result.summary().loc["quantile", "breaches"] == (r < expected).sum()
    assert "half-life 60" in str(result)


@pytest.mark.slow
@given(seeds, levels, st.sampled_from(["robust", 0.7, (0.25, 1.0)]))
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
def test_a_sample_follows_the_definitions(engine, seed, tau, bandwidth):
    y, w = draw(seed)
    found = five(pd.Series(y).tail, tau, weights=w, bandwidth=bandwidth, engine=engine)
    assert_allclose(found.iloc[0], reference.weighted_summary(y, w, tau, bandwidth), atol=1e-7)


@pytest.mark.skipif(
    "weights" not in inspect.signature(np.quantile).parameters, reason="NumPy has no weights yet"
)
def test_inverted_cdf_is_numpys_with_weights(rng, engine):
    y, w, taus = rng.normal(size=(30, 200)), rng.random(200), [0, 0.013, 0.5, 0.77, 1]
    found = pm.quantile(y, taus, axis=1, weights=w, interpolation="inverted_cdf", engine=engine)
    assert_array_equal(found, np.quantile(y, taus, axis=1, weights=w, method="inverted_cdf"))


def test_inverted_cdf_is_numpys_without_weights(rng, engine):
    y, taus = rng.normal(size=64), [0, 0.013, 0.25, 0.5, 0.77, 1]
    found = pm.quantile(y, taus, interpolation="inverted_cdf", engine=engine)
    assert_array_equal(found, np.quantile(y, taus, method="inverted_cdf"))
    for weights in (None, np.full(100, 0.1)):
        options = {"interpolation": "inverted_cdf", "weights": weights, "engine": engine}
        assert pm.quantile(np.arange(100), 0.07, **options) == 6


def test_weibull_with_weights(rng, engine):
    y, w = rng.normal(size=50), rng.random(50)
    for tau in (0.001, 0.1, 0.999):
        found = pm.quantile(y, tau, weights=w, interpolation="weibull", engine=engine)
        assert found == pytest.approx(reference.weighted_quantile(y, w, tau, weibull=True))


@pytest.mark.slow
@given(seeds, levels)
def test_counts_are_repeated_rows(engine, seed, tau):
    y = draw(seed)[0]
    counts = np.random.default_rng(seed).integers(0, 5, len(y))
    options = {"bandwidth": 1, "interpolation": "inverted_cdf", "edge": "keep", "engine": engine}
    found = pd.Series(y).tail.summary(tau, weights=counts, **options)
    assert_allclose(found, pd.Series(y.repeat(counts)).tail.summary(tau, **options), atol=1e-12)


@pytest.mark.slow
@given(seeds, levels, st.sampled_from([1e-200, 0.1, 1e200]))
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
def test_only_the_ratios_matter(engine, seed, tau, factor):
    y, w = draw(seed)
    for of in (pd.Series(y).tail, pd.Series(y).tail.rolling(20, 0)):
        equal = five(of, tau, weights=np.full(len(y), factor), engine=engine)
        assert_allclose(equal, five(of, tau, engine=engine), atol=1e-9)
        assert_array_equal(equal["modile"], five(of, tau, engine=engine)["modile"])
        scaled, plain = (five(of, tau, weights=w * f + f, engine=engine) for f in (factor, 1))
        assert_allclose(scaled, plain, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("window", [25, "30D", "1M", None])
@pytest.mark.parametrize("tau", [0.1, 0.8])
@pytest.mark.filterwarnings("ignore:the weights are too uneven")
def test_each_window_follows_the_definitions(engine, window, tau):
    y, w = draw(4, 700)
    dated = pd.Series(y, pd.bdate_range("2020", periods=len(y)))
    windows = dated.tail.expanding() if window is None else dated.tail.rolling(window, 1)
    found = five(windows, tau, weights=w, engine=engine)
    rows = pd.Series(np.arange(len(y)), dated.index)
    firsts = 0 * rows if window is None else rows.tail.rolling(window, 1).quantile(0).astype(int)
    for end in range(1, len(y), 13):
        own = slice(firsts.iloc[end], end + 1)
        assert_allclose(found.iloc[end], reference.weighted_summary(y[own], w[own], tau), atol=1e-7)


def test_a_huge_weight_leaves_no_trace(rng, engine):
    y, w = pd.Series(rng.normal(size=400)), rng.random(400)
    spiked = np.where(np.arange(400) == 100, 1e15, w)
    calm, after = (five(y.tail.rolling(50), 0.1, weights=v, engine=engine) for v in (w, spiked))
    assert_array_equal(after[150:], calm[150:])
    assert_allclose(after[100:150], y[100])


def test_a_zero_weight_is_a_missing_row(returns, rng, engine):
    w = rng.integers(0, 9, len(returns))
    zeroed = five(returns.tail.rolling(30, 26), 0.2, weights=w, engine=engine)
    missing = returns.where(w > 0).tail.rolling(30, 26)
    assert_frame_equal(zeroed, five(missing, 0.2, weights=np.where(w, w, np.nan), engine=engine))
    assert np.isnan(returns.tail.quantile(weights=0 * w))


def test_weights_by_name_label_or_position(long, rng, engine):
    frame = long.reset_index(drop=True).assign(volume=rng.random(len(long)))
    groups = frame.drop(columns="date").tail.groupby("ticker")
    expected = frame.groupby("ticker")[["ret", "volume"]].apply(
        lambda f: reference.weighted_quantile(f["ret"], f["volume"], 0.1)
    )
    assert list(groups.quantile(0.1, weights="volume")) == ["ret"]
    for weights in ("volume", frame["volume"][::-1], frame["volume"].to_numpy(), [*frame.volume]):
        assert_allclose(groups["ret"].quantile(0.1, weights=weights, engine=engine), expected)
    rolled = groups.rolling(200)["ret"].quantile(0.1, weights="volume", engine=engine)
    assert_allclose(rolled.groupby(frame["ticker"]).last(), expected)
    some = frame[frame["ticker"] == "A"]
    assert pm.quantile(some["ret"], 0.1, weights=frame["volume"]) == pytest.approx(expected["A"])


def test_each_column_may_have_its_own_weights(rng, engine):
    wide, caps = (
        pd.DataFrame(f((40, 3)), columns=[*"abc"]) for f in (rng.standard_normal, rng.random)
    )
    down = [reference.weighted_quantile(wide[c], caps[c], 0.2) for c in wide]
    assert_allclose(wide.tail.quantile(0.2, weights=caps[[*"cab"]], engine=engine), down)
    assert_allclose(wide.tail.rolling(40).quantile(0.2, weights=caps, engine=engine).iloc[-1], down)
    assert_allclose(pm.quantile(wide.to_numpy(), 0.2, axis=0, weights=caps.to_numpy()), down)
    across = np.average(wide, axis=1, weights=caps)
    assert_allclose(wide.tail.expectile(axis=1, weights=caps, engine=engine), across)
    by_ticker = pd.Series({"c": 1, "a": 2, "b": 5})
    assert_allclose(wide.tail.expectile(axis=1, weights=by_ticker), wide @ by_ticker / 8)


def test_the_band_and_the_interval_take_weights(rng):
    y, w = pd.Series(rng.normal(size=500)), rng.random(500)
    band = y.tail.modile_band(0.2, weights=w).iloc[0]
    assert band["below"] == pytest.approx(np.average(y < band["lower"], weights=w))
    blocks = np.arange(500) // 100
    rest = [reference.weighted_quantile(y[blocks != g], w[blocks != g], 0.2) for g in range(5)]
    found = y.tail.interval(0.2, measures="quantile", weights=w)["std_error"].item()
    assert found == pytest.approx(2 * np.std(rest))
    assert y.tail.truncated_mean(0.2, 0.7, weights=w) == pytest.approx(
        reference.weighted_mean_between(y, w, 0.2, 0.7)
    )


def test_a_band_is_at_the_edge_when_under_half_an_observation_lies_beyond(engine):
    y = pd.Series([-9, 0, 0.1, 0.2, 0.3, 0.4])
    for light, expected in ((0.1, True), (1, False)):
        options = {"bandwidth": 1, "weights": [light, 1, 1, 1, 1, 1], "engine": engine}
        assert y.tail.modile_band(0.4, **options)["edge"].item() == expected


@pytest.mark.parametrize(
    "decay", [{"halflife": 7.5}, {"span": 20}, {"com": 3}, {"alpha": 0.06}, {"alpha": 1}]
)
def test_the_middle_expectile_by_age_is_pandas_mean(returns, engine, decay):
    gappy = returns.mask((np.arange(len(returns)) % 7 == 3) & (decay != {"alpha": 1}))
    for least in (0, 400):
        found = gappy.tail.ewm(**decay, min_periods=least).expectile(engine=engine)
        assert_allclose(found, gappy.ewm(**decay, min_periods=least).mean(), atol=1e-7)


def test_age_weights_in_groups_and_beside_given_ones(long, rng, engine):
    frame = long.reset_index(drop=True).assign(volume=rng.random(len(long)))
    windows = frame.tail.groupby("ticker").ewm(halflife=9, window=40)["ret"]
    found = five(windows, 0.2, weights="volume", engine=engine)
    for _, rows in frame.groupby("ticker"):
        last = rows[-40:]
        w = last["volume"].to_numpy() * 0.5 ** (np.arange(40)[::-1] / 9)
        expected = reference.weighted_summary(last["ret"].to_numpy(), w, 0.2)
        assert_allclose(found.loc[last.index[-1]], expected, atol=1e-9)


def test_a_gap_of_over_twenty_half_lives_gives_nan(engine):
    y = pd.Series([1.0, *[np.nan] * 45, 2.0])
    assert_array_equal(
        y.tail.ewm(halflife=2).quantile(engine=engine), [1] * 41 + [np.nan] * 5 + [2]
    )


@pytest.mark.parametrize("volatility", [None, "ewma"])
def test_a_forecast_by_age_is_the_backtests_next(returns, engine, volatility):
    gappy = returns.mask(np.arange(len(returns)) % 11 == 0)
    options = {"halflife": 5, "window": 200, "volatility": volatility, "engine": engine}
    forecasts = gappy.tail.backtest(0.1, **options).forecasts
    assert_allclose(
        gappy[:-1].tail.forecast(0.1, edge="keep", **options).iloc[0], forecasts.iloc[-1]
    )
    assert forecasts["quantile"][gappy.notna()].isna().sum() == 200 + 30 * bool(volatility)
    if volatility is None:
        past, w = gappy[:-1].dropna()[-101:], 0.5 ** (np.arange(101)[::-1] / 5)
        expected = reference.weighted_quantile(past, w, 0.1)
        assert forecasts["quantile"].iloc[-1] == pytest.approx(expected)


DATED = pd.Series([1.0, 2, 3], pd.date_range("2020-01-01", periods=3))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"weights": [1, -1, 1]}, ValueError, "is -1 at 2020-01-02"),
        ({"weights": [1, 1, np.inf]}, ValueError, "is inf at 2020-01-03"),
        ({"weights": [np.nan] * 3}, ValueError, "no weight at 2020-01-01"),
        ({"weights": DATED[:2]}, ValueError, "no weight at 2020-01-03"),
        ({"weights": pd.Series([1, 2, 3])}, ValueError, "shares no index label"),
        ({"weights": DATED.iloc[[0, 0, 1, 2]]}, ValueError, "2020-01-01 twice"),
        ({"weights": [1, 2]}, ValueError, r"shape \(2,\), but there are 3"),
        ({"weights": [1, "a", 3]}, TypeError, "weights= holds 'a' at 2020-01-02"),
        ({"weights": "volume"}, ValueError, "names no column"),
        ({"weights": DATED, "bandwidth": "paper"}, ValueError, "no form with weights"),
        ({"weights": DATED, "interpolation": "lower"}, ValueError, "no form with weights"),
    ],
)
def test_bad_weights(options, error, message):
    for of in (DATED.tail, DATED.tail.rolling(2), DATED.tail.groupby([0, 0, 0])):
        with pytest.raises(error, match=message):
            of.summary(0.5, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DATED.tail.ewm(), "exactly one of"),
        (lambda: DATED.tail.ewm(span=3, alpha=0.1), "exactly one of"),
        (lambda: DATED.tail.ewm(halflife="4D"), "number of rows"),
        (lambda: DATED.tail.ewm(alpha=2), "alpha must be"),
        (lambda: DATED.tail.ewm(span=3, window="5D"), "window must be"),
        (lambda: DATED.tail.backtest(halflife=0), "halflife must be"),
        (lambda: pm.quantile(np.ones((2, 3)), axis=0, weights=[1, 2, 3]), "has the shape"),
        (lambda: pm.quantile(np.ones((2, 3)), axis=0, weights=[1, -2]), r"position \(1, 0\)"),
    ],
)
def test_bad_decays_and_arrays(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_weights_and_data_are_left_untouched(returns, rng, engine):
    w = pd.Series(rng.integers(0, 3, len(returns)) * 1.0, returns.index)
    copies = returns.copy(), w.copy()
    for of in (returns.tail, returns.tail.ewm(span=9)):
        five(of, 0.2, weights=w, engine=engine)
    assert_series_equal(returns, copies[0])
    assert_series_equal(w, copies[1])


def test_values_of_no_weight_do_not_break_the_mirror(engine):
    y = np.array([0.0, 2, 4, 8, 11])
    options = {"weights": [1, 1, 1e15, 1, 1], "bandwidth": 1, "edge": "keep", "engine": engine}
    assert pm.modile(y, 0.9, **options) == -pm.modile(-y, 0.1, **options) == 3


def test_no_rows_and_boolean_weights():
    assert np.isnan(pm.modile([], 0.1, weights=[]))
    assert pm.quantile(Y, weights=Y > 0) == Y[Y > 0].median()
    with pytest.raises(TypeError, match="halflife="):
        Y.tail.backtest(weights=W)
