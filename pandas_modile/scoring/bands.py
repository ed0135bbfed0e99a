"""Score a band of fixed width: what it saves, and whether moving it would have cost less."""

from typing import Any

import numpy as np
import pandas as pd

from ..estimators.formulas import BAND_SLACK, band_loss, band_misses
from ..estimators.measures import MODILES
from ..estimators.plan import FloatArray
from ..estimators.saving import saves_little, saving
from .days import SIGNIFICANCE, ScoredDays, binomial_tail

SUMMARY_COLUMNS = {
    "n": "int64",
    "below": "float64",
    "above": "float64",
    "modile_loss": "float64",
    "saving": "float64",
    "too_high_p": "float64",
    "too_low_p": "float64",
    "edge_share": "float64",
}
# The test moves a band by this share of its width.
_MOVE = 1 / 16


def move_for(outcomes: FloatArray, width: float) -> float:
    """Return how far the test moves one series' band. Less than a tick would change no miss."""
    gaps = np.diff(np.sort(outcomes))
    gaps = gaps[gaps > (BAND_SLACK - 1) * width]
    return max(_MOVE * width, float(gaps.min()) if len(gaps) else 0.0)


def summarise(days: ScoredDays, moves: FloatArray) -> dict[str, Any]:
    """Return the columns of the summary, each with a value for each group of days."""
    assert days.half_widths is not None
    groups, tau = days.groups, days.tau
    below, above = band_misses(days.errors, *days.half_widths)
    below_if_lower, above_if_lower = band_misses(days.errors + moves, *days.half_widths)
    below_if_higher, above_if_higher = band_misses(days.errors - moves, *days.half_widths)
    shares = {"below": groups.mean(below), "above": groups.mean(above)}
    loss = band_loss(tau, **shares)
    return {
        "n": groups.sizes,
        **shares,
        "modile_loss": loss,
        "saving": saving(tau, loss),
        "too_high_p": _move_p(
            groups.sum(below & ~below_if_lower), groups.sum(above_if_lower & ~above), tau
        ),
        "too_low_p": _move_p(
            groups.sum(above & ~above_if_higher), groups.sum(below_if_higher & ~below), 1 - tau
        ),
        "edge_share": groups.mean(days.at_edge) if days.measure in MODILES else np.nan,
    }


def _move_p(cured: FloatArray, caused: FloatArray, chance: float) -> FloatArray:
    """Return the chance that moving a true modile's band cures so many misses, beside those caused.

    Such a move cannot lower the cost, so each change is a cure with at most this ``chance``. The
    result is missing where there are too few changes for the test ever to reject.
    """
    changes = (cured + caused).astype(np.int64)
    can_reject = chance**changes < SIGNIFICANCE / 2
    return np.where(can_reject, binomial_tail(cured, changes, chance), np.nan)


def verdicts(summary: pd.DataFrame, significance: float = SIGNIFICANCE) -> pd.DataFrame:
    """Return whether each verdict holds for each row. Each side has half of the significance."""
    faults = {
        "too_high": summary["too_high_p"] < significance / 2,
        "too_low": summary["too_low_p"] < significance / 2,
        "saves_little": saves_little(summary["saving"]),
    }
    has_no_fault = ~pd.DataFrame(faults).any(axis=1)
    is_short = summary["too_high_p"].isna() | summary["too_low_p"].isna()
    return pd.DataFrame(
        {"passes": has_no_fault & ~is_short, "too_short": has_no_fault & is_short, **faults}
    )


def scorecard_row(
    centre: pd.DataFrame, baseline: pd.DataFrame, significance: float
) -> dict[str, Any]:
    """Sum up one centre's rows of a summary, beside those of the first model's."""
    own_losses, first_losses = (each["modile_loss"].to_numpy() for each in (centre, baseline))
    ratios = own_losses[first_losses > 0] / first_losses[first_losses > 0]
    return {
        "series": int((centre["n"] > 0).sum()),
        "passes": int(verdicts(centre, significance)["passes"].sum()),
        "saving": centre["saving"].mean(),
        "relative_loss": float(ratios.mean()) if len(ratios) else np.nan,
    }
