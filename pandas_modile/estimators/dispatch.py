"""Choose an engine for a job, and have it fill in the estimates."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from ..extras import require
from ..notices import warn
from . import weights
from .compiled.quantities import has_kernels
from .costs import Seconds, expected_seconds
from .options import settle_middle
from .plan import Estimates, Job, Report
from .progress import progress
from .vectorised import engine as vectorised

# The choice depends only on the job's shape, never on a clock or on what is already loaded, so the
# same call always gives the same bits.
_SECONDS_TO_LOAD_NUMBA = 0.6
# A job that is expected to take longer than this gets a progress bar.
_LONG_JOB_SECONDS = 10.0
_parts = ContextVar("parts", default=1)


@contextmanager
def as_one_of(parts: int) -> Iterator[None]:
    """Choose engines for one of this many parts of a call, which share the loading of Numba."""
    token = _parts.set(parts)
    try:
        yield
    finally:
        _parts.reset(token)


def estimate(job: Job, engine: str) -> Estimates:
    """Measure every segment of every column. ``engine`` is "auto", "numpy" or "numba"."""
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
    segment_count = len(job.segments.starts)
    seconds = expected_seconds(job) if segment_count > 1 else Seconds(numpy=0.0, numba=0.0)

    def run(fill: Callable[[Estimates, Job, Report], None], expected: float) -> None:
        total = len(job.columns) * segment_count
        with progress(total, is_long=expected > _LONG_JOB_SECONDS) as report:
            fill(estimates, job, report)

    can_compile = has_kernels(job.plan)
    saving = (seconds.numpy - seconds.numba) * _parts.get()
    numba_repays = can_compile and saving > _SECONDS_TO_LOAD_NUMBA
    if (engine == "numba" and can_compile) or (engine == "auto" and numba_repays):
        try:
            _require_numba()
            from .compiled import engine as compiled

            return run(compiled.fill, seconds.numba)
        except (ImportError, RuntimeError):
            # Numba may be absent, fail to import under a new NumPy, or fail to compile the kernels.
            if engine == "numba":
                raise
    if numba_repays and seconds.numpy > _LONG_JOB_SECONDS:
        warn(
            f"this will take the NumPy engine roughly {seconds.numpy:,.0f} seconds. The compiled "
            "engine is much faster: install the 'fast' extra (pip install 'pandas-modile[fast]') "
            "and leave engine='auto'."
        )
    return run(vectorised.fill, seconds.numpy)


def _require_numba() -> None:
    require("numba", "fast")
    if sys.modules["numba"].config.DISABLE_JIT:
        raise RuntimeError(
            "engine='numba' cannot run while NUMBA_DISABLE_JIT is set. Unset it, or leave "
            "engine='auto'."
        )
