"""A grouped rolling modile from Parquet to Parquet, on more data than the workers' memory."""

import logging
import tempfile
import threading
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster
from report import publish
from timing import duration, machine

import pandas_modile.dask  # noqa: F401

TICKERS, FILES, MINUTES_PER_FILE = 2000, 150, 500
# Dask's shuffle alone takes a worker to about 1 GB.
MEMORY_LIMIT = 15 * 10**8


def write_input(folder):
    """Write files in order of time, each with every ticker. Return their size in memory."""
    rng, size = np.random.default_rng(2023), 0
    for number in range(FILES):
        minutes = number * MINUTES_PER_FILE + np.arange(MINUTES_PER_FILE)
        frame = pd.DataFrame(
            {
                "time": pd.to_datetime(minutes, unit="m").repeat(TICKERS),
                "ticker": np.tile(np.arange(TICKERS), MINUTES_PER_FILE),
                "ret": rng.standard_t(4, TICKERS * MINUTES_PER_FILE),
            }
        )
        frame.to_parquet(folder / f"{number:04}.parquet")
        size += frame.memory_usage().sum()
    return size


def run(workers, source, target):
    """Return the seconds taken, and the most memory that any one worker held."""
    options = {"threads_per_worker": 1, "memory_limit": MEMORY_LIMIT, "silence_logs": logging.ERROR}
    with (
        LocalCluster(
            n_workers=workers, host="127.0.0.1", dashboard_address=None, **options
        ) as cluster,
        Client(cluster),
    ):
        processes = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        peaks, done = [], threading.Event()

        def watch():
            while not done.wait(0.05):
                peaks.append(max(process.memory_info().rss for process in processes))

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        start = time.perf_counter()
        groups = dd.read_parquet(source).tail.groupby("ticker")
        groups.rolling(250, on="time")["ret"].modile(0.05).to_parquet(target, write_index=False)
        seconds = time.perf_counter() - start
        if not watcher.is_alive():
            raise SystemExit("a worker died, so its peak memory is unknown")
        done.set()
        watcher.join()
    return seconds, max(peaks)


def check(source, target):
    given, found = (
        pd.read_parquet(folder, filters=[("ticker", "==", 7)]).sort_values("time")["ret"]
        for folder in (source, target)
    )
    np.testing.assert_array_equal(found, given.tail.rolling(250).modile(0.05))


def main():
    rows = []
    with tempfile.TemporaryDirectory() as source:
        size = write_input(Path(source))
        for workers in (1, 2):
            with tempfile.TemporaryDirectory() as target:
                seconds, peak = run(workers, source, target)
                check(source, target)
            rows.append(
                {
                    "Workers": workers,
                    "Their memory limits": f"{workers * MEMORY_LIMIT / 1e9:g} GB",
                    "Time": duration(seconds),
                    "Peak memory of a worker": f"{peak / 1e9:.2f} GB",
                }
            )
    rows_in = TICKERS * FILES * MINUTES_PER_FILE
    caption = f"{rows_in:,} rows of {TICKERS:,} tickers, {size / 1e9:.1f} GB in memory."
    publish("dask.md", "cluster", rows, f"{caption} {machine('numba', 'dask')}")


if __name__ == "__main__":
    main()
