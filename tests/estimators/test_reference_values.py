"""Pinned values, each of which was worked out without the package.

Those of the small sample come from minimising the loss directly, and can be checked by hand. Those
of the S&P 500 come from the paper's own algorithm, run on the index's daily closes.
"""

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose

import pandas_modile as pm

Y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6])
LEVELS = [0.1, 0.25, 0.5, 0.75]


@pytest.mark.parametrize(
    ("bandwidth", "modiles", "edges"),
    [
        (1, [-4, -0.5, -0.5, 1], [True, False, False, False]),
        ((0.5, 1.5), [-4.5, -1, -1, 0.5], [True, False, False, False]),
        ("robust", [-1, -1, -1, 2.5], [True, True, False, True]),
        ("paper", [-1.361111] * 3 + [2.638889], [True, True, False, True]),
    ],
)
def test_small_table_of_modiles(engine, bandwidth, modiles, edges):
    band = Y.tail.modile_band(LEVELS, bandwidth=bandwidth, engine=engine)
    assert_allclose(band["modile"], modiles, atol=1e-6)
    assert band["edge"].tolist() == edges


def test_small_table_of_expectiles_and_shortfalls(engine):
    table = Y.tail.summary(LEVELS, edge="keep", engine=engine)
    assert_allclose(table["expectile"], [-1.691176, -0.65, 0.361111, 1.480769], atol=1e-6)
    assert_allclose(table["expected_shortfall"], [-4, -2.555556, -1.416667, 3.666667], atol=1e-6)


def test_a_tie_takes_the_lower_band(engine):
    assert pm.modile([0, 1, 10, 11], 0.5, bandwidth=0.5, engine=engine) == 0.5


def test_rounding_does_not_open_the_band(engine):
    y = pd.Series([0.7, 0.8, 0.9, 2])
    band = y.tail.modile_band(0.5, bandwidth=0.1, engine=engine).iloc[0]
    assert band["modile"] == pytest.approx(0.8)
    assert y.between(band["lower"], band["upper"]).sum() == 3


def test_table_4_of_the_paper(sp500_path, engine):
    """The printed table is within 0.004 of these, but for a lost minus sign on its median."""
    close = pd.read_csv(sp500_path, index_col="date", parse_dates=True)["close"]
    losses = -100 * np.log(close).diff()["2010-01-05":"2023-03-15"]
    assert len(losses) == 3321
    table = losses.tail.summary(np.arange(1, 10) / 10, bandwidth="paper", engine=engine)
    expected = {
        "modile": [-0.7604, -0.5615, -0.1463, -0.0629, 0.1041, 0.1523, 0.3331, 0.3582, 0.7904],
        "quantile": [-1.1772, -0.7197, -0.4385, -0.2250, -0.0621, 0.0867, 0.2743, 0.5762, 1.1381],
        "expectile": [-0.8990, -0.5613, -0.3517, -0.1864, -0.0372, 0.1143, 0.2891, 0.5236, 0.9254],
    }
    for measure, values in expected.items():
        assert_allclose(table[measure], values, atol=5e-5)
    band = losses.tail.modile_band(bandwidth="paper", engine=engine).iloc[0]
    assert band["modile"] - band["lower"] == pytest.approx(1.885594, abs=1e-6)
    assert band["upper"] - band["modile"] == pytest.approx(1.811276, abs=1e-6)


def test_robust_rule_on_decimal_returns(sp500, engine):
    r, levels = sp500["2015":], [0.05, 0.1, 0.9]
    expected = [reference.modile(r.to_numpy(), tau) for tau in levels]
    assert_allclose(r.tail.modile(levels, engine=engine), expected, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("tau", [0.01, 0.05, 0.1])
def test_which_windows_are_at_the_edge(sp500, engine, tau):
    bands = sp500.tail.rolling(250).modile_band(tau, engine=engine)
    for end in range(250, len(sp500), 100):
        y = sp500[end - 250 : end].to_numpy()
        lower = reference.modile(y, tau) - reference.half_widths(y, "robust")[0]
        assert bands["edge"].iloc[end - 1] == (y.min() >= lower - 1e-12)
