"""Loads a profile from its TOML file, and checks every key."""

import os
import re
import tomllib
from dataclasses import MISSING, dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from navcore.common.text import DOS_END_MARK, as_path, decoded, suggestion
from navcore.compiler.profiles import countries
from navcore.compiler.profiles.patterns import parse_pattern
from navcore.errors import InputError
from navcore.format.calendar import MONTH, YEAR
from navcore.format.road_tags import HIGHWAYS, ROUTES

BUILT_IN = ("car", "bicycle", "foot", "truck", "bicycle-flat", "bicycle-quiet", "wheelchair")
GAP_KEYS = ("est_width", "opening", "door:width")
MAX_FILE_BYTES = 1 << 20
_DELAYS = ["traffic_signals", "barrier", "turn_with_traffic", "turn_across_traffic", "u_turn"]
_OPTIONAL_DELAYS = ["stop_sign", "give_way"]
_MAX_TURN_S = 80  # the graph keeps a turn's time below one penalty unit
_RANGES = {
    "maxspeed_share": (0, 2),
    "top_speed_kmh": (1, 400),
    "ferry_wait_s": (0, 86_400),
    "pushing_factor": (0, 100),
    "town_delay": (0, 10),
    "highest_kerb_m": (0, 1),  # so that centimetres are not taken for metres
    "width_m": (0, 20),
    **dict.fromkeys(("uphill_delay", "downhill_gain", "uphill_cost", "downhill_cost"), (0, 10)),
}
_TABLE_RANGES = {"cost_factor": (0.1, 100), "delay_s": (0, _MAX_TURN_S)}
_SPEED_RANGE = (0, 400)
_WAY_ROUTES = [*ROUTES, "ferry", "shuttle_train"]
# These are tags of nodes and of relations, so no way's cost or speed can go by them.
_NOT_ON_WAYS = ("network", "type", "restriction", "traffic_signals", "crossing:island", "stop")


@dataclass(frozen=True)
class Profile:
    """A kind of traveller. The fields are the keys of its TOML file, as
    docs/profiles.md has them.
    """

    name: str
    modes: list[str]
    obeys_oneway: bool
    turns_freely: bool
    driving_side: str
    height_m: float
    width_m: float
    length_m: float
    weight_t: float
    axle_load_t: float
    top_speed_kmh: float
    maxspeed_share: float
    ferry_speed_kmh: float
    dismount_speed_kmh: float
    passable_barriers: list[str]
    closed_by: list[str]
    doubtful_classes: list[str]
    described_by: list[str]
    delay_s: dict[str, float]
    speed_kmh: dict[str, float]
    speed_if_allowed_kmh: dict[str, float]
    speed_cap_kmh: dict[str, float]
    cost_factor: dict[str, float]
    # A file that lacks one of these keys is still whole.
    ferry_wait_s: float = 600
    pushing_factor: float = 0
    crosses_areas: bool = False
    uphill_delay: float = 0
    downhill_gain: float = 0
    uphill_cost: float = 0
    downhill_cost: float = 0
    obstacles: list[str] = field(default_factory=list)
    obstacles_unless: list[str] = field(default_factory=list)
    highest_kerb_m: float = 0
    steepest_slope_percent: float = 0
    town_delay: float = 0
    # These are no keys: they say where and when it travels.
    country: str = ""
    today: int = 0  # as `hours_parser` writes dates
    walker: "Profile | None" = None  # the same traveller while pushing

    @property
    def minds_slopes(self) -> bool:
        return any((self.uphill_delay, self.downhill_gain, self.uphill_cost, self.downhill_cost))

    @property
    def minds_gaps(self) -> bool:
        """Whether it is a walker with a width, as in a wheelchair, whom doors and gaps stop."""
        return self.turns_freely and self.width_m > 0

    def own_keys(self) -> set[str]:
        """The OSM keys that this profile names, beyond those that every profile reads."""
        tags = (*self.closed_by, *self.speed_cap_kmh, *self.cost_factor)
        keys = {*self.modes, *self.described_by, *(parse_pattern(tag).key for tag in tags)}
        keys |= self.obstacle_keys()
        return keys | {"motorcar"} | (self.walker.own_keys() if self.walker else set())

    def obstacle_keys(self) -> set[str]:
        """Those of its keys that matter on nodes too."""
        keys = {parse_pattern(tag).key for tag in (*self.obstacles, *self.obstacles_unless)}
        if self.steepest_slope_percent:
            keys.add("incline")
        return keys.union(GAP_KEYS) if self.minds_gaps else keys

    def placed(self, country: str, today: date) -> "Profile":
        """The profile with a country's default access, on the day of compiling."""
        speeds = dict(self.speed_kmh)
        if_allowed = dict(self.speed_if_allowed_kmh)
        for state, old, new in (("closed", speeds, if_allowed), ("open", if_allowed, speeds)):
            for name in countries.classes(state, country, self.modes):
                if old.get(name):
                    new.setdefault(name, old.pop(name))
        return replace(
            self,
            speed_kmh=speeds,
            speed_if_allowed_kmh=if_allowed,
            country=country,
            today=today.year * YEAR + today.month * MONTH + today.day,
            walker=self.walker.placed(country, today) if self.walker else None,
        )


_TYPES: dict[str, Any] = {key.name: key.type for key in fields(Profile)[:-3]}
_NEEDED = [key.name for key in fields(Profile) if key.default is key.default_factory is MISSING]


