"""Windows, forecasts and backtests on a Dask cluster, on more data than its worker's memory."""

import logging
import os
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple

os.environ["NUMBA_NUM_THREADS"] = "1"

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal
from report import publish, verdict
from timing import duration, machine

import pandas_modile.dask  # noqa: F401

TICKERS, FILES, MINUTES_PER_FILE = 2000, 125, 200
MEMORY_LIMIT = 10**9
SETTINGS = {
    # By default a shuffle may hold over 1 GB in its buffers, whatever the worker's limit is.
    "distributed.p2p.comm.buffer": "50 MiB",
    "distributed.p2p.storage.buffer": "50 MiB",
    # A lone worker that paused near its limit would wait for ever. One that exceeds it is killed.
    "distributed.worker.memory.pause": False,
}
# The grouped window may take this many times the same call in memory plus Dask's bare shuffle.
TARGET = 1.25
CHECKED_TICKER = 7
FILES_TO_WARM_UP = 3


class Run(NamedTuple):
    result: Any
    seconds: float
    cpu_seconds: float
    peak_memory: int


def write_input(folder):
    """Write files in order of time, each with every ticker. Return their size in memory."""
    rng, size = np.random.default_rng(2023), 0
    minutes = pd.date_range("2023", periods=FILES * MINUTES_PER_FILE, freq="min")
    for number in range(FILES):
        frame = pd.DataFrame(
            {
                "time": minutes[number * MINUTES_PER_FILE :][:MINUTES_PER_FILE].repeat(TICKERS),
                "ticker": np.tile(np.arange(TICKERS), MINUTES_PER_FILE),
                "ret": rng.standard_t(6, TICKERS * MINUTES_PER_FILE),
            }
        )
        frame.to_parquet(folder / f"{number:04}.parquet")
        size += frame.memory_usage().sum()
    return size


# These three take a Dask frame or a pandas one.
def rolling_modile(data):
    return data.tail.groupby("ticker").rolling(250, on="time")["ret"].modile(0.05, edge="keep")


def forecast(data):
    return data.tail.groupby("ticker")["ret"].forecast(0.01, model="adaptive", on="time")


def backtest(data):
    return data.tail.groupby("ticker")["ret"].backtest(0.01, model="adaptive", on="time")


def summary_and_scorecard(data):
    lazy = backtest(data)
    return dask.compute(lazy.summary(), lazy.scorecard())


def measure(job, data, worker):
    """Run a job, and watch the worker's memory. CPU time is the worker's and this process's."""

    def cpu_seconds():
        times = worker.cpu_times()
        return times.user + times.system + time.process_time()

    sizes, done = [worker.memory_info().rss], threading.Event()

    def watch():
        while not done.wait(0.05):
            sizes.append(worker.memory_info().rss)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start, cpu_start = time.perf_counter(), cpu_seconds()
    result = job(data)
    seconds = time.perf_counter() - start
    if not watcher.is_alive():
        raise SystemExit("the worker died, so its peak memory is unknown")
    done.set()
    watcher.join()
    return Run(result, seconds, cpu_seconds() - cpu_start, max(sizes))


def run_on_cluster(jobs, source):
    options = {"threads_per_worker": 1, "memory_limit": MEMORY_LIMIT, "silence_logs": logging.ERROR}
    with (
        dask.config.set(SETTINGS),
        LocalCluster(
            n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", **options
        ) as cluster,
        Client(cluster),
    ):
        [nanny] = cluster.workers.values()
        runs = {}
        for name, job in jobs.items():
            job(
                dd.read_parquet(sorted(map(str, source.iterdir()))[:FILES_TO_WARM_UP])
            )  # This warms the worker up.
            runs[name] = measure(job, dd.read_parquet(source), psutil.Process(nanny.pid))
    return runs


def compile_kernels(source):
    """Fill Numba's cache on disk, so that the compiler takes none of the worker's memory."""
    frame = pd.read_parquet(sorted(map(str, source.iterdir()))[:FILES_TO_WARM_UP])
    groups = frame.tail.groupby("ticker")["ret"]
    groups.rolling(250, on="time").modile(0.05, edge="keep", engine="numba")
    groups.backtest(0.01, model="adaptive", on="time", engine="numba")


def cpu_seconds_in_memory(source):
    frame = pd.read_parquet(source)
    start = time.process_time()
    rolling_modile(frame)
    return time.process_time() - start


def check(source, windows, forecasts, summary, scorecard):
    """Compare one ticker's results with pandas', and see that the scorecard has every ticker."""
    given, found = (
        pd.read_parquet(folder, filters=[("ticker", "==", CHECKED_TICKER)]).sort_values("time")
        for folder in (source, windows)
    )
    np.testing.assert_array_equal(found["ret"], rolling_modile(given))
    assert_frame_equal(forecasts.loc[[CHECKED_TICKER]], forecast(given))
    assert_frame_equal(summary.loc[[CHECKED_TICKER]], backtest(given).summary())
    assert scorecard["series"].tolist() == [TICKERS]


def main():
    with tempfile.TemporaryDirectory() as folder:
        source, shuffled, windows = (Path(folder) / name for name in ("in", "shuffled", "windows"))
        source.mkdir()
        size = write_input(source)
        compile_kernels(source)
        jobs = {
            "Dask's bare shuffle, to Parquet": lambda data: data.shuffle(
                "ticker", ignore_index=True
            ).to_parquet(shuffled, write_index=False),
            "Grouped rolling modile, to Parquet": lambda data: rolling_modile(data).to_parquet(
                windows, write_index=False
            ),
            "Adaptive forecast": lambda data: forecast(data).compute(),
            "Adaptive backtest: summary and scorecard": summary_and_scorecard,
        }
        runs = run_on_cluster(jobs, source)
        shuffle_run, window_run, forecast_run, backtest_run = runs.values()
        check(source, windows, forecast_run.result, *backtest_run.result)
        in_memory = cpu_seconds_in_memory(source)

    rows = [
        {
            "Job": name,
            "Time": duration(run.seconds),
            "CPU time": duration(run.cpu_seconds),
            "Peak memory of the worker": f"{run.peak_memory / 1e9:.2f} GB",
        }
        for name, run in runs.items()
    ]
    overhead = window_run.cpu_seconds / (in_memory + shuffle_run.cpu_seconds)
    caption = (
        f"{TICKERS * FILES * MINUTES_PER_FILE:,} rows of {TICKERS:,} tickers, which take "
        f"{size / 1e9:.2f} GB in memory, on a worker limited to {MEMORY_LIMIT / 1e9:g} GB. "
        f"{machine('numba', 'dask')}\n\n"
        f"On a pandas frame the rolling modile takes {duration(in_memory)} of CPU time. On Dask it "
        f"takes {overhead:.2f}× the sum of that and the bare shuffle."
    )
    print(f"The target for that ratio: {verdict(overhead, TARGET, '×')}")
    publish("dask.md", "cluster", rows, caption)


if __name__ == "__main__":
    main()
