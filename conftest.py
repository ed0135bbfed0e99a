"""Names that every docstring example may use."""

from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import pandas_modile as pm

collect_ignore = [] if find_spec("numba") else ["pandas_modile/estimators/compiled"]


@pytest.fixture(autouse=True, scope="session")
def _example_names(doctest_namespace):
    doctest_namespace.update(np=np, pd=pd, pm=pm)
