"""Share the name ``tail`` with the method that already has it."""

import textwrap
from collections.abc import Callable
from functools import update_wrapper
from typing import TYPE_CHECKING, Any

from .guesses import no_such_name


class TailDescriptor:
    """Gives the accessor on an instance, and the untouched method on the class.

    pandas' own decorator gives the accessor's class there, which breaks ``DataFrame.tail(df)``.
    It also caches the accessor on the frame, a cycle that delays freeing the frame.
    """

    def __init__(self, method: Callable[..., Any], accessor: Callable[[Any], Any]) -> None:
        self._method, self._accessor = method, accessor

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self._method if instance is None else self._accessor(instance)


def register(owner: Any, accessor: Callable[[Any], Any]) -> None:
    # On a second import too, owner.tail is the original method.
    owner.tail = TailDescriptor(owner.tail, accessor)


class TailMethod:
    """Makes an accessor pass for the bound method that it stands in front of."""

    __wrapped__: Callable[..., Any]
    _refused: tuple[str, ...] = ()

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
        public = (name for name in dir(type(self)) if not name.startswith("_"))
        names = ", ".join(name for name in public if name not in self._refused)
        offers = textwrap.fill(f"It also offers: {names}.", 80, subsequent_indent="  ")
        kind = type(self.__self__).__name__
        return f"<{kind}.tail: call it, as tail(n), for the last rows.\n{offers}>"

    if not TYPE_CHECKING:  # a type checker would then let every misspelt name pass

        def __getattr__(self, name):
            raise no_such_name(name, ".tail has no method")

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self.__self__.tail, TailMethod):
            # As a bound method pickles, so that it also loads where this package is absent.
            return getattr, (self.__self__, "tail")
        return type(self), (self.__self__,)
