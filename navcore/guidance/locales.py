"""The language and the units in which a route is told."""

import functools
import os
from typing import NamedTuple

from navcore.common.text import language_code
from navcore.errors import InputError
from navcore.inputs.arguments import shown

CATALOGUES = os.path.join(os.path.dirname(__file__), "locale")
SOURCE_LANGUAGE = "en"
METRIC = "metric"
IMPERIAL = "imperial"


class Locale(NamedTuple):
    """The language and the units of one route's directions, and how its via points are numbered."""

    languages: tuple[str, ...] = (SOURCE_LANGUAGE,)  # the one asked for, then its fallbacks
    catalogue: str = SOURCE_LANGUAGE
    units: str = METRIC
    vias_behind: int = 0  # those of the trip that lie before this route
    via_numbers: tuple[int, ...] = ()  # what the trip's via points are called, if not 1, 2, 3

    def via_number(self, leg: int) -> int:
        """The number of the via point at which a leg of this route ends. Legs count from 0."""
        index = self.vias_behind + leg
        return self.via_numbers[index] if self.via_numbers else index + 1

    @property
    def uses_yards(self) -> bool:
        return self.languages[0] == "en-GB"


PLAIN_LOCALE = Locale()


@functools.cache
def catalogues() -> list[str]:
    """The languages that have phrases."""
    files = (name.removesuffix(".mo") for name in os.listdir(CATALOGUES) if name.endswith(".mo"))
    return sorted({SOURCE_LANGUAGE, *files})


def checked_locale(language: object, units: object, of_names: object) -> Locale:
    """The locale for a caller's `language` and `units`.

    `of_names` lists the languages of the pack's road names. One of those is allowed even with no
    catalogue, and gets English phrases.
    """
    if not isinstance(units, str) or units not in (METRIC, IMPERIAL):
        raise InputError(f"units must be metric or imperial, not {shown(units)}")
    parts = language_code("language", language).split("-")
    languages = tuple("-".join(parts[:size]) for size in range(len(parts), 0, -1))
    for code in languages:
        if code in catalogues():
            return Locale(languages, code, units)
    if isinstance(of_names, list) and any(code in languages for code in of_names):
        return Locale(languages, SOURCE_LANGUAGE, units)
    raise InputError(
        f"there are no directions in {shown(language)}; choose from {', '.join(catalogues())}"
    )