def _check_number(key: str, value: Any, lowest: float, highest: float) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not lowest <= value <= highest
    ):
        raise ValueError(f"{key} must be a number from {lowest:g} to {highest:g}, not {value!r}")


def _check_tag(key: str, tag: str) -> None:
    try:
        parse_pattern(tag)
    except ValueError:
        raise ValueError(
            f'{tag!r} in {key} must be a tag, written "key=value", or a test such as "incline>10"'
        ) from None


def _check_effect(key: str, tag: str) -> None:
    """Raise ValueError for a test that no road can meet."""
    name, sign, value = parse_pattern(tag)
    known = {"highway": HIGHWAYS, "route": _WAY_ROUTES}.get(name)
    if known and (sign != "=" or value not in known):
        raise ValueError(f"{tag!r} in {key} can have no effect; {suggestion(value, known)}")
    is_misspelt = name != name.strip() or name[0].isupper() or value != value.strip()
    if name in _NOT_ON_WAYS or is_misspelt:
        raise ValueError(f"{tag!r} in {key} can have no effect, as no road has such a tag")


def _check_table(key: str, table: Any) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{key} must be a table, written [{key}]")
    known = {
        "delay_s": _DELAYS + _OPTIONAL_DELAYS,
        "speed_kmh": HIGHWAYS,
        "speed_if_allowed_kmh": HIGHWAYS,
    }.get(key)
    for name, value in table.items():
        if name in _TYPES or name == "extends":
            raise ValueError(f"{name} is inside [{key}]; move it above the first table")
        if known is None:
            _check_tag(key, name)
            _check_effect(key, name)
        elif name not in known:
            raise ValueError(f"unknown key {name!r} in [{key}]; {suggestion(name, known)}")
        lowest, highest = _TABLE_RANGES.get(key, _SPEED_RANGE)
        _check_number(f"{key}.{name}", value, lowest, highest)


def _check(key: str, value: Any) -> None:
    """Raise ValueError unless a key is known, and its value has the right type and range."""
    kind = _TYPES.get(key)
    if kind is None:
        raise ValueError(f"unknown key {key!r}; {suggestion(key, [*_TYPES, 'extends'])}")
    if kind is float:
        _check_number(key, value, *_RANGES.get(key, (0, 1000)))
    elif kind == dict[str, float]:
        _check_table(key, value)
    elif kind == list[str]:
        if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise ValueError(f"{key} must be a list of texts")
        if key == "modes" and not value:
            raise ValueError("modes must name at least one access key")
        for tag in value if key in ("closed_by", "obstacles", "obstacles_unless") else ():
            _check_tag(key, tag)
    elif not isinstance(value, kind):
        raise ValueError(
            f"{key} must be {'true or false' if kind is bool else 'text'}, not {value!r}"
        )
    elif key == "driving_side" and value not in ("auto", "left", "right"):
        raise ValueError(f"driving_side must be auto, left or right, not {value!r}")


def _file_of(reference: str, folder: Path) -> Path:
    """The file of a built-in profile's name, or of a path from `folder`."""
    if reference.lower() in BUILT_IN:
        return Path(__file__).with_name(f"{reference.lower()}.toml")
    if not os.path.exists(folder / reference) and not re.search(r"[./\\]", reference):
        raise InputError(
            f"unknown profile {reference!r}; "
            f"{suggestion(reference, list(BUILT_IN))} (or give a .toml file)"
        )
    return folder / reference


def _text_of(path: Path) -> str:
    try:
        with open(path, "rb") as file, decoded(str(path), file, has_option=False) as stream:
            text = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(error.strerror) from None
    if len(text) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    if "\0" in text:
        raise ValueError("it is not UTF-8 text; save it as UTF-8")
    return text.rstrip(DOS_END_MARK)


def _settings(path: Path, children: tuple[str, ...]) -> dict[str, Any]:
    """A file's keys, on top of those of the profile that it extends.

    `children` are the files that extend this one, by which a circle is noticed.
    """
    if os.path.realpath(path) in children:
        raise InputError(f"{path}: it extends itself")
    try:
        stated = tomllib.loads(_text_of(path))
        parent = stated.pop("extends", None)
        if not isinstance(parent, str | None):
            raise ValueError("extends must be a profile's name or path")
        for key, value in stated.items():
            _check(key, value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if parent is None:
        return stated
    try:
        base = _settings(
            _file_of(as_path(parent, "extends"), path.parent), (*children, os.path.realpath(path))
        )
    except InputError as error:
        raise InputError(f"{path}: extends: {error}") from None
    base.pop("name", None)
    tables = {
        key: {**base.get(key, {}), **value}
        for key, value in stated.items()
        if isinstance(value, dict)
    }
    return {**base, **stated, **tables}


def load_profile(reference: str) -> tuple[Profile, Path]:
    """A built-in profile by name, or one from a file; and that file."""
    path = _file_of(reference, Path())
    settings = {"name": path.stem, "cost_factor": {}, **_settings(path, ())}
    missing = [key for key in _NEEDED if key not in settings]
    missing += [f"delay_s.{key}" for key in _DELAYS if key not in settings.get("delay_s", _DELAYS)]
    if missing:
        raise InputError(
            f'{path}: it lacks {missing[0]}; set it, or start the file with extends = "car"'
        )
    if (
        not re.fullmatch(r"[^/\x00-\x1f]+", settings["name"])
        or len(settings["name"].encode()) > 200
    ):
        raise InputError(f"{path}: name must be short, and have no slash")
    walker = load_profile("foot")[0] if settings.get("pushing_factor") else None
    return Profile(**settings, walker=walker), path
