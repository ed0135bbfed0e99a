"""Choose an engine for a job, and run it."""

from dataclasses import replace

import numpy as np

from ..extras import require
from ..notices import warn
from .options import settle_middle
from .plan import BAND_CONTENTS, Estimates, FloatArray, Plan, Segments
from .vectorised import engine as vectorised

# Rough costs in seconds. The choice rests on the job's shape alone, never on a clock or on what
# is already loaded, so the same call always gives the same bits.
_SORT_A_VALUE = 3e-9
_MEASURE_A_SEGMENT = 5e-7
_SLIDE_A_VALUE = 1e-7
_LOAD_NUMBA = 0.15
_SLOW = 10.0
_SEGMENTS_SAMPLED = 1000

# These read the whole sample afresh, so sliding has nothing to offer them.
_NEVER_COMPILED = frozenset({"std_error", *BAND_CONTENTS})


def estimate(columns: FloatArray, segments: Segments, plan: Plan, engine: str) -> Estimates:
    """Measure each segment of each row of ``columns``. NaN is skipped; nothing is infinite."""
    estimates = Estimates.missing(len(columns), plan, len(segments.starts))
    if engine == "numba":
        require("numba", "fast")
    if not estimates.values.size:
        return estimates
    if plan.has_band or "expected_shortfall" in plan.quantities:
        plan = replace(plan, levels=settle_middle(plan.levels))
    if _use_numba(len(columns), segments, plan, engine):
        from .compiled import engine as compiled

        compiled.fill(estimates, columns, segments, plan)
    else:
        vectorised.fill(estimates, columns, segments, plan)
    return estimates


def _use_numba(columns: int, segments: Segments, plan: Plan, engine: str) -> bool:
    if not _NEVER_COMPILED.isdisjoint(plan.quantities):
        return False
    if engine == "numba" or len(segments.starts) < 2:
        return engine == "numba"
    sorting, sliding = (columns * seconds for seconds in _seconds_per_column(segments))
    if sorting < sliding + _LOAD_NUMBA:
        return False
    if engine == "auto" and _numba_works():
        return True
    if sorting > _SLOW:
        warn(
            f"this will take the NumPy engine roughly {sorting:,.0f} seconds. The compiled engine "
            "is much faster: install the 'fast' extra (pip install 'pandas-modile[fast]') and "
            "leave engine='auto'."
        )
    return False


def _seconds_per_column(segments: Segments) -> tuple[float, float]:
    """Estimate the time to sort every segment, and to slide from each to the next."""
    starts, ends, min_count = segments
    sampled = np.linspace(1, len(starts) - 1, min(len(starts), _SEGMENTS_SAMPLED)).astype(np.int64)
    lengths = ends[sampled] - starts[sampled]
    entering = ends[sampled] - ends[sampled - 1]
    follows_on = (entering >= 0) & (starts[sampled] >= starts[sampled - 1])
    moved = np.where(follows_on, np.minimum(entering, lengths), lengths)
    sorting = (lengths * _SORT_A_VALUE + _MEASURE_A_SEGMENT) * (lengths >= min_count)
    return len(starts) * float(sorting.mean()), len(starts) * float(moved.mean()) * _SLIDE_A_VALUE


def _numba_works() -> bool:
    try:
        require("numba", "fast")
    except ImportError:
        # Numba often trails a new NumPy; "auto" then still has an engine that works.
        return False
    return True
