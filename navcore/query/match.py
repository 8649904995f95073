"""The result of matching a track."""

import math
from collections.abc import Sequence

from navcore._lazy import cached
from navcore.query.engine.engine import Engine
from navcore.query.inputs.track_kinds import Track
from navcore.query.inputs.voice import Voice
from navcore.query.results import Route
from navcore.query.roads.geometry import distance_m
from navcore.query.roads.ways import roads_of
from navcore.query.routes.matching import Matched
from navcore.query.routes.snapping import Waypoint


def confidence_of(waypoints: Sequence[Waypoint | None], errors: Sequence[float]) -> float:
    pairs = zip(waypoints, errors, strict=True)
    excess = (max(0, one.distance_m / error - 1) for one, error in pairs if one)
    return sum(math.exp(-one * one / 2) for one in excess) / max(1, len(waypoints))


class Match:
    def __init__(self, engine: Engine, track: Track, found: Matched, voice: Voice) -> None:
        self._engine, self._track, self._found = engine, track, found
        self._routes = [Route(course, None, voice) for course in found.courses]

    @property
    def routes(self) -> list[Route]:
        """One for each unbroken stretch."""
        return list(self._routes)

    @cached
    def _waypoints(self) -> list[Waypoint | None]:
        places, segments, found = self._found.places, self._found.segments, list[Waypoint | None]()
        used = list({*segments} - {-1})
        roads = dict(zip(used, roads_of(self._engine, used), strict=True))
        for fix, segment in enumerate(segments):
            at, road = (places[2 * fix], places[2 * fix + 1]), roads.get(segment)
            away = distance_m(self._track.point(fix), at)
            found.append(Waypoint(at, away, road.way_id, road.label.name) if road else None)
        return found

    @property
    def waypoints(self) -> list[Waypoint | None]:
        """For each point, where it was matched, or None."""
        return list(self._waypoints)

    @property
    def confidence(self) -> float:
        """The share of the points that were matched, each counting less beyond its error."""
        return confidence_of(self._waypoints, self._track.numbers[3::4])

    def __repr__(self) -> str:
        return f"<Match of {self._track.size:,} points: {len(self._routes)} routes>"
