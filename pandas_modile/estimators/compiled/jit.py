"""The decorators that compile kernels. This is the only file that uses Numba's own names."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import singledispatch
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar, cast

from numba import njit, typeof, types
from numba.core import cgutils, event
from numba.extending import intrinsic, overload, register_jitable

if TYPE_CHECKING:
    from functools import _SingleDispatchCallable

from .. import formulas
from ..plan import FloatArray
from ..progress import say_compiling
from .quantities import NumbaFailure

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# Kernels allocate nothing, so they can do without Numba's reference counts, which would
# otherwise be updated atomically at every call that passes an array.
# Nothing calls them from C, so they need no wrapper for that.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Python never calls the inner kernels, and building wrappers for it would double the compile time.
_INNER = {**OPTIONS, "no_cpython_wrapper": True}
_compiling = Lock()


def kernel(function: Function) -> Function:
    """Let compiled code call this function. It is inlined into its callers."""
    return register_jitable(forceinline=True, **_INNER)(function)


def rare_kernel(function: Function) -> Function:
    """Make a kernel that is not inlined. Inlining code that most rows skip only slows the loop."""
    return register_jitable(**_INNER)(function)


def summing_kernel(function: Function) -> Function:
    """Make a kernel whose sums may be added in any order, so that it can add several at once."""
    return register_jitable(fastmath={"reassoc"}, **_INNER)(function)


def operation(default: Callable[..., Result]) -> "_SingleDispatchCallable[Result]":
    """Make a kernel that has a version for each class of first argument, as a method would.

    A class adds its version with ``@name.register``. Numba picks the version when it compiles.
    """
    generic = singledispatch(default)

    def choose(window: Any, *_: Any) -> Any:
        return generic.dispatch(window.instance_class)

    options: Any = {"forceinline": True, **_INNER}
    overload(generic, options, strict=False)(choose)
    return generic


# Make every function in `formulas.py` a kernel too.
for formula in vars(formulas).values():
    if getattr(formula, "__module__", None) == formulas.__name__:
        # No formula is given a NaN, and np.maximum is twice as slow while it looks for one.
        register_jitable(forceinline=True, fastmath={"nnan"}, **_INNER)(formula)


def entry_point(function: Function) -> Function:
    """Let Python call a kernel. It is compiled, or loaded, once for each kind of arguments."""
    versions: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        kind = tuple(map(_classes, arguments))
        if kind not in versions:
            with _compiling, event.install_listener("numba:compile", _CompileNotice(function)):
                if kind not in versions:  # Another thread may have compiled it meanwhile.
                    versions[kind] = _compile(function, arguments)
        return versions[kind](*arguments)

    return cast(Function, call)


class _CompileNotice(event.Listener):
    """Numba tells this when it starts to compile, which it does not if it can load its cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def on_start(self, started: event.Event) -> None:
        # Numba also reports what other libraries compile, on other threads.
        if started.data["dispatcher"].py_func is self.function:
            say_compiling()

    def on_end(self, ended: event.Event) -> None:
        pass


def _classes(argument: Any) -> Any:
    """Return an argument's class. For a tuple, add those of its fields, since any may be None."""
    if isinstance(argument, tuple):
        return type(argument), *map(type, argument)
    return type(argument)


def _compile(function: Function, example: tuple[Any, ...]) -> Function:
    """Compile for arguments like these. A vector may be read-only, and a matrix any view."""
    signature = [tuple(map(_widened, map(typeof, example)))]
    # The name is that of the cache file. Each version has a file of its own, because two processes
    # that wrote to a shared one could mix the versions up.
    function.__qualname__ = f"{function.__name__}_{_digest(signature)}"
    options = {"nogil": True, **OPTIONS}
    # A damaged cache can raise any kind of error as it is unpickled.
    with suppress(Exception):
        return cast(Function, njit(signature, cache=True, **options)(function))
    with suppress(Exception):
        njit(cache=True, **options)(function).recompile()  # This empties the cache.
        return cast(Function, njit(signature, cache=True, **options)(function))
    # No folder can hold the cache, so each process compiles for itself.
    try:
        return cast(Function, njit(signature, **options)(function))
    except Exception as error:
        # A later Numba may lack one of the options, since `_nrt` is private to it.
        raise NumbaFailure(
            "this version of Numba cannot compile the kernels. Install an earlier one, or leave "
            "engine='auto', which then uses NumPy."
        ) from error


def read_only(array: FloatArray) -> FloatArray:
    """Return a read-only view, so that one compiled version serves for any array in a tuple.

    To Numba, read-only and writable arrays are two types, and it converts neither inside a tuple.
    """
    view = array.view()
    view.flags.writeable = False
    return view


def _widened(kind: Any) -> Any:
    """Return the most general Numba type that should be accepted for an argument of this type."""
    array: Any = kind
    if not isinstance(kind, types.Array):
        return kind
    if array.ndim > 1:
        return array.copy(layout="A")
    return array.copy(readonly=True) if array.dtype == types.float64 else kind


def _digest(signature: Any) -> str:
    """Hash a signature and all the estimators' source. Numba notices changes to only one file."""
    sources = [path.read_bytes() for path in sorted(Path(formulas.__file__).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join([str(signature).encode(), *sources])).hexdigest()[:16]


def _memmove(_: Any, array: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy ``count`` floats within one array. Numba's slice assignment copies them one by one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        to, start = (builder.gep(data, [offset]) for offset in arguments[1:3])
        cgutils.raw_memmove(builder, to, start, arguments[3], 8)  # type: ignore[no-untyped-call]
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64, types.int64), generate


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


# The bits of a float, read as an integer.
as_bits = cast("Callable[[float], int]", intrinsic(_as_bits))
memmove: Any = intrinsic(_memmove)
# The position of the lowest or the highest bit that is set, in a word that is not 0.
lowest_bit = cast("Callable[[int], int]", intrinsic(_lowest_bit))
highest_bit = cast("Callable[[int], int]", intrinsic(_highest_bit))
