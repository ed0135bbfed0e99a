"""Forecast each row of a book whose positions change, from that row's own positions."""

from dataclasses import replace

import numpy as np

from ..estimators.plan import IntArray
from ..estimators.progress import progress
from ..forecasting.forecasts import ModelForecasts, forecast_rows
from ..forecasting.history import History
from ..forecasting.inputs import Target
from ..forecasting.models import Model
from ..forecasting.volatility import NoFilter
from ..notices import warn
from .holdings import Holdings

# This is roughly what it takes to make one scenario and to filter it.
_SECONDS_FOR_A_SCENARIO = 2e-7
_SECONDS_FOR_A_BAR, _SECONDS_FOR_A_WARNING = 6, 60


def warn_if_long(holdings: Holdings, models: int) -> None:
    seconds = models * _SECONDS_FOR_A_SCENARIO * holdings.stops[holdings.earning].sum()
    if seconds > _SECONDS_FOR_A_WARNING:
        warn(
            f"this will take roughly {seconds / 60:,.0f} minutes, since each of the book's "
            f"{len(holdings.earning):,} sets of positions needs a pass over the rows before it. "
            "Use longer bars, or start the positions or the shares later. Or test the P&L as it "
            "was earned, which takes seconds: book.pnl.tail.backtest(model='adaptive')."
        )


def without_filter(model: Model) -> Model:
    """A book that has never moved has no volatility to divide by, and its forecast is 0."""
    return replace(model, volatility=NoFilter())


def forecast_changing_book(
    holdings: Holdings, history: History, model: Model, target: Target, quantities: tuple[str, ...]
) -> ModelForecasts:
    """Forecast every row from the scenarios of the set of positions that earns it."""
    shape = len(target.levels), *history.returns.shape
    values = {name: np.full(shape, np.nan) for name in quantities}
    at_edge = np.zeros(shape, np.bool_)
    outliers, row_counts, window_sizes = [], [], []
    at_risk = holdings.rows_at_risk()

    def keep(forecasts: ModelForecasts, rows: IntArray) -> None:
        at_edge[:, 0, rows] = forecasts.at_edge
        for name in quantities:
            values[name][:, 0, rows] = forecasts.values[name]

    # The work for a set of positions grows with the history before it.
    work_done = holdings.stops.cumsum()
    is_long = work_done[-1] * _SECONDS_FOR_A_SCENARIO > _SECONDS_FOR_A_BAR
    with progress(int(work_done[-1]), is_long=is_long) as report:
        for sets in holdings.batches(holdings.earning):
            starts, stops = holdings.starts[sets], holdings.stops[sets]
            scenarios = history.with_returns(holdings.scenarios(sets, stops[-1]))
            rows = np.arange(starts[0], stops[-1])
            series = np.arange(len(starts)).repeat(stops - starts)
            forecasts = forecast_rows(scenarios, model, target, quantities, (series, rows))
            keep(forecasts, rows)

            moves = np.abs(scenarios.returns) > 0
            first_moves = np.where(moves.any(axis=1), moves.argmax(axis=1), stops[-1])
            if (is_flat := scenarios.earlier_rows[rows] <= first_moves[series]).any():
                flat = series[is_flat], rows[is_flat]
                plain = forecast_rows(scenarios, without_filter(model), target, quantities, flat)
                keep(plain, rows[is_flat])

            in_series, on_rows, _ = forecasts.outliers.T
            # The first rise in the rate on cash is no outlier that a scored day could suffer from.
            matters = (on_rows < stops[in_series]) & at_risk[stops[in_series] - 1]
            outliers.append(forecasts.outliers[matters, 1:])
            if np.isfinite(forecasts.window_size):
                row_counts.append(len(rows))
                window_sizes.append(forecasts.window_size)
            report(int(work_done[sets][-1]))

    distinct = np.unique(np.concatenate(outliers), axis=0)
    window_size = (
        1 / np.average(1 / np.array(window_sizes), weights=row_counts) if row_counts else np.inf
    )
    return ModelForecasts(
        values=values,
        at_edge=at_edge,
        outliers=np.column_stack([np.zeros(len(distinct), np.int64), distinct]),
        window_size=float(window_size),
    )
