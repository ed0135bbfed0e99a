"""A lazy result is that of the arguments as they were when it was asked for."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_modile.dask  # noqa: F401


@pytest.mark.parametrize("method", ["forecast", "backtest"])
def test_changing_an_argument_before_compute_changes_nothing(long, method):
    band = pd.Series({"A": 0.02, "B": 0.03, "C": 0.04})
    tau, measures, model = np.array([0.25]), ["modile"], {"short": {"window": 50}}

    def table(data):
        call = getattr(data.tail.groupby("ticker")["ret"], method)
        result = call(tau, on="date", band=band, measures=measures, model=model)
        return result.summary() if method == "backtest" else result

    expected, lazy = table(long), table(dd.from_pandas(long, npartitions=2))
    band[:], tau[0], measures[0], model["short"]["window"] = 9.0, 0.5, "quantile", 100
    assert_frame_equal(lazy.compute(), expected, check_index_type=False)


def test_changing_a_selection_before_the_measure_changes_nothing(long):
    data, chosen = long.assign(other=1.0), ["ret"]
    groups = dd.from_pandas(data, npartitions=2).tail.groupby("ticker")[chosen]
    chosen[0] = "other"
    assert groups.quantile().compute().columns.tolist() == ["ret"]
