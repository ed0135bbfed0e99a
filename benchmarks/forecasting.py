"""Time the adaptive model and portfolios against their peers, on one thread."""

import os
import tracemalloc
from functools import partial

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from report import publish, verdict
from skfolio import Portfolio, RiskMeasure
from timing import best_times, duration, machine, ratio

import pandas_modile  # noqa: F401 - registers .tail

rng = np.random.default_rng(0)


def returns(rows, columns):
    days = pd.date_range("1900", periods=rows)
    return pd.DataFrame(rng.standard_t(4, (rows, columns)) / 100, days)


def row(job, ours, peer, theirs, target, rounds=5):
    ours()  # The first call may compile.
    our_time, their_time = best_times(ours, theirs, rounds=rounds)
    return {
        "Job": job,
        "Time": duration(our_time),
        "Peer": peer,
        "Its time": duration(their_time),
        "Ours over it": ratio(our_time / their_time),
        "Target": verdict(our_time / their_time, target, "×"),
    }


def adaptive(of):
    return lambda: of.backtest(0.01, model="adaptive", engine="numba").summary()


def model_rows():
    wide = returns(5000, 100)
    job, peer = "Adaptive backtest and summary, 100 columns of 5,000 rows", "rolling(1000).quantile"
    yield row(
        job,
        adaptive(wide.tail),
        f"pandas' `{peer}`",
        lambda: wide.rolling(1000).quantile(0.01),
        1.5,
    )

    def groups(count):
        return returns(5000, count).stack().tail.groupby(level=1)

    for what, small, large in (
        ("rows", wide.tail, returns(50_000, 100).tail),
        ("columns", wide.tail, returns(5000, 1000).tail),
        ("groups", groups(100), groups(1000)),
    ):
        yield row(
            f"Ten times the {what}", adaptive(large), "the first job's size", adaptive(small), 12, 3
        )


def book_rows():
    short, amounts = returns(1000, 500), rng.normal(size=500)

    def ours():
        return short.tail.portfolio(amounts).contributions(model="historical", window=1000)

    def theirs():
        return Portfolio(short, amounts).contribution(RiskMeasure.CVAR)

    assert np.allclose(-ours()["contribution"], theirs(), atol=1e-6)
    job = "The whole `contributions` table, 500 assets and 1,000 rows"
    yield row(job, ours, "skfolio's `Portfolio.contribution`", theirs, 0.25)

    long = returns(5000, 500)
    positions = pd.DataFrame(rng.normal(size=long.shape), long.index)

    def backtest():
        return long.tail.portfolio(positions).backtest(0.01).summary()

    tracemalloc.start()
    backtest()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    job = (
        "Adaptive backtest, 500 assets over 5,000 days, with new positions every day "
        f"(it allocates at most {megabytes:.0f} MB)"
    )
    peer = "pandas' `rolling(250).quantile`"
    yield row(job, backtest, peer, lambda: long.rolling(250).quantile(0.01), 5, 3)

    prices, shares = 100 * (1 + long).cumprod(), pd.Series(rng.normal(size=500))
    changes, values = prices.pct_change(), shares * prices
    in_shares = partial(prices.tail.portfolio, shares=shares)
    in_money = partial(changes.tail.portfolio, values)
    assert np.allclose(in_shares().pnl, in_money().pnl, equal_nan=True)
    peer = "the same with positions for each day"
    yield row("Building a book of that size from prices and shares", in_shares, peer, in_money, 2)
    ours, theirs = (
        lambda book=book: book().backtest(0.01).summary() for book in (in_shares, in_money)
    )
    yield row("Its backtest", ours, peer, theirs, 1.2, 3)
    book = in_shares()
    fixed = changes.tail.portfolio(book.positions)
    yield row(
        "Its `forecast`", book.forecast, "the same with fixed positions", fixed.forecast, None
    )


if __name__ == "__main__":
    publish("models.md", "speed", list(model_rows()), machine("numba"))
    publish("portfolios.md", "speed", list(book_rows()), machine("numba", "skfolio"))
