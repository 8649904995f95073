"""A route's roads, from junction to junction."""

import math
from dataclasses import dataclass, field

from navcore.engine.roads.ways import Road
from navcore.engine.routes.road_path import RoadPath
from navcore.errors import InputError
from navcore.format import edge_flags, flags
from navcore.runtime.layouts import PathEdge

KMH_PER_MPH = 1.609344


@dataclass(frozen=True)
class Segment:
    """The part of a route that lies on one way between two junctions.

    way_id: the way's OSM id.
    name: its name, in the route's language if the pack has that; or "".
    ref: its road number, such as "A48"; or "".
    road_class: OSM's `highway`, or else "ferry", "pier" or "platform".
    surface: OSM's `surface`, or None if that is not mapped.
    speed_limit_kmh: the posted limit in km/h. It is `inf` if there is no limit, None if unknown.
        `speed_limit_mph` is the number on the sign, where that is in miles an hour.
    distance_m: the metres travelled on it.
    duration_s: the seconds that those take.
    toll: whether the profile pays a toll on it, or passes a booth.
    ferry, tunnel, bridge: whether it is one.
    pushed: whether a bicycle is pushed along it.
    timed: whether a rule on it, or at its end, depends on the time.
    first_point: the index in the route's geometry at which it starts.
    country: the two-letter ISO code of its country, or None if that is not known.
    forward: whether it is travelled in the order of its way's nodes.
    tags: those of its OSM tags that the pack keeps; docs/api.md lists them.
    """

    way_id: int
    name: str
    ref: str
    road_class: str
    surface: str | None
    speed_limit_kmh: float | None
    distance_m: float
    duration_s: float
    toll: bool
    ferry: bool
    tunnel: bool
    bridge: bool
    pushed: bool
    timed: bool
    first_point: int
    country: str | None
    forward: bool
    tags: dict[str, str] = field(hash=False)

    @property
    def speed_limit_mph(self) -> int | None:
        """The posted limit in miles an hour, if it is signed in those; or else None."""
        return signed_mph(self.speed_limit_kmh)


def signed_mph(limit_kmh: float | None) -> int | None:
    """The miles an hour that a limit stands for, if it is a whole number of those and not of km/h.

    A pack keeps limits to a hundredth of a km/h, which is enough to tell the two apart.
    """
    if limit_kmh is None or limit_kmh == math.inf or float(limit_kmh).is_integer():
        return None
    mph = round(limit_kmh / KMH_PER_MPH)
    return mph if abs(mph * KMH_PER_MPH - limit_kmh) <= 1 / flags.SPEED_UNITS_PER_KMH else None


def speed_limit_kmh(road_path: RoadPath, path_edge: PathEdge, road: Road) -> float | None:
    """The posted limit on one path edge: `inf` if there is no limit, and None if unknown."""
    column = "backward_limit" if path_edge.segment & 1 else "forward_limit"
    stored = path_edge.posted or road_path.request.profile.column("kind", column)[road.kind]
    if stored == flags.NO_LIMIT:
        return math.inf
    return stored / flags.SPEED_UNITS_PER_KMH if stored else None


def has_segments(road_path: RoadPath) -> bool:
    """Whether the pack says enough of its roads. One of format 1 does not."""
    return road_path.engine.pack.major > 1


def segments_of(
    road_path: RoadPath, languages: tuple[str, ...], numbers: range | None = None
) -> list[Segment]:
    """A `Segment` for each path edge, or for those of some `numbers`.

    Each is named in the first of `languages` that its road has.
    """
    pack = road_path.engine.pack
    toll_flag = road_path.request.profile.toll_flag
    if not has_segments(road_path):
        raise InputError(
            f"{pack.path}: a pack of format 1 says little of its roads; recompile the map"
        )
    network = road_path.engine.network
    path_edges = road_path.path_edges
    roads = road_path.roads
    first_points = road_path.first_points
    of_kinds: dict[int, tuple[dict[str, str], str]] = {}  # the tags and the country
    segments = []
    for number in range(len(path_edges)) if numbers is None else numbers:
        path_edge = path_edges[number]
        road = roads[number]
        if road.kind not in of_kinds:
            of_kinds[road.kind] = network.tags(road.kind), network.territory(road.kind).country
        tags, country = of_kinds[road.kind]
        segment = Segment(
            way_id=road.way_id,
            name=road.label.name_in(languages),
            ref=road.label.ref,
            road_class=tags.get("highway", ""),
            surface=tags.get("surface"),
            speed_limit_kmh=speed_limit_kmh(road_path, path_edge, road),
            distance_m=path_edge.distance,
            duration_s=path_edge.duration,
            toll=bool(road.flags & toll_flag or path_edge.flags & edge_flags.BOOTH),
            ferry=bool(road.flags & flags.FERRY),
            tunnel=bool(road.flags & flags.TUNNEL),
            bridge=bool(road.flags & flags.BRIDGE),
            pushed=bool(path_edge.flags & edge_flags.PUSHED),
            timed=bool(path_edge.flags & edge_flags.TIMED),
            first_point=first_points[number],
            country=country or None,
            forward=path_edge.segment % 2 == 0,
            tags=dict(tags),
        )
        segments.append(segment)
    return segments
