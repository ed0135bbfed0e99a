"""A backtest as it prints: its verdicts, a short table, notes, and last its settings.

Our own words are ASCII, since Windows cannot write most other letters to a file or a pipe.
"""

import textwrap
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..tables.table import label_in_words
from . import printed_tables, wording
from .backtest_data import BacktestData
from .day_layout import by_series
from .notes import notes
from .score_tables import scorecard_entries
from .verdicts import bad_times_of_day

_WIDTH = 80
_MOST_ROWS = 48
# More series than this print as counts of their verdicts.
_MOST_SERIES = 4
_CONSEQUENCES = {
    "too_many": ", so it understates the risk",
    "too_few": ", so it overstates the risk",
    "cluster": ", so it is slow to follow the market",
    "too_high": ", so moving the band down would have cost less",
    "too_low": ", so moving the band up would have cost less",
    "saves_little": ", so it is little or no better than a band that holds nothing",
}


class _Parts(NamedTuple):
    title: str
    band: str  # The band and its costs in words, if there is one.
    verdicts: list[tuple[str, str]]  # Each forecast's name, with its verdict.
    table: pd.DataFrame
    notes: list[str]


def as_text(data: BacktestData, summary: pd.DataFrame, found: pd.DataFrame) -> str:
    def wrapped(lines: list[str]) -> str:
        return "\n".join(textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in lines)

    parts = _parts(data, summary, found)
    paragraphs = [
        wrapped([parts.title, parts.band]).rstrip(),
        wrapped([f"{name}: {verdict}." for name, verdict in parts.verdicts]),
        printed_tables.as_text(parts.table, _WIDTH, _MOST_ROWS),
        wrapped(parts.notes),
    ]
    return "\n\n".join(filter(None, paragraphs))


def as_html(data: BacktestData, summary: pd.DataFrame, found: pd.DataFrame) -> str:
    parts = _parts(data, summary, found)
    lines = [f"{escape(name)}: <strong>{escape(words)}</strong>." for name, words in parts.verdicts]
    return (
        f"<p><strong>{escape(parts.title)}</strong><br>{escape(parts.band)}</p>"
        f"<p>{'<br>'.join(lines)}</p>{parts.table.to_html(max_rows=_MOST_ROWS)}"
        f"<p><small>{'<br>'.join(map(escape, parts.notes))}</small></p>"
    )


def _parts(data: BacktestData, summary: pd.DataFrame, found: pd.DataFrame) -> _Parts:
    are_counts = data.table.series_count > _MOST_SERIES
    title = f"{wording.kind(data)} at a {wording.horizon_and_model(data)}"
    band = " ".join(wording.band_and_costs(data))
    bad_times = bad_times_of_day(data)
    remarks = [*notes(data, summary, bad_times, are_counts=are_counts), *_settings(data)]
    if are_counts:
        return _Parts(title, band, [], printed_tables.counts(data, summary, found), remarks)

    series = by_series(data).labels
    names = [
        label_in_words((label, entry.forecast.model, wording.forecast_name(data, entry)))
        for label in ([None] if series is None else series)
        for entry in data.entries
    ]
    lines = list(zip(names, _sentences(data, found, bad_times), strict=True))
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS:] = [(f"{len(lines) - _MOST_ROWS:,} more", "verdicts() has them")]
    return _Parts(title, band, lines, printed_tables.figures(data, summary, names), remarks)


def _sentences(data: BacktestData, found: pd.DataFrame, bad_times: dict[int, str]) -> list[str]:
    """Return each row's verdicts, with what they mean."""
    sentences = []
    for row, holds in enumerate(found.to_numpy()):
        endings = dict(_CONSEQUENCES)
        if row in bad_times:
            endings["foreseeable"] = f", as too many come at {bad_times[row]}"
        if data.target.band:
            endings["too_short"] = ", as few outcomes fell near the band's ends"
        elif data.entries[row % len(data.entries)].forecast.measure == "expected_shortfall":
            endings["untested"] = ", as any ES is whose VaR is ever zero, or of the other sign"
        own = [wording.VERDICTS[name] + endings.get(name, "") for name in found.columns[holds]]
        sentences.append("; ".join(own))
    if data.target.band:
        return sentences

    # No test looks for an ES that is too large, so a bare pass would mislead beside such a VaR.
    shortfalls = dict(scorecard_entries(data))
    for row in np.flatnonzero(found["too_few"]).tolist():
        entry = row % len(data.entries)
        if (shortfall := shortfalls[entry]) is not None:
            own_row = row - entry + shortfall
            if found["passes"].iloc[own_row]:
                sentences[own_row] = "not too small, but it may overstate the risk as its VaR does"
    return sentences


def _settings(data: BacktestData) -> list[str]:
    described = {label: wording.settings(data, label) for label in data.by_model}
    return [
        f"Settings of {label}: {text}." if data.has_model_level else f"Settings: {text}."
        for label, text in described.items()
        if text
    ]
