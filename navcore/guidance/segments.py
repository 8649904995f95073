"""A route's roads, from junction to junction."""

import math
from dataclasses import dataclass

from navcore.engine.roads.ways import Road, word_of
from navcore.engine.routes.road_path import Course
from navcore.errors import InputError
from navcore.format import flags
from navcore.kernels.graph import passages
from navcore.kernels.queries.trace import Traversal


@dataclass(frozen=True)
class Segment:
    """The part of a route that lies on one way between two junctions."""

    way_id: int
    name: str
    ref: str
    road_class: str  # OSM's `highway`, or else ferry, pier or platform
    surface: str | None
    speed_limit_kmh: float | None  # as posted; inf where there is none
    distance_m: float
    duration_s: float
    toll: bool
    ferry: bool
    tunnel: bool
    bridge: bool
    pushed: bool
    timed: bool  # a rule on it, or at its end, depends on the time
    first_point: int  # in the route's geometry


def speed_limit_kmh(course: Course, traversal: Traversal, road: Road) -> float | None:
    column = "backward_limit" if traversal.segment & 1 else "forward_limit"
    stored = traversal.posted or course.request.profile.column("kind", column)[road.kind]
    if stored == flags.NO_LIMIT:
        return math.inf
    return stored / flags.SPEED_UNITS_PER_KMH if stored else None


def has_segments(course: Course) -> bool:
    return course.engine.pack.major > 1


def segments_of(course: Course, languages: tuple[str, ...]) -> list[Segment]:
    pack, toll_flag, found = course.engine.pack, course.request.profile.toll_flag, []
    if not has_segments(course):
        raise InputError(
            f"{pack.path}: a pack of format 1 says little of its roads; recompile the map"
        )
    kinds = {road.kind: road for road in course.roads}.items()
    words = {
        kind: [word_of(pack, road, one) for one in ("highway", "surface")] for kind, road in kinds
    }
    for traversal, road, first in zip(
        course.traversals, course.roads, course.first_points, strict=False
    ):
        segment = Segment(
            way_id=road.way_id,
            name=road.label.name_in(languages),
            ref=road.label.ref,
            road_class=words[road.kind][0],
            surface=words[road.kind][1] or None,
            speed_limit_kmh=speed_limit_kmh(course, traversal, road),
            distance_m=traversal.distance,
            duration_s=traversal.duration,
            toll=bool(road.flags & toll_flag or traversal.flags & passages.BOOTH),
            ferry=bool(road.flags & flags.FERRY),
            tunnel=bool(road.flags & flags.TUNNEL),
            bridge=bool(road.flags & flags.BRIDGE),
            pushed=bool(traversal.flags & passages.PUSHED),
            timed=bool(traversal.flags & passages.TIMED),
            first_point=first,
        )
        found.append(segment)
    return found
