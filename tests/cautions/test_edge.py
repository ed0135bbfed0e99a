"""The warning that a modile only tracks the sample's extreme."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pandas_modile as pm

# Under the robust rule, this sample's band touches an extreme at 0.1 and 0.75. With a bandwidth of
# 1 it does at 0.1, and at 0.25 the best band holds -1.5 to 0.5, whose middle is -0.5.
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


# With a bandwidth of 1, the first is at the edge at both 0.1 and 0.25, and Y only at 0.1.
PILED = pd.Series([0, 0, 0, 0, 0, 0, 0, 0, 9.0])


def edge_message(call):
    with pytest.warns(pm.EdgeWarning) as seen:
        call()
    return str(seen[0].message)


def test_a_column_is_named_only_with_its_own_levels():
    frame = pd.DataFrame({"A": PILED, "B": Y, "C": PILED})
    bands = frame.tail.modile_band([0.1, 0.25], bandwidth=1)
    assert bands["edge"].tolist() == [True, True, True, False, True, True]
    message = edge_message(lambda: frame.tail.modile([0.1, 0.25], bandwidth=1))
    assert "for tau=0.1, 0.25 in column 'A', column 'C'; for tau=0.1 in column 'B':" in message
    message = edge_message(lambda: frame.tail.rolling(9).modile([0.1, 0.25], bandwidth=1))
    assert "column 'C' (4 of 4 windows); for tau=0.1 in column 'B' (1 of 1 windows):" in message


def test_a_group_is_named_only_with_its_own_levels():
    groups = pd.concat({"A": PILED, "B": Y}).rename("ret").tail.groupby(level=0)
    message = edge_message(lambda: groups.modile([0.1, 0.25], bandwidth=1))
    assert (
        "for tau=0.1 in column 'ret' (2 of 2 groups, in groups 'A', 'B'); "
        "for tau=0.25 in column 'ret' (1 of 2 groups, in group 'A'):"
    ) in message


def test_many_different_pairs_are_counted_and_not_listed():
    # Each column is at the edge in one group, and each in another.
    frame = pd.concat(
        {group: pd.DataFrame(dict.fromkeys(range(7), Y) | {group: PILED}) for group in range(7)}
    )
    message = edge_message(lambda: frame.tail.groupby(level=0).modile(0.25, bandwidth=1))
    assert "in column 4 (1 of 7 groups, in group 4); and for 2 more pairs" in message
