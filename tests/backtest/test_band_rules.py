"""A band wastes no width: on ticks, and on outcomes that have one sign."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import reference
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from skfolio.datasets import load_sp500_dataset

R = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
QUARTERS = (4 * R).round() / 4
MODILES = ["smoothed_modile", "modile"]

seeds = st.integers(0, 10_000)
models = st.sampled_from(["historical", "age_weighted", "ewma", "adaptive"])
bands = st.sampled_from([0.004, 0.01, 0.02, (0.013, 0.031)])
levels = st.sampled_from([0.1, 0.3, 0.8])


def cents(seed, size=420):
    """Changes of a price in cents, with their rounding, and for some seeds only their sizes."""
    rng = np.random.default_rng(seed)
    changes = pd.Series((100 + 0.01 * rng.normal(0, 2.5, size).round().cumsum()).round(2)).diff()
    changes = changes.mask(rng.random(size) < 0.03)
    return changes.abs() if seed % 2 else changes


@pytest.mark.parametrize(
    ("outcomes", "tau", "band", "centre", "saving"),
    [
        (QUARTERS, 0.1, 2, -1, 0.814694),
        (QUARTERS, 0.9, 2, 1, 0.846735),
        (QUARTERS, 0.25, (0.6, 1), -0.95, 0.464082),
        (QUARTERS, 0.5, 0.5, 0.5, 0.552041),
        (R.abs(), 0.1, 2, 2, 0.988367),
        (R.abs(), 0.1, 1, 1, 0.918776),
    ],
)
def test_reference_values(engine, outcomes, tau, band, centre, saving):
    options = {"model": "adaptive", "band": band, "engine": engine}
    assert outcomes.tail.forecast(tau, **options).iloc[0, 0] == pytest.approx(centre, abs=1e-9)
    found = outcomes.tail.backtest(tau, **options).summary()["saving"].item()
    assert found == pytest.approx(saving, abs=1e-6)


def test_a_band_on_counts_holds_three_of_them(rng):
    counts = pd.Series(rng.poisson(0.4, 2000))
    found = counts.tail.forecast(0.25, band=1).iloc[0]
    assert found.tolist() == pytest.approx([1, 0, 2, 0, (counts[-250:] > 2).mean()])


@pytest.mark.parametrize("seed", range(5))
def test_the_ends_of_a_band_hold_the_decimal_ticks_that_they_rest_on(seed):
    y = pd.Series(np.random.default_rng(seed).poisson(30, 250) / 10)
    found = y.tail.forecast(0.5, band=0.3).iloc[0]
    assert found["below"] == pytest.approx((y < found["lower"]).mean())
    assert found["above"] == pytest.approx((y > found["upper"]).mean())


def test_the_shares_of_a_filtered_forecast_are_those_of_whole_ticks(rng):
    y, sigma = pd.Series(rng.normal(0, 2, 300).round()), pd.Series(rng.uniform(0.5, 2, 300))
    found = y.tail.forecast(0.5, band=2, volatility=sigma, next_volatility=1.1).iloc[0]
    rescaled = (1.1 * y / sigma)[-250:].round()
    assert found["lower"] == round(found["lower"])
    assert found["below"] == pytest.approx((rescaled < found["lower"]).mean())
    assert found["above"] == pytest.approx((rescaled > found["upper"]).mean())


def tick_by_definition(run):
    """This is for values that carry no rounding."""
    gaps, nonzero = Counter(np.diff(np.unique(run))), run[run != 0]
    if not gaps or len(nonzero) < 10:
        return None
    tick = min(gaps, key=lambda gap: (-gaps[gap], gap))
    return tick if 10 * np.sum(nonzero % tick == 0) >= 9 * len(nonzero) else None


@settings(max_examples=30)
@given(
    seed=seeds,
    tau=st.sampled_from([0.25, 0.5, 0.75]),
    width=st.sampled_from([0.8, 2, 4, 5.5]),
    off_ticks=st.sampled_from([0, 0.05, 0.12]),
    zeros=st.sampled_from([0, 0.9]),
)
def test_each_centre_follows_the_definition(engine, seed, tau, width, off_ticks, zeros):
    rng = np.random.default_rng(seed)
    y = rng.normal(0, 3, 330).round() * np.repeat(rng.choice([0.5, 1, 2], 4), 100)[:330]
    y += (rng.random(330) < off_ticks) * rng.integers(1, 64, 330) / 256
    y *= rng.random(330) >= zeros
    y[:150] = rng.choice([-1, 1]) * np.abs(y[:150])
    options = {"window": 25, "band": width / 2, "engine": engine}
    found = pd.Series(y).tail.backtest(tau, **options).forecasts["smoothed_modile"]
    for row in (29, 30, 99, 100, 150, 199, 200, 329):
        earlier, first = y[:row], row // 100 * 100 - 100
        tick = tick_by_definition(y[first : first + 100]) if first >= 0 else None
        held = width // tick if tick else None
        half_width = ((held + 1) * tick * (1 - 1e-6) if tick else width) / 2
        centre = reference.smoothed_modile(earlier[-25:], tau, (half_width, half_width), None)
        if tick:
            nudge = 1e-4 if tau > 0.5 else -1e-4
            centre = (round(centre / tick - held / 2 + nudge) + held / 2) * tick
        if row >= 30 and earlier.min() >= 0 < earlier.max():
            centre = max(centre, width / 2)
        if row >= 30 and earlier.min() < 0 >= earlier.max():
            centre = min(centre, -width / 2)
        assert found[row] == pytest.approx(centre, abs=1e-7)


def test_other_measures_continuous_outcomes_and_float32_are_left_alone():
    found = QUARTERS.abs().tail.backtest(0.1, band=2, measures="expectile").forecasts
    assert_allclose(found["expectile"], QUARTERS.abs().tail.rolling(250).expectile(0.1).shift())
    for outcomes in (R, R.round(1).astype("float32")):
        found = outcomes.tail.backtest(0.25, band=(1, 2), measures="modile").forecasts["modile"]
        rolling = outcomes.tail.rolling(250).modile(0.25, bandwidth=(1, 2), edge="keep")
        assert_allclose(found, rolling.shift(), atol=1e-12)


@settings(max_examples=25)
@given(seed=seeds, model=models, band=bands, tau=levels, row=st.integers(290, 419))
def test_forecast_gives_the_next_row_and_later_rows_change_nothing(
    engine, seed, model, band, tau, row
):
    y = cents(seed)
    horizon = 4 if seed % 4 == 0 else 1
    options = {"model": model, "band": band, "measures": MODILES, "horizon": horizon}
    centres = y.tail.backtest(tau, engine=engine, **options).forecasts
    found = y[:row].tail.forecast(tau, edge="keep", engine=engine, **options)
    assert_allclose(found[MODILES].iloc[0], centres.iloc[row], atol=1e-12)
    changed = y.where(y.index < row, 0.9 * y - 0.003)
    later = changed.tail.backtest(tau, engine=engine, **options).forecasts
    assert_allclose(later[: row + 1], centres[: row + 1], atol=1e-12)


@settings(max_examples=25)
@given(seed=seeds, model=models, band=bands, tau=levels, factor=st.sampled_from([1e-3, 7, 100]))
def test_scaling_or_mirroring_the_data_scales_or_mirrors_the_result(seed, model, band, tau, factor):
    y, (h1, h2) = cents(seed), np.broadcast_to(band, 2)
    plain = y.tail.backtest(tau, model=model, band=band)
    scaled = (factor * y).tail.backtest(tau, model=model, band=(factor * h1, factor * h2))
    mirrored = (-y).tail.backtest(1 - tau, model=model, band=(h2, h1))
    assert_allclose(scaled.forecasts / factor, plain.forecasts, atol=1e-9)
    assert_allclose(-mirrored.forecasts, plain.forecasts, atol=1e-9)
    assert_allclose(scaled.summary(), plain.summary())
    same = ["saving", "too_noisy_p"]
    assert_allclose(
        mirrored.summary()[[*same, "too_low_p"]], plain.summary()[[*same, "too_high_p"]]
    )


def test_each_series_has_its_own_tick_and_sign(rng):
    wide = pd.DataFrame({"counts": rng.poisson(2, 450), "quarters": QUARTERS[:450].to_numpy()})
    wide["continuous"] = R[:450].to_numpy()
    alone = [wide[name].tail.backtest(0.25, band=1).forecasts.squeeze() for name in wide]
    assert_array_equal(wide.tail.backtest(0.25, band=1).forecasts, np.transpose(alone))
    grouped = wide.melt().tail.groupby("variable")["value"].backtest(0.25, band=1)
    assert_array_equal(grouped.forecasts.squeeze(), np.concatenate(alone))


def test_rows_of_one_date_do_not_show_each_other_a_sign(rng):
    y = pd.Series(rng.exponential(size=300), pd.date_range("2020", periods=60).repeat(5))
    y.iloc[-5] = -1
    assert (y.tail.backtest(0.1, band=2).forecasts.iloc[-5:] == 2).all(axis=None)


def test_a_changing_book_has_the_tick_of_the_positions_that_it_holds(rng):
    changes = pd.DataFrame({"A": rng.normal(0, 2, 330).round() / 100})
    changes.index = pd.bdate_range("2020", periods=330)
    positions = pd.DataFrame({"A": [100.0, 300.0]}, changes.index[[0, 300]])
    book = changes.tail.portfolio(positions)
    last = book.backtest(0.25, band=6).forecasts.iloc[-1, 0]
    assert last == pytest.approx(book.asof(changes.index[-2]).forecast(0.25, band=6).iloc[0, 0])
    assert last / 3 == pytest.approx(round(last / 3))


@pytest.mark.slow
def test_twenty_stocks_pass_with_a_band_of_one_deviation():
    stocks = load_sp500_dataset().pct_change().dropna()
    assert stocks.tail.backtest(0.1, model="adaptive", band=stocks.std()).verdicts()["passes"].all()
