"""The warning that a modile only tracks the sample's extreme."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pandas_modile as pm

Y = pd.Series([-4, -1.5, -1, 0, 0.25, 0.5, 1, 2, 6], name="ACME")


@pytest.mark.parametrize(
    "call",
    [
        lambda: pd.DataFrame({"ACME": Y, "flat": 1.0}).tail.modile([0.1, 0.5, 0.75]),
        lambda: Y.tail.groupby(np.zeros(9)).summary([0.1, 0.5, 0.75]),
        lambda: Y.tail.expanding().modile([0.1, 0.5, 0.75]),
        lambda: Y.to_frame().pipe(pm.modile, [0.1, 0.5, 0.75]),
    ],
)
def test_one_warning_names_levels_and_columns_at_the_callers_line(call):
    with pytest.warns(pm.EdgeWarning, match=r"tau=0.1, 0.75 in column 'ACME'[: ].*edge='nan'") as w:
        call()
    assert [(each.filename, each.lineno) for each in w] == [
        (__file__, call.__code__.co_firstlineno)
    ]


def test_edge_nan_blanks_only_the_modile(engine):
    table = Y.tail.summary([0.1, 0.25], bandwidth=1, edge="nan", engine=engine)
    assert table.isna().sum().tolist() == [1, 0, 0, 0]
    assert table.loc[0.25, "modile"] == -0.5


def test_windows_warn_only_when_most_are_at_the_edge(engine):
    inside, at_edge = [-9, 0, 0, 0, 0], [0, 0, 0, 0, 9]

    def modiles(*blocks):
        windows = pd.Series([0, *np.concatenate(blocks)]).tail.rolling(5, step=5)
        return windows.modile(0.4, bandwidth=1, engine=engine)

    with warnings.catch_warnings(action="error"):
        modiles(inside, at_edge)
    with pytest.warns(pm.EdgeWarning, match="2 of 3 windows"):
        modiles(inside, at_edge, at_edge)


def test_methods_without_the_option_stay_silent():
    with warnings.catch_warnings(action="error"):
        assert Y.tail.modile_band(0.1)["edge"].item()
