"""Work out what the plot of a backtest shows."""

import textwrap
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.measures import MODILES
from ..estimators.plan import BoolArray
from ..plotting import backtests, panels, ranking, style
from ..plotting.panels import Canvas, Panel
from ..scoring.coverage import ZONE_DAYS, passing_breach_counts
from ..tables.table import OneSeries
from . import printed_tables, wording
from .backtest_data import BacktestData, ForecastAtLevel

# The entries that share a panel, by their model's label and their level.
EntriesByPanel = dict[tuple[Hashable, int], list[int]]
_TITLE_WIDTH = 60


def draw(
    data: BacktestData,
    summary: pd.DataFrame,
    found: pd.DataFrame,
    names: list[Hashable],
    canvas: Canvas,
) -> Any:
    entries: EntriesByPanel = {}
    for name in names:
        for position, (forecast, level) in enumerate(data.entries):
            if forecast.name == name:
                entries.setdefault((forecast.model, level), []).append(position)
    entries = dict(sorted(entries.items(), key=lambda item: min(item[1])))
    if data.target.band:
        entries = {key: own[:1] for key, own in entries.items()}
    else:
        summary = summary.assign(zone=printed_tables.either_zone(summary))

    # Each series that has rows is kept with its rows of the summary, one for each entry.
    words = [
        ", ".join(wording.VERDICTS[name] for name in found.columns[holds])
        for holds in found.to_numpy()
    ]
    summary = summary.assign(verdict=words)
    per_series = len(data.entries)
    series = [
        (each, summary.iloc[position * per_series : (position + 1) * per_series])
        for position, each in enumerate(data.table.each_series())
        if each.rows.stop > each.rows.start
    ]
    model_count = len({model for model, _ in entries})
    notes = [] if data.has_model_level else [wording.settings(data, None)]
    notes += wording.band_and_costs(data)
    if len(series) > 1 and panels.too_many(len(series) * model_count, canvas):
        entries = {key: _quantiles_if_any(data, own) for key, own in entries.items()}
        charts, shape = _ranking_panels(data, series, entries), ranking.shape(len(series), "x")
    else:
        charts, shape = _time_panels(data, series, entries), panels.WIDE
        if not data.target.band:
            notes.append("markers are breaches")
    shown = _forecast_names(data, [position for own in entries.values() for position in own])
    title = textwrap.fill(f"{wording.kind(data)} of the {shown}", _TITLE_WIDTH)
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


def _forecast_names(data: BacktestData, positions: list[int]) -> str:
    """Name some entries for a title. Where there is a VaR or an ES, the legend has the rest."""
    entries = [data.entries[position] for position in positions]
    usual = [each for each in entries if each.forecast.name in wording.FINANCE_NAMES]
    *others, last = dict.fromkeys(wording.forecast_name(data, each) for each in usual or entries)
    return f"{', '.join(others)} and {last}" if others else last


def _panel_title(data: BacktestData, positions: list[int], series: str = "") -> str:
    parts = [series] if series else []
    if data.has_model_level:
        parts.append(str(data.entries[positions[0]].forecast.model))
    if len(data.target.levels) > 1:
        parts.append(_forecast_names(data, positions))
    return ", ".join(parts)


def _time_panels(
    data: BacktestData, series: list[tuple[OneSeries, pd.DataFrame]], entries: EntriesByPanel
) -> list[Panel]:
    find = data.misses if data.target.band else data.breached
    breached = {at: np.array(find(data.entries[at])) for own in entries.values() for at in own}
    horizon = data.target.horizon
    outcomes = data.table.values if horizon == 1 else data.outcomes
    # A name that titles several panels is usually a ticker, which does not say what the axis shows.
    is_named = data.table.columns is None and data.table.name is not None
    is_named &= not data.has_model_level
    charts = []
    for each, scores in series:
        for positions in entries.values():
            own = [
                (data.entries[at], scores.iloc[at], breached[at][..., each.column, each.rows])
                for at in positions
            ]
            shown = backtests.Outcomes(
                times=_times(data, each),
                values=outcomes[each.column, each.rows],
                unit=each.unit if is_named else "return or P&L",
                horizon=horizon,
            )
            if data.target.band:
                chart = partial(
                    backtests.draw_band, outcomes=shown, band=_band(data, each, *own[0])
                )
            else:
                lines = [_line(data, each, *parts) for parts in own]
                chart = partial(backtests.draw_backtest, outcomes=shown, lines=lines)
            charts.append(Panel(_panel_title(data, positions, each.title), chart))
    return charts


