"""A route's roads, from junction to junction."""

import math
from dataclasses import dataclass

from navcore.engine.roads.ways import Road, word_of
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import InputError
from navcore.format import flags
from navcore.kernels.graph import edge_attributes
from navcore.kernels.queries.trace import PathEdge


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


def speed_limit_kmh(road_path: RoadPath, path_edge: PathEdge, road: Road) -> float | None:
    column = "backward_limit" if path_edge.segment & 1 else "forward_limit"
    stored = path_edge.posted or road_path.request.profile.column("kind", column)[road.kind]
    if stored == flags.NO_LIMIT:
        return math.inf
    return stored / flags.SPEED_UNITS_PER_KMH if stored else None


def has_segments(road_path: RoadPath) -> bool:
    return road_path.engine.pack.major > 1


def segments_of(road_path: RoadPath, languages: tuple[str, ...]) -> list[Segment]:
    pack, toll_flag, found = road_path.engine.pack, road_path.request.profile.toll_flag, []
    if not has_segments(road_path):
        raise InputError(
            f"{pack.path}: a pack of format 1 says little of its roads; recompile the map"
        )
    kinds = {road.kind: road for road in road_path.roads}.items()
    words = {
        kind: [word_of(pack, road, one) for one in ("highway", "surface")] for kind, road in kinds
    }
    for path_edge, road, first in zip(
        road_path.path_edges, road_path.roads, road_path.first_points, strict=False
    ):
        segment = Segment(
            way_id=road.way_id,
            name=road.label.name_in(languages),
            ref=road.label.ref,
            road_class=words[road.kind][0],
            surface=words[road.kind][1] or None,
            speed_limit_kmh=speed_limit_kmh(road_path, path_edge, road),
            distance_m=path_edge.distance,
            duration_s=path_edge.duration,
            toll=bool(road.flags & toll_flag or path_edge.flags & edge_attributes.BOOTH),
            ferry=bool(road.flags & flags.FERRY),
            tunnel=bool(road.flags & flags.TUNNEL),
            bridge=bool(road.flags & flags.BRIDGE),
            pushed=bool(path_edge.flags & edge_attributes.PUSHED),
            timed=bool(path_edge.flags & edge_attributes.TIMED),
            first_point=first,
        )
        found.append(segment)
    return found
