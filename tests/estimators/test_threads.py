"""The engines work on any thread, at any time in a program's life.

A joblib worker imports this module, so it keeps to imports that are quick.
"""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import joblib
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_modile as pm

needs_numba = pytest.mark.skipif(find_spec("numba") is None, reason="Numba is not installed")

PROGRAM = """
import atexit, threading
import numpy as np, pandas as pd, pandas_modile

y = pd.Series(np.random.default_rng(0).standard_normal(500))
expected = y.rolling(50).median()

def measure():
    found = y.tail.rolling(50).quantile(engine="numba")
    print(np.allclose(found, expected, equal_nan=True))

def measure_after_the_main_thread():
    threading.main_thread().join()
    measure()

threading.Thread(target=measure_after_the_main_thread).start()
atexit.register(measure)
"""


@pytest.mark.slow
@needs_numba
def test_a_thread_that_outlives_the_main_one_and_a_call_at_exit():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout == "True\nTrue\n", done.stderr


@pytest.mark.slow
@needs_numba
def test_the_calling_thread_does_the_work_if_no_other_can_start(monkeypatch, returns):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_allclose(returns.tail.rolling(50).quantile(engine="numba"), returns.rolling(50).median())


@pytest.mark.slow
@needs_numba
def test_an_error_in_a_working_thread_reaches_the_caller(monkeypatch, returns):
    def run_out_of_memory(*_):
        raise MemoryError

    batch = "pandas_modile.estimators.compiled.batches.Batcher.batch"
    monkeypatch.setattr(batch, run_out_of_memory)
    with pytest.raises(MemoryError):
        returns.tail.rolling(50).quantile(engine="numba")


def rolling_median(series, engine):
    return pm.tail(series).rolling(50).quantile(engine=engine)


@pytest.mark.slow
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
