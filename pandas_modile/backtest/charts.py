"""Lay out the plot of a backtest: its panels, their titles and its legend."""

import textwrap
from collections.abc import Hashable
from functools import partial
from typing import Any

import pandas as pd

from ..plotting import panels, ranking, style
from ..plotting.backtests import Outcomes
from ..plotting.panels import Canvas, Panel
from ..tables.table import OneSeries
from . import wording
from .data import BacktestData, Entry

_TITLE_WIDTH = 60


def draw(data: BacktestData, names: list[Hashable], canvas: Canvas) -> Any:
    # The entries of one model at one level share a panel, in the order of the names.
    by_panel: dict[Hashable, list[Entry]] = {}
    for entry in data.entries:
        if entry.forecast.name in names:
            by_panel.setdefault((entry.forecast.model, entry.level), []).append(entry)
    for entries in by_panel.values():
        entries.sort(key=lambda entry: names.index(entry.forecast.name))

    series = data.series_with_rows
    models = {entries[0].forecast.model for entries in by_panel.values()}
    as_ranking = len(series) > 1 and panels.too_many(len(series) * len(models), canvas)
    shown = [data.plotted(entries, as_ranking=as_ranking) for entries in by_panel.values()]
    notes = [] if data.has_model_level else [wording.settings(data, None)]
    notes += data.introduction()
    if as_ranking:
        charts, shape = _ranking_panels(data, shown), ranking.shape(len(series), "x")
    else:
        charts, shape = _time_panels(data, shown), panels.WIDE
        notes.append(data.note_on_markers)
    subject = _names(data, [entry for entries in shown for entry in entries])
    title = textwrap.fill(f"{wording.kind(data)} of the {subject}", _TITLE_WIDTH)
    return panels.draw_panels(
        charts,
        canvas,
        shape,
        "\n".join(filter(None, notes)),
        default_title=f"{title}\n{wording.horizon_and_model(data)}",
        legend_words={
            style.words(each.measure): wording.short_name(data, each) for each in data.forecasts
        },
    )


def _time_panels(data: BacktestData, shown: list[list[Entry]]) -> list[Panel]:
    horizon = data.target.horizon
    values = data.table.values if horizon == 1 else data.outcomes
    # A name that titles several panels is usually a ticker, which does not say what the axis shows.
    is_named = data.table.columns is None and data.table.name is not None
    is_named &= not data.has_model_level
    charts = []
    for position, series in data.series_with_rows.items():
        outcomes = Outcomes(
            times=_times(data, series),
            values=values[series.column, series.rows],
            unit=series.unit if is_named else "outcome",
            horizon=horizon,
        )
        for entries in shown:
            first_row = position * len(data.entries)
            rows = {entry: first_row + data.entries.index(entry) for entry in entries}
            chart = partial(data.draw_series, outcomes=outcomes, series=series, rows=rows)
            charts.append(Panel(_panel_title(data, entries, series.title), chart))
    return charts


def _ranking_panels(data: BacktestData, shown: list[list[Entry]]) -> list[Panel]:
    # Every panel lists the series in the first one's order, so a row can be read across.
    series = data.series_with_rows
    values = data.rows_of(shown[0][0], data.summary)[data.ranked_by].to_numpy()
    sort_by = pd.Series(values[list(series)], [each.title for each in series.values()])
    return [
        Panel(_panel_title(data, each), partial(data.draw_ranking, entries=each, sort_by=sort_by))
        for each in shown
    ]


def _names(data: BacktestData, entries: list[Entry]) -> str:
    """Name some entries for a title. Where there is a VaR or an ES, the legend has the rest."""
    usual = [each for each in entries if each.forecast.name in wording.FINANCE_NAMES]
    *others, last = dict.fromkeys(map(data.name, usual or entries))
    return f"{', '.join(others)} and {last}" if others else last


def _panel_title(data: BacktestData, entries: list[Entry], series: str = "") -> str:
    parts = [series] if series else []
    if data.has_model_level:
        parts.append(str(entries[0].forecast.model))
    if len(data.target.levels) > 1:
        parts.append(_names(data, entries))
    return ", ".join(parts)


def _times(data: BacktestData, series: OneSeries) -> "pd.Index[Any]":
    if data.times is None:
        return pd.RangeIndex(series.rows.stop - series.rows.start, name="row")
    times: pd.Index[Any] = data.table.in_group_order(data.times)[series.rows]
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.TimedeltaIndex):
        return (times / pd.Timedelta(hours=1)).rename("hours")
    return times.rename(data.times.name or "time")
