"""Decide from a summary's tests what, if anything, is wrong with each forecast."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.plan import BoolArray, IntArray
from ..scoring import patterns
from ..scoring.bands import band_verdicts
from ..scoring.coverage import is_too_short_to_tell
from ..scoring.days import SIGNIFICANCE, DayGroups, ScoredDays
from .backtest_data import BacktestData
from .day_layout import by_series
from .score_tables import days_reader

# The dynamic quantile test rejects true forecasts too often, so it is held to a stricter level.
_DYNAMIC_QUANTILE_LEVEL = 0.01


def verdicts(data: BacktestData, summary: pd.DataFrame) -> pd.DataFrame:
    """Return whether each verdict holds for each row of the summary."""
    if data.target.band:
        return band_verdicts(summary)
    is_var, is_es, is_expectile = (
        _is_measure(data, name) for name in ("quantile", "expected_shortfall", "expectile")
    )
    is_miscalibrated = summary["calibration_p"] < SIGNIFICANCE
    has_more = summary["breaches"] > summary["expected_breaches"]
    # A wrong number of breaches also fails the dynamic quantile test, and is no sign of a pattern.
    has_pattern = (summary["dynamic_quantile_p"] < _DYNAMIC_QUANTILE_LEVEL) & ~is_miscalibrated
    are_dependent = has_pattern | (summary["independence_p"] < SIGNIFICANCE)
    cluster = _confirmed(data, are_dependent, patterns.come_together)
    has_fewer = is_var & is_miscalibrated & ~has_more
    too_few = _confirmed(data, has_fewer, patterns.are_too_few_with_ties)
    # Where ties excuse the count, the dynamic quantile test is of no use, so two others stand in.
    is_excused, level = has_fewer & ~too_few, _DYNAMIC_QUANTILE_LEVEL
    cluster |= _confirmed(data, is_excused, partial(patterns.come_together, level=level))
    has_pattern |= _confirmed(data, is_excused, partial(patterns.follow_the_forecast, level=level))
    has_bad_time = np.isin(np.arange(len(summary)), list(bad_times_of_day(data)))
    has_no_test = is_es & summary["shortfall_p"].isna() & (summary["n"] > 0)
    faults = {
        "too_many": is_var & is_miscalibrated & has_more,
        "too_few": too_few,
        "cluster": cluster,
        "foreseeable": (has_pattern & ~cluster) | has_bad_time,
        "larger_losses": summary["shortfall_p"] < SIGNIFICANCE,
        "wrong_on_average": is_expectile & is_miscalibrated,
        "untested": has_no_test | ~(is_var | is_es | is_expectile),
    }
    has_no_fault = ~pd.DataFrame(faults).any(axis=1)
    rates = np.tile(
        data.target.breach_rates[[each.level for each in data.entries]], data.table.series_count
    )
    is_short = is_too_short_to_tell(summary["n"].to_numpy(), rates)
    is_short |= is_expectile & summary["calibration_p"].isna().to_numpy()
    return pd.DataFrame(
        {"passes": has_no_fault & ~is_short, "too_short": has_no_fault & is_short, **faults}
    )


def bad_times_of_day(data: BacktestData) -> dict[int, str]:
    """Return the time of day that takes too many breaches, for each row of the summary with one."""
    if data.target.band or data.dates is None:
        return {}
    stamps = data.dates.to_numpy()
    days = stamps.astype("M8[D]")
    times = stamps - days
    if not len(times) or (times == times[0]).all():
        return {}
    found = {}
    for row, scored, positions in _scored_rows(data, _is_measure(data, "quantile")):
        rows = positions % len(stamps)
        time = patterns.worst_time_of_day(scored.breached, days[rows], times[rows])
        if time is not None:
            found[row] = str((pd.Timestamp(0) + time).time()).removesuffix(":00")
    return found


def _is_measure(data: BacktestData, measure: str) -> BoolArray:
    return np.tile(
        [each.forecast.measure == measure for each in data.entries], data.table.series_count
    )


def _confirmed(data: BacktestData, suspects: Any, check: Callable[[ScoredDays], bool]) -> BoolArray:
    """Keep those of the flagged rows of the summary whose own days bear the suspicion out."""
    confirmed = np.zeros(len(suspects), np.bool_)
    for row, scored, _ in _scored_rows(data, np.asarray(suspects)):
        confirmed[row] = check(scored)
    return confirmed


def _scored_rows(
    data: BacktestData, chosen: BoolArray
) -> Iterator[tuple[int, ScoredDays, IntArray]]:
    """Yield each chosen row of the summary that has days, with those days and their positions."""
    if not chosen.any():
        return
    layout = by_series(data)
    by_series_positions = np.split(layout.positions, layout.sizes.cumsum())
    for row in np.flatnonzero(chosen).tolist():
        series, entry = divmod(row, len(data.entries))
        if len(positions := by_series_positions[series]):
            days_of = days_reader(data, DayGroups(layout.sizes[[series]]), positions)
            yield row, days_of(data.entries[entry]), positions
