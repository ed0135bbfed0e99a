"""Sum up many series' summaries in one row for each model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .bands import band_verdicts

_QUANTILE_TESTS = ("calibration", "conditional_coverage", "dynamic_quantile")


class ModelScores(NamedTuple):
    """The rows of a summary that are about one model at one level. Each has a row a series."""

    # Its quantile; or, for a band, its first centre.
    main: pd.DataFrame
    shortfall: pd.DataFrame | None
    # The first model's main forecast, which the losses are relative to.
    baseline: pd.DataFrame


def scorecard(models: list[ModelScores], significance: float) -> pd.DataFrame:
    card = pd.DataFrame([_score_model(scores, significance) for scores in models])
    return card.astype(dict.fromkeys((*_QUANTILE_TESTS, "shortfall"), "Int64"))


def band_scorecard(models: list[ModelScores], significance: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "series": int((scores.main["n"] > 0).sum()),
            "passes": int(band_verdicts(scores.main, significance)["passes"].sum()),
            "saving": scores.main["saving"].mean(),
            "relative_loss": _relative_loss(scores, "modile_loss"),
        }
        for scores in models
    )


def _score_model(scores: ModelScores, significance: float) -> dict[str, Any]:
    def passes(p_values: "pd.Series[float]") -> int | None:
        return int((p_values > significance).sum()) if p_values.notna().any() else None

    quantile, shortfall = scores.main, scores.shortfall
    days = quantile["n"].sum()
    return {
        "series": int((quantile["n"] > 0).sum()),
        "breach_rate": quantile["breaches"].sum() / days if days else np.nan,
        **{test: passes(quantile[f"{test}_p"]) for test in _QUANTILE_TESTS},
        "shortfall": None if shortfall is None else passes(shortfall["shortfall_p"]),
        "relative_loss": _relative_loss(scores, "quantile_loss"),
    }


def _relative_loss(scores: ModelScores, column: str) -> float:
    losses, baseline = scores.main[column].to_numpy(), scores.baseline[column].to_numpy()
    # A series with no scored day, or with no loss at all under the first model, has no ratio.
    ratios = losses[baseline > 0] / baseline[baseline > 0]
    return float(ratios.mean()) if len(ratios) else np.nan
