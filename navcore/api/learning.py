"""The arguments of `Router.learn_speeds`, checked and turned into drives."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import numpy as np

from navcore.api.match import Match, matching_of
from navcore.engine.engine import Engine
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import InputError
from navcore.inputs import arguments
from navcore.matching.matcher import UNMATCHED
from navcore.traffic.drives import MatchedFix, Passes, passes_of
from navcore.traffic.learning import learnt_rows
from navcore.traffic.reading import Traffic, traffic_of

_MARGIN_DEGREES = 0.02  # round the drives, within which other roads go by them


def _each_match(given: object) -> Iterator[Match]:
    """The matches in a collection, which may hold further ones."""
    if isinstance(given, Match):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _each_match(item)
    else:
        raise InputError(
            f"matches must come from match or match_many, not be {arguments.shown(given)}"
        )


def _timed_paths(match: Match) -> Iterator[tuple[RoadPath, list[MatchedFix]]]:
    """Each of a match's paths that has a time at both ends, with its fixes that have one."""
    track, matched = matching_of(match)
    for road_path, numbers in zip(matched.road_paths, matched.fixes, strict=True):
        fixes = [
            MatchedFix(track.time(fix), matched.place(fix), matched.segments[fix])
            for fix in numbers
            if matched.segments[fix] != UNMATCHED
        ]
        if len(fixes) > 1 and math.isfinite(fixes[0].time + fixes[-1].time):
            yield road_path, [fix for fix in fixes if math.isfinite(fix.time)]


def learn_speeds(engine: Engine, matches: object, local_times: object) -> Traffic:
    """The result of `Router.learn_speeds`."""
    is_local = arguments.flag("local_times", local_times)
    drives: dict[str, list[Passes]] = {}
    corners = []
    for road_path, fixes in chain.from_iterable(map(_timed_paths, _each_match(matches))):
        if road_path.engine.pack.fingerprint != engine.pack.fingerprint:
            raise InputError(f"{engine.pack.path}: a match is from another pack; match it again")
        passes = passes_of(road_path, fixes, is_local)
        if passes is not None and len(passes.key):
            drives.setdefault(road_path.profile, []).append(passes)
            places = np.array([fix.place for fix in fixes])
            corners += [places.min(axis=0), places.max(axis=0)]
    if not drives:
        raise InputError("no speed can be learnt: no track both follows a road and has times")
    south, west = np.min(corners, axis=0) - _MARGIN_DEGREES
    north, east = np.max(corners, axis=0) + _MARGIN_DEGREES
    rows = (
        learnt_rows(engine, engine.profiles[name], of_profile, (south, west, north, east))
        for name, of_profile in drives.items()
    )
    return traffic_of(engine, chain.from_iterable(rows))
