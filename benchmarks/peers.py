"""Our rolling measures beside other libraries', for the README and the performance page."""

from functools import partial

import bottleneck
import numpy as np
import polars
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plain import rolling_call, shortened
from report import DOCS, publish
from timing import best_times, comparison, machine

COLOURS = {"Others": "#8c8c8c", "Plain install": "#e69f00", "With `fast`": "#0072b2"}
# These get only some of the rows.
SLOW = {("Plain install", "median"), ("Plain install", "modile")}


def calls(y, window):
    """Return each job under its kind and name. Bottleneck has only the median."""
    others = {
        "pandas quantile": partial(y.rolling(window).quantile, 0.05),
        "Polars quantile": partial(
            polars.Series(y.to_numpy()).rolling_quantile, 0.05, "linear", window
        ),
        "Bottleneck median": partial(bottleneck.move_median, y.to_numpy(), window),
    }
    assert_allclose(
        np.asarray(others["Polars quantile"]()), others["pandas quantile"](), atol=1e-12
    )
    ours = partial(rolling_call, y, window)
    fast = {
        "quantile": ours("quantile", 0.05),
        "median": ours("quantile", 0.5),
        "expected shortfall": ours("expected_shortfall", 0.05),
        "expectile": ours("expectile", 0.05),
        "modile": ours("modile", 0.05),
    }
    plain = {
        "quantile": ours("quantile", 0.05, "numpy"),
        "expected shortfall": ours("expected_shortfall", 0.05, "numpy"),
        "median": rolling_call(shortened(y, window), window, "quantile", 0.5, "numpy"),
        "modile": rolling_call(shortened(y, window), window, "modile", 0.05, "numpy"),
    }
    kinds = zip(COLOURS, (others, plain, fast), strict=True)
    return {(kind, name): call for kind, named in kinds for name, call in named.items()}


def draw(nanoseconds):
    figure = Figure((10, 4), layout="constrained")
    axes = figure.subplots(1, len(nanoseconds), sharex=True, sharey=True)
    for ax, (window, times) in zip(axes, nanoseconds.items(), strict=True):
        for kind, colour in COLOURS.items():
            own = {at: time for at, (job, time) in enumerate(times.items()) if job[0] == kind}
            label = kind.replace("`fast`", "the fast extra")
            ax.plot([*own.values()], [*own], "o", color=colour, label=label)
        for at, time in enumerate(times.values()):
            ax.annotate(f"{time:,.0f}", (time, at), (6, 0), textcoords="offset points", va="center")
        ax.set(title=f"window {window:,}", xscale="log", xlim=(20, 2e5))
        ax.set_yticks(range(len(times)), [name for _, name in times])
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.grid(axis="y", alpha=0.3)
    axes[0].invert_yaxis()
    figure.supxlabel("nanoseconds a row (less is better)", fontsize="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(DOCS / "speed.png", dpi=100)


def publish_peers(y, weights, windows):
    nanoseconds = {}
    for window in windows:
        jobs = calls(y, window)
        quick = {job: call for job, call in jobs.items() if job not in SLOW}
        slow = {job: call for job, call in jobs.items() if job not in quick}
        quick_times = np.array(best_times(*quick.values(), rounds=7)) / len(y)
        slow_times = np.array(best_times(*slow.values(), rounds=2)) / len(shortened(y, window))
        times = dict(zip([*quick, *slow], np.append(quick_times, slow_times), strict=True))
        nanoseconds[window] = {job: 1e9 * times[job] for job in jobs}
    rows = [
        {"Rolling": name if kind == "Others" else f"{kind}: {name}"}
        | {
            f"Window {window:,}": f"{times[kind, name]:,.0f}"
            for window, times in nanoseconds.items()
        }
        for kind, name in jobs
    ]
    publish("performance.md", "peers", rows, machine("numba", "polars", "bottleneck"))
    draw(nanoseconds)
    publish_readme(y, weights, nanoseconds[250])


def publish_readme(y, weights, times):
    """Write the README's table from the same timings, and time the two jobs that they lack."""
    windows = y.tail.rolling(250)
    more = {
        "smoothed modile": partial(windows.smoothed_modile, 0.05),
        "weighted quantile": partial(windows.quantile, 0.05, weights=weights),
    }
    times = dict(times)
    for name, call in more.items():
        assert_allclose(call(engine="numba"), call(engine="numpy"), atol=1e-9)
        plain, fast = best_times(partial(call, engine="numpy"), partial(call, engine="numba"))
        times["Plain install", name] = 1e9 * plain / len(y)
        times["With `fast`", name] = 1e9 * fast / len(y)
    pandas_time, polars_time = (
        times["Others", f"{name} quantile"] for name in ("pandas", "Polars")
    )
    rows = [
        {
            "Rolling": name.capitalize(),
            "Plain install, beside pandas": comparison(times["Plain install", name], pandas_time),
            "With `fast`, beside pandas": comparison(times["With `fast`", name], pandas_time),
            "With `fast`, beside Polars": comparison(times["With `fast`", name], polars_time),
        }
        for name in ("quantile", "expected shortfall", "modile", *more)
    ]
    publish("../README.md", "readme-speed", rows)
