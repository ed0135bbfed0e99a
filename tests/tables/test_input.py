"""Data as people hold it."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_modile as pm

WHOLE = [3, 1, 4, 1, 5, 9, 2, 6, 0, 35]
GAPPY = [3, None, 4, 1, 5, 9, None, 6, 0, 35]


def read_only():
    array = np.array(WHOLE, float)
    array.flags.writeable = False
    return pd.Series(array, copy=False)


def decimals(values):
    return [None if value is None else Decimal(value) for value in values]


COLUMNS = [
    *[(pd.Series(np.array(WHOLE, t)), WHOLE) for t in ["i1", "u8", "f2", "f4", "g", ">f8", ">i4"]],
    *[
        (pd.Series(GAPPY, dtype=dtype), GAPPY)
        for dtype in ["Int8", "UInt64", "Float32", "int64[pyarrow]", "float[pyarrow]", object]
    ],
    (pd.Series(WHOLE, dtype="Sparse[int]"), WHOLE),
    (pd.Series(GAPPY, dtype=float).astype("Sparse[float]"), GAPPY),
    (pd.Series(decimals(GAPPY)), GAPPY),
    (pd.Series(decimals(GAPPY), dtype=pd.ArrowDtype(pa.decimal128(9, 2))), GAPPY),
    (pd.Series([pd.NA if value is None else value for value in GAPPY]), GAPPY),
    (pd.Series(np.repeat(WHOLE, 2).astype(float))[::2].reset_index(drop=True), WHOLE),
    (read_only(), WHOLE),
]


@pytest.mark.slow
@pytest.mark.parametrize(("column", "values"), COLUMNS, ids=lambda c: str(getattr(c, "dtype", "")))
def test_any_numeric_dtype_gives_the_results_of_clean_floats(engine, column, values):
    clean, before = pd.Series(values, dtype=float), column.copy()
    keys = np.arange(len(clean)) % 2
    for accessor in (
        lambda s: s.tail,
        lambda s: s.to_frame().tail,
        lambda s: s.tail.rolling(4, 1),
        lambda s: s.to_frame().tail.groupby(keys),
        lambda s: s.tail.groupby(keys).expanding(),
    ):
        found, expected = (accessor(s).summary(edge="keep", engine=engine) for s in (column, clean))
        assert_frame_equal(found, expected, check_exact=True)
    assert pm.modile(column, engine=engine) == pm.modile(values) == clean.tail.modile()
    assert_series_equal(column, before)


@pytest.mark.parametrize("values", [[], [None, None], [np.nan], [pd.NA]])
def test_nothing_to_measure_gives_nan(engine, values):
    assert np.isnan(pd.Series(values).tail.modile(0.1, engine=engine))
    assert np.isnan(pm.expectile(values, engine=engine))


def test_masked_values_are_skipped():
    assert pm.expectile(np.ma.masked_equal([1, 3, -999], -999)) == 2


def test_an_infinity_is_named_with_its_row_and_remedy(returns):
    returns.iloc[[3, 9]] = -np.inf
    message = r"column 'ACME' is -inf at 2015-01-06, .*in all: 2\).*replace"
    for accessor in (returns.rename("ACME").tail, returns.to_frame("ACME").tail.rolling(5)):
        with pytest.raises(ValueError, match=message):
            accessor.modile()
    with pytest.raises(ValueError, match="inf at position 3"):
        pm.quantile(returns.to_numpy())


def test_an_infinite_forecast_is_not_blamed_on_a_price(returns):
    forecasts = pd.Series(-0.02, returns.index)
    forecasts.iloc[3] = -np.inf
    with pytest.raises(ValueError, match=r"^quantile.* is -inf at 2015-01-06") as error:
        returns.tail.validate(0.05, quantile=forecasts)
    assert not re.search("price|return", str(error.value))
    mended = eval("forecasts" + re.search(r"\.replace\(.*?\)", str(error.value))[0])
    assert returns.tail.validate(0.05, quantile=mended).summary()["n"].item() == len(returns) - 1


def test_a_value_too_large_to_sum_is_refused():
    with pytest.raises(ValueError, match="too large"):
        pm.expectile([1.7e308, 1.7e308, 0])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["1.2%", "3%"], r"'1.2%'.*rstrip"),
        (["0,012", "0,5"], r"'0,012'.*decimal="),
        (["1.5", "2"], r"'1.5'.*to_numeric"),
        ([0.1, "-"], r"'-' at 1.*na_values"),
        (pd.Categorical(["1.5", "2"]), r"'1.5'"),
        (pd.to_datetime(["2020-01-02", "2020-01-03"]), r"2020-01-02.*index"),
        (pd.to_timedelta([1, 2], unit="D"), "1 days"),
        ([True, False], r"True.*astype\(float\)"),
        (pd.array([True, None]), "True"),
        ([0.5, True], "True"),
        ([1j, 2j], r"1j.*real part"),
    ],
)
def test_what_is_not_a_number_is_named_with_a_remedy(values, message):
    frame = pd.DataFrame({"good": [1.0, 2.0], "bad": values})
    for accessor in (frame.tail, frame["bad"].tail, frame.tail.groupby([0, 0]).rolling(1)):
        with pytest.raises(TypeError, match=f"column 'bad' holds {message}"):
            accessor.modile()
    with pytest.raises(TypeError, match=message):
        pm.modile(frame["bad"].to_numpy())
    assert frame.tail.modile(numeric_only=True).index.tolist() == ["good"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"tau": 5}, ValueError, "use 0.05"),
        ({"tau": [0.1, 95]}, ValueError, "use 0.95"),
        ({"tau": np.nan}, ValueError, "between 0 and 1"),
        ({"tau": 0}, ValueError, "strictly"),
        ({"tau": 1}, ValueError, "strictly"),
        ({"tau": []}, ValueError, "at least one"),
        ({"tau": [[0.1]]}, ValueError, "flat list"),
        ({"tau": "5%"}, TypeError, "no number"),
        ({"bandwidth": 0}, ValueError, "positive"),
        ({"bandwidth": (1, np.inf)}, ValueError, "finite"),
        ({"bandwidth": (1, 2, 3)}, ValueError, "pair"),
        ({"bandwidth": "silverman"}, ValueError, "'robust'"),
        ({"edge": "drop"}, ValueError, "'keep'"),
        ({"engine": "cython"}, ValueError, "'numba'"),
        ({"interpolation": "cubic"}, ValueError, "'weibull'"),
    ],
)
def test_bad_options_say_what_is_allowed(returns, options, error, message):
    with pytest.raises(error, match=message):
        returns.tail.summary(**options)


def test_truncation_levels_must_be_in_order(returns):
    with pytest.raises(ValueError, match="below tau_high"):
        returns.tail.truncated_mean(0.5, 0.5)
