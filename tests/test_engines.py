"""The two engines give one answer, wherever they are run."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from strategies import bandwidths, samples

import pandas_modile as pm

needs_numba = pytest.mark.skipif(find_spec("numba") is None, reason="Numba is not installed")
LEVELS = [0.01, 0.1, 0.5, 0.7, 0.95]
SHAPES = {
    "smooth": lambda y: y,
    "ticks": lambda y: y.round(1),
    "rising": np.sort,
    "falling": lambda y: -np.sort(y),
    "regimes": lambda y: y * (1 + 9 * (np.arange(len(y)) // 1500 % 2)),
    "gaps": lambda y: np.where(np.arange(len(y)) % 2500 < 900, np.nan, y),
}


def assert_agree(windows, bandwidth="robust"):
    options = {"bandwidth": bandwidth, "edge": "keep"}
    sort, slide = (windows.summary(LEVELS, engine=e, **options) for e in ("numpy", "numba"))
    assert_allclose(slide, sort, rtol=1e-12, atol=1e-12)
    if bandwidth != "paper":
        assert_array_equal(
            slide.xs("modile", axis=1, level=-1), sort.xs("modile", axis=1, level=-1)
        )


@needs_numba
@pytest.mark.filterwarnings("ignore:no window of")
@given(samples(max_size=600), st.integers(1, 300), bandwidths)
def test_the_engines_agree(y, size, bandwidth):
    assert_agree(pd.Series(y).tail.rolling(size, 1), bandwidth)


@needs_numba
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bandwidth", ["robust", 0.2])
def test_the_engines_agree_on_windows_of_many_tiers(rng, shape, bandwidth):
    y = pd.Series(SHAPES[shape](rng.standard_t(3, 12_000)))
    assert_agree(y.tail.rolling(3000, 1, center=True, step=11), bandwidth)


@needs_numba
def test_the_engines_agree_across_stretches_and_long_jumps(rng):
    y = pd.Series(rng.standard_t(3, 150_000))
    assert_agree(y.tail.rolling(12))
    assert_agree(y.tail.rolling(60_000, 1, step=35_000))
    assert_agree(y.tail.rolling(10**6, 1, step=5000))


def test_a_result_has_the_same_bits_wherever_the_data_starts(rng, engine):
    y = pd.Series(rng.standard_t(3, 20_000))
    full, late = (s.tail.rolling(50).summary(0.3, engine=engine) for s in (y, y[-500:]))
    assert_array_equal(late[49:], full[-451:])


def test_many_columns_share_blocks(rng, engine):
    wide = pd.DataFrame(rng.standard_normal((40, 700)))
    assert_allclose(wide.tail.rolling(30).quantile(engine=engine), wide.rolling(30).median())


def rolling_median(series, engine):
    return pm.tail(series).rolling(50).quantile(engine=engine)


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_call_inside_a_joblib_worker(returns, engine, backend):
    rolling_median(returns, engine)
    jobs = (joblib.delayed(rolling_median)(returns + shift, engine) for shift in range(3))
    for shift, found in enumerate(joblib.Parallel(2, backend=backend)(jobs)):
        assert_allclose(found, (returns + shift).rolling(50).median())


def test_calls_from_eight_threads_at_once(rng, engine):
    columns = [pd.Series(rng.standard_normal(40_000)) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(rolling_median, columns, [engine] * 8))
    for column, found in zip(columns, results, strict=True):
        assert_allclose(found, column.rolling(50).median())


def test_without_numba_auto_works_and_asking_for_it_names_the_extra(monkeypatch, rng):
    monkeypatch.setitem(sys.modules, "numba", None)
    y = pd.Series(rng.standard_normal(30_000))
    assert_allclose(y.tail.rolling(5000).quantile(), y.rolling(5000).median())
    with pytest.raises(ImportError, match=r"pandas-modile\[fast\]"):
        y.tail.modile(engine="numba")


def test_a_long_job_on_the_numpy_engine_warns_before_it_starts(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(UserWarning, match="'fast' extra"):  # warnings are errors here
        pd.Series(np.arange(10.0**6)).tail.expanding().modile()


@needs_numba
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_compiled_job_that_would_take_hours():
    code = """
import os, signal, threading
import numpy as np, pandas as pd, pandas_modile
signal.signal(signal.SIGINT, signal.default_int_handler)
y = pd.Series(np.random.default_rng(0).standard_normal(10**7))
y[:9].tail.modile(engine="numba")
threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
y.tail.expanding().modile(bandwidth="paper", engine="numba")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300)
    assert done.stderr.rstrip().endswith(b"KeyboardInterrupt")
