"""The notes under a printed backtest of limits: what its verdicts rest on, and what to do."""

from collections.abc import Iterator

import numpy as np

from ..cautions.history import is_beyond_window
from ..estimators.measures import MODILES
from ..estimators.plan import FIXED, LINEAR, IntArray
from ..forecasting.inputs import VAR_AND_ES
from ..notices import listing, plural
from ..scoring.coverage import ZONE_DAYS, passes_kupiec
from ..tables.columns import show
from . import wording
from .data import BacktestData

# Among many series, one in twenty fails by chance. Over this share, the settings are at fault.
_FAILING_SHARE = 0.2


def notes(data: BacktestData, bad_times: dict[int, str], *, are_counts: bool) -> Iterator[str]:
    if not are_counts:
        yield from _on_zones(data)
    yield from wording.edge_note(data, 0.5, "it then follows the worst outcome, not tau")
    if (data.target.levels > 0.5).any():
        yield (
            "Above tau = 0.5 a breach is an outcome above the forecast. To test losses in returns "
            "or P&L, use 1 - tau, and forecasts with a minus."
        )
    if bad_times:
        yield (
            f"Too many breaches come at {listing(sorted(set(bad_times.values())))}. The manual's "
            "recipe 'Intraday bars' takes the pattern of the day out of the returns."
        )
    yield from _on_modiles(data)
    yield from _on_window_sizes(data)
    yield from _on_too_many_breaches(data)


def _on_zones(data: BacktestData) -> Iterator[str]:
    if not any(each.measure in ("quantile", "expected_shortfall") for each in data.forecasts):
        return
    layout, unit = data.layout, wording.outcome_unit(data)
    sizes, ends = layout.sizes[layout.sizes > 0], layout.sizes.cumsum()[layout.sizes > 0]
    labels = data.table.in_group_order(data.table.labels if data.times is None else data.times)
    zone_starts = layout.positions[ends - np.minimum(sizes, ZONE_DAYS)]
    firsts, lasts = (
        labels[zone_starts % len(labels)],
        labels[layout.positions[ends - 1] % len(labels)],
    )
    which = f"only the last {ZONE_DAYS}" if sizes.max() > ZONE_DAYS else "the"
    when = " of each series"
    if firsts.nunique() == lasts.nunique() == 1:
        when = f", {show(firsts[0])} to {show(lasts[0])}"
    yield (
        f"Verdicts test all {unit}s. The Basel zone covers {which} scored {unit}s{when}, and "
        "looks only for understated risk."
    )
    if count := _count_incomplete_days(data, zone_starts):
        yield (
            f"The zone leaves out {count:,} {plural(count, unit)} with an outcome or a forecast "
            "but not both. Basel would count each as an exception."
        )


def _count_incomplete_days(data: BacktestData, zone_starts: IntArray) -> int:
    """Count the rows, from each series' first in its zone, that lack an outcome or a forecast.

    Our own models forecast even a holiday, so only a user's forecast shows a missing outcome.
    """
    if data.target.horizon > 1:
        return 0
    lacks_outcome = np.isnan(data.table.values)
    is_incomplete = ~lacks_outcome & np.isnan(data.outcomes)
    for forecast in data.forecasts:
        if forecast.argument:
            is_incomplete |= lacks_outcome & ~np.isnan(forecast.values[0])
    is_incomplete &= ~data.idle_rows
    _, group_ends = data.table.group_bounds()
    columns, rows = np.divmod(zone_starts, lacks_outcome.shape[1])
    stops = group_ends[group_ends.searchsorted(rows, side="right")]
    return sum(
        int(is_incomplete[column, first:stop].sum())
        for column, first, stop in zip(columns, rows, stops, strict=True)
    )


def _on_modiles(data: BacktestData) -> Iterator[str]:
    """Without ``band=``, a modile has no test, and each model has a band of its own."""
    has_modile = any(each.measure in MODILES for each in data.forecasts)
    if has_modile:
        yield "To test a modile, give the half-width of its band as band=."
    if not (has_modile or any(each.bandwidth.rule == FIXED for each in data.models.values())):
        return
    is_scored = ~np.isnan(data.outcomes)
    bands = [forecasts[0].half_widths for forecasts in data.by_model.values()]
    widths = [np.array([side[0][is_scored] for side in band]) for band in bands if band]
    if any(not np.allclose(each, widths[0], atol=0) for each in widths[1:]):
        yield (
            "These models are scored on different bands, so their modile losses cannot be "
            "compared. For one band, in the outcome's units, use band=."
        )


def _on_window_sizes(data: BacktestData) -> Iterator[str]:
    """Say so if a model's window is too short for its level, even on independent returns."""
    levels, shares, days = data.target.levels, data.target.breach_rates, data.summary["n"].max()
    for label, model in data.models.items():
        if set(model.measures).isdisjoint(VAR_AND_ES):
            continue
        size = data.window_sizes[label]
        whose = f"{label}: " if data.has_model_level else ""
        linear_rates = shares + (1 - 2 * shares) / (size + 1)
        fails = ~passes_kupiec(days * linear_rates, days, shares) & ("quantile" in model.measures)
        if (too_short := is_beyond_window(size, shares)).any():
            reason = f"{1 / (size + 1):.2%} of outcomes would breach even its worst observation"
            if model.halflife < np.inf:
                reason = f"with this half-life it counts as only {size:.0f} observations"
            tau = levels[too_short.argmax()]
            yield f"{whose}The window is too short for tau = {tau:g}: {reason}."
        elif model.interpolation == LINEAR and data.target.horizon == 1 and fails.any():
            level = int(fails.argmax())
            name = wording.measure_name("quantile", levels[level])
            yield (
                f"{whose}Linear interpolation alone would give the {name} a "
                f"breach rate of {linear_rates[level]:.2%}, which fails Kupiec's test over this "
                "many outcomes. Use interpolation='weibull'."
            )


def _on_too_many_breaches(data: BacktestData) -> Iterator[str]:
    """Name a model to try, if none was asked for and our own quantile is breached too often."""
    if data.has_model_level or not data.models or data.models[None].name is not None:
        return
    for entry in data.entries:
        if entry.forecast.measure == "quantile" and not entry.forecast.argument:
            too_many = data.rows_of(entry, data.verdicts)["too_many"]
            if too_many.sum() > _FAILING_SHARE * np.count_nonzero(data.layout.sizes):
                yield "The VaR is breached too often. Try model='adaptive'."
                return
