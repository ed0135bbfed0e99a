"""Modiles, quantiles and expectiles for pandas.

Importing this package gives every Series and DataFrame a ``.tail`` accessor. The names in
``__all__`` are public; the modules that they come from are not.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

import pandas as _pd

from .accessor.registration import register as _register
from .accessor.tail import tail
from .backtest.backtest import Backtest
from .functions import expected_shortfall, expectile, modile, quantile, smoothed_modile
from .notices import EdgeWarning, TailWarning
from .portfolio.portfolio import Portfolio
from .scoring.coverage import coverage_tests

__version__ = "0.6.0"
__all__ = [
    "Backtest",
    "EdgeWarning",
    "Portfolio",
    "TailWarning",
    "coverage_tests",
    "expected_shortfall",
    "expectile",
    "modile",
    "population",
    "quantile",
    "smoothed_modile",
    "tail",
]

_register(_pd.Series, tail)
_register(_pd.DataFrame, tail)

if TYPE_CHECKING:
    from . import population
else:

    def __getattr__(name):
        # SciPy's statistics take longer to import than pandas does, so they wait for first use.
        if name == "population":
            return _import_module(f"{__name__}.population")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
