"""How a rule changes with the time."""

from collections.abc import Callable
from itertools import compress, product
from typing import TypeVar

from navcore.compiler.profiles.hours import Hours
from navcore.compiler.profiles.tags import TagReader

T = TypeVar("T")
When = tuple[tuple[Hours, bool], ...]  # some hours, and whether each holds

MOST_HOURS = 5  # in one element's tags; with more, all of them stay on the safe side


def over_time(reader: TagReader, rule: Callable[[TagReader], T]) -> list[tuple[When, T]]:
    """The rule for each way in which the hours that matter to it can hold."""
    hours = reader.open_hours()
    if not 0 < len(hours) <= MOST_HOURS:
        return [((), rule(reader))]
    results = {}
    for holding in product((False, True), repeat=len(hours)):
        at_moment = TagReader(reader.profile, reader.given, frozenset(compress(hours, holding)))
        results[holding] = rule(at_moment)
        reader.thresholds |= at_moment.thresholds
    matters = [
        any(result != results[*key[:n], False, *key[n + 1 :]] for key, result in results.items())
        for n in range(len(hours))
    ]
    timeline = {
        tuple(compress(zip(hours, key, strict=True), matters)): result
        for key, result in results.items()
    }
    return list(timeline.items())
