"""The two engines give one answer, wherever they are run."""

import io
import os
import re
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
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
    by_numpy, by_numba = (windows.summary(LEVELS, engine=e, **options) for e in ("numpy", "numba"))
    assert_allclose(by_numba, by_numpy, rtol=1e-12, atol=1e-12)
    if bandwidth != "paper":
        assert_array_equal(
            by_numba.xs("modile", axis=1, level=-1), by_numpy.xs("modile", axis=1, level=-1)
        )


@pytest.mark.slow
@needs_numba
@pytest.mark.filterwarnings("ignore:no window of")
@given(samples(max_size=600), st.integers(1, 300), bandwidths)
def test_the_engines_agree(y, size, bandwidth):
    assert_agree(pd.Series(y).tail.rolling(size, 1), bandwidth)


@pytest.mark.slow
@needs_numba
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bandwidth", ["robust", 0.2])
def test_the_engines_agree_on_windows_of_many_tiers(rng, shape, bandwidth):
    y = pd.Series(SHAPES[shape](rng.standard_t(3, 12_000)))
    assert_agree(y.tail.rolling(3000, 1, center=True, step=11), bandwidth)


@pytest.mark.slow
@needs_numba
def test_the_engines_agree_across_chunks_and_long_steps(rng):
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


@pytest.mark.slow
def test_without_numba_auto_works_and_asking_for_it_names_the_extra(monkeypatch, rng):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr("pandas_modile.estimators.dispatch._SECONDS_TO_LOAD_NUMBA", -np.inf)
    y = pd.Series(rng.standard_normal(400))
    assert_allclose(y.tail.rolling(30).quantile(), y.rolling(30).median())
    with pytest.raises(ImportError, match=r"pandas-modile\[fast\]"):
        y.tail.modile(engine="numba")


