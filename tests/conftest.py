from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500 as arch_sp500
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.differing_executors],
)
settings.load_profile("seeded")

SP500 = Path(__file__).parents[2] / "shared" / "data" / "sp500.csv"
needs_numba = pytest.mark.skipif(find_spec("numba") is None, reason="Numba is not installed")


@pytest.fixture(
    scope="session", params=["numpy", pytest.param("numba", marks=[needs_numba, pytest.mark.slow])]
)
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def sp500_path():
    """The closes of the paper's own period, which only its Tables 3 and 4 need."""
    if not SP500.exists():
        pytest.skip("the S&P 500 closes since 1927 are not beside this checkout")
    return SP500


@pytest.fixture(scope="session")
def sp500():
    """Daily log returns of 1999 to 2018, from the prices that arch ships."""
    return np.log(arch_sp500.load()["Adj Close"]).diff().dropna()


@pytest.fixture
def rng():
    return np.random.default_rng(20230621)


@pytest.fixture
def returns(rng):
    days = pd.bdate_range("2015-01-01", periods=600, name="date")
    return pd.Series(0.01 * rng.standard_t(4, len(days)), days, name="ret")


@pytest.fixture
def long(rng):
    """Three tickers interleaved by date, with index labels that repeat."""
    days = pd.bdate_range("2020-01-01", periods=200)
    return pd.DataFrame(
        {
            "date": days.repeat(3),
            "ticker": ["B", "A", "C"] * len(days),
            "ret": 0.01 * rng.standard_t(4, 3 * len(days)),
        },
        index=np.arange(len(days)).repeat(3),
    )
