"""The measures that can be asked for by name, and what each of them supports."""

from typing import Literal, NamedTuple

# How a book's forecast is written as a mean of its scenarios, in `portfolio/contributions.py`.
Split = Literal["tail_mean", "expectile", "regression"]
Use = Literal["summary", "interval", "forecast", "contributions"]


class Measure(NamedTuple):
    """Every measure works in ``summary`` and in plots. Other uses are refused unless given here."""

    # Whether it is the position of a band, and so can be at the edge.
    is_modile: bool = False
    # Whether it needs sums of values, which take longer than ranks.
    needs_sums: bool = False
    # Whether the block jackknife gives it a sound interval.
    has_interval: bool = False
    # Whether it doubles when the data do, as scaling by a volatility or a horizon assumes. It can
    # then be forecast and backtested.
    has_forecast: bool = False
    split: Split | None = None

    def supports(self, use: Use) -> bool:
        return {
            "summary": True,
            "interval": self.has_interval,
            "forecast": self.has_forecast,
            "contributions": self.has_forecast and self.split is not None,
        }[use]


MEASURES = {
    "modile": Measure(is_modile=True, has_forecast=True, split="regression"),
    "smoothed_modile": Measure(
        is_modile=True, has_interval=True, has_forecast=True, split="regression"
    ),
    "quantile": Measure(has_interval=True, has_forecast=True, split="regression"),
    "expectile": Measure(needs_sums=True, has_interval=True, has_forecast=True, split="expectile"),
    "expected_shortfall": Measure(
        needs_sums=True, has_interval=True, has_forecast=True, split="tail_mean"
    ),
}
DEFAULT_MEASURES = ("modile", "quantile", "expectile", "expected_shortfall")
MODILES = tuple(name for name, measure in MEASURES.items() if measure.is_modile)


def measures_for(use: Use) -> tuple[str, ...]:
    return tuple(name for name, measure in MEASURES.items() if measure.supports(use))
