"""Makes a public call raise PackError if its pack's file has changed under it."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def reads_pack(method: F) -> F:
    """The decorator for each public method and property whose Python code may read the pack.

    Its class has the pack's `FileWatch` as `_watch`. Kernels need no decorator, as their runner
    keeps the watch itself.
    """

    @functools.wraps(method)
    def watched(self: Any, *arguments: Any, **options: Any) -> Any:
        with self._watch:
            return method(self, *arguments, **options)

    return cast(F, watched)
