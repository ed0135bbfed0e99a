"""The checks for dates never break a call, whatever stands beside the returns."""

from datetime import date, datetime, time
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pandas_modile as pm

ROWS = 6
RETURNS = np.array([0.01, -0.02, 0.03, 0.0, -0.01, 0.02])
DATES = pd.date_range("2020", periods=ROWS // 2).repeat(2)

# Numbers that could be years, months, days or epoch times, beside some that could not.
WHOLE = [
    0,
    7,
    -100,
    2020,
    202001,
    202013,
    20200131,
    20209999,
    1_600_000_000,
    16 * 10**17,
    2**63 - 1,
]
FLOATS = [*map(float, WHOLE), 2020.5, 20200131.5, 1e300, np.inf, -np.inf, np.nan]
TEXT = [
    "", "AAPL", "7203", "2020-01-31", "2020-01-31 10:00+01:00", "0001-01-01", "9999-12-31",
    "31/01/2020", "99/99/9999", "202001", "20200131", "020002101", "92343E102", "1600000000",
    "9" * 19, "١٢٣٤٥٦", "inf", None,
]  # fmt: skip
OBJECTS = [
    *TEXT, 2020, 10**30, 1.5, 1j, b"2020-01-31", Decimal("202001"), [1], [], {"a": 1}, {1}, (1, 2),
    (1, [2]), np.arange(2), date(2020, 1, 31), date.min, datetime(2020, 1, 1), time(9),
    pd.Timestamp("2020", tz="UTC"), pd.Period("2020-01"), pd.NaT, pd.NA,
]  # fmt: skip
TIMES = [pd.Timestamp("2020-01-31"), pd.Timestamp("1970-01-01"), pd.Timestamp("1700-01-01"), None]


def fitting(dtype):
    limits = np.iinfo(dtype.lower().removesuffix("[pyarrow]"))
    values = [value for value in WHOLE if limits.min <= value <= limits.max]
    return values if dtype.islower() and "pyarrow" not in dtype else [*values, None]


INTEGERS = ["int8", "uint8", "int16", "int32", "int64", "uint64", "Int8", "Int64", "UInt64"]
INTEGERS += ["int8[pyarrow]", "int64[pyarrow]", "uint64[pyarrow]"]
KINDS = [
    *((dtype, fitting(dtype)) for dtype in INTEGERS),
    *((dtype, FLOATS) for dtype in ("float64", "Float64", "double[pyarrow]", "Sparse[float]")),
    ("float16", [0.5, 2020.0, np.nan]),
    ("float32", [2020.0, 202001.0, 20200132.0, np.nan]),
    ("complex128", [1j, 2020]),
    ("bool", [True, False]),
    ("boolean", [True, None]),
    *((dtype, TEXT) for dtype in (object, "string", "string[pyarrow]", "category")),
    (pd.ArrowDtype(pa.large_string()), TEXT),
    (pd.ArrowDtype(pa.dictionary(pa.int32(), pa.string())), TEXT),
    (object, OBJECTS),
    (pd.SparseDtype(object), TEXT),
    *(("category", values) for values in (WHOLE, TIMES)),
    *((dtype, TIMES) for dtype in ("M8[s]", "datetime64[ns, UTC]", "timestamp[ns][pyarrow]")),
    ("period[M]", [pd.Period("2020-01"), pd.Period("2019-01"), None]),
    ("date32[pyarrow]", [date(2020, 1, 31), date.min, None]),
    *(
        (dtype, [pd.Timedelta("1D"), pd.Timedelta(0), None])
        for dtype in ("m8[s]", "duration[s][pyarrow]")
    ),
    ("interval", [pd.Interval(0, 1), pd.Interval(2020, 2021)]),
    (pd.ArrowDtype(pa.time32("s")), [time(9), time(8), None]),
    (pd.ArrowDtype(pa.binary()), [b"2020-01-31", b"\xff", None]),
    (pd.ArrowDtype(pa.decimal128(12, 2)), [Decimal("202001"), Decimal("1.5"), None]),
    (pd.ArrowDtype(pa.list_(pa.int64())), [[1], [2020, 1], None]),
    (pd.ArrowDtype(pa.struct([("a", pa.int64())])), [{"a": 1}, None]),
    (pd.ArrowDtype(pa.null()), [None]),
]


def column_of(values, dtype):
    # pandas would read a list of lists as a table, so fill an array of objects one at a time.
    if dtype is not object:
        return pd.Series(values, dtype=dtype)
    objects = np.empty(len(values), object)
    for position, value in enumerate(values):
        objects[position] = value
    return pd.Series(objects, dtype=object)


def assert_measured(frame):
    found = frame.tail.rolling(2)["ret"].quantile(engine="numpy")
    assert_allclose(found, pd.Series(RETURNS).rolling(2).median())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pandas_modile.TailWarning")
@pytest.mark.parametrize(("dtype", "choices"), KINDS, ids=[str(dtype) for dtype, _ in KINDS])
@settings(max_examples=12)
@given(data=st.data())
def test_columns_and_indexes_of_any_dtype_may_stand_beside_the_returns(dtype, choices, data):
    values = data.draw(st.lists(st.sampled_from(choices), min_size=1, max_size=3))
    other = column_of((values * ROWS)[:ROWS], dtype)
    frame = pd.DataFrame({"date": other, "ret": RETURNS})
    assert_measured(frame)
    assert_measured(frame.set_axis(DATES))
    if dtype != "float16":  # pandas has no such index.
        assert_measured(frame[["ret"]].set_axis(pd.Index(other, dtype=other.dtype)))


def test_small_integers_are_measured():
    found = pd.DataFrame({"a": [1, 2, 3]}, dtype="int8").tail.rolling(2).quantile()
    assert_allclose(found["a"], [np.nan, 1.5, 2.5])


@pytest.mark.parametrize(
    "other",
    [
        pd.Series(range(202001, 202007), dtype="int64[pyarrow]"),
        pd.Series(["020002101", "92343E102"] * 3),
        pd.Series([[1], [2]] * 3),
    ],
    ids=["months", "identifiers", "lists"],
)
def test_other_columns_do_not_disturb_a_backtest(other):
    frame = pd.DataFrame({"other": other, "ret": RETURNS})
    assert_measured(frame)
    found = frame.tail.forecast(0.5, window=3, measures="quantile", numeric_only=True)
    assert found.loc["ret", "quantile"].item() == 0


@pytest.mark.parametrize("dtype", ["string", "category", pd.ArrowDtype(pa.string())], ids=str)
def test_text_of_any_dtype_is_still_checked(long, dtype):
    with pytest.warns(pm.TailWarning, match="stacked"):
        long.astype({"ticker": dtype}).tail.rolling(9, on="date").ret.quantile()
    newest_first = long[::-3].astype({"date": str}).astype({"date": dtype})
    with pytest.warns(pm.TailWarning, match="future"):
        newest_first.tail.rolling(9).ret.quantile()