def _line(
    data: BacktestData, series: OneSeries, entry: ForecastAtLevel, row: Any, breached: BoolArray
) -> backtests.Line:
    return backtests.Line(
        name=entry.forecast.name,
        forecasts=entry.forecast.values[entry.level, series.column, series.rows],
        breached=breached,
        expected=row["expected_breaches"],
        title=wording.forecast_name(data, entry),
        verdict="" if entry.forecast.measure in MODILES else row["verdict"],
        zone=_zone_in_words(row["zone"], row["n"]),
    )


def _band(
    data: BacktestData, series: OneSeries, entry: ForecastAtLevel, row: Any, misses: BoolArray
) -> backtests.ShadedBand:
    forecast, own = entry.forecast, (entry.level, series.column, series.rows)
    assert forecast.bands is not None
    is_at_edge = forecast.bands.at_edge[own] & (forecast.measure in MODILES)
    centres = np.where(is_at_edge, np.nan, forecast.values[own])
    saving = f"; its saving is {row['saving']:.0%}" if row["n"] else ""
    remarks = [f"{wording.forecast_name(data, entry)}: {row['verdict']}{saving}"]
    if is_at_edge.any():
        remarks.append("unshaded on days when too narrow to be worth placing")
    return backtests.ShadedBand(
        lower=centres - forecast.bands.h1[own],
        upper=centres + forecast.bands.h2[own],
        missed_below=misses[0],
        missed_above=misses[1],
        remarks=remarks,
    )


def _quantiles_if_any(data: BacktestData, positions: list[int]) -> list[int]:
    """Only a quantile promises a rate, so the other measures are ranked only if there is none."""
    return [at for at in positions if data.entries[at].forecast.measure == "quantile"] or positions


def _ranking_panels(
    data: BacktestData, series: list[tuple[OneSeries, pd.DataFrame]], entries: EntriesByPanel
) -> list[Panel]:
    titles = [each.title for each, _ in series]
    days = np.array([scores["n"].iloc[0] for _, scores in series])
    column = "saving" if data.target.band else "breach_rate"
    all_rates = np.array([scores[column] for _, scores in series])
    charts, sort_by = [], None
    for (_, level), positions in entries.items():
        rates = {data.entries[at].forecast.name: all_rates[:, at] for at in positions}
        if sort_by is None:
            # Every panel lists the series in the first one's order, so a row can be read across.
            sort_by = pd.Series(next(iter(rates.values())), titles)
        promised, passing = float(data.target.breach_rates[level]), None
        if data.entries[positions[0]].forecast.measure == "quantile" and not data.target.band:
            passing = passing_breach_counts(days, promised) / np.where(days > 0, days, np.nan)
        chart = partial(
            ranking.draw_rates,
            rates=rates,
            sort_by=sort_by,
            passing=passing,
            promised=promised,
            unit=column.replace("_", " "),
        )
        charts.append(Panel(_panel_title(data, positions), chart))
    return charts


def _zone_in_words(zone: Any, days: int) -> str:
    if pd.isna(zone):
        return ""
    return f"{zone} zone on the last {ZONE_DAYS}" if days > ZONE_DAYS else f"{zone} zone"


def _times(data: BacktestData, series: OneSeries) -> "pd.Index[Any]":
    if data.times is None:
        return pd.RangeIndex(series.rows.stop - series.rows.start, name="row")
    times: pd.Index[Any] = data.table.in_group_order(data.times)[series.rows]
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.TimedeltaIndex):
        return (times / pd.Timedelta(hours=1)).rename("hours")
    return times.rename(data.times.name or "time")
