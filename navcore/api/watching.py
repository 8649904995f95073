"""Makes a public call raise PackError if its pack's file has changed under it."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from navcore.pack.watch import FileWatch


class Reader(Protocol):
    """A router or a result, which knows the watch on its pack."""

    @property
    def _watch(self) -> FileWatch: ...


P = ParamSpec("P")
R = TypeVar("R", bound=Reader)
T = TypeVar("T")


def reads_pack(method: Callable[Concatenate[R, P], T]) -> Callable[Concatenate[R, P], T]:
    """The decorator for each public method and property whose Python code may read the pack.

    Kernels need none, as their runner keeps the watch itself.
    """

    @functools.wraps(method)
    def watched(self: R, /, *arguments: P.args, **options: P.kwargs) -> T:
        with self._watch:
            return method(self, *arguments, **options)

    return watched
