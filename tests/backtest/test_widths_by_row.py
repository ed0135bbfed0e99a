"""A band whose width is given for each row, or as a pair for each series."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import pandas_modile as pm

R = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()[-600:]
WIDTHS = 1.5 * R.rolling(60).std().shift()
WIDE = pd.DataFrame({"A": R, "B": 2 * R.to_numpy()[::-1]})
LONG = pd.DataFrame(
    {
        "time": np.arange(600) // 3,
        "depot": np.tile([1, 2, 3], 200),
        "delay": (4 * R).round().to_numpy(),
        "tolerance": np.random.default_rng(0).uniform(2, 4, 600),
    }
)


def by_depot(data, band):
    return data.tail.groupby("depot")["delay"].backtest(0.5, on="time", window=50, band=band)


@settings(max_examples=15)
@given(
    model=st.sampled_from(["historical", "age_weighted", "ewma", "adaptive"]),
    window=st.sampled_from([150, "250D", None]),
    horizon=st.sampled_from([1, 3]),
    digits=st.sampled_from([1, 12]),
)
def test_a_constant_width_by_row_equals_the_number(engine, model, window, horizon, digits):
    options = {"model": model, "window": window, "horizon": horizon, "engine": engine}
    wide, ones = WIDE.round(digits), pd.Series(1.0, R.index)
    expected = wide.tail.backtest(0.25, band=(1, 2), **options)
    for band in ((ones, 2), (1, 0 * WIDE + 2), (ones, {"A": 2, "B": 2})):
        found = wide.tail.backtest(0.25, band=band, **options)
        assert_frame_equal(found.forecasts, expected.forecasts)
        assert_frame_equal(found.summary(), expected.summary())


def test_each_row_is_forecast_and_scored_with_its_own_width(engine):
    options = {"model": "adaptive", "engine": engine}
    result = R.tail.backtest(0.25, band=(WIDTHS, 2 * WIDTHS), **options)
    centres = result.forecasts["smoothed_modile"]
    for row in (300, 599):
        band = WIDTHS.iloc[row], 2 * WIDTHS.iloc[row]
        expected = R[:row].tail.forecast(0.25, band=band, **options).iloc[0, 0]
        assert centres.iloc[row] == pytest.approx(expected)
    errors = ((R - centres) / WIDTHS).dropna()
    shares = result.summary()[["below", "above"]].iloc[0]
    assert_allclose(shares, [(errors < -1).mean(), (errors > 2).mean()])


def test_limits_of_your_own_are_scored_as_they_are(rng):
    expected_demand = pd.Series(rng.lognormal(4, 0.5, 2000))
    y = expected_demand * rng.normal(1, 0.1, 2000)
    lower, upper = 0.8 * expected_demand, 1.1 * expected_demand
    result = y.tail.backtest(0.5, band=(upper - lower) / 2, model={"mine": (upper + lower) / 2})
    assert_allclose(
        result.summary()[["below", "above"]], [[(y < lower).mean(), (y > upper).mean()]]
    )
    assert result.verdicts()["too_low"].item()


def test_a_series_on_the_frames_index_is_by_row_though_the_groups_are_numbered():
    widths, expected = LONG["tolerance"], by_depot(LONG, "tolerance")
    for band in (widths, widths[::-1], widths.drop([4, 5])):
        assert_frame_equal(by_depot(LONG, band).summary(), expected.summary())
    alone = LONG.query("depot == 2").set_index("time")
    found = alone["delay"].tail.backtest(0.5, window=50, band=alone["tolerance"])
    assert_allclose(found.summary(), expected.summary().loc[[2]])


def test_a_series_over_the_groups_is_by_group():
    expected = by_depot(LONG, {1: 2, 2: 3, 3: 4}).summary()
    exact, longer = pd.Series([4, 3, 2], [3, 2, 1]), pd.Series([1, 2, 3, 4, 5])
    for data in (LONG, LONG.set_axis(LONG["depot"].to_numpy())):
        for band in (exact, longer):
            assert_frame_equal(by_depot(data, band).summary(), expected)


def test_a_column_of_widths_is_not_measured():
    found = LONG.tail.groupby("depot").backtest(0.5, on="time", window=50, band=("tolerance", 3))
    assert_allclose(found.summary(), by_depot(LONG, (LONG["tolerance"], 3)).summary())


def test_each_series_may_have_a_pair():
    pairs = {"A": (1, 2), "B": 3}
    expected = pd.concat([WIDE[name].tail.forecast(0.25, band=pairs[name]) for name in WIDE])
    for band in (pairs, pd.Series(pairs), ({"A": 1, "B": 3}, pd.Series({"A": 2, "B": 3}))):
        assert_allclose(WIDE.tail.forecast(0.25, band=band), expected)


@pytest.mark.parametrize("none", [0, np.nan])
def test_a_row_without_a_width_has_no_forecast_and_is_not_scored(none):
    widths = WIDTHS.mask(WIDTHS.index == R.index[400], none)
    result = R.tail.backtest(0.25, band=(1, widths), measures=["modile", "quantile"])
    assert result.forecasts[250:].isna().sum(axis=1).pipe(lambda n: n[n > 0]).tolist() == [2]
    assert result.summary()["n"].tolist() == [349, 349]
    own = R.tail.backtest(0.25, band=(1, widths), model={"mine": 0 * R})
    assert own.summary()["n"].item() == 539


@pytest.mark.parametrize("wrong", [-1, np.inf])
def test_a_width_that_is_negative_or_infinite_is_refused_with_its_row(wrong):
    with pytest.raises(ValueError, match=r"band is (-1|inf).* at 2018-12-31"):
        R.tail.backtest(0.25, band=WIDTHS.mask(WIDTHS.index == "2018-12-31", wrong))


def test_widths_are_checked_for_look_ahead_and_for_gaps():
    with pytest.warns(pm.TailWarning, match="band moves with.*its own row"):
        R.tail.backtest(0.25, band=R.ewm(20).std())
    with pytest.warns(pm.TailWarning, match="no usable value of band"):
        R.tail.backtest(0.1, band=WIDTHS[WIDTHS.index.day_of_week > 0])


def test_a_forecast_and_a_book_refuse_widths_by_row():
    with pytest.raises(ValueError, match="Give the next row's half-width"):
        R.tail.forecast(0.25, band=WIDTHS)
    with pytest.raises(TypeError, match="one amount of money"):
        (WIDE / 100).tail.portfolio({"A": 1, "B": 2}).backtest(0.25, band=(WIDTHS, 1))


def test_the_printout_gives_the_median_and_the_plot_draws_each_rows_width():
    widths = pd.Series(np.resize([2.0, 3.0, 7.0], 600), R.index)
    result = R.tail.backtest(0.5, band=widths, model={"mine": 0 * R})
    assert "The band varies by row, and its median is +/-3." in str(result)
    unscored_are_wide = R.tail.backtest(0.5, band=widths.where(np.arange(600) >= 250, 100))
    assert "its median is +/-3." in str(unscored_are_wide)
    heights = result.plot().collections[0].get_paths()[0].vertices[:, 1]
    assert set(np.abs(heights)) == {2, 3, 7}


@pytest.mark.slow
def test_dask_takes_a_column_and_refuses_a_series_by_row():
    import dask.dataframe as dd

    import pandas_modile.dask  # noqa: F401

    lazy = dd.from_pandas(LONG, npartitions=3)
    by_group = pd.Series(np.linspace(2, 4, 150))
    for band in ("tolerance", ("tolerance", by_group), {1: (2, 3), 2: 3, 3: (4, 1)}):
        assert_allclose(by_depot(lazy, band).summary().compute(), by_depot(LONG, band).summary())
    for band in (LONG["tolerance"], lazy["tolerance"], (1, LONG["tolerance"][5:])):
        with pytest.raises(NotImplementedError, match="name of a column of widths"):
            by_depot(lazy, band).summary().compute()
