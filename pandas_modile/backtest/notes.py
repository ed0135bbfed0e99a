"""The notes under a printed backtest, which say what its verdicts rest on and what to do."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import LINEAR
from ..notices import plural
from ..scoring.coverage import SIGNIFICANCE, passes_kupiec
from ..scoring.zones import ZONE_DAYS
from ..tables.columns import show
from . import wording
from .backtest_data import BacktestData
from .day_layout import by_series
from .verdicts import DYNAMIC_QUANTILE_LEVEL

# Among many series, one in twenty fails by chance. Over this share, the settings are at fault.
_FAILING_SHARE = 0.2


def notes(data: BacktestData, summary: pd.DataFrame, *, is_scorecard: bool) -> Iterator[str]:
    if not summary["n"].any():
        yield "No day was scored."
        return
    if (data.target.levels > 0.5).any():
        yield (
            "Above τ = 0.5 a breach is an outcome above the forecast. To test losses in returns "
            "or P&L, use 1 − τ, and forecasts with a minus."
        )
    if is_scorecard:
        yield (
            "Beside each verdict is the number of series that get it, and a series can have more "
            "than one fault. A lower relative loss is better."
        )
    yield from _on_tests(data)
    if not is_scorecard:
        yield from _on_zones(data)
    if (horizon := data.target.horizon) > 1:
        yield (
            f"Outcomes are sums of {horizon} {wording.row_unit(data)}s that do not overlap, so the "
            "count of breaches depends on the row from which they are taken."
        )
    yield from _on_skipped_days(data)
    yield from _on_edges(data, summary)
    yield from _on_window_sizes(data, summary)
    yield from _on_too_many_breaches(data, summary)


def _by_entry(data: BacktestData, column: "pd.Series[Any]") -> Any:
    """Return a column of the summary with a row for each series, and a column for each entry."""
    return column.to_numpy().reshape(-1, len(data.entries))


def _on_tests(data: BacktestData) -> Iterator[str]:
    level, measures = f"{SIGNIFICANCE:.0%}", {each.measure for each in data.forecasts}
    tests = {
        "quantile": (
            f"the number of breaches, Kupiec's at the {level} level; for clusters, "
            f"Christoffersen's at {level} or the dynamic quantile test at "
            f"{DYNAMIC_QUANTILE_LEVEL:.0%}"
        ),
        "expected_shortfall": f"an ES that is too small, Acerbi and Székely's at {level}",
        "expectile": f"an expectile, Nolde and Ziegel's at {level}",
    }
    if used := [f"for {words}" for measure, words in tests.items() if measure in measures]:
        yield f"Verdicts rest on tests of all {wording.outcome_unit(data)}s: {'; '.join(used)}."


def _on_zones(data: BacktestData) -> Iterator[str]:
    if not any(each.measure in ("quantile", "expected_shortfall") for each in data.forecasts):
        return
    layout = by_series(data)
    sizes, ends = layout.sizes[layout.sizes > 0], layout.sizes.cumsum()[layout.sizes > 0]
    labels = data.source.in_group_order(data.table.labels if data.times is None else data.times)
    firsts = labels[layout.positions[ends - np.minimum(sizes, ZONE_DAYS)] % len(labels)]
    lasts = labels[layout.positions[ends - 1] % len(labels)]
    which = f"only the last {ZONE_DAYS}" if sizes.max() > ZONE_DAYS else "the"
    when = " of each series"
    if firsts.nunique() == lasts.nunique() == 1:
        when = f", {show(firsts[0])} to {show(lasts[0])}"
    yield (
        f"The Basel zone covers {which} scored {wording.outcome_unit(data)}s{when}, and looks only "
        "for too many breaches, or for an ES, too large ones. It can show recent trouble, "
        "but the verdict says whether a forecast passes."
    )


def _on_skipped_days(data: BacktestData) -> Iterator[str]:
    if count := int(data.skipped.sum()):
        days = plural(count, wording.outcome_unit(data))
        yield (
            f"Not scored for want of a forecast: {count:,} {days} between the first and the last "
            "scored one."
        )


def _on_edges(data: BacktestData, summary: pd.DataFrame) -> Iterator[str]:
    shares = _by_entry(data, summary["edge_share"])
    if (mostly := shares > 0.5).any():
        levels = data.entry_labels["tau"][mostly.any(axis=0)].unique()
        opening = "The" if len(shares) == 1 else "For some series, the"
        yield (
            f"{opening} modile at τ = {', '.join(f'{level:g}' for level in levels)} was at the "
            f"edge on {shares[mostly].mean():.0%} of days: it then follows the worst return, not τ."
        )


def _on_window_sizes(data: BacktestData, summary: pd.DataFrame) -> Iterator[str]:
    """Say so if a model's quantile would fail Kupiec's test even on independent returns."""
    levels, shares, days = data.target.levels, data.target.breach_rates, summary["n"].max()
    for label, model in data.models.items():
        if "quantile" not in model.measures:
            continue
        size = data.window_sizes[label]
        whose = f"{label}: " if data.has_model_level else ""
        linear_rates = shares + (1 - 2 * shares) / (size + 1)
        fails = ~passes_kupiec(days * linear_rates, days, shares)
        if (too_short := shares * (size + 1) < 1 - 1e-9).any():
            reason = f"even its worst observation is passed on {1 / (size + 1):.2%} of days"
            if model.halflife < np.inf:
                reason = f"with this half-life it counts as only {size:.0f} observations"
            tau = levels[too_short.argmax()]
            yield f"{whose}The window is too short for τ = {tau:g}: {reason}."
        elif model.interpolation == LINEAR and data.target.horizon == 1 and fails.any():
            level = int(fails.argmax())
            name = wording.measure_name("quantile", levels[level])
            yield (
                f"{whose}Linear interpolation alone would give the {name} a "
                f"breach rate of {linear_rates[level]:.2%}, which fails over this many days. Use "
                "interpolation='weibull'."
            )


def _on_too_many_breaches(data: BacktestData, summary: pd.DataFrame) -> Iterator[str]:
    """Name a model to try, if none was asked for and our own quantile is breached too often."""
    if data.has_model_level or not data.models or data.models[None].name is not None:
        return
    is_ours = [each.measure == "quantile" and not each.argument for each, _ in data.entries]
    too_many = summary["breaches"] > summary["expected_breaches"]
    fails = _by_entry(data, too_many & (summary["calibration_p"] < SIGNIFICANCE))[:, is_ours]
    scored_series = np.count_nonzero(_by_entry(data, summary["n"])[:, 0])
    if (fails.sum(axis=0) > _FAILING_SHARE * scored_series).any():
        yield "The VaR is breached too often. Try model='adaptive'."
