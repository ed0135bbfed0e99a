"""A user who does exactly what a message about times says gets the right answer."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_modile as pm

EPOCH = pd.Timestamp("1970-01-01")
# For each kind of number: how to make it from dates, and the advice that must convert it back.
NUMBERS = {
    "yyyymmdd": (lambda days: days.strftime("%Y%m%d").astype("int64"), "format='%Y%m%d'"),
    "yyyymm": (lambda days: days.strftime("%Y%m").astype("int64"), "format='%Y%m'"),
    "seconds": (lambda days: (days - EPOCH) // pd.Timedelta("1s"), "unit='s'"),
    "milliseconds": (lambda days: (days - EPOCH) // pd.Timedelta("1ms"), "unit='ms'"),
    "excel": (
        lambda days: (days - pd.Timestamp("1899-12-30")).days,
        "unit='D', origin='1899-12-30'",
    ),
}
NEEDS_DATES = {
    "duration": lambda y: y.tail.rolling("365D").quantile(),
    "calendar": lambda y: y.tail.rolling("1Y").quantile(),
    "periods": lambda y: y.tail.resample("YE").quantile(),
}
each_call = pytest.mark.parametrize("call", NEEDS_DATES.values(), ids=NEEDS_DATES)


@pytest.fixture(params=["1960", "2015"])
def monthly(request, rng):
    return pd.Series(rng.normal(size=150), pd.date_range(request.param, periods=150, freq="MS"))


def message_of(call, *arguments):
    with pytest.raises((TypeError, ValueError, pm.TailWarning)) as caught:
        call(*arguments)
    return str(caught.value)


@pytest.mark.slow
@each_call
@pytest.mark.parametrize("dtype", ["int64", "float64"])
@pytest.mark.parametrize(("as_numbers", "options"), NUMBERS.values(), ids=NUMBERS)
def test_numbers_become_the_dates_that_they_stand_for(monthly, call, dtype, as_numbers, options):
    x = as_numbers(monthly.index).astype(dtype)
    message = message_of(call, monthly.set_axis(x))
    given = re.search(rf".*Pass (\S+) with .*?{options} for", message)[1]
    dates = eval(f"pd.to_datetime({given}, {options})", {"pd": pd, "x": x})
    assert_allclose(call(monthly.set_axis(dates)), call(monthly))


@each_call
@pytest.mark.parametrize(("as_numbers", "options"), NUMBERS.values(), ids=NUMBERS)
def test_numbers_that_were_read_as_times_of_1970_warn(monthly, call, as_numbers, options):
    misread = monthly.set_axis(pd.to_datetime(as_numbers(monthly.index)))
    with pytest.warns(pm.TailWarning, match=f"converted wrongly.*{options}"):
        call(misread)
    # A count of rows needs only their order, which is right.
    assert_allclose(misread.tail.rolling(5).quantile(), monthly.rolling(5).median())


@each_call
@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range("1969-12-01", periods=60),
        pd.to_datetime(np.arange(60), unit="s"),
        pd.to_datetime(250 * np.arange(60), unit="ms"),
        pd.to_datetime(34_200.017 + 60 * np.arange(60), unit="s"),
    ],
    ids=["days", "elapsed seconds", "elapsed milliseconds", "seconds after midnight"],
)
def test_real_times_of_1970_do_not_warn(rng, call, times):
    assert call(pd.Series(rng.normal(size=60), times)).notna().all()


def in_london(text):
    return pd.to_datetime(text, utc=True).tz_convert("Europe/London")


def london_midnights(days):
    return pd.Index([day.isoformat() for day in days.tz_localize("Europe/London")])


# For each kind of label: how to make it, what the message must say, and what that means in code.
LABELS = {
    "iso": (lambda days: days.strftime("%Y-%m-%d"), "pd.to_datetime, or", pd.to_datetime),
    "digits": (lambda days: days.strftime("%Y%m%d"), "pd.to_datetime, or", pd.to_datetime),
    "date objects": (lambda days: pd.Index(days.date), "pd.to_datetime, or", pd.to_datetime),
    "day first": (
        lambda days: days.strftime("%d/%m/%Y"),
        "dayfirst=True",
        lambda text: pd.to_datetime(text, dayfirst=True),
    ),
    "mixed offsets": (london_midnights, "utc=True.*tz_convert", in_london),
    "objects with mixed offsets": (
        lambda days: pd.Index([pd.Timestamp(day) for day in london_midnights(days)], object),
        "utc=True.*tz_convert",
        in_london,
    ),
    "months as text": (
        lambda days: days.strftime("%Y%m"),
        "pd.to_numeric.*format='%Y%m' for",
        lambda text: pd.to_datetime(pd.to_numeric(text).astype("int64").astype(str), format="%Y%m"),
    ),
    "categories": (
        lambda days: pd.CategoricalIndex(days.as_unit("ns")),
        r"\.astype\('datetime64\[ns\]'\)",
        lambda categories: categories.astype("datetime64[ns]"),
    ),
}


@pytest.mark.slow
@each_call
@pytest.mark.parametrize(("as_labels", "advice", "convert"), LABELS.values(), ids=LABELS)
def test_labels_become_the_dates_that_they_stand_for(monthly, call, as_labels, advice, convert):
    labels = as_labels(monthly.index)
    assert re.search(advice, message_of(call, monthly.set_axis(labels)))
    dates = convert(labels)
    assert (dates.tz_localize(None) == monthly.index).all()
    # Durations are left out for zoned times, since a year of those may be an hour short.
    if dates.tz is None or call is not NEEDS_DATES["duration"]:
        assert_allclose(call(monthly.set_axis(dates)), call(monthly))


@pytest.mark.parametrize("window", [9, "30D", "1M"])
@pytest.mark.parametrize(
    ("arrange", "on"),
    [
        (lambda f: f.set_index("date"), None),
        (lambda f: f, "date"),
        (lambda f: f.set_index("date")["ret"], "date"),
        (lambda f: f.set_index(["desk", "date"])["ret"], "date"),
        (lambda f: f.set_index(["desk", "date"]), None),
        (lambda f: f.set_index(["desk", "date"]).rename_axis([None, None]), None),
    ],
)
def test_the_call_that_a_message_gives_sorts_the_rows(returns, rng, window, arrange, on):
    def median(data):
        return data.tail.rolling(window, on=on).quantile()

    data = arrange(returns.reset_index().assign(desk=rng.integers(0, 3, len(returns))))
    shuffled = data.sample(frac=1, random_state=0)
    call = re.search(r"with (\.sort_\w+\(.*?\))", message_of(median, shuffled))[1]
    assert_allclose(median(eval(f"shuffled{call}")), median(data))


def test_times_given_as_an_index_are_sorted_with_the_rows(returns):
    rows, on = returns.reset_index(drop=True)[::-1], returns.index[::-1]
    message = message_of(lambda: rows.tail.rolling("1M", on=on).quantile())
    assert ".iloc[on.argsort()], and pass on=on.sort_values()" in message
    found = rows.iloc[on.argsort()].tail.rolling("1M", on=on.sort_values()).quantile()
    assert_allclose(found, returns.tail.rolling("1M").quantile())


def test_dates_in_a_column_or_in_one_of_two_levels_are_named_with_on(returns):
    table = returns.reset_index()
    levels = table.set_index(["date", returns.index + pd.Timedelta("2D")])
    for data in (table, levels):
        assert "with on=" in message_of(data.tail.rolling("30D").ret.quantile)
        found = data.tail.rolling("30D", on="date").ret.quantile()
        assert_allclose(found, returns.rolling("30D").median())


def test_rows_without_a_date_are_dropped(returns):
    undated = returns.set_axis(returns.index.where(np.arange(len(returns)) != 3))
    assert "Drop" in message_of(undated.tail.rolling("30D").quantile)
    dated = undated[undated.index.notna()]
    assert_allclose(dated.tail.rolling("30D").quantile(), dated.rolling("30D").median())


def test_a_fixed_duration_works_where_a_calendar_window_cannot(returns):
    assert "'365D'" in message_of(lambda: returns.tail.rolling("1Y", center=True))
    found = returns.tail.rolling("365D", center=True).quantile()
    assert_allclose(found, returns.rolling("365D", center=True).median())

    elapsed = returns.set_axis(returns.index - returns.index[0])
    assert "'365D'" in message_of(elapsed.tail.rolling("1Y").quantile)
    assert_allclose(elapsed.tail.rolling("365D").quantile(), returns.rolling("365D").median())


@pytest.mark.parametrize("index", [["date"], ["date", "ticker"]])
def test_stacked_series_are_grouped_or_pooled(long, index):
    data = long.set_index(index)
    message = message_of(data.tail.rolling(9).ret.quantile)
    groups = eval("data" + re.search(r"\.tail\.groupby\(.*?\)", message)[0])
    expected = long.groupby("ticker")["ret"].transform(lambda r: r.rolling(9).median())
    assert_allclose(groups.rolling(9).ret.quantile(), expected)
    pooled = long.drop(columns="ticker").set_index("date").tail.rolling(9).ret.quantile()
    assert_allclose(pooled, long["ret"].rolling(9).median())


def test_sorted_values_are_shuffled(returns):
    ascending = returns.sort_values()
    assert ".sample(frac=1)" in message_of(lambda: ascending.tail.interval(measures="expectile"))
    found = ascending.sample(frac=1, random_state=0).tail.interval(measures="expectile")
    # The expectile at 0.5 is the mean, and five blocks estimate its standard error only roughly.
    assert 0.3 < found["std_error"].item() / returns.sem() < 3
