"""Calendar windows, periods and rows as samples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm

HOLIDAYS = pd.offsets.CustomBusinessDay(5, holidays=["2020-03-03", "2020-04-10"])
SPANS = [
    ("1M", pd.DateOffset(months=1)),
    ("6ME", pd.DateOffset(months=6)),
    ("2Q", pd.DateOffset(months=6)),
    ("1Y", pd.DateOffset(years=1)),
    ("YE", pd.DateOffset(years=1)),
    (pd.offsets.MonthEnd(3), pd.DateOffset(months=3)),
    (pd.DateOffset(years=1, months=1), pd.DateOffset(months=13)),
    (pd.DateOffset(days=1), pd.DateOffset(days=1)),
    ("4W", pd.DateOffset(weeks=4)),
    ("10B", pd.offsets.BDay(10)),
    (HOLIDAYS, HOLIDAYS),
]
INDEXES = {
    "days": pd.date_range("2019-01-01", "2021-04-01"),
    "hours": pd.date_range("2019-12-25", "2020-05-05", freq="7h").as_unit("s"),
    "zoned": pd.date_range("2019-10-01", "2020-04-15", freq="5h", tz="America/New_York"),
    "repeated hour": pd.date_range("2019-10-26", "2019-10-29", freq="20min", tz="Europe/London"),
    "before 1970": pd.date_range("1967-11-01 16:00", periods=500, freq="B"),
}


def first_rows(index, offset, side):
    wall = index.tz_localize(None)
    for row, time in enumerate(wall):
        limit = time - offset
        if time.is_month_end and {"months", "years"} & set(offset.kwds):
            limit += pd.offsets.MonthEnd(0)
        yield np.flatnonzero(wall[: row + 1] >= limit if side == "both" else wall > limit)[0]


@pytest.mark.slow
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize(("window", "offset"), SPANS, ids=str)
def test_a_window_goes_back_on_the_calendar(index, window, offset, engine):
    rows = pd.Series(np.arange(len(index)), index)
    for closed in ("right", "both"):
        found = rows.tail.rolling(window, closed=closed).quantile([0, 1], engine=engine)
        assert_array_equal(found[0], [*first_rows(index, offset, closed)])
        assert_array_equal(found[1], rows)


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_groups_have_calendar_windows_of_their_own(index, rng):
    frame = pd.DataFrame(
        {"t": index, "key": rng.integers(0, 3, len(index)), "y": rng.random(len(index))}
    )
    for closed in ("right", "left"):
        found = frame.tail.groupby("key").rolling("1M", on="t", closed=closed)["y"].expectile()
        for _, own in frame.groupby("key"):
            alone = own.set_index("t")["y"].tail.rolling("1M", closed=closed).expectile()
            assert_allclose(found[own.index], alone)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2019-01-31", periods=30, freq="ME"),
        pd.date_range("2019-01-01", periods=30, freq="MS"),
        pd.period_range("2019-01", periods=30, freq="M"),
    ],
)
def test_six_months_of_monthly_data_are_six_rows(index, rng):
    y = pd.Series(rng.normal(size=30), index)
    assert_allclose(y.tail.rolling("6M").expectile(), y.rolling(6, 1).mean())
    forecasts = y.tail.backtest(0.5, window="6M", min_periods=6).forecasts["expectile"]
    assert_allclose(forecasts, y.rolling(6).mean().shift())
    assert y.tail.forecast(0.5, window="6M", min_periods=6)["expectile"].item() == pytest.approx(
        y.iloc[-6:].mean()
    )


@pytest.mark.parametrize(
    ("frequency", "window"),
    [
        ("BME", "3BME"),
        ("BME", pd.offsets.BMonthEnd(3)),
        ("BME", "BQE"),
        ("BMS", "3BMS"),
        ("BMS", pd.offsets.BQuarterBegin(1)),
        ("BQE", "3BQE"),
        ("BYE", "3BYE"),
        ("BYS", pd.offsets.BYearBegin(3)),
    ],
    ids=str,
)
def test_three_business_periods_are_three_rows(frequency, window, rng):
    y = pd.Series(rng.normal(size=90), pd.date_range("1990", periods=90, freq=frequency))
    assert_allclose(y.tail.rolling(window).expectile(), y.rolling(3, 1).mean())
    assert_allclose(y.tail.rolling(window, closed="both").expectile(), y.rolling(4, 1).mean())
    forecasts = y.tail.backtest(0.5, window=window, min_periods=3, measures="expectile").forecasts
    assert_allclose(forecasts["expectile"], y.rolling(3).mean().shift())


def test_a_window_longer_than_the_calendar_holds_everything(returns):
    y = returns.set_axis(returns.index.as_unit("ns"))
    for window in ("900Y", "90000W", "400000B"):
        assert_allclose(y.tail.rolling(window).quantile(), y.expanding().median())
    assert y[:0].tail.rolling("1Y").quantile().empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.tail.rolling("1Y", center=True), "has no centre"),
        (lambda r: r[::-1].tail.rolling("1Y").quantile(), "dates that ascend.*sort_index"),
        (lambda r: r.reset_index(drop=True).tail.rolling("1Y").quantile(), "must be dates"),
        (lambda r: r.set_axis(r.index - r.index[0]).tail.rolling("1Y").quantile(), "durations"),
        (lambda r: r.tail.rolling(pd.DateOffset(months=-1)), "negative"),
        (lambda r: r.tail.rolling(pd.DateOffset(month=6)), "because of month="),
        (lambda r: r.tail.quantile(axis=1), "whole frame"),
        (lambda r: r.to_frame().tail.rolling(3).quantile(axis=1), "whole frame"),
        (lambda r: r.to_frame().tail.resample("YE").quantile(axis=1), "whole frame"),
        (lambda r: r.to_frame().tail.quantile(axis=2), "axis must be"),
    ],
)
def test_what_cannot_work_is_refused(returns, call, message):
    with pytest.raises(ValueError, match=message):
        call(returns)


@pytest.mark.parametrize("rule", ["YE", "2MS", "W", "5D"])
@pytest.mark.parametrize("options", [{}, {"closed": "left", "label": "left"}, {"closed": "right"}])
def test_periods_are_pandas(returns, long, rule, options):
    gappy = pd.concat([returns[:100], returns[300:]]).sample(frac=1, random_state=0)
    found = gappy.tail.resample(rule, **options).quantile(0.3)
    assert_series_equal(found, gappy.resample(rule, **options).quantile(0.3), check_freq=False)
    grouper = pd.Grouper(key="date", freq=rule, **options)
    expected = long.reset_index(drop=True).groupby(["ticker", grouper]).quantile(0.3)
    found = long.tail.groupby("ticker").resample(rule, on="date", **options).quantile(0.3)
    assert_frame_equal(found, expected)


def test_periods_of_nothing_and_of_no_dates(returns, long):
    assert returns[:0].tail.resample("YE").summary(0.3).empty
    assert long[:0].tail.groupby("ticker").resample("YE", on="date").quantile().empty
    with pytest.raises(TypeError, match=r"resample needs dates.*on="):
        long.tail.resample("YE")


@pytest.mark.parametrize("tau", [0.3, [0.1, 0.9]])
def test_rows_have_the_shapes_of_pandas(rng, engine, tau):
    wide = pd.DataFrame(rng.normal(size=(30, 40)), pd.date_range("2020", periods=30)).mask(
        lambda f: f > 2
    )
    found, expected = wide.tail.quantile(tau, axis=1, engine=engine), wide.quantile(tau, axis=1)
    assert_allclose(found, expected)
    assert all(ours.equals(theirs) for ours, theirs in zip(found.axes, expected.axes, strict=True))
    assert_frame_equal(
        wide.tail.summary(tau, axis="columns", edge="keep"), wide.T.tail.summary(tau, edge="keep")
    )
    with pytest.warns(pm.EdgeWarning, match="row 2020-01-01"):
        wide.tail.modile(0.001, axis=1)


@pytest.mark.parametrize("rule", ["Y", "YE"])
def test_years_of_periods(rule):
    y = pd.Series(np.arange(30.0), pd.period_range("2020-01", periods=30, freq="M"))
    assert_series_equal(y.tail.resample(rule).quantile(), y.groupby(y.index.asfreq("Y")).median())


@pytest.mark.parametrize(
    "options",
    [
        {"offset": "17h"},
        {"origin": "epoch"},
        {"origin": "start"},
        {"origin": "end"},
        {"origin": pd.Timestamp("2019-01-01 09:30"), "offset": "1h", "closed": "right"},
    ],
    ids=str,
)
def test_periods_start_where_pandas_starts_them(rng, options):
    y = pd.Series(rng.normal(size=300), pd.date_range("2020-01-01 03:00", periods=300, freq="2h"))
    found = y.tail.resample("31h", **options).quantile(0.3)
    assert_series_equal(found, y.resample("31h", **options).quantile(0.3), check_freq=False)


@pytest.mark.parametrize("level", ["settled", 2])
def test_level_chooses_the_dates_to_resample(long, level):
    dated = long.assign(settled=long["date"] + pd.Timedelta(days=9))
    y = dated.set_index(["date", "ticker", "settled"])["ret"]
    found = y.tail.resample("ME", level=level).quantile()
    assert_series_equal(found, y.resample("ME", level=level).median(), check_freq=False)
    found = y.tail.groupby("ticker").resample("ME", level=level).quantile()
    assert_series_equal(found, y.groupby(["ticker", pd.Grouper(level=level, freq="ME")]).median())
    with pytest.raises(ValueError, match="not a level of the index"):
        y.tail.resample("ME", level="traded")
    with pytest.raises(ValueError, match="only one"):
        y.tail.resample("ME", on="date", level=level)


def test_arrow_durations_are_resampled(rng):
    y = pd.Series(rng.normal(size=50), pd.to_timedelta(np.arange(50), unit="h").as_unit("ns"))
    found = y.set_axis(y.index.astype("duration[ns][pyarrow]")).tail.resample("7h").quantile()
    assert_series_equal(found, y.resample("7h").median(), check_freq=False)


def test_periods_at_their_own_frequency(rng):
    months = pd.period_range("2020-01", periods=5, freq="M")
    y = pd.Series(rng.normal(size=40), months.delete(2).repeat(10))
    assert_series_equal(
        y.tail.resample("M").quantile(), y.groupby(level=0).median().reindex(months)
    )
    scores = y.tail.backtest(0.5, window=5, measures="quantile").summary(by="M")
    assert scores["n"].tolist() == [10, 10, 10]
