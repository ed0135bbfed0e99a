"""Time the public calls against their targets, and rewrite the speed tables in the docs.

Name some parts, as in `speed.py tails peers`, to run only those.
"""

import os

os.environ["POLARS_MAX_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import argparse
import sys
import time
import warnings
from functools import partial
from itertools import product
from unittest import mock

import numpy as np
import pandas as pd
import polars
import timing
from arch.data import nasdaq, sp500, wti
from limits import publish_limits
from peers import publish_peers
from plain import PLAIN, check_windows, plain_modile, rolling_call, shortened, weighted_call
from report import markdown, publish, verdict
from skfolio.datasets import load_sp500_dataset
from timing import best_times, duration, machine, ratio

import pandas_modile as pm
from pandas_modile.estimators.vectorised import tail_windows

ROWS, WINDOWS = 500_000, (250, 2500, 25_000)
rng = np.random.default_rng(2023)


def t4(rows=ROWS):
    return pd.Series(rng.standard_t(4, rows))


def row(job, ours, peer_name, peer, target, rounds=5):
    """Time a call beside a peer. The target is the most that their ratio should be."""
    mine, theirs = best_times(ours, peer, rounds=rounds)
    return {
        "Job": job,
        "Time": duration(mine),
        "Against": peer_name,
        "Ratio": ratio(mine / theirs),
        "Target": verdict(mine / theirs, target, "×"),
    }


def pandas_rolling(y, window, *levels):
    return lambda: [y.rolling(window).quantile(tau) for tau in levels]


def heavy_rows():
    y, weights = t4(), rng.lognormal(size=ROWS)
    for window, target in ((250, 2.2), (2500, 6)):
        ours = partial(y.tail.rolling(window).smoothed_modile, 0.05, engine="numba")
        check_windows(ours(), y, window, partial(pm.smoothed_modile, tau=0.05))
        job = f"smoothed_modile, window {window:,}"
        yield row(job, ours, "pandas", pandas_rolling(y, window, 0.05), target, rounds=3)

    # The modile's targets come from the first release, which took 4 and 100 times as long as pandas
    # at windows of 250 and 25,000. It should be no slower at 250, and five times faster at 25,000.
    weighted = {
        "quantile": (1.2, 1.2, 1.2),
        "expected_shortfall": (1.2, 1.2, 1.2),
        "modile": (4, None, 20),
    }
    for measure, limits in weighted.items():
        for window, target in zip(WINDOWS, limits, strict=True):
            ours = weighted_call(y, y.tail.rolling(window), measure, weights[-window:], weights)
            job, peer = f"weighted {measure}, window {window:,}", pandas_rolling(y, window, 0.05)
            yield row(job, ours, "pandas, unweighted", peer, target, rounds=2)
    by_age = 0.5 ** (np.arange(1201)[::-1] / 60)
    for measure in ("quantile", "expected_shortfall"):
        ours = weighted_call(y, y.tail.ewm(halflife=60), measure, by_age)
        job, peer = f"ewm(halflife=60) {measure}", pandas_rolling(y, 1200, 0.05)
        yield row(job, ours, "pandas, window 1,200", peer, 1.2, rounds=3)
    long, short = (
        weighted_call(
            y[:rows], y[:rows].tail.expanding(), "quantile", weights[:rows], weights[:rows]
        )
        for rows in (ROWS, ROWS // 10)
    )
    yield row("weighted expanding quantile", long, "a tenth of the rows", short, 20)


def publish_heavy():
    publish("performance.md", "heavy", list(heavy_rows()), machine("numba"))


def tail_rows():
    """Time a plain install at each level in either tail, and give the least and the most."""
    stocks, draws = load_sp500_dataset().pct_change().dropna(), t4(250_000)
    levels = (0.01, 0.025, 0.05, 0.99, 0.975, 0.95)

    def over_levels(job, call, peer, target):
        calls = [partial(call, tau, engine="numpy") for tau in levels]
        theirs, *ours = best_times(peer, *calls, rounds=7)
        return {
            "Job": job,
            "pandas' time": duration(theirs),
            "Ours over it": f"{ratio(min(ours) / theirs)} to {ratio(max(ours) / theirs)}",
            "Target": verdict(max(ours) / theirs, target, "×"),
        }

    for window in (250, 1000, 2500, 25_000):
        data, name = (stocks, "20 stocks") if window <= 1000 else (draws, "t4 draws")
        windows, peer = data.tail.rolling(window), pandas_rolling(data, window, 0.05)
        np.testing.assert_allclose(windows.quantile(0.05, engine="numpy"), peer()[0], atol=1e-12)
        both = partial(windows.summary, measures=["quantile", "expected_shortfall"])
        where = f"window {window:,}, {name}"
        yield over_levels(f"Quantile, {where}", windows.quantile, peer, 0.8)
        yield over_levels(
            f"Quantile and shortfall, {where}", both, peer, 1 if window <= 1000 else 3
        )
    for model, target in (("adaptive", 4), ("age_weighted", 10)):

        def scorecard(tau, engine, model=model):
            return stocks.tail.backtest(tau, model=model, engine=engine).scorecard()

        job = f"`{model}` backtest and scorecard, 20 stocks, beside a window of 250"
        yield over_levels(job, scorecard, pandas_rolling(stocks, 250, 0.05), target)


def publish_tails():
    publish("performance.md", "tails", list(tail_rows()), machine())


def plain_rows():
    """Time the heavier measures on a plain install, at several levels."""
    stocks = load_sp500_dataset().pct_change().dropna()
    weighted = {"weights": rng.lognormal(0, 0.5, len(stocks))}
    both_tails, far_tails = (0.05, 0.1, 0.5, 0.9, 0.95), (0.01, 0.05, 0.95, 0.99)
    jobs = {
        "Smoothed modile": ("smoothed_modile", {}, both_tails, (14, 35)),
        "Modile": ("modile", {}, both_tails, (4, 14)),
        "Expectile": ("expectile", {}, both_tails, (2.5, 5)),
        "Weighted quantile": ("quantile", weighted, far_tails, (10, 20)),
        "Weighted shortfall": ("expected_shortfall", weighted, far_tails, (10, 20)),
    }
    for job, (measure, options, levels, targets) in jobs.items():
        found, verdicts = {"Rolling": job}, []
        for window, target in zip((250, 1000), targets, strict=True):
            call = partial(getattr(stocks.tail.rolling(window), measure), **options)
            np.testing.assert_allclose(
                call(0.05, engine="numpy"), call(0.05, engine="numba"), atol=1e-12
            )
            calls = [partial(call, tau, engine="numpy") for tau in levels]
            theirs, *ours = best_times(pandas_rolling(stocks, window, 0.05), *calls)
            found[f"Window {window:,}"] = (
                f"{ratio(min(ours) / theirs)} to {ratio(max(ours) / theirs)}"
            )
            verdicts.append(verdict(max(ours) / theirs, target, "×"))
        yield found | {"Target": "; ".join(verdicts)}


def choice_rows():
    """The default should take at most twice the better engine's time, and a second."""
    y = t4(50_000)
    shapes = {
        "t4 draws": y,
        "a random walk": y.cumsum(),
        "99.7% zeros": y.where(rng.random(len(y)) < 0.003, 0),
    }
    shapes["every second row missing"] = y.where(y.index % 2 == 0)
    for (name, data), halflife in product(shapes.items(), (20, 250)):
        call = partial(data.tail.ewm(halflife=halflife).quantile, 0.01)
        call(engine="numba")
        auto, *others = best_times(
            *(partial(call, engine=each) for each in ("auto", "numpy", "numba")), rounds=2
        )
        yield {
            "Job": f"ewm quantile, half-life {halflife}, {name}",
            **dict(zip(("auto", "numpy", "numba"), map(duration, (auto, *others)), strict=True)),
            "Target": verdict(auto, round(2 * min(others) + 1, 2), " s"),
        }


def awkward_tail_rows():
    """Data that defeats a threshold should cost little more than sorting every window whole."""

    def sorted_whole(call):
        with mock.patch.object(tail_windows, "suits", return_value=False):
            return call()

    y = t4(100_000)
    shapes = {
        "a random walk": y.cumsum(),
        "sorted": y.sort_values(ignore_index=True),
        "97% zeros": y.where(rng.random(len(y)) < 0.03, 0),
        "a tick grid": y.round(),
    }
    for (name, data), window, tau in product(shapes.items(), (250, 2500), (0.01, 0.05)):
        ours = rolling_call(data, window, "quantile", tau, "numpy")
        job = f"quantile, {name}, window {window:,}, τ = {tau}"
        yield row(job, ours, "whole windows", partial(sorted_whole, ours), 1.2)
    short, long = (rolling_call(t4(n), 250, "quantile", 0.05, "numpy") for n in (ROWS, 10 * ROWS))
    yield row("quantile, 5 million rows", long, "500,000 rows", short, 12, rounds=3)
    for measure in ("smoothed_modile", "modile", "expectile"):
        short, long = (
            partial(getattr(t4(n).tail.rolling(250), measure), 0.1, engine="numpy")
            for n in (50_000, ROWS)
        )
        yield row(f"{measure}, 500,000 rows", long, "50,000 rows", short, 12, rounds=3)


def compiled_rows():
    y = t4()
    series = polars.Series(y.to_numpy())
    # Polars has neither of these measures, so they are timed against its quantile.
    for measure, window in product(("expected_shortfall", "expectile"), WINDOWS):
        ours = rolling_call(y, window, measure, 0.05)
        peer = partial(series.rolling_quantile, 0.05, "linear", window)
        yield row(f"{measure}, τ = 0.05, window {window:,}", ours, "Polars", peer, 0.8, rounds=9)
    for tau in (0.05, 0.5):
        paper = partial(y.tail.rolling(250).modile, tau, bandwidth="paper", engine="numba")
        check_windows(paper(), y, 250, partial(pm.modile, tau=tau, bandwidth="paper"))
        job = f'modile, window 250, τ = {tau}, "paper"'
        yield row(job, paper, "pandas", pandas_rolling(y, 250, tau), 3, rounds=3)
    levels = [0.05, 0.5, 0.95]
    summary = partial(y.tail.rolling(250).summary, levels, engine="numba")
    check_windows(summary(), y, 250, lambda v: [f(v, t) for t in levels for f in PLAIN.values()])
    job = "summary, window 250, three levels"
    yield row(job, summary, "three pandas calls", pandas_rolling(y, 250, *levels), 1.5, rounds=3)
    short, long = (rolling_call(each, 250, "modile", 0.05) for each in (y, t4(10 * ROWS)))
    yield row("modile, 5 million rows", long, "500,000 rows", short, 12, rounds=2)


def numpy_rows():
    y = t4()
    targets = {
        ("modile", 0.05): (10, 25, 60),
        ("modile", 0.5): (12,),
    }
    for (measure, tau), limits in targets.items():
        for window, target in zip(WINDOWS, limits, strict=False):
            some = shortened(y, window)
            ours = rolling_call(some, window, measure, tau, engine="numpy")
            job = f"{measure}, window {window:,}, τ = {tau}"
            yield row(job, ours, "pandas", pandas_rolling(some, window, tau), target, rounds=2)
    few = y[:20_000]
    ours = rolling_call(few, 250, "modile", 0.05, engine="numpy")
    applied = partial(few.rolling(250).apply, plain_modile, raw=True, args=(0.05,))
    yield row("modile, window 250, 20,000 rows", ours, "rolling.apply", applied, 0.04, rounds=2)
    for measure in ("quantile", "modile"):
        long, short = (
            partial(getattr(y[:rows].tail.expanding(), measure), 0.05, engine="numpy")
            for rows in (100_000, 10_000)
        )
        yield row(f"expanding {measure}, 100,000 rows", long, "10,000 rows", short, 50, rounds=2)


def window_rows():
    y = t4(200_000)
    dated = y.set_axis(pd.date_range("1000", periods=len(y), freq="D", unit="s"))
    million = t4(10**6)
    for tau in (0.05, 0.5):
        ours = partial(million.tail.expanding().modile, tau, engine="numba")
        check_windows(ours(), million, len(million), partial(plain_modile, tau=tau))
        theirs = partial(million.expanding().quantile, tau)
        yield row(
            f"expanding modile, 1 million rows, τ = {tau}", ours, "pandas", theirs, 10, rounds=1
        )
    hourly = y.set_axis(pd.date_range("1960", periods=len(y), freq="h", tz="America/New_York"))
    for name, series in (("days", dated), ("zoned hours", hourly)):
        for window in ("1Y", "250B"):
            ours, fixed = (
                partial(series.tail.rolling(each).quantile, 0.05, engine="numba")
                for each in (window, "365D")
            )
            yield row(f"quantile, {window}, {name}", ours, "365D", fixed, 1.5)


def weight_rows():
    y, by_age = t4(), 0.5 ** (np.arange(250)[::-1] / 60)
    windows, peer = y.tail.ewm(halflife=60, window=250), pandas_rolling(y, 250, 0.05)
    for measure, target in (("quantile", 1.2), ("expected_shortfall", 1.2), ("modile", 6)):
        ours, job = (
            weighted_call(y, windows, measure, by_age),
            f"age-weighted {measure}, window 250",
        )
        yield row(job, ours, "pandas, unweighted", peer, target, rounds=3)
    many, weights = t4(10**7).to_numpy(), rng.random(10**7)
    ours = partial(pm.quantile, many, 0.05, weights=weights, interpolation="inverted_cdf")
    theirs = partial(np.quantile, many, 0.05, weights=weights, method="inverted_cdf")
    assert ours() == theirs()
    yield row("weighted quantile of 10 million values", ours, "numpy.quantile", theirs, 1, rounds=2)


def sample_rows():
    y, nine = t4(10**7), np.arange(1, 10) / 10
    sort = partial(np.sort, y.to_numpy())
    assert y.tail.modile(nine)[0.1] == y.tail.modile(0.1) == plain_modile(y.to_numpy(), 0.1)
    for tau, name, target in ((0.1, "one level", 1.3), (nine, "nine levels", 2)):
        job = f"modile of 10 million rows, {name}"
        yield row(job, partial(y.tail.modile, tau), "numpy.sort", sort, target, rounds=3)
    million = y[: 10**6]
    interval, modile = (
        partial(f, 0.1) for f in (million.tail.modile_interval, million.tail.modile)
    )
    yield row("modile_interval of 1 million rows", interval, "the modile", modile, 5)
    interval, summary = (partial(f, 0.1) for f in (million.tail.interval, million.tail.summary))
    yield row("interval of 1 million rows", interval, "summary", summary, 10)
    few = y[:250]
    ours, theirs = lambda: few.tail.modile(0.25), lambda: few.quantile(0.25)
    yield row("modile of 250 values", ours, "Series.quantile", theirs, 2, rounds=500)

    groups = pd.DataFrame({"key": np.tile(np.arange(100_000), 50), "y": y[: 5 * 10**6]})
    ours = lambda: groups.tail.groupby("key")["y"].modile(0.25)  # noqa: E731
    assert ours()[7] == plain_modile(groups["y"][7::100_000], 0.25)
    theirs = lambda: groups.groupby("key")["y"].quantile(0.25)  # noqa: E731
    yield row("modile of 100,000 groups of 50", ours, "groupby.quantile", theirs, 1.5)


def without_checks(call):
    """Return the call with every `warn_of` function switched off, wherever it was imported."""
    checks = [
        (module, name, function)
        for module_name, module in list(sys.modules.items())
        if module_name.startswith("pandas_modile.")
        for name, function in vars(module).items()
        if name.startswith("warn_of")
    ]
    assert checks

    def unchecked():
        for module, name, _ in checks:
            setattr(module, name, lambda *_, **__: False)
        try:
            return call()
        finally:
            for module, name, function in checks:
                setattr(module, name, function)

    return unchecked


def panel_rows():
    os.environ["NUMBA_NUM_THREADS"] = "2"
    tickers, days = [f"T{n:03}" for n in range(500)], pd.bdate_range("2000", periods=5000)
    long = pd.DataFrame({"date": days.repeat(500), "ticker": tickers * 5000, "ret": t4(2_500_000)})
    wide = long.pivot(index="date", columns="ticker", values="ret")

    def groups():
        return long.tail.groupby("ticker")["ret"]

    def ours():
        return groups().rolling(250).modile(0.05, engine="numba")

    def theirs():
        return long.groupby("ticker")["ret"].rolling(250).quantile(0.05)

    check_windows(ours()[7::500], wide["T007"], 250, partial(plain_modile, tau=0.05))
    job = "grouped rolling modile, 500 tickers × 5,000 days, two threads"
    yield row(job, ours, "groupby.rolling.quantile", theirs, 0.6, rounds=3)
    for shape, accessor, on in (("long", groups, "date"), ("wide", lambda: wide.tail, None)):
        for volatility in (None, "ewma"):

            def backtest(accessor=accessor, on=on, volatility=volatility):
                return accessor().backtest(0.05, on=on, volatility=volatility, engine="numba")

            def summary(accessor=accessor):
                return accessor().rolling(250).summary(0.05, engine="numba")

            job = f"backtest of those, {shape}, {'filtered' if volatility else 'plain'}"
            yield row(job, backtest, "rolling summary", summary, 2, rounds=2)
    backtest_wide = partial(wide.tail.backtest, engine="numba")
    plain = partial(backtest_wide, 0.05)
    two, ahead = partial(backtest_wide, [0.01, 0.05]), partial(wide.tail.forecast, 0.05)
    yield row("backtest, wide, at two levels", two, "one level", plain, 1.8, rounds=2)
    yield row("forecast, wide", ahead, "backtest", plain, 0.5, rounds=2)
    ahead, full = (
        lambda m=m: getattr(groups(), m)(0.05, on="date") for m in ("forecast", "backtest")
    )
    yield row("forecast, long", ahead, "backtest", full, 0.5, rounds=2)
    single = partial(t4().tail.rolling(250).modile, 0.05, engine="numba")
    for job, call in {"rolling modile": single, "grouped modile": ours, "backtest": plain}.items():
        yield row(f"{job} with its checks", call, "without", without_checks(call), 1.1, rounds=3)
    os.environ["NUMBA_NUM_THREADS"] = "1"


def shape_rows():
    y = t4(100_000)
    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]
    real = np.concatenate([np.diff(np.log(close.dropna())) for close in closes])
    shapes = {
        "t4 draws": y,
        "real returns, repeated": pd.Series(np.resize(real, len(y))),
        "sorted": y.sort_values(ignore_index=True),
        "constant": y * 0 + 1,
        "ticks of 0.5": (2 * y).round() / 2,
        "last bits": 1 + (1000 * y).round() * 2.0**-52,
    }
    jobs = {
        "Modile, τ = 0.05": (250, "modile", 0.05, "numba"),
        "Modile, τ = 0.5": (250, "modile", 0.5, "numba"),
        "The same, window 2,500": (2500, "modile", 0.5, "numba"),
        "The same, window 25,000": (25_000, "modile", 0.5, "numba"),
        "Quantile": (250, "quantile", 0.05, "numba"),
        "Median, window 25,000": (25_000, "quantile", 0.5, "numba"),
        "Expectile": (250, "expectile", 0.05, "numba"),
        "Shortfall": (250, "expected_shortfall", 0.05, "numba"),
        "NumPy engine, modile, τ = 0.5": (250, "modile", 0.5, "numpy"),
        "NumPy engine, quantile, window 2,500": (2500, "quantile", 0.05, "numpy"),
    }
    for job, (*arguments, engine) in jobs.items():
        calls = [rolling_call(each, *arguments, engine=engine) for each in shapes.values()]
        base, *times = best_times(*calls, rounds=2)
        ratios = {name: f"{t / base:.2f}×" for name, t in zip(list(shapes)[1:], times, strict=True)}
        yield {"Job": job, **ratios, "Target": verdict(max(times) / base, 3, "×")}


def printed(rows):
    return lambda: print(markdown(list(rows())), end="\n\n")


# The first five rewrite a table in the docs, and the others only print theirs.
PARTS = {
    "peers": lambda: publish_peers(t4(), rng.lognormal(size=ROWS), WINDOWS),
    "plain": lambda: publish("performance.md", "plain", list(plain_rows())),
    "tails": publish_tails,
    "heavy": publish_heavy,
    "limits": publish_limits,
    "compiled": printed(compiled_rows),
    "numpy": printed(numpy_rows),
    "choice": printed(choice_rows),
    "awkward": printed(awkward_tail_rows),
    "windows": printed(window_rows),
    "weights": printed(weight_rows),
    "samples": printed(sample_rows),
    "panels": printed(panel_rows),
    "shapes": printed(shape_rows),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="count CPU time, which is steadier on a busy machine but hides the gain from threads",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    if arguments.cpu_time:
        timing.clock = time.process_time
    warnings.simplefilter("ignore", UserWarning)
    print(machine("numba", "polars", "bottleneck"), end="\n\n")
    for part in arguments.parts or PARTS:
        print(f"## {part}\n")
        start = time.perf_counter()
        PARTS[part]()
        print(f"That took {time.perf_counter() - start:.0f} s.\n", flush=True)


if __name__ == "__main__":
    main()
