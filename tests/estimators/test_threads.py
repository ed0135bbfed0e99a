"""The compiled engine works on any thread, at any time in a program's life."""

import subprocess
import sys
import threading

import pytest
from numpy.testing import assert_allclose

pytest.importorskip("numba")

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
def test_a_thread_that_outlives_the_main_one_and_a_call_at_exit():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout == "True\nTrue\n", done.stderr


@pytest.mark.slow
def test_the_calling_thread_does_the_work_if_no_other_can_start(monkeypatch, returns):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_allclose(returns.tail.rolling(50).quantile(engine="numba"), returns.rolling(50).median())


@pytest.mark.slow
def test_an_error_in_a_working_thread_reaches_the_caller(monkeypatch, returns):
    def run_out_of_memory(*_):
        raise MemoryError

    batch = "pandas_modile.estimators.compiled.batches.Batcher.batch"
    monkeypatch.setattr(batch, run_out_of_memory)
    with pytest.raises(MemoryError):
        returns.tail.rolling(50).quantile(engine="numba")
