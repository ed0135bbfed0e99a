"""Show that a long job is under way, but only where a person may be watching."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from .plan import Report

_COMPILING = (
    "pandas-modile is compiling. Each new kind of job takes a few seconds, and is then cached."
)


@contextmanager
def progress(total: int, *, is_long: bool) -> Iterator[Report]:
    """Yield a function to call with the number of results that are done, out of ``total``."""
    if is_long and _is_watched():
        try:
            from tqdm import tqdm  # type: ignore[import-untyped, unused-ignore]
        except ImportError:
            pass
        else:
            with tqdm(
                total=total, desc="tail", unit=" results", unit_scale=True, leave=False
            ) as bar:
                yield lambda done: bar.update(done - bar.n)
            return
    yield lambda done: None


@cache  # A program may compile several kinds of job, but is told only once.
def say_compiling() -> None:
    if _is_watched():
        # The carriage return writes over a progress bar, which then carries on below.
        print(f"\r{_COMPILING}", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    """Return whether the output is a terminal or a notebook. A log file is neither."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
