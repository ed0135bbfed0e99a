"""A user who does just what a message about values, weights or options says gets the right answer.

Where a message spells out code, the test takes that code from the message and runs it.
"""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_series_equal
from scipy import stats
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm
from pandas_modile import population

pytestmark = pytest.mark.filterwarnings("error::FutureWarning", "error::DeprecationWarning")

DAYS = pd.bdate_range("2020-01-01", periods=400, name="date")
R = pd.Series(np.random.default_rng(0).normal(size=400) / 100, DAYS, name="ret")
WEIGHTS = pd.Series(np.linspace(1, 2, 400), DAYS)
WEIGHTED_MEAN = np.average(R, weights=WEIGHTS)


def advice(call, pattern):
    """Return the part of the call's error or warning that the pattern matches."""
    # The project's settings turn its warnings into errors.
    with pytest.raises((TypeError, ValueError, KeyError, IndexError, pm.TailWarning)) as error:
        call()
    found = re.search(pattern, str(error.value))
    assert found, str(error.value)
    return found[0]


def run(code, **names):
    return eval(code, {"np": np, "pd": pd, "stats": stats, **names})


def mean(data, **options):
    return data.tail.expectile(0.5, **options)


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


BAD_VALUES = [[np.inf, -np.inf], [1e308, -1.7e308], [-99.99, -999], [-99.99 / 100, -0.9999]]


@pytest.mark.parametrize("bad", BAD_VALUES)
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "float64[pyarrow]"])
def test_replacing_bad_values_in_a_frame_that_also_holds_text(bad, dtype):
    with np.errstate(over="ignore"):
        frame = pd.DataFrame({"ticker": "A", "ret": pd.Series([*bad, *R, None]).astype(dtype)})
    code = advice(lambda: frame.tail.groupby("ticker").expectile(), r"\.replace\(.*?\)")
    assert mean(run(f"frame{code}", frame=frame)["ret"]) == pytest.approx(R.mean())


@pytest.mark.parametrize("bad", BAD_VALUES)
@pytest.mark.parametrize("kind", [list, np.array])
def test_replacing_bad_values_in_an_array(bad, kind):
    a = kind([*bad, *R])
    code = advice(lambda: pm.expectile(a), r"np\.where\(.*?, a\)")
    assert pm.expectile(run(code, a=a)) == pytest.approx(R.mean())


def test_reading_a_code_as_missing():
    text = "ret\n1.5\n-99.990\n2.5\n"
    code = advice(lambda: mean(read(text)), r"(?<=holds )\S+(?=,.*na_values=)")
    assert mean(read(text, na_values=code)).item() == 2


@pytest.mark.parametrize("mark", [".", "-", "n.a.", "#VALUE!"])
def test_reading_a_mark_as_missing(mark):
    text = f"ret\n1.5\n{mark}\n2.5\n"
    option = advice(lambda: mean(read(text)), r"na_values=\[.*?\]")
    assert mean(run(f"read(text, {option})", read=read, text=text)).item() == 2


def test_reading_more_header_rows():
    text = "Price,Close\nTicker,AAA\nDate,\n2024-03-01,1.5\n2024-03-04,2.5\n"
    option = advice(lambda: mean(read(text, index_col=0)), r"header=\[0, 1\]")
    assert mean(run(f"read(text, index_col=0, {option})", read=read, text=text)).item() == 2
    assert mean(read(text, index_col=0, skiprows=2)).item() == 2


@pytest.mark.parametrize(
    ("text", "options"),
    [('x\n"1,5"\n"2,5"\n', {"decimal": ","}), ('x\n"1,002"\n-998\n', {"thousands": ","})],
)
def test_reading_other_separators(text, options):
    advice(lambda: mean(read(text)), f"{next(iter(options))}=")
    assert mean(read(text, **options)).item() == 2


@pytest.mark.parametrize(
    ("values", "pattern", "template"),
    [
        (["150%", "250%"], r"pd\.to_numeric.*100", "{}"),
        (["1.5", "2.5"], r"pd\.to_numeric", "{}(s)"),
        (pd.Categorical(["1.5", "2.5"]), r"pd\.to_numeric", "{}(s)"),
        ([True, False], r"\.astype\(float\)", "4 * s{}"),
        (pd.array([True, None, False]), r"\.astype\(float\)", "4 * s{}"),
        (pd.to_timedelta([1, 3], unit="s"), r"\.dt\.total_seconds\(\)", "s{}"),
        ([1 + 1j, 3 - 1j], "real part", "s.map(np.real)"),
        (["(1)", "5"], "with its sign", "pd.to_numeric(s.replace('(1)', '-1'))"),
    ],
)
def test_converting_a_column(values, pattern, template):
    s = pd.Series(values)
    assert mean(run(template.format(advice(lambda: mean(s), pattern)), s=s)) == 2


