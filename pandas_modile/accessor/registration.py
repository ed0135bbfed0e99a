"""Install ``.tail`` as an accessor, while ``.tail(n)`` still returns the last rows."""

import textwrap
from collections.abc import Callable
from functools import update_wrapper
from types import FunctionType, MethodType
from typing import TYPE_CHECKING, Any

from .guesses import no_such_name


class TailDescriptor:
    """Makes ``df.tail`` the accessor, and leaves ``DataFrame.tail`` the original method.

    With pandas' ``register_dataframe_accessor``, the second would be the accessor's class, which
    breaks ``DataFrame.tail(df)``. That decorator also caches the accessor on the frame, and the
    reference cycle delays freeing the frame.
    """

    def __init__(self, method: Callable[..., Any], accessor: Callable[[Any], Any]) -> None:
        self._method, self._accessor = method, accessor

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self._method if instance is None else self._accessor(instance)

    if not TYPE_CHECKING:

        @property
        def __class__(self):
            # mock.create_autospec asks this, to learn that a call will be given `self`.
            return FunctionType

        def __getattr__(self, name):
            # It then reads a function's attributes, such as `__code__`.
            return getattr(object.__getattribute__(self, "_method"), name)


def register(owner: Any, accessor: Callable[[Any], Any]) -> None:
    # This is safe to repeat, because on the class ``tail`` is always the original method.
    owner.tail = TailDescriptor(owner.tail, accessor)


class TailMethod:
    """Lets an accessor be called, compared and pickled like the bound method that it replaces."""

    __wrapped__: Callable[..., Any]

    def __init__(self, data: Any, owner: Any) -> None:
        self.__self__, self.__func__ = data, owner.tail
        update_wrapper(self, owner.tail.__get__(data), updated=())

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.__wrapped__(*args, **kwargs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TailMethod) and self.__wrapped__ == other.__wrapped__

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __repr__(self) -> str:
        # help() shows pandas' method, so this is where a user can see what else there is.
        names = ", ".join(name for name in dir(type(self)) if not name.startswith("_"))
        offers = textwrap.fill(f"It also offers: {names}.", 80, subsequent_indent="  ")
        kind = type(self.__self__).__name__
        return f"<{kind}.tail: call it, as tail(n), for the last rows.\n{offers}>"

    # A type checker that saw a __getattr__ would accept every misspelt name.
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise no_such_name(name, ".tail has no method")

        @property
        def __class__(self):
            # joblib's cache tells one frame's `tail` from another's only if it is a method.
            return MethodType

        def __dir__(self):
            # The usual list would be that of `__class__`.
            return [*dir(type(self)), *vars(self)]

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self.__self__.tail, TailMethod):
            # A bound method pickles in this way, and the pickle loads without this package.
            return getattr, (self.__self__, "tail")
        return type(self), (self.__self__,)
