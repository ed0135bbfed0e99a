"""A wrong guess names the right call."""

import dask.dataframe as dd
import pytest

import pandas_modile as pm
import pandas_modile.dask

NAMES = {
    "var": r"quantile\(0.01\)",
    "value_at_risk": r"quantile\(0.01\)",
    "cvar": "expected_shortfall",
    "CVaR": "expected_shortfall",
    "es": "expected_shortfall",
    "agg": "summary",
    "transform": r"transform\(pm.modile",
}


@pytest.fixture
def owners(long):
    frame = long[["ticker", "ret"]]
    lazy = dd.from_pandas(frame, 2).tail
    series = frame["ret"].tail
    return [series, series.rolling(3), frame.tail.groupby("ticker"), lazy, lazy.groupby("ticker")]


@pytest.mark.parametrize(("name", "call"), NAMES.items())
def test_a_guessed_name(owners, name, call):
    for owner in owners:
        assert not hasattr(owner, name)
        with pytest.raises(AttributeError, match=call):
            getattr(owner, name)


def test_a_column_wins_over_a_guess(long):
    groups = long.rename(columns={"ret": "var"}).tail.groupby("ticker")
    assert groups.var.quantile().equals(groups["var"].quantile())


@pytest.mark.parametrize("keyword", [{"alpha": 0.01}, {"confidence": 0.99}])
def test_a_guessed_keyword(owners, returns, keyword):
    calls = [owner.expected_shortfall for owner in owners]
    for call in [*calls, returns.tail.backtest, lambda **given: pm.modile(returns, **given)]:
        with pytest.raises(TypeError, match=r"\(tau=0.01\) looks at the lowest 1%"):
            call(**keyword)


def test_q_is_pandas_name_for_the_level(returns):
    assert returns.tail.quantile(q=0.1) == pm.quantile(returns, q=0.1) == returns.quantile(q=0.1)
    with pytest.raises(TypeError, match="both tau and q"):
        returns.tail.quantile(0.5, q=0.1)


def test_repr_lists_what_is_on_offer(returns):
    for name in ("tail(n)", "modile", "expected_shortfall", "ewm", "resample", "backtest"):
        assert name in repr(returns.tail)


@pytest.mark.parametrize(
    "call",
    [
        lambda r, table: r.tail.forecast(table),
        lambda r, table: r.tail.backtest(0.01, window=table),
        lambda r, table: r.tail.backtest(0.01, halflife=table),
        lambda r, table: r.tail.backtest(0.01, horizon=table),
        lambda r, table: r.tail.backtest(0.01, decay=table),
        lambda r, table: r.tail.backtest(0.01, bandwidth=table),
        lambda r, table: r.tail.backtest(0.01, measures=[table]),
        lambda r, table: r.tail.backtest(0.01, interpolation=table),
        lambda r, table: r.tail.backtest(0.01, model=[table]),
        lambda r, table: r.tail.backtest(0.01).compare(table, "quantile"),
        lambda r, table: r.tail.backtest(0.01).plot(measures=[table]),
        lambda r, table: r.tail.validate(table, quantile=r),
    ],
)
def test_no_error_holds_a_whole_table(returns, call):
    for table in (returns, returns.to_frame(), returns.abs().to_frame()):
        with pytest.raises((TypeError, ValueError)) as error:
            call(returns, table)
        assert "\n" not in str(error.value)
        assert len(str(error.value)) < 300