def test_numbers_among_percents_are_not_told_to_use_str_which_would_drop_them():
    assert ".str" not in advice(lambda: mean(pd.Series([0.015, "2.5%"])), ".*")


@pytest.mark.parametrize("dates", [DAYS, DAYS.to_period("D"), DAYS.date])
def test_moving_dates_to_the_index(dates):
    frame = pd.DataFrame({"date": dates, "ret": R.to_numpy()})
    advice(lambda: mean(frame), "use set_index.*select the others or pass numeric_only=True")
    for found in (
        mean(frame.set_index("date")),
        mean(frame[["ret"]]),
        mean(frame, numeric_only=True),
    ):
        assert found.item() == pytest.approx(R.mean())


def test_converting_dates_that_are_text():
    frame = pd.DataFrame({"date": DAYS.strftime("%d/%m/%Y"), "ret": R.to_numpy()})
    advice(lambda: mean(frame), "pd.to_datetime and their format=. Then use set_index")
    frame["date"] = pd.to_datetime(frame["date"], format="%d/%m/%Y")
    by_year = frame.set_index("date")["ret"].tail.resample("YE").expectile()
    assert_allclose(by_year, R.resample("YE").mean())


def test_grouping_by_a_column_of_tickers(long):
    frame = long.drop(columns="date")
    code = advice(lambda: mean(frame), r"\.tail\.groupby\(column\)")
    found = run(f"frame{code}", frame=frame, column="ticker").expectile()
    assert_allclose(found, frame.groupby("ticker").mean())


def test_text_among_forecasts_is_not_told_to_leave_the_column_out():
    forecasts = pd.DataFrame({"ret": "low"}, DAYS)
    message = advice(lambda: R.to_frame().tail.validate(0.05, quantile=forecasts), ".*")
    assert "numeric_only" not in message
    assert message.startswith("quantile")


def test_dropping_the_holidays_of_a_series():
    gappy = R.mask(np.arange(400) % 20 == 0)
    code = advice(lambda: gappy.tail.rolling(50).quantile(), r"\.dropna\(.*?\)")
    found = run(f"gappy{code}", gappy=gappy).tail.rolling(50).quantile()
    assert_series_equal(found, R[gappy.notna()].rolling(50).median())
    with_fewer = gappy.tail.rolling(50, min_periods=40).quantile()
    assert_series_equal(with_fewer, gappy.rolling(50, min_periods=40).median())


@pytest.mark.parametrize("selection", [["Tokyo", "London"], ["Tokyo"], "Tokyo"])
def test_dropping_holidays_costs_no_exchange_its_own_days(selection):
    day = np.arange(400) % 20
    frame = pd.DataFrame({"Tokyo": R.mask(day == 0), "London": R.mask(day == 7)})
    code = advice(lambda: frame.tail.rolling(50)[selection].quantile(), r"\.dropna\(.*?\)")
    found = run(f"frame{code}", frame=frame).tail.rolling(50)["Tokyo"].quantile()
    assert_series_equal(found, R[day != 0].rename("Tokyo").rolling(50).median())


def test_turning_prices_into_returns():
    prices = 100 * (1 + R).cumprod()
    options = {"window": 100, "measures": "quantile"}
    code = advice(lambda: prices.tail.forecast(0.05, **options), r"\.pct_change\(\)")
    found = run(f"prices{code}", prices=prices).tail.forecast(0.05, **options)
    assert found.squeeze() == pytest.approx(R[-100:].quantile(0.05))
    advice(lambda: R.rolling(10).sum().tail.forecast(0.05, **options), "horizon=")
    found = R.tail.forecast(0.05, horizon=10, **options)
    assert found.squeeze() == pytest.approx(10**0.5 * R[-100:].quantile(0.05))


def test_forecasting_the_errors_of_a_point_forecast_of_levels():
    loads, options = 500 + 100 * R.cumsum(), {"window": 100, "measures": "quantile"}
    code = advice(
        lambda: loads.tail.forecast(0.05, **options),
        r"(?<=forecast the errors of a point forecast, such as ).*?\(\)",
    )
    found = run(code, x=loads).tail.forecast(0.05, **options).squeeze() + loads.iloc[-1]
    assert found == pytest.approx(loads.iloc[-1] + 100 * R[-100:].quantile(0.05))


