"""Values that differ only by rounding can still be drawn."""

import pandas as pd
import pytest

import pandas_modile  # noqa: F401 - registers the accessor


@pytest.mark.parametrize("pair", [(0.1 + 0.2, 0.3), (1e17, 1e17), (-1e17, -1e17 - 16), (0, 5e-324)])
def test_values_that_differ_only_by_rounding_are_all_shown(pair):
    plot = pd.Series(pair * 50).tail.plot
    (bars,) = plot.band().containers
    assert sum(bar.get_height() for bar in bars) == 100
    assert plot.loss().get_ylabel() == "mean loss"
    assert plot([0.25, 0.5]).get_xlabel() == "level τ"
