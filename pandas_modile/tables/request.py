"""One call of a measure: what to estimate, and how the user expects it back."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..estimators import options
from ..estimators.jackknife import Jackknife
from ..estimators.plan import Plan
from ..notices import brief
from .columns import Labels


@dataclass(frozen=True, eq=False)
class Request:
    """The plan says what to estimate. Most other fields are the user's arguments of that name."""

    plan: Plan
    one_level: bool  # tau was a number, not a list
    weights: Any = None
    axis: Any = 0
    engine: str = "auto"
    numeric_only: bool = False
    _: KW_ONLY
    edge: str = "keep"
    # The result's columns, if a method gives several: the plan's quantities, then perhaps "edge".
    columns: tuple[str, ...] | None = None
    jackknife: Jackknife | None = None  # how to find intervals, if they are wanted

    def __post_init__(self) -> None:
        options.read_engine(self.engine)
        options.read_edge(self.edge)
        if self.axis not in (0, 1, "index", "columns"):
            raise ValueError(
                f"axis must be 0 or 'index', or 1 or 'columns', not {brief(self.axis)}."
            )

    @property
    def across(self) -> bool:
        """Whether each row is measured across the columns, as ``axis=1`` asks."""
        return self.axis in (1, "columns")

    def level_labels(self) -> Labels:
        if self.plan.upper_levels is None:
            return pd.Index(self.plan.levels, name="tau")
        return pd.MultiIndex.from_arrays(self.plan.spans(), names=["tau_low", "tau_high"])


def is_one_level(*levels: object) -> bool:
    """Whether each is a number and not a list, so that the result needs no level for tau."""
    return all(np.asarray(tau, dtype=object).ndim == 0 for tau in levels)
