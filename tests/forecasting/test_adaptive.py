"""The adaptive model, against a slow loop, reference values and its promised properties."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference
import slow_models
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import pandas_modile as pm

CLOSES = sp500.load()["Adj Close"]
R = 100 * np.log(CLOSES).diff().dropna()
MODELS = ["historical", "age_weighted", "ewma", "adaptive"]
ALL = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
SHORT = {"model": MODELS, "window": 40, "min_periods": 10, "measures": ALL}
seeds, few = st.integers(0, 10**6), settings(max_examples=12)


def draws(seed, rows=160):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.standard_t(3, rows) * np.exp(0.1 * rng.normal(size=rows).cumsum()))


def volatility(r):
    """Read the volatility of each row and the next from the half-width of a fixed band."""
    longer = pd.Series([*r, np.nan])
    options = {"volatility": "adaptive", "window": 1, "measures": "modile"}
    # The modile of one value moves by (h1 - h2) / 2, which is here one volatility.
    shifted, plain = (longer.tail.backtest(bandwidth=h, **options) for h in ((3, 1), (1, 1)))
    return (shifted.forecasts - plain.forecasts)["modile"].to_numpy()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the value of")
@pytest.mark.parametrize(
    "change",
    [{}, {3: 80.0, 4: -90.0}, {70: -900.0, 71: 9000.0}, dict.fromkeys(range(45), 0.0), {0: 0.0}],
    ids=["plain", "early ticks", "late ticks", "stale start", "one zero"],
)
@pytest.mark.parametrize("tau", [0.1, 0.9])
def test_forecasts_equal_a_slow_loop(engine, change, tau):
    r = draws(1)
    r.iloc[list(change)] = list(change.values())
    sigma = slow_models.adaptive_volatility(r.to_numpy())
    ratios = (r / sigma[:-1]).clip(-25, 25)
    options = {"volatility": "adaptive", "window": 40, "engine": engine}
    found = r.tail.backtest(tau, **options).forecasts
    assert found.notna().all(axis=1).sum() > 60
    for row in range(len(r)):
        past = ratios[:row].dropna()[-40:]
        expected = sigma[row] * np.array(reference.summary(past if len(past) == 40 else [], tau))
        assert_allclose(found.iloc[row], expected, rtol=1e-9)


# The figures in the next two tests were worked out from the formulas, apart from this package.
def test_the_volatility_of_the_sp500():
    sigma = pd.Series(volatility(R), [*R.index, pd.Timestamp("2019-01-02")])
    assert_allclose(
        sigma[["2008-10-15", "2017-11-03", "2019-01-02"]], [4.625910, 0.457797, 1.652923], atol=1e-6
    )
    assert slow_models.adaptive_volatility(R.to_numpy()[:31])[30] == pytest.approx(1.452567)
    # A window of one needs one filtered return, so the first forecast is a day after 1999-02-18.
    assert sigma.first_valid_index() == pd.Timestamp("1999-02-19")


@pytest.mark.parametrize(
    ("tau", "breaches", "p_values", "statistic", "tomorrow"),
    [
        (0.01, 54, [0.4800, 0.6284], 13.6469, [-4.329990, -6.303971, -8.150703]),
        (0.025, 119, [0.7476, 0.9477], 17.2857, [-3.060628, -4.624403, -1.709553]),
    ],
)
def test_reference_values_of_the_sp500(engine, tau, breaches, p_values, statistic, tomorrow):
    row = R.tail.backtest(tau, model="adaptive", engine=engine).summary().loc["quantile"]
    assert row[["n", "breaches"]].tolist() == [4900, breaches]
    assert_allclose([row.calibration_p, row.independence_p], p_values, atol=5e-5)
    assert stats.chi2.isf(row.dynamic_quantile_p, 6) == pytest.approx(statistic, abs=5e-5)
    measures = ["quantile", "expected_shortfall", "smoothed_modile"]
    found = R.tail.forecast(tau, model="adaptive", measures=measures, edge="keep", engine=engine)
    assert_allclose(found.iloc[0], tomorrow, atol=1e-6)


@pytest.mark.slow
@few
@given(seeds, st.integers(0, 159))
@pytest.mark.filterwarnings("ignore:the value of")
def test_no_model_looks_ahead(seed, cut):
    r = draws(seed)
    changed = r.where(r.index < cut, 1e3 * draws(seed + 1))
    before, after = (each.tail.backtest(0.2, **SHORT).forecasts for each in (r, changed))
    assert_array_equal(after[: cut + 1], before[: cut + 1])


@pytest.mark.slow
@few
@given(seeds, st.sampled_from([2.0**-40, 0.01, 1e7]))
@pytest.mark.filterwarnings("ignore:the value of")
def test_forecasts_follow_a_change_of_units_and_a_mirror(seed, factor):
    r = draws(seed)
    lower = r.tail.backtest(0.125, **SHORT).forecasts
    scaled = (factor * r).tail.backtest(0.125, **SHORT).forecasts
    assert_allclose(scaled / factor, lower, rtol=1e-7, atol=1e-10)
    assert_allclose(-(-r).tail.backtest(0.875, **SHORT).forecasts, lower, rtol=1e-7, atol=1e-10)


@pytest.mark.slow
@few
@given(seeds)
@pytest.mark.filterwarnings("ignore:the value of")
def test_a_missing_return_ages_nothing(seed):
    r = draws(seed)
    gappy = r.mask(np.random.default_rng(seed).random(len(r)) < 0.2)
    found = gappy.tail.backtest(0.2, **SHORT).forecasts[gappy.notna()]
    assert_frame_equal(found, gappy.dropna().tail.backtest(0.2, **SHORT).forecasts)


@pytest.mark.slow
@few
@given(seeds)
@pytest.mark.filterwarnings("ignore:the value of")
def test_a_forecast_is_the_backtests_next_row_and_each_models_own(engine, seed):
    r, levels, options = draws(seed), [0.1, 0.8], {**SHORT, "engine": engine}
    together = r.tail.backtest(levels, **options).forecasts
    tomorrow = r[:-1].tail.forecast(levels, edge="keep", **options)
    assert_allclose(tomorrow.to_numpy().ravel(), together.iloc[-1], rtol=1e-10)
    for model in MODELS:
        alone = r.tail.backtest(levels, **options | {"model": model}).forecasts
        assert_frame_equal(together[model], alone)


def test_frames_and_groups_of_unequal_series_equal_each_alone(engine):
    wide = pd.DataFrame({"a": draws(1, 400), "b": draws(2, 400)[150:], "c": draws(3, 400)[::2]})
    long = wide.melt(ignore_index=False).dropna().sort_index(kind="stable")
    options = {"model": "adaptive", "engine": engine}
    by_column = wide.tail.backtest(**options).forecasts
    by_group = long.tail.groupby("variable")["value"].backtest(**options).forecasts
    for name in wide:
        alone = wide[name].dropna().tail.backtest(**options).forecasts
        assert_allclose(by_column[name].loc[alone.index], alone)
        assert_allclose(by_group[(long["variable"] == name).to_numpy()], alone)


@pytest.mark.parametrize("row", [10, 2000])
def test_a_bad_tick_barely_moves_the_last_forecast(row):
    r = CLOSES.pct_change().dropna()
    bad = r.copy()
    bad.iloc[[row, row + 1]] = [-0.9, 9.0]
    clean, spoilt = (each.tail.forecast([0.01, 0.025], model="adaptive") for each in (r, bad))
    assert_allclose(spoilt, clean, rtol=0.02)


@pytest.mark.parametrize(
    "values",
    [
        [0.0] * 400,
        [0.01] * 400,
        R[:40],
        [*R[:400], *[0.0] * 250, -2.0],
        [*[0.0] * 250, -2.0, *R[:200]],
        [*R[:400], -50 * R[:400].std(), 1.0],
        [*R[:400], 1e290, 1.0],
    ],
    ids=["zeros", "constant", "40 rows", "stale year", "stale start", "50 sigma", "overflow"],
)
@pytest.mark.parametrize("model", MODELS[2:])
def test_awkward_data_gives_finite_figures_or_a_warning(values, model):
    r = pd.Series(np.asarray(values))
    with warnings.catch_warnings(record=True, action="always", category=pm.TailWarning) as seen:
        found = r.tail.forecast(0.01, model=model)
    assert np.isfinite(found).all(axis=None) or (found.isna().all(axis=None) and seen)
    with warnings.catch_warnings(action="ignore"):
        assert "Backtest at" in repr(r.tail.backtest(0.01, model=model))


def test_a_real_crash_is_no_alarm_and_the_ewma_filter_allows_for_it():
    r = pd.Series([*R[-700:-350], -40 * R[-370:-350].std(), 1.0])
    r.tail.forecast(0.01, model="adaptive")
    with pytest.warns(pm.TailWarning, match="over 25 times.*real crash.*model='adaptive'"):
        r.tail.forecast(0.01, model="ewma")
    with pytest.warns(pm.TailWarning, match="at 350 is over 100 times"):
        r.mask(r.index == 350, -900).tail.forecast(0.01, model="adaptive")
