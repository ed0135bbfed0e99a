"""A backtest as it prints: its settings, a short table, and notes."""

import textwrap
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..notices import amount
from ..scoring.coverage import SIGNIFICANCE
from ..scoring.zones import ZONE_DAYS
from .backtest_data import BacktestData
from .notes import notes
from .score_tables import has_scorecard, scorecard_table

_WIDTH = 80
_MOST_ROWS = 48
# More series than this print as their scorecard.
_MOST_SERIES = 4
_SMALLEST_P_VALUE = 0.0001


def as_text(data: BacktestData, summary: pd.DataFrame) -> str:
    heading = [line for phrases in _heading(data) for line in _wrap_phrases(phrases)]
    table = _table(data, summary).to_string(max_rows=_MOST_ROWS).splitlines()
    remarks = [textwrap.fill(note, _WIDTH) for note in _notes(data, summary)]
    return "\n".join([*heading, *(line.rstrip() for line in table), *remarks])


def as_html(data: BacktestData, summary: pd.DataFrame) -> str:
    heading = "<br>".join(escape(", ".join(phrases)) for phrases in _heading(data))
    table = _table(data, summary).to_html(max_rows=_MOST_ROWS)
    remarks = "<br>".join(map(escape, _notes(data, summary)))
    return f"<p><strong>{heading}</strong></p>{table}<p>{remarks}</p>"


def title(data: BacktestData) -> str:
    levels = data.target.levels
    kind = "Backtest" if data.models else "Validation"
    text = f"{kind} at τ = {', '.join(f'{level:g}' for level in levels)}"
    return f"{text} (upper tail)" if (levels > 0.5).all() else text


def model_phrases(data: BacktestData, label: Any) -> list[str]:
    """Say every setting of a model that can change a verdict."""
    if label not in data.models:
        return ["given forecasts"]
    model = data.models[label]
    if model.name in (None, label):
        return model.phrases()
    return [f"{model.name} model", *model.phrases()]


def either_zone(summary: pd.DataFrame) -> Any:
    """Return each row's zone, be it a quantile's or a shortfall's, or NaN."""
    return np.where(summary["zone"].notna(), summary["zone"], summary["shortfall_zone"])


def _heading(data: BacktestData) -> list[list[str]]:
    """Return a paragraph for the backtest, and one for each of several models."""
    horizon = f"horizon {data.target.horizon}"
    if not data.has_model_level:
        return [[title(data), *model_phrases(data, None), horizon]]
    paragraphs = [[title(data), horizon]]
    for label in data.model_labels:
        first, *rest = model_phrases(data, label)
        paragraphs.append([f"{label}: {first}", *rest])
    return paragraphs


def _wrap_phrases(phrases: list[str]) -> list[str]:
    """Join phrases with commas, and break lines only between them."""
    lines = [phrases[0]]
    for phrase in phrases[1:]:
        if len(f"{lines[-1]}, {phrase},") <= _WIDTH:
            lines[-1] += f", {phrase}"
        else:
            lines[-1] += ","
            lines.append(f"  {phrase}")
    return lines


def _prints_scorecard(data: BacktestData) -> bool:
    return data.series_count > _MOST_SERIES and has_scorecard(data)


def _notes(data: BacktestData, summary: pd.DataFrame) -> list[str]:
    return list(notes(data, summary, is_scorecard=_prints_scorecard(data)))


def _table(data: BacktestData, summary: pd.DataFrame) -> pd.DataFrame:
    """Return the table as text, under headings of two lines."""
    if _prints_scorecard(data):
        card = scorecard_table(data, summary, SIGNIFICANCE)
        return pd.DataFrame(_scorecard_columns(card), card.index)
    return pd.DataFrame(_summary_columns(data, summary), summary.index)


def _summary_columns(data: BacktestData, summary: pd.DataFrame) -> dict[tuple[str, str], Any]:
    measures = [entry.forecast.measure for entry in data.entries]
    is_shortfall = np.resize(np.array(measures) == "expected_shortfall", len(summary))
    p_values = np.where(is_shortfall, summary["shortfall_p"], summary["calibration_p"])
    unit = "days" if data.target.horizon == 1 else "outcomes"
    zone_span = f"last {ZONE_DAYS}" if (summary["n"] > ZONE_DAYS).any() else f"all {unit}"
    return {
        ("", unit): _written(summary["n"], "{:,}".format),
        ("", "breaches"): _written(summary["breaches"], "{:,}".format),
        ("expected", "breaches"): _written(summary["expected_breaches"], "{:,.1f}".format),
        ("mean", "forecast"): _written(summary["mean_forecast"], amount),
        ("p-value,", f"all {unit}"): _written(p_values, _p_value),
        ("zone,", zone_span): _written(either_zone(summary), str),
    }


def _scorecard_columns(card: pd.DataFrame) -> dict[tuple[str, str], Any]:
    return {
        ("", "series"): _written(card["series"], "{:,}".format),
        ("breach", "rate"): _written(card["breach_rate"], "{:.2%}".format),
        ("", "calibration"): _written(card["calibration"], "{:,}".format),
        ("conditional", "coverage"): _written(card["conditional_coverage"], "{:,}".format),
        ("dynamic", "quantile"): _written(card["dynamic_quantile"], "{:,}".format),
        ("", "shortfall"): _written(card["shortfall"], "{:,}".format),
        ("relative", "loss"): _written(card["relative_loss"], "{:.3f}".format),
    }


def _written(values: Any, write: Any) -> list[str]:
    return ["-" if pd.isna(value) else write(value) for value in values]


def _p_value(p: float) -> str:
    return f"<{_SMALLEST_P_VALUE}" if p < _SMALLEST_P_VALUE else f"{p:.4f}"
