"""A VaR or an ES at a level that its window cannot show."""

import re

import numpy as np
import pandas as pd
import pytest

import pandas_modile as pm


def warning_of(call):
    with pytest.warns(pm.TailWarning, match="beyond the window") as seen:
        call()
    (only,) = seen
    return str(only.message)


@pytest.mark.parametrize(
    ("rows", "tau", "options", "size", "remedy"),
    [
        (300, [0.003, 0.0001], {"model": "adaptive"}, 270, "more rows"),
        (3000, 0.001, {"measures": "expected_shortfall"}, 250, "a longer window="),
        (3000, 0.999, {"window": 500}, 500, "a longer window="),
        (600, 0.001, {}, 250, "more rows and a longer window="),
        # Kish's size of 250 weights with a half-life of 60 is 154.9.
        (3000, 0.005, {"model": "age_weighted"}, 155, "a longer halflife="),
    ],
)
def test_the_warning_names_what_binds_and_a_level_that_works(
    sp500, rows, tau, options, size, remedy
):
    r = sp500.iloc[-rows:]
    message = warning_of(lambda: r.tail.forecast(tau, edge="keep", **options))
    assert f"counts as {size} observations" in message
    assert message.endswith(f"with {remedy}.")
    supported = float(re.search(r"as far as tau=([\d.]+\d)", message)[1])
    assert min(supported, 1 - supported) == pytest.approx(1 / (size + 1), rel=0.05)
    r.tail.forecast(supported, edge="keep", **options)


def test_the_number_is_kept_and_the_limit_is_exact(returns):
    with pytest.warns(pm.TailWarning, match="get 99 observations"):
        found = returns.tail.forecast(0.01, window=98, interpolation="weibull", edge="keep")
    assert found["quantile"].item() == returns[-98:].min()
    returns.tail.forecast([0.01, 0.99], window=99, edge="keep")


def test_each_series_is_judged_by_its_own_window(returns):
    wide = pd.DataFrame({"old": returns, "new": returns[-150:]})
    message = warning_of(lambda: wide.tail.forecast(0.005, model=["ewma", "adaptive"]))
    assert "of column 'new' under model 'ewma', which counts as 120" in message


def test_a_book_is_warned_but_a_band_and_an_expectile_are_not(returns):
    book = returns.to_frame().tail.portfolio([1000])
    warning_of(lambda: book.forecast(0.001))
    warning_of(lambda: book.contributions(0.001))
    returns.tail.forecast(0.001, measures="expectile")
    returns.tail.forecast(0.001, measures="quantile", band=np.ptp(returns))


def test_the_note_of_a_backtest_covers_a_shortfall_alone(returns):
    def printed(window):
        return str(returns.tail.backtest(0.01, window=window, measures="expected_shortfall"))

    assert "too short for tau = 0.01" in printed(98)
    assert "too short for" not in printed(99)
