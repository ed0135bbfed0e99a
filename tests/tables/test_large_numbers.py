"""Counts that are too large for 32 bits or for 64, and periods that are too many for memory."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_modile as pm


@pytest.fixture
def narrow_integers(monkeypatch):
    """Give our own code the default of NumPy 1 on Windows, where an integer has 32 bits."""

    class NumPy:
        def __getattr__(self, name):
            found = getattr(np, name)
            if name not in ("arange", "array", "full"):
                return found

            def narrowed(*arguments, **options):
                made = found(*arguments, **options)
                has_dtype = "dtype" in options or any(each is np.int64 for each in arguments)
                fits = made.dtype == np.int64 and (np.abs(made) < 2**31).all()
                return made.astype(np.int32) if fits and not has_dtype else made

            return narrowed

    for name, module in list(sys.modules.items()):
        # Numba compiles the kernels from NumPy's own functions.
        has_kernels = "formulas" in name or hasattr(module, "kernel")
        if name.startswith("pandas_modile.") and hasattr(module, "np") and not has_kernels:
            monkeypatch.setattr(module, "np", NumPy())


@pytest.mark.slow
def test_many_groups_with_many_times(narrow_integers, rng):
    times = pd.to_datetime(np.arange(90_000), unit="s")
    frame = pd.DataFrame({"key": np.arange(90_000) // 3, "y": rng.normal(size=90_000)}, times)
    found = frame.tail.groupby("key")["y"].rolling("2s").quantile(0.5)
    expected = frame["y"].where(np.arange(90_000) % 3 == 0, frame["y"].rolling(2).median())
    assert_allclose(found, expected)


def test_each_kind_of_window_in_turn(narrow_integers, returns, engine):
    for ours, theirs in ((20, 20), ("30D", "30D"), ("4W", "28D"), ("5B", "7D")):
        found = returns.tail.rolling(ours).quantile(0.5, engine=engine)
        assert_allclose(found, returns.rolling(theirs).median())
    assert returns.tail.rolling("6M").modile(engine=engine).notna().all()
    assert returns.tail.backtest(engine=engine).summary(by="YE")["n"].sum() == 4 * 350


@pytest.mark.parametrize(
    "options", [{"window": 10**30}, {"window": None, "min_periods": 10**30}, {"horizon": 10**30}]
)
def test_a_count_beyond_64_bits_is_just_too_long(returns, engine, options):
    with pytest.warns(pm.TailWarning, match="min_periods"):
        assert returns.tail.backtest(engine=engine, **options).summary()["n"].sum() == 0


def test_a_window_beyond_64_bits_holds_every_row(returns, engine):
    found = returns.tail.forecast(window=10**30, min_periods=9, engine=engine)["quantile"].item()
    assert found == pytest.approx(returns.quantile(0.05))
    assert returns.tail.rolling(10**30).quantile(engine=engine).isna().all()


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_periods_far_shorter_than_the_rows_cost_no_memory(returns, zone):
    result = returns.tz_localize(zone).tail.backtest(measures="quantile")
    table = result.summary(by="ms").droplevel("measure")
    assert table.index.tolist() == result.forecasts.index[250:].tolist()
    assert table["n"].eq(1).all()


def test_seconds_are_still_periods_of_short_bars(returns):
    bars = returns.set_axis(pd.date_range("2024", periods=600, freq="500ms"))
    later = bars.set_axis(bars.index + pd.to_timedelta(30 * (np.arange(600) >= 400), "D"))
    for each in (bars, later):
        table = each.tail.backtest(measures="quantile").summary(by="s").droplevel("measure")
        assert table["n"].to_dict() == dict.fromkeys(each.index[250::2], 2)
