"""Join the steps: ``forecast`` only forecasts, ``validate`` only scores, ``backtest`` does both."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..cautions import arguments as slips
from ..cautions import forecasts as doubts
from ..cautions import order, values
from ..cautions.naming import Subject
from ..estimators.options import read_measures
from ..estimators.plan import FloatArray, Plan
from ..tables.columns import Table
from ..tables.labels import cross
from ..tables.source import Source
from ..tables.times import Clock, find_times
from . import inputs
from .forecasts import Forecasts, forecast
from .record import Forecast, Record, Windows
from .result import Backtest
from .settings import DEFAULT_DECAY, Model, Settings
from .timeline import read_time
from .volatility import BURN_IN

# The modile loss needs the half-widths, and the shortfall's test the quantile, asked for or not.
_ALWAYS = ("quantile", "h1", "h2")


def run_forecast(source: Source, settings: Settings, numeric_only: bool) -> pd.DataFrame:
    model = settings.model
    assert model is not None
    if model.volatility == "given":
        raise ValueError(
            "a Series as volatility has no value for the next row. Use volatility='ewma'; or "
            "forecast the returns over their volatility, and multiply by your next volatility."
        )
    measures = read_measures(model.measures)
    clock, table = _read(source, settings, numeric_only)
    found = _forecast(source, table, clock, settings, model, measures, ahead=True)
    doubts.warn_of_short_histories(source, table, np.isnan(found.values[0, 0]), *_needs(model, 0))
    doubts.warn_of_stale_series(source, table, clock)
    _warn_of_returns(source, table, found.jumps, own_units=False)

    groups, run_starts = source.groups, source.group_bounds()[0]
    starts, ends = (groups.starts, groups.ends) if groups else ([0], np.array([len(table.labels)]))
    # A group without rows takes the NaN that is put after the last run.
    padded = np.pad(found.values, [(0, 0)] * 3 + [(0, 1)], constant_values=np.nan)
    cells = padded[..., np.where(ends > starts, run_starts.searchsorted(starts), -1)].T
    levels = pd.Index(np.array(settings.tau, ndmin=1), name="tau")
    index = cross(groups.labels if groups else None, table.columns, levels)
    return pd.DataFrame(cells.reshape(-1, len(measures)), index, measures)


def run_validation(
    source: Source, settings: Settings, quantile: Any, shortfall: Any, numeric_only: bool
) -> Backtest:
    clock, table = _read(source, settings, numeric_only)
    parts = [("quantile", "quantile=", quantile)]
    if shortfall is not None:
        parts.append(("expected_shortfall", "expected_shortfall=", shortfall))
    given = inputs.read_forecasts(parts, settings, source, table)
    _warn_of_given(source, table, settings, given, None)
    _warn_of_returns(source, table, None, own_units=False)
    forecasts = {each.name: each.forecast for each in given}
    return _score(source, table, clock, settings, forecasts, None)


def run_backtest(
    source: Source, settings: Settings, against: Any, volatility: Any, numeric_only: bool
) -> Backtest:
    model = settings.model
    assert model is not None
    clock, table = _read(source, settings, numeric_only)
    rivals = inputs.read_rivals(against, settings, source, table)
    if not model.measures and not rivals:
        raise ValueError("there is nothing to test: give at least one measure, or against=.")
    given = model.volatility == "given"
    scales = inputs.read_volatility(volatility, source, table) if given else None
    _warn_of_given(source, table, settings, rivals, scales)

    quantities = tuple(dict.fromkeys((*_ALWAYS, *model.measures)))
    found = _forecast(source, table, clock, settings, model, quantities, scales)
    _warn_of_returns(source, table, found.jumps, own_units=given)
    estimates = dict(zip(quantities, found.values, strict=True))
    partners = {"expected_shortfall": estimates["quantile"]}
    forecasts: dict[Hashable, Forecast] = {
        name: Forecast(name, estimates[name], partners.get(name)) for name in model.measures
    }
    forecasts |= {each.name: each.forecast for each in rivals}
    windows = Windows(estimates["h1"], estimates["h2"], found.at_edge, found.size)
    return _score(source, table, clock, settings, forecasts, windows)


def _read(source: Source, settings: Settings, numeric_only: bool) -> tuple[Clock | None, Table]:
    times, model = find_times(source), settings.model
    clock = read_time(source, times, model.window if model else None)
    table = source.read(numeric_only)
    if clock is None:
        order.warn_of_look_ahead(source, times, "these forecasts look")
    order.warn_of_pooled_series(source, times)
    if model and model.decay != DEFAULT_DECAY and model.volatility != "ewma":
        slips.warn_of_idle_decay(model.decay)
    return clock, table


def _forecast(
    source: Source,
    table: Table,
    clock: Clock | None,
    settings: Settings,
    model: Model,
    quantities: tuple[str, ...],
    scales: FloatArray | None = None,
    *,
    ahead: bool = False,
) -> Forecasts:
    plan = Plan(quantities, settings.levels, model.bandwidth, model.interpolation)
    runs = [slice(int(start), int(end)) for start, end in zip(*source.group_bounds(), strict=True)]
    found = forecast(table.values, runs, clock, model, scales, plan, ahead=ahead)
    if settings.horizon > 1:
        found.values[...] *= np.sqrt(float(settings.horizon))
    return found


def _score(
    source: Source,
    table: Table,
    clock: Clock | None,
    settings: Settings,
    forecasts: dict[Hashable, Forecast],
    windows: Windows | None,
) -> Backtest:
    # Scores are worked out when asked for, so the record keeps its own copy of the returns, and
    # the rows' labels in place of the frame, whose length may change.
    kept = table._replace(values=table.values if source.groups else table.values.copy())
    rows = replace(Source.of(pd.DataFrame(index=table.labels)), groups=source.groups)
    record = Record(settings, rows, kept, clock.times if clock else None, forecasts, windows)

    unscored = _all_missing(source, record.outcomes)
    if unscored.any() and windows and settings.model:
        unforecast = _all_missing(source, windows.h1[0] + table.values)
        starts, ends = source.group_bounds()
        needs = _needs(settings.model, settings.horizon)
        short = unscored & (unforecast | (ends - starts < needs[1]))
        doubts.warn_of_short_histories(source, table, short, *needs)
        unscored &= ~short
    if not any(np.isnan(each.values).all() for each in forecasts.values()):
        doubts.warn_of_unscored_series(source, table, unscored, settings.horizon)
    return Backtest(record)


def _all_missing(source: Source, values: FloatArray) -> Any:
    """Return, for each column and run, whether it holds nothing."""
    starts = source.group_bounds()[0]
    missing = np.isnan(values)
    return np.logical_and.reduceat(missing, starts, axis=1) if len(starts) else missing[:, :0]


def _needs(model: Model, outcome_rows: int) -> tuple[int, int]:
    """Return the observations that a window needs, and those that a series does."""
    burn_in = BURN_IN if model.volatility == "ewma" else 0
    return model.min_count, max(model.min_count, 1) + burn_in + outcome_rows


def _warn_of_returns(
    source: Source, table: Table, jumps: FloatArray | None, *, own_units: bool
) -> None:
    coded = values.warn_of_missing_value_codes(
        table.values, Subject(table.describe, groups=source.groups)
    )
    values.warn_of_prices(source, table)
    if jumps is not None and not coded:
        doubts.warn_of_jumps(source, table, jumps, own_units=own_units)


def _warn_of_given(
    source: Source,
    table: Table,
    settings: Settings,
    given: list[inputs.Given],
    volatility: FloatArray | None,
) -> None:
    forecasts = {each.place: each.forecast.values[0] for each in given}
    tau = float(settings.levels[0])
    doubts.warn_of_given_series(source, table, forecasts, volatility, tau, settings.horizon)
