"""One element's tags, read on behalf of one profile."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from navcore.compiler.profiles import values
from navcore.compiler.profiles.conditions import VEHICLES, Condition, pairs_of
from navcore.compiler.profiles.derived_tags import DERIVED
from navcore.compiler.profiles.hours import Hours
from navcore.compiler.profiles.patterns import COMPARISONS, measure_of, parse_pattern
from navcore.compiler.profiles.profile import Profile

T = TypeVar("T")

CLOSED, LOCAL, OPEN = range(3)  # LOCAL: to arrive or leave, never to pass through
Threshold = tuple[str, float, bool]  # a size, a value, and whether it must be exceeded
DIRECTIONS = ("forward", "backward")

_ACCESS = {
    **dict.fromkeys(
        ("yes true 1 designated permissive official public dismount optional_sidepath mtb").split(),
        OPEN,
    ),
    **dict.fromkeys(
        (
            "destination private customers customer delivery residents permit "
            "employees visitors use_sidepath"
        ).split(),
        LOCAL,
    ),
    **dict.fromkeys(("no", "false", "0", "restricted", "official_use", *VEHICLES), CLOSED),
}
_NO_RULE = ("unknown", "discouraged", "unsuitable")  # the last two are advice
# The key of each limit, the profile's size that it binds, and how its value is read.
_LIMITS = (
    ("maxheight", "height_m", values.length_m),
    ("maxwidth", "width_m", values.length_m),
    ("width", "width_m", values.length_m),
    ("maxlength", "length_m", values.length_m),
    ("maxweight", "weight_t", values.weight_t),
    ("maxweightrating", "weight_t", values.weight_t),
    ("maxgcweight", "weight_t", values.weight_t),
    ("maxaxleload", "axle_load_t", values.weight_t),
)
LIMIT_KEYS = {key for key, _, _ in _LIMITS}


Moment = frozenset[Hours]  # those that hold


class TagReader:
    """An element's tags as they apply to one profile, at one moment or at no time in particular.

    A conditional value that is sure to hold replaces the plain one. Without a `moment`, no time is
    sure to hold, and none is sure not to. The reader notes the values that it could not parse, and
    the sizes at which its answers might change.
    """

    def __init__(
        self, profile: Profile, tags: dict[str, str], moment: Moment | None = None
    ) -> None:
        self.profile = profile
        self.moment = moment
        self.given = tags
        self.tags = {key: text for key, value in tags.items() if (text := values.plain(value))}
        self.unparsed: set[str] = set()
        self.thresholds: set[tuple[Threshold, ...]] = set()  # where a larger vehicle may differ
        self._open_pairs: dict[str, list[tuple[str, Condition]]] = {}
        for key in [key for key in self.tags if key.endswith(":conditional")]:
            self._resolve(key)

    def _resolve(self, key: str) -> None:
        """Apply those values of a conditional tag that hold, and keep those that may."""
        plain = key.removesuffix(":conditional")
        for text, condition in self.parsed(key, pairs_of) or ():
            holds = self._holds(condition)
            if holds:
                self.tags[plain] = text
                self._open_pairs[plain] = []
            elif holds is None:
                self._open_pairs.setdefault(plain, []).append((text, condition))

    def _holds(self, condition: Condition) -> bool | None:
        """Whether a condition holds; None if that is not sure."""
        profile = self.profile
        if any(hours.is_over(profile.today) for hours in condition.hours) or any(
            names.isdisjoint(profile.modes) for names in condition.vehicles
        ):
            return False
        fits = True
        lowest = []
        for size, sign, value in condition.comparisons:
            fits &= COMPARISONS[sign](getattr(profile, size), value)
            if ">" in sign:
                lowest.append((size, value, sign == ">"))
            else:
                self.thresholds.add(((size, value, sign == "<="),))
        if not fits:
            self.thresholds.add(tuple(lowest))
            return False
        timed = {hours for hours in condition.hours if not hours.is_always}
        if self.moment is not None and not timed <= self.moment:
            return False
        is_sure = condition.is_known and (self.moment is not None or not timed)
        return True if is_sure else None

    def open_hours(self) -> list[Hours]:
        """The hours on which some value depends."""
        conditions = (condition for pairs in self._open_pairs.values() for _, condition in pairs)
        return sorted(
            {hours for condition in conditions for hours in condition.hours if not hours.is_always}
        )

    def _access_level(self, text: str) -> int | None:
        """The level that an access value allows; of several values, the highest.

        A value may also name the only kind of vehicle that is allowed.
        """
        if text in _NO_RULE:
            return None
        levels = [
            OPEN if part in self.profile.modes else _ACCESS[part]
            for part in values.listed(text)
            if part in _ACCESS
        ]
        if not levels:
            raise ValueError(text)
        return max(levels)

    def has(self, pattern: str) -> bool:
        """Whether a tag fits a pattern such as "surface=sand" or "incline>10"."""
        key, sign, value = parse_pattern(pattern)
        if key in DERIVED and value in DERIVED[key](self.tags):
            return True
        if key not in self.tags:
            return False
        if sign == "=":
            return self.tags[key] == value
        amount = self.parsed(key, measure_of(key))
        return amount is not None and bool(COMPARISONS[sign](round(amount, 9), float(value)))

    def parsed(self, key: str, parse: Callable[[str], T], text: str | None = None) -> T | None:
        """A tag's value, or a part `text` of it, as `parse` reads it. None if absent or
        unreadable.
        """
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

    def exceeds(self, size: str, limit: float | None) -> bool:
        """Whether the vehicle is over a limit. If it is not, the limit is noted as a threshold."""
        if limit and getattr(self.profile, size) - 1e-9 <= limit:
            self.thresholds.add(((size, limit, True),))
            return False
        return bool(limit)

    def sometimes(self, key: str, parse: Callable[[str], T | None]) -> Iterator[T]:
        """The values that `key` takes under conditions that may hold, or may not."""
        for text, _ in self._open_pairs.get(key, ()):
            value = self.parsed(f"{key}:conditional", parse, text)
            if value is not None:
                yield value

    def level_for(self, mode: str, direction: str | None) -> tuple[int, str | None]:
        """The least that one mode's own tags allow, and the key that states a level, if any."""
        level = OPEN
        for key in (f"{mode}:{direction}", mode, f"access:{mode}"):
            level = min([level, *self.sometimes(key, self._access_level)])
            stated = self.parsed(key, self._access_level)
            if stated is not None:
                return min(level, stated), key
        return level, None

    def access(self, direction: str | None) -> tuple[int, str | None]:
        """The level that the tags are sure to allow, and the key that grants it, if any does."""
        level = OPEN
        for mode in (*self.profile.modes, "access"):
            mode_level, key = self.level_for(mode, direction)
            level = min(level, mode_level)
            if key:
                return level, key
            if mode == "hgv" and "motorcar" not in self.profile.modes:
                level = min(level, self.level_for("motorcar", direction)[0])
        return level, None

    def keys_for(self, key: str, direction: str | None) -> list[str]:
        """The spellings of a key that bind this profile, the most specific first."""
        stems = [*(f"{key}:{mode}" for mode in self.profile.modes), key]
        return [spelling for stem in stems for spelling in (f"{stem}:{direction}", stem)]

    def size_access(self, direction: str | None) -> int:
        """The level that the limits on height, width, length and weight allow."""
        level = OPEN
        for name in {key.partition(":")[0] for key in self.tags} & LIMIT_KEYS:
            _, size, parse = next(limit for limit in _LIMITS if limit[0] == name)
            if getattr(self.profile, size) <= 0:
                continue
            if self.exceeds(size, self.parsed(f"{name}:physical", parse)):
                return CLOSED
            for key in self.keys_for(name, direction):
                if any(self.exceeds(size, limit) for limit in self.sometimes(key, parse)):
                    return CLOSED
                if key in self.tags:
                    if self.exceeds(size, self.parsed(key, parse)):
                        exempt = values.exempts_locals(self.tags.get(f"{key}:conditional", ""))
                        level = min(level, LOCAL if exempt else CLOSED)
                    break
        return level
