"""Text for people. Files and maps may hold escapes, which must not reach a terminal."""

import contextlib
import re
import sys
import warnings
from collections.abc import Iterator

from navcore.common.text import printable


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def show(text: str) -> None:
    """Print a result on standard output."""
    print(printable_lines(text) if sys.stdout is not None and sys.stdout.isatty() else text)


def say(message: str) -> None:
    """Print one line on standard error."""
    print("".join(char if char.isprintable() else " " for char in message), file=sys.stderr)


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each kind of warning once, though a long job may repeat it with other figures."""
    seen = set()

    def say_once(message: Warning | str, *_: object, **__: object) -> None:
        kind = re.sub(r"-?[0-9][0-9.,e+-]*", "", str(message))
        if kind not in seen:
            seen.add(kind)
            say(f"navcore: warning: {message}")

    usual = warnings.showwarning
    warnings.showwarning = say_once
    try:
        yield
    finally:
        warnings.showwarning = usual
