"""The decorators that mark functions and methods for compiling. None of this imports Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


class Kernel:
    """A function that only compiled code calls. Its annotations are its signature."""

    BY_NAME: dict[str, "Kernel"] = {}

    def __init__(self, function: Callable[..., Any], inline: bool, is_entry: bool) -> None:
        self.function = function
        self.inline = inline
        self.is_entry = is_entry
        self.name = f"{function.__module__}.{function.__qualname__}"
        Kernel.BY_NAME[self.name] = self


def kernel(function: F) -> F:
    """A function that is compiled apart from its callers, so that an edit rebuilds only it."""
    return Kernel(function, inline=False, is_entry=False)  # type: ignore[return-value]


def inlined(function: F) -> F:
    """A kernel for inner loops: it is always compiled into its caller."""
    return Kernel(function, inline=True, is_entry=False)  # type: ignore[return-value]


def entry(function: F) -> F:
    """A method that Python may call. It takes only `self`, and returns a status."""
    return Kernel(function, inline=False, is_entry=True)  # type: ignore[return-value]


def is_checked() -> bool:
    """Whether this is the checked build. In any other, what depends on it is compiled away."""
    raise NotImplementedError
