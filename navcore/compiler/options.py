"""The options of a compile, checked once and then handed from stage to stage."""

import difflib
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

from navcore.common.text import as_path, language_code
from navcore.compiler.indexes.spec import IndexChoice, chosen_indexes
from navcore.compiler.network.country import checked_country
from navcore.compiler.network.previous import open_previous
from navcore.compiler.network.zones import known_zones
from navcore.compiler.profiles.profile import Profile, load_profile
from navcore.compiler.readers import source
from navcore.compiler.readers.area import Area, checked_area
from navcore.compiler.readers.elevation import tile_files
from navcore.compiler.readers.traffic import MeasuredSpeeds, read_traffic
from navcore.errors import InputError
from navcore.pack.read import Pack

_TEXT_PER_PBF = 30  # the most by which another format is larger


@dataclass(frozen=True, kw_only=True)
class CompileOptions:
    """What `navcore.compile_map` was asked for, with its profiles and its older pack loaded."""

    sources: list[str]
    timezone: str | None
    indexes: IndexChoice
    country: str | None  # empty for the worldwide defaults, and None if the map is to tell
    languages: list[str]
    places: bool
    scenery: bool
    node_ids: bool
    elevation: list[str]  # the files of heights
    previous: Pack | None
    profiles: list[Profile]
    profile_files: list[str]
    is_dimacs: bool
    memory_mb: float | None
    area: Area | None
    traffic: MeasuredSpeeds | None

    @classmethod
    def checked(
        cls,
        sources: object,
        *,
        profiles: object,
        indexes: object,
        timezone: object,
        preset: object,
        places: object,
        scenery: object,
        previous: object,
        country: object,
        languages: object,
        elevation: object,
        node_ids: object,
        memory_mb: object,
        area: object,
        traffic: object,
    ) -> "CompileOptions":
        """Check a user's arguments. Raises `InputError` for the first that is wrong."""
        paths = _paths(sources, "a source")
        zone = _zone_name(timezone)
        chosen = chosen_indexes(indexes, preset)
        country_code = checked_country(country)
        language_codes = _languages(languages)
        has_places = _flag("places", places)
        has_node_ids = _flag("node_ids", node_ids)
        tiles = [] if elevation is None else tile_files(_paths(elevation, "a tile of heights"))
        old_pack = None if previous is None else open_previous(as_path(previous, "previous"))
        loaded_profiles, profile_files = _load_profiles(profiles)
        options = cls(
            sources=paths,
            timezone=zone,
            indexes=chosen,
            country=country_code,
            languages=language_codes,
            places=has_places,
            scenery=_flag("scenery", scenery),
            node_ids=has_node_ids,
            elevation=tiles,
            previous=old_pack,
            profiles=loaded_profiles,
            profile_files=profile_files,
            is_dimacs=_are_dimacs(paths),
            memory_mb=_budget(memory_mb),
            area=checked_area(area),
            traffic=None if traffic is None else read_traffic(traffic),
        )
        if options.is_dimacs:
            _refuse_road_options(options)
        return options

    @property
    def input_files(self) -> list[str]:
        """The files that the output must not replace."""
        traffic_files = self.traffic.files if self.traffic else []
        return self.sources + self.elevation + self.profile_files + traffic_files

    @property
    def map_bytes(self) -> float:
        """At least about how many bytes the map would take as PBF. An area may take none."""
        if self.area:
            return 0
        return sum(
            os.path.getsize(path) / (1 if source.format_of(path) == source.PBF else _TEXT_PER_PBF)
            for path in self.sources
        )

    @property
    def map_name(self) -> str:
        """What an error message calls the map."""
        return ", ".join(self.sources)


def _paths(value: object, role: str) -> list[str]:
    """One path or several, as a list that is not empty."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        paths = [as_path(path, role) for path in value]
    else:
        paths = [as_path(value, role)]
    if not paths:
        raise InputError(f"give at least one {role.removeprefix('a ')}")
    return paths


def _zone_name(timezone: object) -> str | None:
    """The IANA name of a time zone that is given by name, or as a `ZoneInfo`."""
    if timezone is None:
        return None
    name = getattr(timezone, "key", timezone)
    known = known_zones()
    if isinstance(name, str) and name in known:
        return name
    by_city = {zone.rpartition("/")[2].lower(): zone for zone in sorted(known)}
    city = str(name).rpartition("/")[2].lower().replace(" ", "_")
    if close := difflib.get_close_matches(city, by_city, n=1):
        hint = f"did you mean {by_city[close[0]]!r}?"
    else:
        hint = "give a name such as Europe/Lisbon"
    raise InputError(f"unknown timezone {name!r:.80}; {hint}")


def _languages(languages: object) -> list[str]:
    given = [languages] if isinstance(languages, str) else languages
    if not isinstance(given, Iterable):
        raise InputError(f"languages must be a list of codes, not {languages!r:.80}")
    return sorted({language_code("a language", language) for language in given})


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {value!r:.80}")
    return value


def _budget(memory_mb: object) -> float | None:
    if memory_mb is None:
        return None
    if not isinstance(memory_mb, bool) and isinstance(memory_mb, Real):
        if 0 < (megabytes := float(memory_mb)) < math.inf:
            return megabytes
    raise InputError(f"memory_mb must be a number of megabytes, not {memory_mb!r:.80}")


def _load_profiles(references: object) -> tuple[list[Profile], list[str]]:
    """The profiles that some names or paths stand for, and the files that they came from."""
    unique = dict.fromkeys(_paths(references, "a profile"))
    loaded = [load_profile(reference) for reference in unique]
    names = [profile.name for profile, _ in loaded]
    if len(set(names)) < len(names):
        raise InputError(
            f"two profiles are named {max(names, key=names.count)}; set `name` in one of the files"
        )
    return [profile for profile, _ in loaded], [str(path) for _, path in loaded]


def _are_dimacs(paths: list[str]) -> bool:
    """Whether the sources are DIMACS files rather than OSM files. A mixture is refused."""
    answers = {source.format_of(path) == source.DIMACS for path in paths}
    if len(answers) > 1:
        raise InputError(f"{', '.join(paths)}: DIMACS and OSM files cannot go into one pack")
    return answers.pop()


def _refuse_road_options(options: CompileOptions) -> None:
    """Refuse the options that mean nothing for a bare graph."""
    for_roads = {
        "profiles": [profile.name for profile in options.profiles] != ["car"],
        "previous": options.previous,
        "elevation": options.elevation,
        "timezone": options.timezone,
        "country": options.country is not None,
        "languages": options.languages,
        "node_ids": options.node_ids,
        "area": options.area,
        "traffic": options.traffic is not None,
    }
    if given := [name for name, value in for_roads.items() if value]:
        raise InputError(
            f"{options.sources[0]}: a DIMACS graph has only numbered vertices and weights; "
            f"leave out {' and '.join(given)}"
        )
