"""Reads the conditions of `*:conditional` tags: times, sizes, and kinds of vehicle."""

import functools
import re
from typing import NamedTuple

from navcore.compiler.profiles import values
from navcore.compiler.profiles.hours import Hours, parse_hours

VEHICLES = frozenset(
    """foot bicycle horse carriage vehicle motor_vehicle motorcar motorcycle moped mofa motorhome
    goods hgv hgv_articulated bdouble agricultural forestry psv bus minibus coach school_bus
    tourist_bus taxi share_taxi tram hov carpool car_sharing emergency military police disabled
    trailer caravan hazmat atv snowmobile golf_cart""".split()
)
_FUELS = ("diesel", "petrol", "gasoline", "lpg", "cng", "electric", "hybrid")
_SIZES = {
    "height": ("height_m", values.length_m),
    "width": ("width_m", values.length_m),
    "length": ("length_m", values.length_m),
    "weight": ("weight_t", values.weight_t),
    "axleload": ("axle_load_t", values.weight_t),
}
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(_SIZES)})(?:rating)?\s*([<>]=?)\s*+(.+)")


class Comparison(NamedTuple):
    """A test of one of the vehicle's sizes, such as weight > 7.5."""

    size: str
    sign: str
    value: float


class Condition(NamedTuple):
    """What follows the @ of a conditional value. All of its parts must hold."""

    comparisons: tuple[Comparison, ...]
    vehicles: tuple[frozenset[str], ...]  # the traveller is one of each set
    hours: tuple[Hours, ...]
    is_known: bool  # no part is about the weather or the like


def _vehicle(word: str) -> str | None:
    """The kind of vehicle that a word of a condition names, if any."""
    if fuel := re.fullmatch(rf"(?:fuel\s*=\s*(\w+))|({'|'.join(_FUELS)})", word):
        return fuel[1] or fuel[2]
    if re.fullmatch(r"occupants\s*(>\s*[1-9]|>=\s*[2-9])", word):
        return "hov"
    name = re.fullmatch(r"(\w+)(?::\w+)?(?:\s*=\s*yes)?", word)
    return name[1] if name and name[1] in VEHICLES else None


def _comparison(term: str) -> Comparison | None:
    match = _COMPARISON.fullmatch(term)
    if not match:
        return None
    size, parse = _SIZES[match[1]]
    value = parse(match[3])
    return Comparison(size, match[2], value) if value else None


@functools.lru_cache(1 << 14)
def parse_condition(text: str) -> Condition:
    """The condition in a text. A part that cannot be read makes it unknown, and is no error."""
    comparisons = []
    vehicles = []
    hours = []
    is_known = True
    for term in re.split(r"\sand\s", text):
        names = [_vehicle(word) for word in values.listed(term.replace(" or ", ";"))]
        try:
            if all(names):
                vehicles.append(frozenset(filter(None, names)))
            elif comparison := _comparison(term.strip()):
                comparisons.append(comparison)
            else:
                hours.append(parse_hours(term))
        except ValueError:
            is_known = False
    return Condition(tuple(comparisons), tuple(vehicles), tuple(hours), is_known)


def pairs_of(value: str) -> list[tuple[str, Condition]]:
    """Each value of a tag with its condition. Raises ValueError if it has none."""
    return [
        (text, parse_condition(condition))
        for text, condition in values.conditionals(value[: values.MAX_CHARACTERS])
    ]


def is_evaluated(key: str, value: str, *, knows_holidays: bool) -> bool:
    """Whether all of a conditional tag is understood, so that none of it stays on the safe side."""
    try:
        pairs = pairs_of(value)
    except ValueError:
        return False
    if key.startswith("max") and len(pairs) == 1 and values.exempts_locals(value):
        return True
    return all(
        condition.is_known
        and all(
            hours.is_exact and (knows_holidays or not hours.needs_holidays)
            for hours in condition.hours
        )
        for _, condition in pairs
    )
