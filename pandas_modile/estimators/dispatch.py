"""Choose an engine for a job, and have it fill in the estimates."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from importlib.util import find_spec

import numpy as np

from ..extras import require
from ..notices import warn
from . import costs, weights
from .compiled.quantities import NumbaFailure, has_kernels
from .costs import Seconds
from .options import settle_middle
from .plan import Estimates, Job, Report
from .progress import progress
from .vectorised import engine as vectorised

# The choice depends only on the job, never on a clock or on what is already loaded, so the same
# call always gives the same bits.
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
    # A term that underflows is too small to matter, even if the caller has NumPy raise on errors.
    with np.errstate(under="ignore"):
        if segments.is_aged:
            _fill(estimates, job._replace(segments=weights.without_old_rows(segments)), engine)
            weights.blank_short_segments(estimates, job)
        else:
            _fill(estimates, job, engine)
    return estimates


def _fill(estimates: Estimates, job: Job, engine: str) -> None:
    segment_count, can_compile = len(job.segments.starts), has_kernels(job.plan)
    seconds = costs.expected_seconds(job) if segment_count > 1 else Seconds(0.0, 0.0, 0.0)
    numpy_seconds_on_data = cache(lambda: costs.numpy_seconds_on_data(job, seconds))

    def run(fill: Callable[[Estimates, Job, Report], None], expected: float) -> None:
        total = len(job.columns) * segment_count
        with progress(total, is_long=expected > _LONG_JOB_SECONDS) as report:
            fill(estimates, job, report)

    def numba_repays(numpy_seconds: float) -> bool:
        saving = (numpy_seconds - seconds.numba) * _parts.get()
        return can_compile and saving > _SECONDS_TO_LOAD_NUMBA

    # The data is read only if the job's shape leaves the choice open.
    is_compiled = can_compile and engine == "numba"
    if engine == "auto" and numba_repays(seconds.numpy_at_worst):
        is_compiled = numba_repays(seconds.numpy) or numba_repays(numpy_seconds_on_data())
    failure = None
    if is_compiled:
        try:
            return run(_compiled_fill(), seconds.numba)
        except (ImportError, NumbaFailure) as error:
            if engine == "numba":
                raise
            failure = error

    may_be_long = seconds.numpy_at_worst > _LONG_JOB_SECONDS
    expected = numpy_seconds_on_data() if may_be_long else seconds.numpy
    if numba_repays(expected) and expected > _LONG_JOB_SECONDS:
        warn(
            f"this will take the NumPy engine roughly {expected:,.0f} seconds. The compiled engine "
            f"is much faster{_how_to_compile(failure)}"
        )
    return run(vectorised.fill, expected)


def _compiled_fill() -> Callable[[Estimates, Job, Report], None]:
    _require_numba()
    from .compiled import engine as compiled

    return compiled.fill


def _how_to_compile(failure: Exception | None) -> str:
    """Return the end of a sentence, which says what keeps the compiled engine from running."""
    if find_spec("numba") is None:
        return (
            ": install the 'fast' extra (pip install 'pandas-modile[fast]') and leave "
            "engine='auto'."
        )
    if failure is None:
        return ": leave engine='auto'."
    cause = failure.__cause__ if isinstance(failure, ImportError) and failure.__cause__ else failure
    return f", but the Numba that is installed cannot be used: {cause}"


def _require_numba() -> None:
    require("numba", "fast")
    if sys.modules["numba"].config.DISABLE_JIT:
        raise NumbaFailure(
            "engine='numba' cannot run while NUMBA_DISABLE_JIT is set. Unset it, or leave "
            "engine='auto'."
        )
