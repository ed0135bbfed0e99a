"""Score a band: what it saves, and whether moving it would have cost less."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.formulas import BAND_SLACK, band_loss, band_misses, saves_little, saving
from ..estimators.measures import MODILES
from ..estimators.plan import BoolArray, FloatArray, IntArray
from .days import SIGNIFICANCE, ScoredDays, binomial_tail, verdicts_from

SUMMARY_COLUMNS = {
    "n": "int64",
    "below": "float64",
    "above": "float64",
    "modile_loss": "float64",
    "saving": "float64",
    "too_high_p": "float64",
    "too_low_p": "float64",
    "edge_share": "float64",
    "too_noisy_p": "float64",
}
# The test moves a band by each of these shares of its width.
_MOVES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
# The least of their p-values is multiplied by this. It was set by simulation, as the moves overlap.
_ALLOWANCE_FOR_MOVES = 2
# A sample is too short if it cannot rule out, at 95%, that a move would add this to the saving.
_MUCH_CHEAPER = 0.1
_STANDARD_ERRORS = 1.645


class MoveTest(NamedTuple):
    """Whether moving a band would have cost less. Each array has a value for each group of days."""

    p: FloatArray
    most_gain: FloatArray  # The most that a move might add to the saving.

    def p_if_it_can_tell(self) -> FloatArray:
        cannot_tell = (self.p >= SIGNIFICANCE / 2) & (self.most_gain >= _MUCH_CHEAPER)
        return np.where(cannot_tell, np.nan, self.p)


def summarise(days: ScoredDays, ticks: FloatArray) -> dict[str, Any]:
    """Return the columns of the summary, each with a value for each group of days.

    ``ticks`` has each day's tick, or NaN.
    """
    assert days.half_widths is not None
    groups, (h1, h2) = days.groups, days.half_widths
    below, above = band_misses(days.errors, h1, h2)
    shares = {"below": groups.mean(below), "above": groups.mean(above)}
    loss = band_loss(days.tau, **shares)

    moves = [share * (h1 + h2) for share in _MOVES]
    if not np.isnan(ticks).all():
        moves = [_in_whole_ticks(move, ticks) for move in moves]
    too_high, *when_high = _test_moving_down(days, moves)
    too_low, *when_low = _test_moving_down(days.mirrored(), moves)
    # A true modile is also one on any days that are picked in advance, but a noisy centre is not.
    parts = [*when_high, *when_low]
    too_noisy = MoveTest(
        p=np.minimum(1.0, len(parts) * np.stack([part.p for part in parts]).min(axis=0)),
        most_gain=np.stack([part.most_gain for part in parts]).max(axis=0),
    )
    return {
        "n": groups.sizes,
        **shares,
        "modile_loss": loss,
        "saving": saving(days.tau, loss),
        "too_high_p": too_high.p_if_it_can_tell(),
        "too_low_p": too_low.p_if_it_can_tell(),
        "edge_share": groups.mean(days.at_edge) if days.measure in MODILES else np.nan,
        "too_noisy_p": too_noisy.p_if_it_can_tell(),
    }


def _in_whole_ticks(moves: FloatArray, ticks: FloatArray) -> FloatArray:
    """A part of a tick would push outcomes out at one end, and let none in at the other."""
    whole_ticks = np.maximum(np.floor(moves / ticks * BAND_SLACK), 1)
    return np.where(np.isnan(ticks), moves, whole_ticks * ticks)


def _test_moving_down(days: ScoredDays, moves: list[FloatArray]) -> list[MoveTest]:
    """Test all the days, those whose centre is above its mean, and those on which it has risen."""
    assert days.half_widths is not None
    groups, centres, (h1, h2) = days.groups, days.forecasts, days.half_widths
    rounding = (BAND_SLACK - 1) * (h1 + h2)
    is_high = centres - groups.broadcast(groups.mean(centres)) > rounding
    has_risen = centres - np.roll(centres, 1) > rounding
    has_risen[groups.starts] = False

    # These say how far the band must move to let each outcome in, and to push it out.
    under_band, under_top = -h1 - rounding - days.errors, h2 + rounding - days.errors
    is_below, is_not_above = under_band > 0, under_top >= 0
    cured = np.array([is_below & (under_band <= move) for move in moves])
    caused = np.array([is_not_above & (under_top < move) for move in moves])

    def count(flags: BoolArray) -> IntArray:
        counts: IntArray = np.add.reduceat(flags, groups.starts, axis=1, dtype=np.int32)
        return counts

    return [
        _weigh(count(cured & is_picked), count(caused & is_picked), days.tau, groups.sizes)
        for is_picked in (np.ones_like(is_high), is_high, has_risen)
    ]


def _weigh(cured: IntArray, caused: IntArray, tau: float, days: IntArray) -> MoveTest:
    """Weigh the misses below that each move cures against the misses above that it causes.

    No move lowers a true modile's cost, so each change is then a cure with a chance of at most τ.
    """
    least_p = binomial_tail(cured, cured + caused, tau).min(axis=0)
    gains = (1 - tau) * cured - tau * caused
    standard_errors = np.sqrt((1 - tau) ** 2 * (cured + 1) + tau**2 * (caused + 1))
    most_gain = (gains + _STANDARD_ERRORS * standard_errors).max(axis=0)
    return MoveTest(
        p=np.minimum(1.0, _ALLOWANCE_FOR_MOVES * least_p),
        most_gain=most_gain / (days * min(tau, 1 - tau)),
    )


def verdicts(summary: pd.DataFrame, significance: float = SIGNIFICANCE) -> pd.DataFrame:
    """Return whether each verdict holds for each row. Each test has half of the significance."""
    p_values = summary[["too_high_p", "too_low_p", "too_noisy_p"]]
    too_high, too_low, too_noisy = (p < significance / 2 for _, p in p_values.items())
    faults = {
        "too_high": too_high,
        "too_low": too_low,
        "saves_little": saves_little(summary["saving"]),
        "too_noisy": too_noisy & ~too_high & ~too_low,
    }
    return verdicts_from(faults, is_short=p_values.isna().any(axis=1))


def scorecard_row(
    centre: pd.DataFrame, baseline: pd.DataFrame, significance: float
) -> dict[str, Any]:
    """Sum up one centre's rows of a summary, beside those of the first model's."""
    own_loss, first_loss = centre["modile_loss"].mean(), baseline["modile_loss"].mean()
    return {
        "series": int((centre["n"] > 0).sum()),
        "passes": int(verdicts(centre, significance)["passes"].sum()),
        "saving": centre["saving"].mean(),
        "relative_loss": own_loss / first_loss if first_loss > 0 else np.nan,
    }
