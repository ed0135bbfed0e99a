"""The p-value that most of the tests share."""

from typing import Any

from ..estimators.plan import FloatArray


def chi_squared_p(statistics: FloatArray, degrees_of_freedom: Any) -> FloatArray:
    from scipy.special import chdtrc  # It is slow to import, and most programs never get here.

    p_values: FloatArray = chdtrc(degrees_of_freedom, statistics)
    return p_values
