"""Follows a traveller who has no trip: which road they are on, and so its speed limit."""

import math
from itertools import pairwise
from typing import NamedTuple

from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.engine.requests import Request
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.legs import find_road_path
from navcore.engine.routes.road_path import RoadPath
from navcore.geo import Bearing, Point, bearing_from, moved
from navcore.guidance.angles import turn_angle
from navcore.guidance.line import Piece, Projection, RouteLine
from navcore.guidance.segments import Segment, has_segments, segments_of
from navcore.navigation.locating import OnRoad, roads_under
from navcore.navigation.motion import STANDING_MS, Motion, Reading, Sighting, metres, sensed

USUAL_MS = 10  # by which fixes without times are spaced
ON_IT_ERRORS = 2  # within which a fix is taken to lie on the same road as the last
CLEAR_ERRORS = 2
ASKEW = 45  # degrees between the heading and that road


class _Road(NamedTuple):
    """One directed segment."""

    directed: int
    line: RouteLine
    segment: Segment | None


def _segment(engine: Engine, profile: CompiledProfile, shape: list[Point]) -> Segment | None:
    """The `Segment` of a road, from a route along nearly all of it."""
    inner = []
    for end, towards in (shape[:2], shape[:-3:-1]):
        inner.append(moved(end, bearing_from([end, towards]), min(0.1, metres(end, towards) / 3)))
    request = Request(profile, leaving=Bearing(round(bearing_from(shape[:2]) / 10) * 10))
    found = find_road_path(engine, request, (inner[0], inner[1]), inner[0], inner[1])
    if not isinstance(found, RoadPath) or found.is_empty or not has_segments(found):
        return None
    return segments_of(found, (), range(1))[0]


class Roaming:
    """The place of a traveller with no trip. Its `motion` is all that needs to be saved."""

    def __init__(self, engine: Engine, profile: CompiledProfile, motion: Motion) -> None:
        self.engine = engine
        self.profile = profile
        self.motion = motion
        self.location = motion.point  # on the road, if they are on one
        self.bearing: float | None = None
        self.segment: Segment | None = None
        self._road: _Road | None = None
        self._along = 0.0
        self._is_sure = False  # of the road, and of the direction in which it is travelled

    def _place_on_road(self, sighting: Sighting) -> Projection | None:
        """The fix's place on the last road, if it has plainly moved on along that."""
        if self._road is None or not self._is_sure:
            return None
        line = self._road.line
        error = sighting.error_m
        near = line.nearest(
            sighting.point, self._along - 2 * error, self._along + 100 * sighting.seconds
        )
        place = min(near, key=lambda place: place.away, default=None)
        if place is None or place.away > ON_IT_ERRORS * error:
            return None
        is_askew = (
            sighting.heading is not None
            and abs(turn_angle(place.bearing, sighting.heading)) > ASKEW
        )
        is_inside = self._along - 1.5 * error < place.along < line.end_m
        return place if is_inside and not is_askew else None

    def _enter(self, place: OnRoad, error_m: float) -> None:
        if self._road is None or self._road.directed != place.directed:
            (shape,) = shapes_of(self.engine, [place.directed])
            length = sum(metres(*edge) for edge in pairwise(shape))
            line = RouteLine(shape, [Piece(len(shape) - 1, length, 0)])
            self._road = _Road(place.directed, line, _segment(self.engine, self.profile, shape))
        near = self._road.line.nearest(place.location, 0, math.inf)
        self._along = min(near, key=lambda place: place.away).along
        # Just past a junction its roads lie too close together to tell which was taken.
        is_clear = place.bearing is None or self._along > CLEAR_ERRORS * error_m
        self._is_sure = is_clear and place.bearing is not None
        if is_clear or self.segment is None:
            self.segment = self._road.segment
        self.location = place.location
        self.bearing = place.bearing

    def update(self, reading: Reading) -> None:
        """Take one fix."""
        self.motion, sighting = sensed(self.motion, reading, USUAL_MS)
        if sighting is None:
            return
        is_standing = sighting.speed_ms is not None and sighting.speed_ms < STANDING_MS
        if is_standing and self._road and self.motion.standing_s > 0:
            return
        if self._road and (near := self._place_on_road(sighting)):
            self._along = max(self._along, near.along)
            self.location = self._road.line.place(self._along)
            self.bearing = near.bearing
        elif places := roads_under(self.engine, self.profile, self.motion, sighting):
            self._enter(
                places[-1], sighting.error_m
            )  # a wrong limit is worse than one that changes late
        else:
            self._road = None
            self.segment = None
            self.location = sighting.point
            self.bearing = sighting.heading
