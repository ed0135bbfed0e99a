"""An engine gives each quantity of a plan by its name, whatever else the plan holds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_modile.estimators.compiled.quantities import OutputPositions
from pandas_modile.estimators.dispatch import estimate
from pandas_modile.estimators.measures import MEASURES, Measure
from pandas_modile.estimators.plan import FIXED, Bandwidth, Job, Plan, Segments
from pandas_modile.estimators.vectorised.measures import Quantities

WINDOW, TAU = 40, 0.2


def rolled(y, names, engine, **options):
    """Return a frame with a column for each quantity, over the full windows of ``y``."""
    ends = np.arange(WINDOW, len(y) + 1)
    plan = Plan(tuple(names), np.array([TAU]), **options)
    job = Job(y[None], None, Segments(ends - WINDOW, ends), plan)
    return pd.DataFrame(estimate(job, engine).values[0, 0].T, columns=names)


@pytest.mark.parametrize("others", [[], ["quantile"], ["modile"]])
def test_a_quantity_with_no_kernel_is_left_to_numpy(monkeypatch, rng, engine, others):
    def spread(self):
        return self.block.quantile(1 - self.tau) - self.block.quantile(self.tau)

    monkeypatch.setattr(Quantities, "spread", spread, raising=False)
    y = rng.standard_normal(200)
    windows = pd.Series(y).rolling(WINDOW)
    expected = (windows.quantile(1 - TAU) - windows.quantile(TAU)).dropna()
    assert_allclose(rolled(y, ["spread", *others], engine)["spread"], expected)


def test_an_unknown_quantity_is_an_error(rng, engine):
    with pytest.raises(AttributeError, match="spread"):
        rolled(rng.standard_normal(200), ["spread"], engine)


@pytest.mark.parametrize(
    "names", [["h1"], ["h2"], ["h2", "h1"], ["h1", "quantile", "h2"], ["h2", "modile", "h1"]]
)
def test_the_half_widths_may_come_in_any_order(rng, engine, names):
    found = rolled(rng.standard_normal(200), names, engine, bandwidth=Bandwidth(FIXED, 0.5, 2.0))
    for name, expected in {"h1": 0.5, "h2": 2.0}.items():
        assert name not in names or (found[name] == expected).all()


@pytest.mark.parametrize("name", OutputPositions._fields)
def test_each_compiled_quantity_alone_equals_numpys_among_all_the_others(rng, engine, name):
    y = rng.standard_normal(200)
    expected = rolled(y, OutputPositions._fields[::-1], "numpy")[name]
    assert_allclose(rolled(y, [name], engine)[name], expected, atol=1e-12)


@pytest.fixture
def spread(monkeypatch):
    """Add a measure as CONTRIBUTING.md says, and return a function that lists what it supports."""

    def distance(self):
        return self.block.quantile(1 - self.tau) - self.block.quantile(self.tau)

    monkeypatch.setattr(Quantities, "spread", distance, raising=False)
    return lambda **parts: monkeypatch.setitem(MEASURES, "spread", Measure(**parts))


def test_a_new_measure_is_drawn_and_refuses_what_it_lacks(spread, returns):
    spread()
    expected = returns.quantile(0.9) - returns.quantile(0.1)
    assert returns.tail.summary(0.1, measures="spread")["spread"].item() == pytest.approx(expected)
    assert returns.tail.plot([0.1], measures="spread").lines[0].get_ydata() == pytest.approx(
        expected
    )
    assert returns.tail.plot.band(0.1, measures="spread").lines[0].get_label() == "spread"
    for call, use in (
        (returns.tail.interval, "interval"),
        (returns.tail.forecast, "forecast"),
        (returns.tail.backtest, "forecast"),
    ):
        with pytest.raises(ValueError, match=f"'spread' has no {use}. Ask for one of .*'quantile'"):
            call(0.1, measures="spread")


def test_a_new_measure_is_forecast_but_never_split_as_another(spread, returns):
    spread(has_interval=True, has_forecast=True)
    expected = returns[-250:].quantile(0.9) - returns[-250:].quantile(0.1)
    assert returns.tail.forecast(0.1, measures="spread")["spread"].item() == pytest.approx(expected)
    assert returns.tail.interval(0.1, measures="spread").notna().all(axis=None)
    result = returns.tail.backtest(0.1, measures="spread")
    assert "spread" in repr(result)
    assert "spread" in [line.get_label() for line in result.plot().lines]
    with pytest.raises(ValueError, match="'spread' has no contributions"):
        returns.to_frame().tail.portfolio([1]).contributions(0.1, measure="spread")
