"""Time the public calls beside pandas, Polars and Bottleneck, and write docs/performance.md."""

import os

os.environ["POLARS_MAX_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import warnings
from functools import partial

import bottleneck
import numpy as np
import pandas as pd
import polars
from arch.data import nasdaq, sp500, wti
from limits import limit_rows
from numpy.testing import assert_allclose
from report import publish, verdict
from scipy import stats
from timing import best_times, duration, machine

import pandas_modile as pm

ROWS = 500_000
rng = np.random.default_rng(2023)


def t4(rows):
    return pd.Series(rng.standard_t(4, rows))


def plain_modile(y, tau):
    """The definition, as a user would write it in NumPy."""
    y = np.sort(y)
    low, high = np.quantile(y, [0.05, 0.95])
    upto = y.searchsorted(y + (high - low) * (1 + 1e-9), side="right")
    gain = tau * upto - (1 - tau) * y.searchsorted(y)
    best = np.flatnonzero(gain >= gain.max() - 1e-14 * len(y))[0 if tau <= 0.5 else -1]
    return (y[best] + y[upto[best] - 1]) / 2


def plain_shortfall(y, tau):
    if tau > 0.5:
        return -plain_shortfall(-y, 1 - tau)
    return np.sort(y) @ np.clip(tau * len(y) - np.arange(len(y)), 0, 1) / (tau * len(y))


PLAIN = {
    "modile": plain_modile,
    "quantile": np.quantile,
    "expectile": stats.expectile,
    "expected_shortfall": plain_shortfall,
}


def check_windows(found, y, window, plain):
    """Check twenty windows, spread along the series, against a plain version."""
    for end in np.linspace(min(window, len(y) // 2), len(y), 20).astype(int):
        expected = plain(y.to_numpy()[max(end - window, 0) : end])
        assert_allclose(found.iloc[end - 1], expected, rtol=1e-9, atol=1e-12)


def row(job, ours, peer_name, peer, target, rounds=5):
    mine, theirs = best_times(ours, peer, rounds=rounds)
    return {
        "Job": job,
        "Time": duration(mine),
        "Against": peer_name,
        "Ratio": f"{mine / theirs:#.2g}×" if mine < 10 * theirs else f"{mine / theirs:.0f}×",
        "Target": verdict(mine / theirs, target, "×"),
    }


def rolling_call(y, window, measure, tau, **options):
    call = partial(getattr(y.tail.rolling(window), measure), tau, **options)
    check_windows(call(), y, window, lambda values: PLAIN[measure](values, tau))
    return call


def pandas_rolling(y, window, *levels):
    return lambda: [y.rolling(window).quantile(tau) for tau in levels]


def rolling_rows(y):
    def against_pandas(measure, window, tau, target, label="", **options):
        ours = rolling_call(y, window, measure, tau, **options)
        job = f"{label}rolling {measure.replace('_', ' ')}, window {window:,}, τ = {tau}"
        return row(job, ours, "pandas", pandas_rolling(y, window, tau), target)

    for window, target in {250: 1.0, 2500: 1.5, 25_000: 2.5}.items():
        for tau in (0.05, 0.5):
            yield against_pandas("modile", window, tau, target)
    for tau in (0.05, 0.5):
        paper = partial(y.tail.rolling(250).modile, tau, bandwidth="paper")
        check_windows(paper(), y, 250, partial(pm.modile, tau=tau, bandwidth="paper"))
        job = f'rolling modile, window 250, τ = {tau}, `"paper"`'
        yield row(job, paper, "pandas", pandas_rolling(y, 250, tau), 3)
    for measure in ("quantile", "expectile", "expected_shortfall"):
        for window in (250, 2500):
            yield against_pandas(measure, window, 0.05, 1.0)
    levels = [0.05, 0.5, 0.95]
    summary = partial(y.tail.rolling(250).summary, levels)
    check_windows(summary(), y, 250, lambda v: [f(v, t) for t in levels for f in PLAIN.values()])
    job = "rolling `summary`, window 250, three levels"
    yield row(job, summary, "three pandas calls", pandas_rolling(y, 250, *levels), 1.5)
    for tau in (0.05, 0.5):
        yield against_pandas("modile", 250, tau, 12, "NumPy engine: ", engine="numpy")
    ours = rolling_call(y, 250, "modile", 0.05, engine="numpy")
    applied = partial(y.rolling(250).apply, plain_modile, raw=True, args=(0.05,))
    job = "NumPy engine: rolling modile, window 250, τ = 0.05"
    yield row(job, ours, "`rolling.apply`", applied, 0.04, rounds=1)


def growth_rows(y):
    short, long = (rolling_call(each, 250, "modile", 0.05) for each in (y, t4(10 * ROWS)))
    yield row("rolling modile, 5 million rows", long, "500,000 rows", short, 12, rounds=3)
    million = t4(10**6)
    for tau in (0.05, 0.5):
        ours = partial(million.tail.expanding().modile, tau)
        check_windows(ours(), million, len(million), partial(plain_modile, tau=tau))
        theirs = partial(million.expanding().quantile, tau)
        yield row(f"expanding modile, 1 million rows, τ = {tau}", ours, "pandas", theirs, 10, 2)


def sample_rows():
    y, nine = t4(10**7), np.arange(1, 10) / 10
    sort = partial(np.sort, y.to_numpy())
    assert y.tail.modile(nine)[0.1] == y.tail.modile(0.1) == plain_modile(y.to_numpy(), 0.1)
    for tau, name, target in ((0.1, "one level", 1.3), (nine, "nine levels", 2)):
        job = f"modile of 10 million rows, {name}"
        yield row(job, partial(y.tail.modile, tau), "`numpy.sort`", sort, target, rounds=3)
    million = y[: 10**6]
    interval, modile = (
        partial(f, 0.1) for f in (million.tail.modile_interval, million.tail.modile)
    )
    yield row("`modile_interval` of 1 million rows", interval, "the modile", modile, 5)
    few = y[:250]
    ours, theirs = lambda: few.tail.modile(0.25), lambda: few.quantile(0.25)
    yield row("modile of 250 values", ours, "`Series.quantile`", theirs, 2, rounds=500)

    groups = pd.DataFrame({"key": np.tile(np.arange(100_000), 50), "y": y[: 5 * 10**6]})
    ours = lambda: groups.tail.groupby("key")["y"].modile(0.25)  # noqa: E731
    assert ours()[7] == plain_modile(groups["y"][7::100_000], 0.25)
    theirs = lambda: groups.groupby("key")["y"].quantile(0.25)  # noqa: E731
    yield row("modile of 100,000 groups of 50", ours, "`groupby.quantile`", theirs, 1.5)


def panel_rows():
    os.environ["NUMBA_NUM_THREADS"] = "2"
    tickers, days = [f"T{n:03}" for n in range(500)], pd.bdate_range("2000", periods=5000)
    long = pd.DataFrame({"date": days.repeat(500), "ticker": tickers * 5000, "ret": t4(2_500_000)})
    wide = long.pivot(index="date", columns="ticker", values="ret")

    def groups():
        return long.tail.groupby("ticker")["ret"]

    def ours():
        return groups().rolling(250).modile(0.05)

    def theirs():
        return long.groupby("ticker")["ret"].rolling(250).quantile(0.05)

    check_windows(ours()[7::500], wide["T007"], 250, partial(plain_modile, tau=0.05))
    job = "grouped rolling modile, 500 tickers × 5,000 days, two threads"
    yield row(job, ours, "`groupby.rolling.quantile`", theirs, 0.6)
    for shape, reach, on in (("long", groups, "date"), ("wide", lambda: wide.tail, None)):
        for volatility in (None, "ewma"):

            def backtest(reach=reach, on=on, volatility=volatility):
                return reach().backtest(0.05, on=on, volatility=volatility)

            def summary(reach=reach):
                return reach().rolling(250).summary(0.05)

            job = f"backtest of those, {shape}, {'filtered' if volatility else 'plain'}"
            yield row(job, backtest, "rolling `summary`", summary, 2, rounds=3)
    job = "the last, with its `summary()`"
    yield row(job, lambda: backtest().summary(), "rolling `summary`", summary, None, rounds=3)
    os.environ["NUMBA_NUM_THREADS"] = "1"


def shape_rows(y):
    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]
    real = np.concatenate([np.diff(np.log(close.dropna())) for close in closes])
    shapes = {
        "t4 draws": y,
        "real returns, repeated": pd.Series(np.resize(real, ROWS)),
        "sorted": y.sort_values(ignore_index=True),
        "constant": y * 0 + 1,
        "ticks of 0.5": (2 * y).round() / 2,
    }
    jobs = {
        "Modile, τ = 0.05": (250, "modile", 0.05, "numba"),
        "Modile, τ = 0.5": (250, "modile", 0.5, "numba"),
        "The same, window 2,500": (2500, "modile", 0.5, "numba"),
        "The same, window 25,000": (25_000, "modile", 0.5, "numba"),
        "Expectile": (250, "expectile", 0.05, "numba"),
        "Shortfall": (250, "expected_shortfall", 0.05, "numba"),
        "NumPy engine, modile, τ = 0.5": (250, "modile", 0.5, "numpy"),
    }
    for job, (*arguments, engine) in jobs.items():
        calls = [rolling_call(each, *arguments, engine=engine) for each in shapes.values()]
        base, *times = best_times(*calls, rounds=3)
        ratios = {name: f"{t / base:.2f}×" for name, t in zip(list(shapes)[1:], times, strict=True)}
        yield {"Job": job, **ratios, "Target": verdict(max(times) / base, 3, "×")}


def peer_rows(y):
    for window in (250, 2500, 25_000):
        calls = {
            "pandas": partial(y.rolling(window).quantile, 0.5),
            "Polars": partial(polars.Series(y.to_numpy()).rolling_quantile, 0.5, "linear", window),
            "Bottleneck": partial(bottleneck.move_median, y.to_numpy(), window),
            "Our quantile": partial(y.tail.rolling(window).quantile, 0.5),
        }
        for call in calls.values():
            assert_allclose(np.asarray(call()), calls["pandas"](), atol=1e-12)
        calls["Our modile"] = rolling_call(y, window, "modile", 0.5)
        times = best_times(*calls.values())
        ratios = {name: f"{t / times[0]:.2f}×" for name, t in zip(calls, times, strict=True)}
        yield {"Window": f"{window:,}", **ratios, "pandas": duration(times[0])}


def main():
    warnings.simplefilter("ignore", UserWarning)
    y = t4(ROWS)
    rows = [*rolling_rows(y), *growth_rows(y), *sample_rows(), *panel_rows()]
    publish("performance.md", "speed", rows, machine("numba", "polars", "bottleneck"))
    publish("performance.md", "peers", list(peer_rows(y)))
    publish("performance.md", "shapes", list(shape_rows(y)))
    publish("performance.md", "limits", list(limit_rows()))


if __name__ == "__main__":
    main()
