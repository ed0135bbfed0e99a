"""One call of a measure: what to estimate, and how the user expects it back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..estimators import options
from ..estimators.jackknife import Jackknife
from ..estimators.plan import Plan
from .columns import Labels


@dataclass(frozen=True)
class Request:
    plan: Plan
    one_level: bool  # tau was a number, not a list
    engine: str = "auto"
    numeric_only: bool = False
    edge: str = "keep"
    # The columns of a method that gives several. "edge" comes after those of the plan.
    columns: tuple[str, ...] | None = None
    jackknife: Jackknife | None = None

    def __post_init__(self) -> None:
        options.read_engine(self.engine)
        options.read_edge(self.edge)

    def level_labels(self) -> Labels:
        if self.plan.upper_levels is None:
            return pd.Index(self.plan.levels, name="tau")
        return pd.MultiIndex.from_arrays(self.plan.spans(), names=["tau_low", "tau_high"])


def is_one_level(*levels: object) -> bool:
    return all(np.asarray(tau, dtype=object).ndim == 0 for tau in levels)
