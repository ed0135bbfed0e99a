"""Importing the package leaves pandas' own ``tail`` as it was."""

import copy
import gc
import inspect
import pickle
import subprocess
import sys
import weakref
from unittest import mock

import jedi
import joblib
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm


class Loud(pd.DataFrame):
    def tail(self, n=5):
        return super().tail(n + 1)


@pytest.fixture
def frame():
    return pd.DataFrame({"key": [0, 1] * 4, "tail": range(8)})


def call(function, argument):
    return function(argument)


def run(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_every_way_to_ask_for_the_last_rows(frame):
    series = frame["tail"]
    assert_frame_equal(frame.tail(), frame.iloc[3:])
    assert_frame_equal(frame.tail(n=-2), frame.iloc[2:])
    assert_frame_equal(frame.groupby("key").tail(1), frame.iloc[6:])
    assert_frame_equal(pd.DataFrame.tail(frame, 2), frame.iloc[6:])
    assert_frame_equal(frame.pipe(pd.DataFrame.tail, 1), frame.iloc[7:])
    assert_frame_equal(frame.apply("tail", n=1), frame.iloc[7:])
    assert_series_equal(series.apply("tail", n=1), series.iloc[7:])
    assert_series_equal(series.agg("tail"), series.iloc[3:])
    assert series.groupby(frame["key"]).apply(pd.Series.tail, 1).tolist() == [6, 7]


@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame])
def test_it_looks_like_the_method(kind):
    data = kind([1.0])
    for ours, sibling in ((data.tail, data.head), (kind.tail, kind.head)):
        assert ours.__name__ == "tail"
        assert "last `n` rows" in ours.__doc__
        assert inspect.signature(ours) == inspect.signature(sibling)
    assert data.tail == data.tail
    assert data.tail.__self__ is data
    assert {"modile", "expectile", "rolling", "groupby"} <= set(dir(data.tail))


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copying_and_pickling(frame, clone):
    assert_frame_equal(clone(frame.tail)(2), frame.iloc[6:])
    assert_frame_equal(clone(frame).tail.quantile([0.5]), frame.tail.quantile([0.5]))
    assert clone(pd.DataFrame.tail) is pd.DataFrame.tail
    assert clone(pm.tail(Loud(frame))).quantile()["tail"] == frame["tail"].median()
    # The last window of key 1 holds 5 and 7.
    assert clone(frame.tail.groupby("key").rolling(2))["tail"].quantile().iloc[-1] == 6


def test_a_pickled_method_does_not_need_this_package(frame):
    assert b"pandas_modile" not in pickle.dumps(frame.tail)


def test_a_mock_and_a_cache_take_it_for_the_method(frame, tmp_path):
    for spec in (pd.DataFrame, pd.Series):
        mocked = mock.create_autospec(spec, instance=True)
        mocked.tail()
        mocked.tail.assert_called_once_with()
    cached = joblib.Memory(tmp_path, verbose=0).cache
    for each in (frame, 2 * frame):
        assert_frame_equal(cached(each.tail)(1), each.iloc[-1:])


@pytest.mark.parametrize("name", ["modile", "forecast", "rolling"])
def test_the_hash_of_a_measure_depends_on_its_data_and_its_name(frame, name):
    for data in (frame, frame["tail"]):
        found = joblib.hash(getattr(data.tail, name))
        assert found == joblib.hash(getattr(copy.copy(data).tail, name))
        assert found != joblib.hash(getattr((2 * data).tail, name))
        assert found != joblib.hash(data.tail.quantile)


def test_a_cache_takes_a_measure_as_its_function_or_as_an_argument(frame, tmp_path):
    cached = joblib.Memory(tmp_path, verbose=0).cache
    for each in (frame, 2 * frame):
        assert_series_equal(cached(each.tail.quantile)(0.25), each.quantile(0.25))
        assert_series_equal(cached(call)(each.tail.quantile, 0.25), each.quantile(0.25))


def test_an_accessor_is_still_a_method_once_it_has_measured(frame):
    accessor = frame.tail
    assert accessor.quantile == accessor.quantile
    assert inspect.ismethod(accessor)


def test_a_weak_reference_gives_the_last_rows(frame):
    assert_frame_equal(weakref.WeakMethod(frame.tail)()(2), frame.iloc[6:])


def test_it_can_be_patched_with_its_own_signature(frame):
    with mock.patch.object(pd.DataFrame, "tail", autospec=True) as patched:
        frame.tail(2)
        with pytest.raises(TypeError, match="rows"):
            frame.tail(rows=2)
    patched.assert_called_once_with(frame, 2)
    assert_series_equal(frame.tail.quantile(), frame.quantile())


@pytest.mark.slow
def test_ipython_completes_both_the_rows_and_the_measures(frame):
    def completions(typed):
        """Return what Jedi, which makes IPython's completions, offers."""
        return [each.name for each in jedi.Interpreter(typed, [{"df": frame}]).complete()]

    # Jedi offers "describe" after both on pandas 3, and after neither on pandas 2.2.
    assert completions("df.tail().des") == completions("df.head().des")
    assert "smoothed_modile" in completions("df.tail.smoo")


def test_a_subclass_may_override_tail(frame):
    assert len(Loud(frame).tail(1)) == 2
    assert pm.tail(Loud(frame)).quantile()["tail"] == frame["tail"].median()


def test_a_frame_is_freed_with_its_last_reference():
    gc.disable()
    try:
        frame = pd.DataFrame({"x": [1.0, 2.0]})
        alive = weakref.ref(frame)
        frame.tail(1), frame.tail.modile(), frame.tail.rolling(2).modile()
        del frame
        assert alive() is None
    finally:
        gc.enable()


@pytest.mark.slow
def test_import_is_silent_light_and_repeatable():
    run("""
import importlib, sys, warnings
import pandas as pd
original = pd.Series.tail
warnings.simplefilter("error")
import pandas_modile as pm
importlib.reload(pm)
for name in [name for name in sys.modules if name.startswith("pandas_modile")]:
    del sys.modules[name]
import pandas_modile
s = pd.Series(range(300))
assert pd.Series.tail is original and len(s.tail(2)) == 2
assert s.tail.rolling(250).quantile().iloc[-1] == s.iloc[-250:].median()
assert not {"scipy.stats", "numba", "matplotlib", "dask"} & set(sys.modules)
""")
