"""Weights, forecasts and volatilities meet the data by label, however the labels are held."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import pandas_modile as pm
from pandas_modile.tables.alignment import matching_rows

# pandas announces what it will stop doing by both of these.
pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning", "error::FutureWarning")

# Both levels hold the same labels, so that pairing them wrongly gives no error.
PANEL = pd.Series(np.arange(16.0), pd.MultiIndex.from_product([range(4)] * 2, names=["firm", "t"]))
SWAPS = {
    "in the data's row order": lambda s: s.swaplevel(),
    "sorted, so that the labels look the same": lambda s: s.swaplevel().sort_index(),
    "with one name": lambda s: s.swaplevel().rename_axis(["t", None]),
    "with one name that differs": lambda s: s.swaplevel().sort_index().rename_axis(["t", "id"]),
}
each_swap = pytest.mark.parametrize("swap", SWAPS.values(), ids=SWAPS)
DATE_TYPES = {
    "objects": lambda index: pd.Index(index.date),
    "arrow": lambda index: pd.Index(index.date, dtype="date32[pyarrow]"),
    "categories": lambda index: pd.CategoricalIndex(index.date),
}
each_date_type = pytest.mark.parametrize("as_dates", DATE_TYPES.values(), ids=DATE_TYPES)


@each_swap
def test_the_levels_of_weights_are_paired_by_name(swap):
    weights, expected = swap(PANEL**2), np.average(PANEL, weights=PANEL**2)
    assert PANEL.tail.expectile(0.5, weights=weights) == pytest.approx(expected)
    assert pm.expectile(PANEL, 0.5, weights=weights) == pytest.approx(expected)
    across = PANEL.to_frame().T.tail.expectile(0.5, weights=weights, axis=1)
    assert across.item() == pytest.approx(expected)


@pytest.mark.parametrize("names", [[None, None], ["a", "b"], ["firm", "firm"]])
def test_levels_that_share_no_name_are_paired_in_order(names):
    found = PANEL.tail.expectile(0.5, weights=(PANEL**2).rename_axis(names)[::-1])
    assert found == pytest.approx(np.average(PANEL, weights=PANEL**2))


def test_levels_named_by_numbers_are_not_taken_for_positions():
    panel = PANEL.rename_axis([1, 0])
    found = panel.tail.expectile(0.5, weights=(PANEL**2).swaplevel().rename_axis([0, 1]))
    assert found == pytest.approx(np.average(PANEL, weights=PANEL**2))


@each_swap
def test_the_levels_of_columns_are_paired_by_name(swap):
    wide = pd.DataFrame([0 * PANEL, 1 + 0 * PANEL])
    weights = pd.DataFrame([1 + 0 * swap(PANEL), swap(PANEL)])
    assert_allclose(wide.tail.expectile(0.5, weights=weights), PANEL / (1 + PANEL))


@each_swap
@pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
def test_the_levels_of_forecasts_and_volatilities_are_paired_by_name(swap):
    groups, sigma = (PANEL - 8).tail.groupby("firm"), PANEL + 1
    result = groups.validate(0.25, quantile=swap(-sigma))
    assert_array_equal(result.forecasts.squeeze(), -sigma)
    options = {"window": 2, "measures": "quantile"}
    assert_frame_equal(
        groups.backtest(0.25, volatility=swap(sigma), **options).forecasts,
        groups.backtest(0.25, volatility=sigma, **options).forecasts,
    )


@each_swap
def test_matching_rows_pairs_levels_by_name(swap):
    swapped = swap(PANEL)
    assert_array_equal(swapped.iloc[matching_rows(swapped.index, "by", PANEL.index)], PANEL)


def test_the_same_labels_match_even_if_they_repeat(long):
    assert_array_equal(matching_rows(long.index.copy(), "by", long.index), np.arange(len(long)))


@each_date_type
def test_dates_match_timestamps_on_either_side(returns, as_dates):
    weights, expected = returns**2, np.average(returns, weights=returns**2)
    dates = as_dates(returns.index)
    for order in (slice(None), slice(None, None, -1)):
        found = returns.tail.expectile(weights=weights.set_axis(dates).iloc[order])
        assert found == pytest.approx(expected)
        found = returns.set_axis(dates).tail.expectile(weights=weights.iloc[order])
        assert found == pytest.approx(expected)


@each_date_type
def test_dates_match_timestamps_in_a_level_and_in_columns(returns, as_dates):
    weights = (returns**2).set_axis(as_dates(returns.index)).iloc[::-1]
    expected = np.average(returns, weights=returns**2)
    found = pd.concat({"A": returns}).tail.expectile(weights=pd.concat({"A": weights}))
    assert found == pytest.approx(expected)
    found = returns.to_frame().T.tail.expectile(weights=weights.to_frame().T, axis=1)
    assert found.item() == pytest.approx(expected)


@each_date_type
def test_matching_rows_finds_each_rows_date(long, as_dates):
    days, times = pd.DatetimeIndex(long["date"].unique())[::-1], pd.Index(long["date"])
    assert_array_equal(days[matching_rows(as_dates(days), "by", times)], times)
    assert_array_equal(days[matching_rows(days, "by", as_dates(times))], times)


@each_date_type
def test_a_summarys_periods_may_be_labelled_by_dates(returns, as_dates):
    result = returns.tail.validate(0.05, quantile=0 * returns - 0.02)
    years = pd.Series(returns.index.year, as_dates(returns.index)).iloc[::-1]
    expected = (returns < -0.02).groupby(returns.index.year).sum()
    assert result.summary(by=years)["breaches"].tolist() == expected.tolist()


@each_swap
@pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
def test_the_levels_of_a_summarys_periods_are_paired_by_name(swap):
    result = (PANEL - 8).tail.validate(0.25, quantile=0 * PANEL - 0.5)
    # The first eight values are the breaches.
    assert result.summary(by=swap(PANEL >= 8))["breaches"].tolist() == [8, 0]


@pytest.fixture
def wide(rng):
    return pd.DataFrame(rng.normal(size=(20, 3)), pd.bdate_range("2020", periods=20), [*"ABC"])


@pytest.mark.parametrize(
    "positions",
    [
        pd.Series({"C": 1.0, "A": 2.0, "B": 5.0}),
        {"A": 2.0, "B": -5.0, "cash": 1.0},
        np.array([0.5, 0.7, -0.2]),
        [1, 2, 3],
    ],
)
def test_a_weight_for_each_column_points_to_a_portfolio(wide, positions):
    for accessor in (wide.tail, wide.tail.rolling(5), wide.tail.groupby(np.arange(20) % 2)):
        with pytest.raises(
            ValueError, match=r"each column.*\.tail\.portfolio\(positions\).*axis=1"
        ):
            accessor.quantile(0.05, weights=positions)


def test_numbered_columns_are_told_from_numbered_rows(wide):
    numbered = pd.DataFrame(wide.to_numpy())
    with pytest.raises(ValueError, match="for each column"):
        numbered.tail.quantile(weights=pd.Series([1, 2, 3]))
    with pytest.raises(ValueError, match="no weight at 19"):
        numbered.tail.quantile(weights=pd.Series(np.ones(19)))


def test_a_short_position_is_not_told_to_turn_long(wide):
    with pytest.raises(ValueError, match=r"is -5 at 'B'.*\.tail\.portfolio\(positions\)") as error:
        wide.tail.quantile(weights={"A": 2, "B": -5, "C": 1}, axis=1)
    assert "abs" not in str(error.value)
