"""Arguments that are probably mistakes."""

from ..notices import warn

# A promised rate this far above the observed one is no bad forecast, but a confidence level.
_IMPLAUSIBLE_GAP = 0.25


def warn_of_idle_decay(decay: float) -> None:
    warn(f"decay={decay:g} has no effect without volatility='ewma'.")


def warn_of_confidence_as_rate(rate: float, breach_share: float) -> None:
    if rate > 0.5 > breach_share and rate - breach_share > _IMPLAUSIBLE_GAP:
        warn(
            f"rate={rate:g} promises a breach on most days, and {breach_share:.1%} have one. The "
            f"rate is the probability of a breach: for a {100 * rate:g}% VaR, use {1 - rate:.6g}."
        )
