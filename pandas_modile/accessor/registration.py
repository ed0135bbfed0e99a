"""Share the name ``tail`` with the method that already has it."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any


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
        return repr(self.__wrapped__)

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self.__self__.tail, TailMethod):
            # As a bound method pickles, so that it also loads where this package is absent.
            return getattr, (self.__self__, "tail")
        return type(self), (self.__self__,)
