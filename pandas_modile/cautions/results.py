"""Results that should not be trusted, or that are missing."""

import numpy as np

from ..estimators.jackknife import FEWEST_EXPECTED
from ..estimators.plan import BoolArray, Estimates, FloatArray, Plan, Segments
from ..notices import EdgeWarning, warn
from ..tables.columns import Table, show
from ..tables.source import Source
from .naming import Location, Subject, name_series

TOO_LITTLE_FOR_THE_THEOREM = (
    "the sample is too small (n*tau and n*(1 - tau) must reach 50), too tied, or too flat or bare "
    "at the band's ends. Use more data, a level nearer 0.5 or another bandwidth."
)
TOO_LITTLE_FOR_THE_JACKKNIFE = (
    f"the sample is too small (n*tau and n*(1 - tau) must reach {FEWEST_EXPECTED}, and n the "
    "number of blocks), or so tied that leaving out a block changes nothing. Use more data, a "
    "level nearer 0.5 or, on ties, the expectile."
)


def warn_of_edges(
    estimates: Estimates, plan: Plan, subject: Subject, pinned: BoolArray | None = None
) -> None:
    """Warn of modiles whose band rests on their own tail's extreme, or if pinned, the other."""
    problems = []
    if estimates.at_edge.any() and (where := _edges(estimates, plan, subject)):
        problems.append(
            f"the modile is at the edge {where}: its band touches the extreme of the data, so it "
            "tracks that extreme and not tau. Use a level nearer 0.5, more data or a quantile; or "
            "pass edge='nan' or edge='keep'."
        )
    if pinned is not None and pinned.any():
        problems.append(
            f"the modile's band rests on the end of the data {_where(pinned, plan, subject)}: the "
            "values pile up at that end, as positive losses do, so the modile barely responds to "
            "tau. Measure their logarithms or use a quantile; or pass edge='keep'."
        )
    if problems:
        warn(" Also, ".join(problems), EdgeWarning)


def warn_of_missing_intervals(
    estimates: Estimates, errors: FloatArray, plan: Plan, subject: Subject, reason: str
) -> None:
    """Warn of estimates that have no error, apart from modiles at the edge."""
    missing = np.isnan(errors) & ~np.isnan(estimates.values)
    missing[:, :, plan.modile_slots] &= ~estimates.at_edge[:, :, None]
    if missing.any():
        names = np.array(plan.quantities)[missing.any(axis=(0, 1, 3))]
        which = f" of {', '.join(names)}" if len(names) < len(plan.quantities) else ""
        warn(f"there is no interval {_where(missing.any(axis=2), plan, subject)}{which}: {reason}")


def warn_of_unfilled_windows(
    results: FloatArray, table: Table, source: Source, segments: Segments, step: int
) -> None:
    """Warn where missing values, or windows that are too short, cost most of the results."""
    starts, ends = source.group_bounds()
    if not len(starts):
        return
    gaps = np.isnan(results)
    firsts, stops = starts // step, -(-ends // step)
    if len(starts) == 1:
        lost = np.array([[np.count_nonzero(line)] for line in gaps]).reshape(-1, 1)
    else:
        lost = np.add.reduceat(gaps, firsts, axis=1, dtype=np.int64)
    needed = max(segments.min_count, 1)
    suspect = (2 * lost > stops - firsts) & (ends - starts >= needed)
    places: list[Location] = []
    given = due = 0
    for column, run in np.argwhere(suspect).tolist():
        present = ~np.isnan(table.values[column, starts[run] : ends[run]])
        if np.count_nonzero(present) < needed:
            continue
        # Before a ticker lists and after it delists, no result is due.
        listed, delisted = starts[run] + present.argmax(), ends[run] - present[::-1].argmax()
        own = slice(firsts[run], stops[run])
        spans = np.minimum(segments.ends[own], delisted)
        spans -= np.maximum(segments.starts[own], listed)
        missed = gaps[column, own][(spans >= needed) & present[::step]]
        filled = stops[run] - firsts[run] - lost[column, run]
        if not filled or 2 * np.count_nonzero(missed) > len(missed):
            places.append((column, starts[run]))
            given, due = given + int(filled), due + len(missed)
    if places:
        outcome = f" around its gaps, so there are only {given} results of {due}"
        warn(
            f"no window of {name_series(source, table, places)} reaches min_periods="
            f"{segments.min_count} values{outcome if given else ', so every result there is NaN'}. "
            "Holidays left as NaN do this: use .dropna() first. So do weights of 0. Or use a "
            "longer window or a lower min_periods."
        )


def _edges(estimates: Estimates, plan: Plan, subject: Subject) -> str:
    at_edge = estimates.at_edge
    measured = ~np.isnan(estimates.values[:, :, plan.modile_slots[0]])
    if subject.unit != "windows":
        return _where(at_edge, plan, subject, measured)
    # Any long history has some windows at the edge; only a majority says that tau is too far out.
    hits, results = at_edge.sum(axis=-1), measured.sum(axis=-1)
    if not (flagged := 2 * hits > results).any():
        return ""
    named = ""
    if subject.groups:
        lead = np.append(0, (2 * at_edge[flagged] - measured[flagged]).sum(axis=0).cumsum())
        named = subject.name_groups(lead[subject.groups.ends] > lead[subject.groups.starts])
    share = f"{hits[flagged].sum()} of {results[flagged].sum()} windows{named}"
    return f"{_levels_and_columns(flagged, plan, subject)} ({share})"


def _where(hits: BoolArray, plan: Plan, subject: Subject, measured: BoolArray | None = None) -> str:
    """Say which levels, columns and groups are hit."""
    flagged = hits.any(axis=-1)
    where = _levels_and_columns(flagged, plan, subject)
    if subject.unit is None:
        return where
    total = hits[flagged].size if measured is None else measured[flagged].sum()
    named = subject.name_groups(hits.any(axis=(0, 1)))
    return f"{where} ({hits.sum()} of {total} {subject.unit}{named})"


def _levels_and_columns(flagged: BoolArray, plan: Plan, subject: Subject) -> str:
    levels = ", ".join(map(show, plan.levels[flagged.any(axis=0)]))
    return f"for tau={levels} in {subject.name_columns(flagged.any(axis=1))}"
