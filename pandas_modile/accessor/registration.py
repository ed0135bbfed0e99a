"""Install ``.tail`` as an accessor, while ``.tail(n)`` still returns the last rows."""

import textwrap
from collections.abc import Callable
from functools import cached_property, update_wrapper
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

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # mock.patch.object(..., autospec=True) takes the signature of a callable only.
        return self._method(*args, **kwargs)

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
    # joblib's cache tells one frame's `tail` from another's only if it is a method.
    _claimed_class: type = MethodType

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

        def __new__(cls, *args):
            # weakref.WeakMethod rebuilds a method as type(method)(function, data).
            return MethodType(*args) if len(args) == 2 else super().__new__(cls)

        def __getattribute__(self, name):
            found = object.__getattribute__(self, name)
            if name.startswith("_") or type(found) is not MethodType or found.__self__ is not self:
                return found
            # To hash `tail.modile`, joblib pickles the `__class__` of the object that it is bound
            # to, and MethodType cannot be pickled.
            return MethodType(found.__func__, self._copy_with_true_class)

        @cached_property
        def _copy_with_true_class(self):
            copy = object.__new__(type(self))
            vars(copy).update(vars(self), _claimed_class=type(self))
            return copy

        def __getattr__(self, name):
            raise no_such_name(name, ".tail has no method")

        @property
        def __class__(self):
            return self._claimed_class

        def __dir__(self):
            # The usual list would be that of `__class__`.
            return [*dir(type(self)), *vars(self)]

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self.__self__.tail, TailMethod):
            # A bound method pickles in this way, and the pickle loads without this package.
            return getattr, (self.__self__, "tail")
        return type(self), (self.__self__,)