@pytest.mark.slow
def test_a_long_job_on_the_numpy_engine_warns_before_it_starts(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(UserWarning, match="'fast' extra"):  # warnings are errors here
        pd.Series(np.arange(10.0**6)).tail.expanding().modile()


@pytest.mark.slow
@needs_numba
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_compiled_job_that_would_take_hours():
    code = """
import functools, os, signal, threading
import numpy as np, pandas as pd
from pandas_modile.estimators.compiled import engine
signal.signal(signal.SIGINT, signal.default_int_handler)
y = pd.Series(np.random.default_rng(0).standard_normal(10**7))
y[:9].tail.modile(engine="numba")

timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
start_once, slide = functools.cache(timer.start), engine.slide
def slide_until_interrupted(*arguments):
    start_once()
    return slide(*arguments)
engine.slide = slide_until_interrupted
y.tail.expanding().modile(bandwidth="paper", engine="numba")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300)
    assert done.stderr.rstrip().endswith(b"KeyboardInterrupt")


CLOSE_SHAPES = SHAPES | {
    "last bits": lambda y: 1 + (y * 50).round() * 2.0**-52,
    "noisy ticks": lambda y: np.diff(100 + y.round(1).cumsum(), prepend=100),
    "a few near-ties": lambda y: np.where(np.arange(len(y)) % 40 < 3, 0.5 + 1e-15 * y, y),
    "zeros": lambda y: np.where(np.abs(y) < 1, 0.0 * y, y),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", CLOSE_SHAPES)
@pytest.mark.parametrize("size", [3, 64, 700, 70_000])
@pytest.mark.filterwarnings("ignore:no window of")
def test_every_row_across_chunks_and_shared_sorts(rng, engine, shape, size):
    y = pd.Series(CLOSE_SHAPES[shape](rng.standard_t(3, 70_000 if size < 100 else 9000)))
    ours, theirs = y.tail.rolling(size, 1), y.rolling(size, 1)
    for tau in (0, 0.05, 1):
        found = ours.quantile(tau, interpolation="lower", engine=engine)
        assert_array_equal(found, theirs.quantile(tau, "lower"))
    found = ours.summary(
        0.9, measures=["quantile", "expectile", "expected_shortfall"], engine=engine
    )
    assert_allclose(ours.expectile(engine=engine), theirs.mean(), atol=1e-10)
    for end in range(1, len(y), len(y) // 12):
        expected = reference.summary(y[max(end + 1 - size, 0) : end + 1][-700:], 0.9)[1:]
        if size <= 700 or end < 700:
            assert_allclose(found.iloc[end], expected, atol=1e-9)


@pytest.mark.slow
@needs_numba
@pytest.mark.parametrize("shape", CLOSE_SHAPES)
@pytest.mark.parametrize("size", [130, 1100])
@pytest.mark.filterwarnings("ignore:no window of")
def test_the_engines_agree_on_every_row_of_long_windows(rng, shape, size):
    windows = pd.Series(CLOSE_SHAPES[shape](rng.standard_t(3, 8000))).tail.rolling(size, 1)
    assert_agree(windows)
    assert_agree(windows, 0.2)
    means = ["expectile", "expected_shortfall"]
    by_numpy, by_numba = (
        windows.summary(LEVELS, measures=means, engine=e) for e in ("numpy", "numba")
    )
    assert_allclose(by_numba, by_numpy, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("outlier", [1e15, -1e15, 1e290])
def test_an_outlier_leaves_no_trace_in_a_shared_sort(rng, engine, outlier):
    y = pd.Series(rng.standard_t(3, 3000))
    options = {"measures": ["quantile", "expectile", "expected_shortfall"], "engine": engine}
    calm, after = (
        each.tail.rolling(300).summary([0.05, 0.9], **options)
        for each in (y, y.mask(y.index == 1000, outlier))
    )
    assert_array_equal(after[:1000], calm[:1000])
    assert_array_equal(after[1300:], calm[1300:])


@pytest.mark.parametrize("shape", CLOSE_SHAPES)
def test_weights_stay_with_values_that_differ_in_their_last_bits(rng, engine, shape):
    y, counts = CLOSE_SHAPES[shape](rng.standard_t(3, 3000)), rng.integers(1, 4, 3000)
    levels = np.arange(1, 200) / 200 + 1e-9
    found = pm.quantile(y, levels, weights=counts, interpolation="inverted_cdf", engine=engine)
    assert_array_equal(found, np.nanquantile(y.repeat(counts), levels, method="inverted_cdf"))


# With no time to load it, `auto` wants Numba for any job.
WANTS_NUMBA = """
import sys, numpy as np, pandas as pd
from pandas_modile.estimators import dispatch
dispatch._SECONDS_TO_LOAD_NUMBA = -np.inf
y = pd.Series(np.random.default_rng(0).standard_normal(400))
assert np.allclose(y.tail.rolling(30).quantile().dropna(), y.rolling(30).median().dropna())
print("pandas_modile.estimators.compiled.engine" in sys.modules)
y.tail.quantile(engine="numba")
"""


def run_with(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.slow
@needs_numba
def test_with_the_compiler_switched_off_auto_works_and_asking_for_it_says_why():
    done = run_with(WANTS_NUMBA, NUMBA_DISABLE_JIT="1")
    assert done.stdout == "False\n"
    assert "cannot run while NUMBA_DISABLE_JIT is set" in done.stderr


@pytest.mark.slow
@needs_numba
def test_a_numba_without_its_private_option_leaves_auto_working(tmp_path):
    code = "from numba.core.cpu import CPUTargetOptions\ndel CPUTargetOptions.__base__._nrt"
    done = run_with(code + WANTS_NUMBA, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == "True\n"
    assert re.search("NumbaFailure: .*cannot compile.*engine='auto'", done.stderr)


TWO_KINDS_OF_JOB = """
import io, os, sys, numpy as np, pandas as pd, pandas_modile
sys.stderr = output = io.StringIO()
output.isatty = lambda: os.environ["OUTPUT"] == "terminal"
y = pd.Series(np.random.default_rng(0).standard_normal(99))
ours, theirs = y.tail.rolling(9), y.rolling(9)
assert np.allclose(ours.quantile(engine="numba")[8:], theirs.median()[8:])
assert np.allclose(ours.expected_shortfall(0.1, engine="numba")[8:], theirs.min()[8:])
print(output.getvalue().count("compiling"))
"""


@pytest.mark.slow
@needs_numba
def test_a_damaged_cache_is_rebuilt_and_only_a_terminal_is_told_of_compiling(tmp_path):
    """These share a test because filling an empty cache takes most of the time."""

    def notices(output):
        return run_with(TWO_KINDS_OF_JOB, NUMBA_CACHE_DIR=str(tmp_path), OUTPUT=output).stdout

    assert notices("terminal") == "1\n"
    # Every kernel is cached in the same way, and these two are the quickest to compile again.
    (index,), (code,) = tmp_path.rglob("*_write_keys*.nbi"), tmp_path.rglob("*_read_keys*.nbc")
    for path in (index, code):
        path.write_bytes(b"")
    assert notices("pipe") == "0\n"
    assert all(path.stat().st_size for path in (index, code))
    assert notices("terminal") == "0\n"


@pytest.mark.parametrize(("is_terminal", "seconds"), [(True, 0), (False, 0), (True, 10)])
@pytest.mark.filterwarnings("ignore:this will take")
def test_a_long_job_shows_progress_on_a_terminal(
    monkeypatch, returns, engine, is_terminal, seconds
):
    output = io.StringIO()
    output.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", output)
    monkeypatch.setattr("pandas_modile.estimators.dispatch._LONG_JOB_SECONDS", seconds)
    returns.tail.rolling(50).quantile(engine=engine)
    assert ("/600" in output.getvalue()) == (is_terminal and seconds == 0)


def test_sums_of_a_window_of_many_pieces(rng, engine):
    y = pd.Series(rng.standard_t(3, 21_000))
    found = y.tail.rolling(20_000).expected_shortfall([0.05, 0.7], engine=engine).iloc[-1]
    ordered = np.sort(y[1000:])
    assert_allclose(found, [ordered[:1000].mean(), ordered[14_000:].mean()], rtol=1e-13)


@pytest.mark.parametrize("rows", [250, 256])
def test_a_long_window_that_is_alone_in_its_block(rng, rows):
    y = pd.Series(rng.standard_t(3, rows))
    for windows in (y.tail.rolling(rows), y.tail.expanding()):
        found = windows.modile(0.2, edge="keep", engine="numpy")
        assert found.iloc[-1] == pytest.approx(reference.modile(y.to_numpy(), 0.2))


@pytest.mark.parametrize("tau", [0.05, 0.5, 0.9])
@pytest.mark.parametrize("centre", [0, 1e6])
def test_a_years_expectile_has_the_same_digits_wherever_the_series_starts(rng, tau, centre):
    y = pd.Series(centre + rng.standard_t(3, 1500))
    whole, late = (each.tail.rolling(250).expectile(tau, engine="numpy") for each in (y, y[107:]))
    assert (whole[-1000:] == late[-1000:]).all()
    assert whole.iloc[-1] == pytest.approx(stats.expectile(y[-250:], tau), rel=1e-12)
