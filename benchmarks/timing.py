"""Time calls against one another."""

import os
import platform
import time
from importlib.metadata import version

# On a busy machine, a benchmark of one thread may set this to time.process_time.
clock = time.perf_counter


def best_times(*calls, rounds=5):
    """Interleave the calls, so that a busy spell slows all alike, and keep each one's best."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for position, call in enumerate(calls):
            start = clock()
            call()
            best[position] = min(best[position], clock() - start)
    return best


def duration(seconds):
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def ratio(value):
    return f"{value:#.2g}×" if value < 9.95 else f"{value:.0f}×"


def comparison(ours, theirs):
    """Say in words how one time compares with another."""
    return f"{ratio(theirs / ours)} faster" if ours <= theirs else f"{ratio(ours / theirs)} slower"


def machine(*packages):
    versions = ", ".join(f"{name} {version(name)}" for name in ("pandas", "numpy", *packages))
    return (
        f"Measured on {os.cpu_count()} {platform.machine()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, {versions}."
    )
