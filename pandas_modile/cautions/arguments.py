"""Arguments that are probably mistakes."""

from collections.abc import Iterable

import pandas as pd

from ..notices import listing, warn
from ..tables.columns import show
from ..tables.source import Source

# A promised rate this far above the observed one is no bad forecast, but a confidence level.
_IMPLAUSIBLE_GAP = 0.25


def warn_of_idle_decay(decay: float) -> None:
    warn(f"decay={decay:g} has no effect without volatility='ewma'.")


def warn_of_labelled_bandwidth(bandwidths: Iterable[object], source: Source) -> None:
    """Warn of a Series that is taken for the pair (h1, h2), though its labels name two series."""
    for bandwidth in bandwidths:
        if not isinstance(bandwidth, pd.Series) or len(bandwidth) != 2:
            continue
        series = set(source.groups.labels) if source.groups else set()
        if isinstance(source.whole, pd.DataFrame):
            series.update(source.whole.columns)
        if series.issuperset(bandwidth.index):
            warn(
                f"bandwidth is labelled {listing(bandwidth.index, show)}, but it is read as the "
                "pair (h1, h2): every series gets the first below its modile, and the second "
                "above. For a width for each series, give this Series as band= to forecast or "
                "backtest; with any other method, make one call for each series."
            )
            return


def warn_of_confidence_as_rate(rate: float, breach_share: float) -> None:
    if rate > 0.5 > breach_share and rate - breach_share > _IMPLAUSIBLE_GAP:
        warn(
            f"rate={rate:g} promises a breach on most days, and {breach_share:.1%} have one. The "
            f"rate is the probability of a breach: for a {100 * rate:g}% VaR, use {1 - rate:.6g}."
        )