def test_a_zone_whose_hourly_loads_end_early_is_not_called_delisted(rng):
    hours = pd.date_range("2024", periods=24 * 30, freq="h")
    whole = pd.DataFrame(rng.normal(500, 20, (len(hours), 2)), hours, ["north", "south"])
    loads, options = whole.assign(south=whole["south"][: 24 * 20]), {"measures": "quantile"}
    message = advice(lambda: loads.tail.forecast(0.9, **options), "^column 'south' has no obs.*")
    assert not re.search("delisted|ticker|price|return", message)
    assert re.search("up to date, or leave it out", message)
    for mended in (whole, loads.drop(columns="south")):
        assert_allclose(
            mended.tail.forecast(0.9, **options)["quantile"], mended[-250:].quantile(0.9)
        )


def test_leaving_the_edge():
    y = pd.Series(stats.norm.ppf(np.arange(0.5, 5000) / 5000))
    few = y[50::100]
    advice(lambda: few.tail.modile(0.01), "nearer 0.5, more data.*edge='nan' or edge='keep'")
    for sample, tau in [(few, 0.5), (y, 0.01)]:
        normal_modile = -np.log((1 - tau) / tau) / (2 * stats.norm.ppf(0.95))
        assert sample.tail.modile(tau) == pytest.approx(normal_modile, abs=0.15)
    assert np.isnan(few.tail.modile(0.01, edge="nan"))
    assert np.isfinite(few.tail.modile(0.01, edge="keep"))


def test_taking_logarithms_of_values_that_pile_up(rng):
    losses = pd.Series(rng.lognormal(0, 2, 5000))
    advice(lambda: losses.tail.modile(0.75), "logarithms")
    normal_modile = 2 * np.log(3) / (2 * stats.norm.ppf(0.95))
    assert np.log(losses).tail.modile(0.75) == pytest.approx(normal_modile, abs=0.3)


def test_getting_an_interval(rng):
    advice(lambda: R.tail.modile_interval(0.1), "more data, a level nearer 0.5")
    assert R.tail.modile_interval(0.4).notna().all(axis=None)
    advice(lambda: R.tail.interval(0.01, measures="quantile"), "more data, a level nearer 0.5")
    assert R.tail.interval(0.1, measures="quantile").notna().all(axis=None)
    ticks = pd.Series(rng.normal(size=5000).round())
    advice(lambda: ticks.tail.interval(0.2, measures="quantile"), "tied, the expectile")
    assert ticks.tail.interval(0.2, measures="expectile").notna().all(axis=None)


@pytest.mark.parametrize("weights", [WEIGHTS.reset_index(drop=True), WEIGHTS.set_axis([0] * 400)])
def test_matching_weights_by_position(weights):
    code = advice(lambda: mean(R, weights=weights), r"\.to_numpy\(\)")
    assert mean(R, weights=run(f"w{code}", w=weights)) == pytest.approx(WEIGHTED_MEAN)


@pytest.mark.parametrize("weights", [WEIGHTS[100:], WEIGHTS.mask(DAYS[100] > DAYS)])
def test_leaving_out_values_that_have_no_weight(weights):
    code = advice(
        lambda: mean(R, weights=weights), r"(?<=labels that the weights lack, and use )\S+\)"
    )
    found = mean(R, weights=run(f"w{code}", w=weights.reindex(DAYS)))
    assert found == pytest.approx(np.average(R[100:], weights=WEIGHTS[100:]))


@pytest.mark.parametrize("weights", ["volume", [1, 2], WEIGHTS.to_frame().assign(other=1)])
def test_giving_weights_as_a_series(weights):
    advice(lambda: mean(R, weights=weights), "a Series")
    assert mean(R, weights=WEIGHTS[::-1]) == pytest.approx(WEIGHTED_MEAN)


def test_weighing_the_columns_within_each_row():
    wide, by_column = pd.DataFrame({"A": R, "B": R**2}), pd.Series({"B": 3, "A": 1})
    advice(lambda: mean(wide, weights=by_column), "on the frame itself with axis=1")
    advice(lambda: mean(wide, weights="A", axis=1), "Series labelled by the columns, or a frame")
    advice(lambda: wide.tail.rolling(5).expectile(axis=1), "on the frame itself")
    for weights in (by_column, 0 * wide + by_column):
        assert_allclose(mean(wide, weights=weights, axis=1), (R + 3 * R**2) / 4)


