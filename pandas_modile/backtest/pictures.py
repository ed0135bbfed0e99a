"""Work out what the plot of a backtest shows."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..plotting import backtests, panels, ranking
from ..plotting.panels import Canvas, Panel
from ..tables.series import OneSeries, each_series
from .coverage import ZONE_DAYS, accepted_breaches
from .printing import either_zone
from .record import Record


def draw(record: Record, summary: pd.DataFrame, names: list[Hashable], canvas: Canvas) -> Any:
    every_series, levels = list(each_series(record.source, record.table)), record.settings.levels
    shown = summary.assign(zone=either_zone(summary).to_numpy())
    rows = np.arange(len(summary)).reshape(len(every_series), len(levels), len(record.forecasts))
    rows = rows[..., [list(record.forecasts).index(name) for name in names]]
    drawn = [at for at, series in enumerate(every_series) if series.rows.stop > series.rows.start]
    captions = [f"τ = {level:g}" * (len(levels) > 1) for level in levels]
    settings = "\n".join(record.settings.phrases())

    if panels.too_many(len(drawn), canvas):
        kinds = [record.forecasts[name].kind for name in names]
        # Only a quantile promises a rate, so the others are ranked only if there is none.
        chosen = [at for at, kind in enumerate(kinds) if kind == "quantile"] or range(len(names))
        titles = [every_series[at].title for at in drawn]
        charts = []
        for level, tau in enumerate(levels):
            tables = {names[at]: shown.iloc[rows[drawn, level, at]] for at in chosen}
            rates = _rates(tables, titles, min(tau, 1 - tau), "quantile" in kinds)
            charts.append(Panel(captions[level], partial(ranking.draw_breach_rates, **rates)))
        return panels.draw_panels(charts, canvas, ranking.shape(len(drawn)), settings)

    breached = {name: record.breached(name) for name in names}
    outcomes = record.table.values if record.settings.horizon == 1 else record.outcomes
    charts = []
    for position in drawn:
        series = every_series[position]
        for level, caption in enumerate(captions):
            scores, at = shown.iloc[rows[position, level]], (level, series.column, series.rows)
            zones = map(_zone_in_words, scores["zone"], scores["n"])
            verdicts = zip(names, scores["expected_breaches"], zones, strict=True)
            lines = [
                backtests.Line(
                    name, record.forecasts[name].values[at], breached[name][at], expected, zone
                )
                for name, expected, zone in verdicts
            ]
            chart = partial(
                backtests.draw_backtest,
                times=_times(record, series), outcomes=outcomes[at[1:]], lines=lines,
                unit=series.unit, horizon=record.settings.horizon,
            )  # fmt: skip
            charts.append(Panel(", ".join(filter(None, (series.title, caption))), chart))
    return panels.draw_panels(charts, canvas, panels.WIDE, settings)


def _zone_in_words(zone: str, days: int) -> str:
    return "" if zone == "-" else f"{zone} zone" + f" on the last {ZONE_DAYS}" * (days > ZONE_DAYS)


def _times(record: Record, series: OneSeries) -> "pd.Index[Any]":
    if record.times is None:
        return pd.RangeIndex(series.rows.stop - series.rows.start, name="row")
    times: pd.Index[Any] = record.source.in_group_order(record.times)[series.rows]
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    return times.rename(record.times.name or "time")


def _rates(
    tables: dict[Hashable, pd.DataFrame], titles: list[str], rate: float, promised: bool
) -> dict[str, Any]:
    days = next(iter(tables.values()))["n"].to_numpy()
    rates = {name: table["breach_rate"].set_axis(titles) for name, table in tables.items()}
    accepted = accepted_breaches(days, rate) / np.where(days > 0, days, np.nan)
    return {"rates": rates, "accepted": accepted if promised else None, "promised": rate}
