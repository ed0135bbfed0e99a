"""`engine="auto"` takes the compiled engine for a long job, and not for a short one."""

import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from skfolio.datasets import load_sp500_dataset

from pandas_modile import TailWarning
from pandas_modile.estimators.dispatch import estimate
from pandas_modile.estimators.plan import WEIBULL, Job, Plan, Segments

pytest.importorskip("numba")


@pytest.fixture
def engines_used(monkeypatch):
    """Record which engine is asked to fill in each job, without doing the work."""
    used = []
    for name in ("compiled", "vectorised"):
        fill = f"pandas_modile.estimators.{name}.engine.fill"
        monkeypatch.setattr(fill, lambda *_, name=name: used.append(name))
    return used


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "expected"), [(1, "vectorised"), (100, "vectorised"), (1000, "compiled")]
)
def test_a_backtest_of_series_laid_end_to_end(engines_used, rng, series, expected):
    ends = np.arange(series * 5000)
    starts = np.maximum(ends - 1000, ends // 5000 * 5000)
    quantities = ("quantile", "h1", "h2", "expected_shortfall")
    plan = Plan(quantities, np.array([0.01]), interpolation=WEIBULL)
    estimate(Job(rng.normal(size=(1, len(ends))), None, Segments(starts, ends, 100), plan), "auto")
    assert engines_used == [expected]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no window of")  # The recorder fills in no results.
def test_a_long_weighted_expanding_window(engines_used):
    pd.Series(np.arange(20_000.0)).tail.expanding().quantile(weights=np.ones(20_000))
    assert engines_used == ["compiled"]


@pytest.mark.slow
def test_a_long_window_whose_start_often_steps_back(engines_used):
    ends = np.arange(1, 200_001)
    starts = np.maximum(ends - 8000 - 24 * (ends % 7 == 0), 0)
    plan = Plan(("modile",), np.array([0.05]))
    estimate(Job(np.zeros((1, len(ends))), None, Segments(starts, ends), plan), "auto")
    assert engines_used == ["compiled"]


DRAWS = pd.Series(np.random.default_rng(0).normal(size=50_000))
AWKWARD = {"a random walk": DRAWS.cumsum(), "mostly zeros": DRAWS.where(DRAWS.abs() > 3, 0)}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no window of")
@pytest.mark.parametrize("name", AWKWARD)
def test_data_that_defeats_a_threshold_is_compiled(engines_used, name):
    DRAWS.tail.ewm(halflife=250).quantile(0.01)
    AWKWARD[name].tail.ewm(halflife=250).quantile(0.01)
    pd.concat([DRAWS] * 3 + [AWKWARD[name]] + [DRAWS] * 3, axis=1).tail.ewm(halflife=250).quantile(
        0.01
    )
    assert engines_used == ["vectorised", "compiled", "compiled"]


@pytest.mark.parametrize("name", AWKWARD)
def test_without_numba_such_data_gets_the_warning(monkeypatch, name):
    monkeypatch.setitem(sys.modules, "numba", None)
    # The project's settings turn the warning into an error, before the work starts.
    with pytest.raises(TailWarning, match="install the 'fast' extra"):
        AWKWARD[name].tail.ewm(halflife=250).quantile(0.01)


@pytest.mark.slow
def test_a_long_expanding_shortfall_gets_the_warning(rng):
    with pytest.raises(TailWarning, match="faster: leave engine='auto'"):
        pd.Series(rng.normal(size=2_000_000)).tail.expanding().expected_shortfall(engine="numpy")


@pytest.mark.slow
def test_only_a_failure_to_compile_falls_back_and_the_warning_gives_it(monkeypatch):
    def fail(*_):
        raise RuntimeError("a fault of our own")

    windows = DRAWS.tail.ewm(halflife=1000)
    monkeypatch.setattr("pandas_modile.estimators.compiled.engine.fill", fail)
    with pytest.raises(RuntimeError, match="our own"):
        windows.quantile()
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    with pytest.raises(TailWarning, match=r"cannot be used.*NUMBA_DISABLE_JIT") as error:
        windows.quantile()
    assert "extra" not in str(error.value)


def test_groups_are_sorted_by_numpy(engines_used, rng):
    y = pd.Series(rng.standard_normal(200_000))
    y.tail.groupby(np.arange(len(y)) // 50).quantile(weights=np.ones(len(y)))
    assert engines_used == ["vectorised"]


def test_the_four_models_on_twenty_stocks_need_no_numba(engines_used):
    returns = load_sp500_dataset().pct_change()
    with warnings.catch_warnings(action="ignore", category=TailWarning):
        for tau in (0.05, [0.01, 0.025]):
            returns.tail.backtest(tau, model=["historical", "age_weighted", "ewma", "adaptive"])
    assert engines_used == ["vectorised"] * 8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no window of")
def test_the_partitions_of_a_dask_job_share_the_loading_of_numba(engines_used, rng):
    import dask.dataframe as dd

    import pandas_modile.dask  # noqa: F401

    y = pd.Series(rng.standard_normal(1_000_000))
    y[:100_000].tail.rolling(250).modile()
    assert engines_used == ["vectorised"]
    dd.from_pandas(y, npartitions=10).tail.rolling(250).modile().compute(scheduler="sync")
    assert engines_used[1:] == ["compiled"] * 10
