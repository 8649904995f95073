"""Arguments that several commands share."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from typer import Argument, Option

from navcore import InputError, SearchLimit
from navcore.engine.requests import DEFAULT_RADIUS_M as DEFAULT_RADIUS_M
from navcore.runtime.registry import METHODS

T = TypeVar("T")
Given = TypeVar("Given")


PackPath = Annotated[str, Argument(metavar="PACK", help="A file made by `navcore compile`.")]
ProfileName = Annotated[
    str | None, Option("--profile", metavar="NAME", help="Default: the pack's first.")
]
Method = Annotated[
    str,
    Option(metavar="NAME", help=f"One of auto, {', '.join(METHODS)}."),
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
Threads = Annotated[int | None, Option(metavar="N", help="Default: one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Output = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="Of the files that are not Unicode, such as windows-1252."),
]


def parsed(option: str, parse: Callable[[Given], T], text: Given) -> T:
    """An option's value. The ValueError of its parser becomes an error that names the option."""
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def listed(values: list[str] | None) -> list[str]:
    """An option's values, whether it was repeated or given a list with commas."""
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def search_limit(count: int, total: int, things: str) -> SearchLimit:
    """The error of a command that wrote all its other results."""
    return SearchLimit(
        f"{count:,} of {total:,} {things} hit the search limit; raise --memory-limit-mb"
    )
