"""Work that is put off until first needed, and kept, in ways that a fork cannot leave half done.

A child inherits every lock as it was, but not the threads that would release them.
"""

import _thread
import functools
import os
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

K = TypeVar("K")
T = TypeVar("T")

_LONGEST_WAIT_S = 300  # for an import on a slow device; past this the fork goes ahead

# Held around each import inside a function, so that a fork waits for the module's own lock.
importing = _thread.RLock()


def _release() -> None:
    if importing._is_owned():  # type: ignore[attr-defined]
        importing.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: importing.acquire(timeout=_LONGEST_WAIT_S),
        after_in_parent=_release,
        after_in_child=_release,
    )


@functools.cache
def numpy() -> Any:
    """NumPy, imported on first use. For hot paths, where even a repeated import costs too much."""
    with importing:
        import numpy

    return numpy


class cached(Generic[T]):
    """`functools.cached_property` without its lock. Racing threads all get the first result."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


class Recent(dict[K, T]):
    """A cache of at most so many results, which starts afresh when it is full.

    `functools.lru_cache` on a method would keep its object alive, and with it the mapped pack.
    """

    def __init__(self, most: int) -> None:
        self._most = most

    def keep(self, key: K, result: T) -> T:
        """Remember a result, and return it."""
        if len(self) >= self._most:
            self.clear()
        self[key] = result
        return result
