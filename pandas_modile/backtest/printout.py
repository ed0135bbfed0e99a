"""A backtest as it prints: its verdicts, a short table, notes, and last its settings.

Our own words are ASCII, since Windows cannot write most other letters to a file or a pipe.
"""

import textwrap
from collections.abc import Hashable, Iterator
from html import escape
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..notices import plural
from ..tables.table import label_in_words
from . import wording
from .data import BacktestData, Entry

_WIDTH = 80
# A longer heading goes on over several lines, and a name gets at least this much of a line.
_HEADING_WIDTH = 20
_MOST_ROWS = 48
# With more series than this, the printout counts how many get each verdict.
_MOST_SERIES = 4
_SHORTER_VERDICTS = {
    "foreseeable": "foreseeable breaches",
    "larger_losses": "losses larger than it said",
}


class Printout:
    def __init__(self, data: BacktestData) -> None:
        are_counts = data.table.series_count > _MOST_SERIES
        self._title = f"{wording.kind(data)} at a {wording.horizon_and_model(data)}"
        self._introduction = " ".join(data.introduction())
        self._notes = [*_notes(data, are_counts=are_counts), *_settings(data)]
        # Each forecast's name, with its verdict.
        self._verdicts: list[tuple[str, str]] = []
        if are_counts:
            self._table = _counts(data)
            return
        names = [
            label_in_words((label, entry.forecast.model, data.name(entry)))
            for label in ([None] if data.layout.labels is None else data.layout.labels)
            for entry in data.entries
        ]
        self._table = pd.DataFrame(data.figures(), names)
        self._verdicts = list(zip(names, data.sentences(), strict=True))[:_MOST_ROWS]
        if len(names) > _MOST_ROWS:
            self._verdicts.append((f"{len(names) - _MOST_ROWS:,} more", "verdicts() has them"))

    def as_text(self) -> str:
        def wrapped(lines: list[str]) -> str:
            return "\n".join(textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in lines)

        paragraphs = [
            wrapped([self._title, self._introduction]).rstrip(),
            wrapped([f"{name}: {verdict}." for name, verdict in self._verdicts]),
            _table_as_text(self._table),
            wrapped(self._notes),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def as_html(self) -> str:
        lines = [
            f"{escape(name)}: <strong>{escape(words)}</strong>." for name, words in self._verdicts
        ]
        return (
            f"<p><strong>{escape(self._title)}</strong><br>{escape(self._introduction)}</p>"
            f"<p>{'<br>'.join(lines)}</p>{self._table.to_html(max_rows=_MOST_ROWS)}"
            f"<p><small>{'<br>'.join(map(escape, self._notes))}</small></p>"
        )


def _notes(data: BacktestData, *, are_counts: bool) -> Iterator[str]:
    if not data.summary["n"].any():
        yield f"No {wording.row_unit(data)} was scored."
        return
    if are_counts:
        yield (
            "Beside each verdict is the number of series that get it, and verdicts() names them. "
            "A series can have several faults. A lower relative loss is better."
        )
    yield from data.notes(are_counts=are_counts)
    if (horizon := data.target.horizon) > 1:
        yield (
            f"Outcomes are sums of {horizon} {wording.row_unit(data)}s that do not overlap, so the "
            "count of breaches depends on the row from which they are taken."
        )
    if count := int(data.skipped.sum()):
        days = plural(count, wording.outcome_unit(data))
        yield (
            f"Not scored, because a forecast is missing: {count:,} {days} between the first and "
            "the last scored one."
        )


def _settings(data: BacktestData) -> list[str]:
    described = {label: wording.settings(data, label) for label in data.by_model}
    return [
        f"Settings of {label}: {text}." if data.has_model_level else f"Settings: {text}."
        for label, text in described.items()
        if text
    ]


def _counts(data: BacktestData) -> pd.DataFrame:
    """Count the series that get each verdict, in the columns that `count_heading` names."""
    rows: dict[str, dict[Hashable, str]] = {"series": {}}
    headings: dict[Hashable, list[str]] = {}
    for entry in data.entries:
        column = _column_of(data, entry)
        model = [label_in_words(entry.forecast.model)] if data.has_model_level else []
        headings[column] = [*model, data.count_heading(entry)]
        rows["series"][column] = f"{data.table.series_count:,}"
        for verdict, count in data.rows_of(entry, data.verdicts).sum().items():
            words = _SHORTER_VERDICTS.get(str(verdict), data.verdict_words[str(verdict)].words)
            rows.setdefault(data.count_label(entry, words), {})[column] = f"{count:,}"
    # A fault that no series has is left out.
    rows = {
        label: row
        for label, row in rows.items()
        if label.endswith("passes") or set(row.values()) != {"0"}
    }
    for label, entry, text in data.totals():
        rows.setdefault(label, {})[_column_of(data, entry)] = text
    cells = [[row.get(column, "-") for column in headings] for row in rows.values()]
    return pd.DataFrame(
        cells, list(rows), pd.MultiIndex.from_arrays(list(zip(*headings.values(), strict=True)))
    )


def _column_of(data: BacktestData, entry: Entry) -> Hashable:
    return entry.forecast.model, entry.level, data.count_heading(entry)


def _table_as_text(table: pd.DataFrame) -> str:
    """Write a table within the width. A long name or heading goes on over several lines."""
    headings = [
        [line for part in np.atleast_1d(label) for line in textwrap.wrap(part, _HEADING_WIDTH)]
        for label in table.columns
    ]
    depth = max(map(len, headings))
    padded = [("",) * (depth - len(lines)) + tuple(lines) for lines in headings]
    shown = table.iloc[:_MOST_ROWS].set_axis(pd.MultiIndex.from_tuples(padded), axis=1)

    figures_width = len(shown.set_axis([""] * len(shown)).to_string(sparsify=False).split("\n")[0])
    # Figures that leave no room for names are written in several blocks, each with the names.
    fits = _WIDTH - figures_width >= _HEADING_WIDTH
    room = _WIDTH - figures_width if fits else _WIDTH // 2
    names, cells = [], []
    for name, row in zip(shown.index, shown.to_numpy().tolist(), strict=True):
        lines = textwrap.wrap(name, room, subsequent_indent="  ")
        for line, figures in zip_longest(lines, [row], fillvalue=[""] * len(row)):
            names.append(line)
            cells.append(figures)
    wrapped = pd.DataFrame(cells, names, shown.columns)
    text = wrapped.to_string(sparsify=False, line_width=None if fits else _WIDTH)
    return "\n".join(line.rstrip() for line in text.splitlines())
