"""Memory, start-up and Ctrl-C: the rows of speed.py that are not ratios of times."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from report import publish, verdict
from scipy import stats
from timing import best_times

import pandas_modile as pm

PRELUDE = "import time, numpy as np, pandas as pd\n"
IMPORT = "start = time.perf_counter()\nimport pandas_modile\n"
FIRST_CALL = """
import pandas_modile
start = time.perf_counter()
pd.Series(np.arange(300.0)).tail.rolling(250).{call}, engine="numba")
"""
CALLS = {
    "a quantile": "quantile(0.5",
    "a modile": "modile(0.5",
    "a weighted quantile": "quantile(weights=np.ones(300)",
    "a weighted modile": "modile(weights=np.ones(300)",
}
INTERRUPT = """
import os, signal, threading, warnings, pandas_modile
warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)
y = pd.Series(np.random.default_rng(0).standard_normal(10**7))
y[:9].tail.modile(engine={engine!r})
start = time.perf_counter() + 2
threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    y.tail.expanding(10**6).modile(bandwidth="paper", engine={engine!r})
except KeyboardInterrupt:
    pass
"""


def seconds_in_new_process(code, cache):
    # Bytecode is cached as it is for an installed package.
    settings = {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    program = f"{PRELUDE}{code}\nprint(time.perf_counter() - start)"
    return float(
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | settings)
    )


def extra_memory(y, window, measure, **options):
    """Return the peak memory beyond the result, as a multiple of the column's size."""
    tracemalloc.start()
    windows = y.tail.expanding() if window is None else y.tail.rolling(window)
    result = getattr(windows, measure)(0.05, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / y.nbytes


def limit_rows():
    def row(what, value, target, unit):
        return {
            "What": what,
            "Measured": f"{value:.2g}{unit}",
            "Target": verdict(value, target, unit),
        }

    rows = 4 * 10**6
    y = pd.Series(
        np.random.default_rng(0).standard_t(4, rows), pd.date_range("2000", periods=rows, freq="s")
    )
    weights = np.random.default_rng(1).lognormal(size=rows)
    # Load the compiled code first, so that its memory is not counted.
    y[:9].tail.modile(engine="numba")
    for some_weights in (None, weights[:9]):
        y[:9].tail.quantile(engine="numba", weights=some_weights)
    for engine in ("numba", "numpy"):
        # The longest window leaves the NumPy engine few enough results to finish.
        windows = [250, "250s", rows - 5]
        if engine == "numba":
            windows.append(rows // 5)
        jobs = product(windows, ("quantile", "modile"))
        peak = max(extra_memory(y, *job, engine=engine) for job in jobs)
        peak = max(peak, extra_memory(y, None, "quantile", engine=engine))
        yield row(f"peak extra memory over the column's size, {engine}", peak, 6, "×")
    options = {"weights": weights, "engine": "numba"}
    peak = max(extra_memory(y, window, "quantile", **options) for window in (250, rows // 5, None))
    yield row("the same with weights, numba", peak, 6, "×")
    with tempfile.TemporaryDirectory() as cache:
        run = partial(seconds_in_new_process, cache=cache)
        yield row("import, after pandas", 1e3 * min(run(IMPORT) for _ in range(5)), 50, " ms")
        for name, call in CALLS.items():
            first = FIRST_CALL.format(call=call)
            yield row(f"first compiled call of {name}, cold cache", run(first), 12, " s")
        yield row("the same, warm cache", min(run(first) for _ in range(3)), 1, " s")
        for engine in ("numba", "numpy"):
            yield row(
                f"Ctrl-C to prompt while measuring, {engine}",
                run(INTERRUPT.format(engine=engine)),
                1,
                " s",
            )
    distributions = (
        stats.t(4),
        stats.skewnorm(3),
        stats.lognorm(1),
        stats.beta(2, 5),
        stats.nct(4, 1),
    )
    slowest = max(best_times(*(partial(pm.population.modile, dist, 0.1) for dist in distributions)))
    yield row("population modile, slowest of five distributions", 1e3 * slowest, 50, " ms")


def publish_limits():
    publish("performance.md", "limits", list(limit_rows()))
