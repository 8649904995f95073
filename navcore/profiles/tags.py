"""One element's tags, read on behalf of one profile."""

import operator
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from navcore.profiles import values
from navcore.profiles.profile import Profile

T = TypeVar("T")

CLOSED, LOCAL, OPEN = range(3)  # LOCAL: to arrive or leave, never to pass through
Threshold = tuple[str, float, bool]  # a size, a value, and whether it must be exceeded
DIRECTIONS = ("forward", "backward")

_ACCESS = {
    **dict.fromkeys(
        (
            "yes true 1 designated permissive official public discouraged "
            "dismount optional_sidepath mtb"
        ).split(),
        OPEN,
    ),
    **dict.fromkeys(
        (
            "destination private customers customer delivery residents permit "
            "employees visitors use_sidepath"
        ).split(),
        LOCAL,
    ),
    **dict.fromkeys(
        (
            "no false 0 agricultural forestry emergency military restricted psv "
            "bus taxi official_use disabled"
        ).split(),
        CLOSED,
    ),
}
# The key of each limit, the profile's size that it binds, and how its value is read.
_LIMITS = (
    ("maxheight", "height_m", values.length_m),
    ("maxwidth", "width_m", values.length_m),
    ("maxlength", "length_m", values.length_m),
    ("maxweight", "weight_t", values.weight_t),
    ("maxweightrating", "weight_t", values.weight_t),
    ("maxgcweight", "weight_t", values.weight_t),
    ("maxaxleload", "axle_load_t", values.weight_t),
)
LIMIT_KEYS = {key for key, _, _ in _LIMITS}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def access_level(text: str) -> int | None:
    """Of several values, the one that allows most."""
    if text == "unknown":
        return None
    levels = [_ACCESS[part] for part in values.listed(text) if part in _ACCESS]
    if not levels:
        raise ValueError(text)
    return max(levels)


class TagReader:
    def __init__(self, profile: Profile, tags: dict[str, str]) -> None:
        self.profile = profile
        self.tags = {key: text for key, value in tags.items() if (text := values.plain(value))}
        self.unparsed: set[str] = set()
        self.thresholds: set[tuple[Threshold, ...]] = set()  # where a larger vehicle may differ

    def has(self, tag: str) -> bool:
        key, _, value = tag.partition("=")
        return self.tags.get(key) == value.lower()

    def parsed(self, key: str, parse: Callable[[str], T], text: str | None = None) -> T | None:
        if key not in self.tags:
            return None
        whole = self.tags[key]
        if len(whole) > values.MAX_CHARACTERS:  # what is left of it may still forbid
            self.unparsed.add(f"{key}={whole}")
        try:
            return parse(whole[: values.MAX_CHARACTERS] if text is None else text)
        except ValueError:
            self.unparsed.add(f"{key}={whole}")
            return None

    def _may_hold(self, condition: str) -> bool:
        """Times, weather and the like may always hold. Only the vehicle's size rules one out."""
        holds, lowest = True, []
        for term in re.split(r"\sand\s", condition):
            compared = re.fullmatch(
                r"(weight|axleload|height|width|length)(?:rating)?\s*([<>]=?)\s*+(.+)", term.strip()
            )
            if compared:
                _, size, parse = next(limit for limit in _LIMITS if limit[0] == f"max{compared[1]}")
                try:
                    threshold = parse(compared[3])
                except ValueError:
                    continue
                if threshold:
                    holds &= _COMPARISONS[compared[2]](getattr(self.profile, size), threshold)
                    lowest += [(size, threshold, compared[2] == ">")] * (">" in compared[2])
        if lowest and not holds:
            self.thresholds.add(tuple(lowest))
        return holds

    def _exceeds(self, size: str, limit: float | None) -> bool:
        if limit and getattr(self.profile, size) - 1e-9 <= limit:
            self.thresholds.add(((size, limit, True),))
            return False
        return bool(limit)

    def sometimes(self, key: str, parse: Callable[[str], T | None]) -> Iterator[T]:
        """The values that `key` takes under conditions that may hold."""
        key += ":conditional"
        for text, condition in self.parsed(key, values.conditionals) or ():
            value = self.parsed(key, parse, text) if self._may_hold(condition) else None
            if value is not None:
                yield value

    def access(self, direction: str | None) -> tuple[int, str | None]:
        """The level that the tags allow at all times, and the key that grants it, if any does."""
        level = OPEN
        for mode in (*self.profile.modes, "access"):
            for key in (f"{mode}:{direction}", mode):
                level = min([level, *self.sometimes(key, access_level)])
                stated = self.parsed(key, access_level)
                if stated is not None:
                    return min(level, stated), key
        return level, None

    def keys_for(self, key: str, direction: str | None) -> list[str]:
        """The spellings of a key that bind this profile, the most specific first."""
        stems = [*(f"{key}:{mode}" for mode in self.profile.modes), key]
        return [spelling for stem in stems for spelling in (f"{stem}:{direction}", stem)]

    def size_access(self, direction: str | None) -> int:
        level = OPEN
        for name in {key.partition(":")[0] for key in self.tags} & LIMIT_KEYS:
            _, size, parse = next(limit for limit in _LIMITS if limit[0] == name)
            if getattr(self.profile, size) <= 0:
                continue
            if self._exceeds(size, self.parsed(f"{name}:physical", parse)):
                return CLOSED
            for key in self.keys_for(name, direction):
                if any(self._exceeds(size, limit) for limit in self.sometimes(key, parse)):
                    return CLOSED
                if key in self.tags:
                    if self._exceeds(size, self.parsed(key, parse)):
                        exempt = re.search(
                            r"none\s*@\W*(destination|delivery)",
                            self.tags.get(f"{key}:conditional", ""),
                        )
                        level = min(level, LOCAL if exempt else CLOSED)
                    break
        return level
