"""The tests of tags that a profile lists: "surface=sand", or a comparison such as "incline>10"."""

import functools
import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from navcore.compiler.profiles import values

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Pattern(NamedTuple):
    """A test of one tag."""

    key: str
    sign: str  # "=", or one of COMPARISONS
    value: str


def measure_of(key: str) -> Callable[[str], float | None]:
    """How a key's values are read as numbers: as a slope, a speed, a grade or a length."""
    if key.partition(":")[0] == "incline":
        return values.incline_percent
    if key.partition(":")[0] == "maxspeed":
        return values.speed_kmh
    return values.grade if "scale" in key else values.length_m


@functools.lru_cache(1 << 12)
def parse_pattern(text: str) -> Pattern:
    """The pattern in a text. Raises ValueError unless it is a tag, or a comparison with
    a number.
    """
    match = re.fullmatch(r"([^=<>]+)(=|[<>]=?)(.+)", text)
    if not match:
        raise ValueError(text)
    key, sign, value = match.groups()
    if sign == "=":
        return Pattern(key, sign, value.lower())
    float(value)
    return Pattern(key.strip(), sign, value)
