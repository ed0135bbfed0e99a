"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import singledispatch
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar, cast

from numba import njit, typeof, types
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

if TYPE_CHECKING:
    from functools import _SingleDispatchCallable

from .. import formulas
from ..plan import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# Kernels allocate nothing, so they can do without Numba's reference counts, which would
# otherwise be updated atomically at every call that passes an array.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
# Python never calls the inner kernels, and building wrappers for it would double the compile time.
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_compiling = Lock()


def kernel(function: Function) -> Function:
    """Let compiled code call this function, inlined."""
    return register_jitable(forceinline=True, **_INNER)(function)


def rare_kernel(function: Function) -> Function:
    """Likewise, but called: inlining what most rows skip only slows the compiler and the loop."""
    return register_jitable(**_INNER)(function)


def summing_kernel(function: Function) -> Function:
    """Likewise, and let its sums be reordered so that they run on vector registers."""
    return register_jitable(fastmath={"reassoc"}, **_INNER)(function)


def operation(default: Callable[..., Result]) -> "_SingleDispatchCallable[Result]":
    """Make a kernel that is chosen at compile time, by the class of its first argument."""
    generic = singledispatch(default)

    def choose(window: Any, *_: Any) -> Any:
        return generic.dispatch(window.instance_class)

    options: Any = {"forceinline": True, **_INNER}
    overload(generic, options, strict=False)(choose)
    return generic


for formula in vars(formulas).values():
    if getattr(formula, "__module__", None) == formulas.__name__:
        # No NaN reaches a formula, and np.maximum is twice as slow while it looks for one.
        register_jitable(forceinline=True, fastmath={"nnan"}, **_INNER)(formula)


def entry_point(function: Function) -> Function:
    """Let Python call a kernel. It is compiled, or loaded, once for each set of classes."""
    versions: dict[tuple[type, ...], Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        kind = tuple(map(type, arguments))
        if kind not in versions:
            with _compiling:
                versions[kind] = versions.get(kind) or _compile(function, arguments)
        return versions[kind](*arguments)

    return cast(Function, call)


def _compile(function: Function, example: tuple[Any, ...]) -> Function:
    """Compile for arguments like these. A vector may be read-only, and a matrix any view."""
    signature = [tuple(map(_widened, map(typeof, example)))]
    # This names the cache file. In one that versions shared, two processes could mix them up.
    names = (type(each).__name__ for each in example[:2])
    function.__qualname__ = "_".join((function.__name__, *names, _source_digest()))
    options = {"nogil": True, **OPTIONS}
    # A damaged cache raises whatever unpickling its bytes does.
    with suppress(Exception):
        return cast(Function, njit(signature, cache=True, **options)(function))
    with suppress(Exception):
        njit(cache=True, **options)(function).recompile()  # which empties the cache
        return cast(Function, njit(signature, cache=True, **options)(function))
    # No folder can hold the cache, so each process compiles for itself.
    return cast(Function, njit(signature, **options)(function))


def read_only(array: FloatArray) -> FloatArray:
    """To Numba that is a type of its own, and within a tuple it converts none to another."""
    view = array.view()
    view.flags.writeable = False
    return view


def _widened(kind: Any) -> Any:
    array: Any = kind
    if not isinstance(kind, types.Array):
        return kind
    if array.ndim > 1:
        return array.copy(layout="A")
    return array.copy(readonly=True) if array.dtype == types.float64 else kind


def _source_digest() -> str:
    """Fingerprint the estimators. Numba's cache watches only the entry point's own file."""
    sources = sorted(Path(formulas.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _memmove(_: Any, cells: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy ``count`` cells within one array. Numba's slice assignment copies them one by one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        to, start = (builder.gep(data, [offset]) for offset in arguments[1:3])
        cgutils.raw_memmove(builder, to, start, arguments[3], 8)  # type: ignore[no-untyped-call]
        return context.get_dummy_value()

    return types.none(cells, types.int64, types.int64, types.int64), generate


def _lowest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate


def _highest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.xor(builder.ctlz(arguments[0], cgutils.true_bit), arguments[0].type(63))

    return types.int64(types.int64), generate


def _as_bits(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.int64))

    return types.int64(types.float64), generate


as_bits = cast("Callable[[float], int]", intrinsic(_as_bits))
memmove: Any = intrinsic(_memmove)
# The position of a bit that is set, in a word that has one.
lowest_bit = cast("Callable[[int], int]", intrinsic(_lowest_bit))
highest_bit = cast("Callable[[int], int]", intrinsic(_highest_bit))
