"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from .. import formulas

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counts, which would
# otherwise be updated atomically at every call that passes an array.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
# Python never calls the inner kernels, and building wrappers for it would double the compile time.
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Let compiled code call this function, inlined."""
    return register_jitable(forceinline=True, **_INNER)(function)


def summing_kernel(function: Function) -> Function:
    """Likewise, and let its sums be reordered so that they run on vector registers."""
    return register_jitable(fastmath={"reassoc"}, **_INNER)(function)


for formula in vars(formulas).values():
    if getattr(formula, "__module__", None) == formulas.__name__:
        kernel(formula)


def compile_cached(function: Function, signature: tuple[Any, ...]) -> Function:
    try:
        return cast(Function, njit([signature], nogil=True, cache=True, **OPTIONS)(function))
    except (RuntimeError, OSError):
        # No folder can hold the cache, so each process compiles for itself.
        return cast(Function, njit([signature], nogil=True, **OPTIONS)(function))


def source_digest() -> str:
    """Fingerprint the estimators. Numba's cache watches only the entry point's own file."""
    sources = sorted(Path(formulas.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _memmove(_: Any, cells: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy ``count`` cells within one array. Numba's slice assignment copies them one by one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        to, start = (builder.gep(data, [offset]) for offset in arguments[1:3])
        cgutils.raw_memmove(builder, to, start, arguments[3], 8)  # type: ignore[no-untyped-call]
        return context.get_dummy_value()

    return types.none(cells, types.int64, types.int64, types.int64), generate


memmove: Any = intrinsic(_memmove)
