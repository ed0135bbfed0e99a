"""Modiles, quantiles and expectiles for pandas.

Importing this package gives every Series and DataFrame a ``.tail`` accessor. The names in
``__all__`` are public; the modules that they come from are not.
"""

import pandas as _pd

from .accessor.registration import register as _register
from .accessor.tail import tail
from .functions import expected_shortfall, expectile, modile, quantile
from .notices import EdgeWarning

__version__ = "0.1.0"
__all__ = ["EdgeWarning", "expected_shortfall", "expectile", "modile", "quantile", "tail"]

_register(_pd.Series, tail)
_register(_pd.DataFrame, tail)