def test_giving_an_array_its_weights():
    a = np.arange(6.0).reshape(2, 3)
    advice(lambda: pm.expectile(a, axis=0, weights=[1, 2, 3]), "each position along axis=")
    assert_allclose(pm.expectile(a, axis=0, weights=[1, 2]), np.average(a, 0, [1, 2]))
    code = advice(lambda: pm.expectile(pd.DataFrame(a), axis=(0, 1)), r"\.to_numpy\(\)")
    assert pm.expectile(run(f"frame{code}", frame=pd.DataFrame(a)), axis=(0, 1)) == a.mean()


VAR = -0.01 * WEIGHTS


@pytest.mark.parametrize(
    ("forecasts", "pattern", "template"),
    [
        (VAR.to_numpy(), r"pd\.Series\(values.*\)", "{}"),
        (VAR.reset_index(drop=True), r"\.set_axis\(.*\)", "values{}"),
        (VAR.tz_localize("UTC"), r"\.set_axis\(.*\)", "values{}"),
        (VAR.tz_localize("UTC"), "same type and time zone", "values.tz_localize(None)"),
        (pd.concat([VAR, VAR[:3]]), "one row for each label", "values[~values.index.duplicated()]"),
        (pd.DataFrame({"a": VAR, "b": 0}), "Select one", "values['a']"),
    ],
)
def test_aligning_forecasts(forecasts, pattern, template):
    code = template.format(advice(lambda: R.tail.validate(0.05, quantile=forecasts), pattern))
    result = R.tail.validate(0.05, quantile=run(code, values=forecasts, returns=R))
    assert_array_equal(result.forecasts.squeeze(), VAR)


def test_vouching_for_row_numbers():
    returns, forecasts = R.reset_index(drop=True)[100:], VAR.reset_index(drop=True)
    code = advice(lambda: returns.tail.validate(0.05, quantile=forecasts), r"\.reindex\(.*?\)")
    result = returns.tail.validate(0.05, quantile=run(f"f{code}", f=forecasts, returns=returns))
    assert_array_equal(result.forecasts.squeeze(), VAR[100:])


@pytest.mark.parametrize("percent", [2.5, 5, 99])
def test_a_level_in_percent(percent):
    lower, upper = (
        float(advice(lambda: R.tail.quantile(percent), pattern))
        for pattern in (r"(?<=%, use )[\d.]+(?= for the lower)", r"[\d.]+(?= for the upper)")
    )
    assert_allclose(
        R.tail.quantile([lower, upper]), np.percentile(R, sorted([percent, 100 - percent]))
    )


def test_giving_a_decay():
    code = advice(lambda: R.tail.ewm(), r"ewm\(halflife=\d+\)")
    assert_allclose(run(f"r.tail.{code}", r=R).expectile(), run(f"r.{code}", r=R).mean())


@pytest.mark.parametrize(
    ("dist", "pattern", "template", "names"),
    [
        (stats.t, r"t\(df\)", "stats.{}", {"df": 4}),
        (stats.vonmises(4), r"stats\.vonmises_line", "{}(4)", {}),
        ([1.0, 2.0], r"stats\.t\(4\)", "{}", {}),
    ],
)
def test_giving_a_distribution(dist, pattern, template, names):
    code = template.format(advice(lambda: population.modile(dist), pattern))
    # Each of these is symmetric about 0.
    assert population.modile(run(code, **names)) == pytest.approx(0, abs=1e-6)


def test_getting_a_distributions_modile():
    option = advice(lambda: population.modile(stats.t(3), bandwidth="paper"), "bandwidth='robust'")
    assert run(f"modile(stats.t(3), {option})", modile=population.modile) == pytest.approx(
        0, abs=1e-6
    )
    advice(lambda: population.modile(stats.t(3), 0.01), "a level nearer 0.5")
    assert stats.t.ppf(0.1, 3) < population.modile(stats.t(3), 0.1) < 0
    base = advice(lambda: population.two_piece(stats.gamma(3), 0.1), r"stats\.norm\(\)")
    assert population.two_piece(run(base), 0.1).cdf(0) == pytest.approx(0.1)


def test_a_band_that_is_too_narrow_is_not_told_to_get_more_data():
    r = load_sp500_dataset()["AAPL"].pct_change()[-1000:]
    said = advice(lambda: r.tail.smoothed_modile(0.1, bandwidth=0.01), "Use a wider band.*")
    assert "more data" not in said
    assert r.quantile(0.05) < r.tail.smoothed_modile(0.1, bandwidth="robust") < 0
    assert r.quantile(0.05) < r.tail.smoothed_modile(0.3, bandwidth=0.01) < r.median()
    advice(lambda: population.modile(stats.t(4), 0.1, bandwidth=0.3), "Use a wider band")
