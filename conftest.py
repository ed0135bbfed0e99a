"""Set-up that the tests and the docstring examples share."""

import os
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import pandas_modile as pm

os.environ["MPLBACKEND"] = "agg"
collect_ignore = [] if find_spec("numba") else ["pandas_modile/estimators/compiled"]


@pytest.fixture(autouse=True, scope="session")
def _example_names(doctest_namespace):
    doctest_namespace.update(np=np, pd=pd, pm=pm)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
