"""Tell the user when a number should not be trusted, or why there is none."""

from collections.abc import Callable

import numpy as np

from ..estimators.plan import BoolArray, Estimates, FloatArray
from ..notices import EdgeWarning, listing, warn
from .columns import Table, show
from .request import Request
from .source import Source

Describe = Callable[[int], str]


def apply_edge_policy(
    estimates: Estimates, request: Request, describe: Describe, unit: str | None
) -> None:
    """Warn of modiles at the edge, or blank them. ``unit`` is what a segment is called."""
    if request.edge == "keep" or not estimates.at_edge.any():
        return
    modiles, at_edge = estimates.values[:, :, 0], estimates.at_edge
    if request.edge == "nan":
        modiles[at_edge] = np.nan
        return
    hits, results = at_edge.sum(axis=-1), (~np.isnan(modiles)).sum(axis=-1)
    # Any long history has some windows at the edge; only a majority says that tau is too far out.
    flagged = 2 * hits > results if unit == "windows" else hits > 0
    if flagged.any():
        share = f" ({hits[flagged].sum()} of {results[flagged].sum()} {unit})" if unit else ""
        warn(
            f"the modile is at the edge {_places(flagged, request, describe)}{share}: its band "
            "touches the extreme of the data, so it tracks that extreme and not tau. Use a level "
            "nearer 0.5, more data or a quantile; or pass edge='nan' or edge='keep'.",
            EdgeWarning,
        )


def warn_of_missing_intervals(
    estimates: Estimates, request: Request, describe: Describe, unit: str | None
) -> None:
    if "std_error" not in request.plan.quantities:
        return
    modiles, errors = estimates.values[:, :, 0], estimates.values[:, :, -1]
    missing = np.isnan(errors) & ~np.isnan(modiles) & ~estimates.at_edge
    if missing.any():
        share = f" ({missing.sum()} of {missing.size} results)" if unit else ""
        warn(
            f"there is no interval {_places(missing.any(axis=-1), request, describe)}{share}: the "
            "sample is too small (n*tau and n*(1 - tau) must reach 50), too tied, or too flat or "
            "bare at the band's ends. Use more data, a level nearer 0.5 or another bandwidth."
        )


def warn_of_unfilled_windows(
    results: FloatArray, table: Table, source: Source, min_count: int
) -> None:
    """Warn where no window gave a result, although there are enough values for one."""
    starts, ends = source.runs()
    places = []
    for position in range(len(results) if len(starts) else 0):
        unfilled = np.logical_and.reduceat(np.isnan(results[position]), starts)
        if unfilled.any():
            observed = np.append(0, np.cumsum(~np.isnan(table.values[position])))
            unfilled &= observed[ends] - observed[starts] >= max(min_count, 1)
        if unfilled.any():
            places.append(table.describe(position) + source.group_at(starts[unfilled.argmax()]))
    if places:
        warn(
            f"no window of {listing(places)} reaches min_periods={min_count} values, so every "
            "result there is NaN. Holidays left as NaN do this: use .dropna() first. If there are "
            "none, use a longer window or a lower min_periods."
        )


def _places(flagged: BoolArray, request: Request, describe: Describe) -> str:
    levels = [show(level) for level in request.plan.levels[flagged.any(axis=0)]]
    columns = [describe(int(position)) for position in np.flatnonzero(flagged.any(axis=1))]
    return f"for tau={', '.join(levels)} in {listing(columns)}"
