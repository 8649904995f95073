"""Arguments that several commands share, and where results go."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import Annotated, TypeVar

from typer import Argument, Option

from navcore._errors import InputError

T = TypeVar("T")

PackPath = Annotated[str, Argument(metavar="PACK", help="A file made by `navcore compile`.")]
ProfileName = Annotated[
    str | None, Option("--profile", metavar="NAME", help="Default: the pack's first.")
]
Method = Annotated[
    str,
    Option(
        metavar="NAME", help="auto, shortcuts, astar, hsh, fsh, r2r, pcd, alt, alp or dijkstra."
    ),
]
Bidirectional = Annotated[
    bool | None, Option("--bidirectional/--no-bidirectional", help="Default: the method chooses.")
]
Stop = Annotated[str, Option(metavar="RULE", help="max (exact), intersection or sum.")]
Tolerance = Annotated[float, Option(help="How much more than the best an answer may cost.")]
Radius = Annotated[
    float, Option("--radius-m", "--radius", help="How far from a road a point may lie.")
]
MemoryLimit = Annotated[float, Option("--memory-limit-mb", help="Scratch memory for each query.")]
Output = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")
]


def check_output(output: str | None, *inputs: str | None) -> None:
    if output is not None and os.path.exists(output):
        if any(path and os.path.exists(path) and os.path.samefile(path, output) for path in inputs):
            raise InputError(f"{output}: the output would overwrite an input")


def emit(content: bytes, output: str | None) -> None:
    """A file that was at `output` is replaced only by a whole new one."""
    if output is None or output == "-":
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    is_special = os.path.exists(output) and not os.path.isfile(output)  # such as a pipe
    temporary = output if is_special else f"{os.path.realpath(output)}.{os.getpid()}.partial"
    try:
        with open(temporary, "wb") as file:
            file.write(content)
        if not is_special:
            os.replace(temporary, os.path.realpath(output))
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}") from None
    finally:
        if not is_special:
            with contextlib.suppress(OSError):
                os.unlink(temporary)


def parsed(option: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def listed(values: list[str] | None) -> list[str]:
    """An option's values, whether it was repeated or given a list with commas."""
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]
