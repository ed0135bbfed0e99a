"""Put a backtest together."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..estimators import options
from ..estimators.plan import Plan
from ..notices import warn
from ..tables.source import Source
from . import inputs
from .forecasts import forecast
from .result import Backtest

# The modile loss needs the half-widths, and the shortfall's test the quantile, asked for or not.
_ALWAYS = ("modile", "quantile", "h1", "h2")


def run_backtest(
    source: Source,
    tau: float,
    *,
    window: Any,
    min_periods: int | None,
    measures: Any,
    against: Any,
    volatility: Any,
    decay: float,
    bandwidth: options.BandwidthOption,
    interpolation: options.Interpolation,
    engine: options.Engine,
    numeric_only: bool,
) -> Backtest:
    tau = options.settle_middle(options.read_level(tau))
    measures = inputs.read_measures(measures)
    plan = Plan(
        tuple(dict.fromkeys((*_ALWAYS, *measures))),
        np.array([tau]),
        options.read_bandwidth(bandwidth),
        options.read_interpolation(interpolation),
    )
    clock = inputs.read_time(source, window)
    history = inputs.read_history(window, min_periods, clock)
    table = source.read(numeric_only)
    # Scores are worked out when asked for, so they must not share memory with the user's data.
    table = table._replace(values=table.values if source.groups else table.values.copy())
    rivals = inputs.read_rivals(against, tau, source, table)
    if not measures and not rivals:
        raise ValueError("there is nothing to test: give at least one measure, or against=.")
    scaling = inputs.read_volatility(volatility, decay, source, table)

    runs = [slice(int(start), int(end)) for start, end in zip(*source.runs(), strict=True)]
    ticks = clock.ticks if clock else None
    found = forecast(table.values, runs, ticks, history, scaling, plan, options.read_engine(engine))
    estimates = dict(zip(plan.quantities, found.values, strict=True))
    enough_rows = len(table.labels) > history.min_count
    if history.span is not None and enough_rows and np.isnan(estimates["quantile"]).all():
        warn(
            f"no window of {window!r} reaches min_periods={history.min_count} observations, so "
            "there are no forecasts. Use a longer window or a lower min_periods."
        )
    forecasts = {name: estimates[name] for name in measures} | rivals

    filtered = "no filter" if scaling is None else "given volatility"
    filtered = f"EWMA filter ({decay:g})" if isinstance(scaling, float) else filtered
    settings = f"τ = {tau:g}, {'expanding window' if window is None else f'window {window}'}, "
    times = clock.times if clock else None
    # Likewise the result keeps the rows' labels, and not the frame, whose length may change.
    rows = replace(Source.of(pd.DataFrame(index=table.labels)), groups=source.groups)
    return Backtest(
        rows, table, times, tau, settings + filtered, forecasts, estimates, found.at_edge
    )
