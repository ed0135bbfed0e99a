"""Choose an engine for a job, and run it."""

import sys
from dataclasses import replace

from ..extras import require
from ..notices import warn
from . import weights
from .costs import Seconds, expected_seconds
from .options import settle_middle
from .plan import BAND_CONTENTS, Estimates, Job
from .progress import progress
from .vectorised import engine as vectorised

# In seconds. The choice rests on the job's shape alone, never on a clock or on what is already
# loaded, so the same call always gives the same bits.
_LOAD_NUMBA = 0.15
_LONG = 10.0

# These read the whole sample afresh, so sliding has nothing to offer them.
_NEVER_COMPILED = frozenset({"std_error", *BAND_CONTENTS})


def estimate(job: Job, engine: str) -> Estimates:
    plan, segments = job.plan, job.segments
    estimates = Estimates.missing(len(job.columns), plan, len(segments.starts))
    if job.is_weighted:
        weights.refuse_unweighted_options(plan)
    if engine == "numba":
        _require_numba()
    if not estimates.values.size:
        return estimates
    if plan.has_band or "expected_shortfall" in plan.quantities:
        job = job._replace(plan=replace(plan, levels=settle_middle(plan.levels)))
    if segments.is_aged:
        _fill(estimates, job._replace(segments=weights.without_old_rows(segments)), engine)
        weights.blank_short_segments(estimates, job)
    else:
        _fill(estimates, job, engine)
    return estimates


def _fill(estimates: Estimates, job: Job, engine: str) -> None:
    seconds = expected_seconds(job) if len(job.segments.starts) > 1 else Seconds(0.0, 0.0)
    fill, expected = vectorised.fill, seconds.numpy
    if _NEVER_COMPILED.isdisjoint(job.plan.quantities) and _use_numba(seconds, engine):
        from .compiled import engine as compiled

        fill, expected = compiled.fill, seconds.numba
    with progress(estimates.at_edge[:, 0].size, is_long=expected > _LONG) as report:
        fill(estimates, job, report)


def _use_numba(seconds: Seconds, engine: str) -> bool:
    if engine == "numba" or seconds.numpy < seconds.numba + _LOAD_NUMBA:
        return engine == "numba"
    if engine == "auto" and _numba_works():
        return True
    if seconds.numpy > _LONG:
        warn(
            f"this will take the NumPy engine roughly {seconds.numpy:,.0f} seconds. The compiled "
            "engine is much faster: install the 'fast' extra (pip install 'pandas-modile[fast]') "
            "and leave engine='auto'."
        )
    return False


def _numba_works() -> bool:
    try:
        _require_numba()
    except (ImportError, RuntimeError):
        # Numba often trails a new NumPy; "auto" then still has an engine that works.
        return False
    return True


def _require_numba() -> None:
    require("numba", "fast")
    if sys.modules["numba"].config.DISABLE_JIT:
        raise RuntimeError(
            "engine='numba' cannot run while NUMBA_DISABLE_JIT is set. Unset it, or leave "
            "engine='auto'."
        )
