"""A route's roads, from junction to junction."""

import math
from array import array
from dataclasses import dataclass, field

from navcore.common.records import quick_constructor
from navcore.engine.roads.lookups import look_up
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.errors import InputError
from navcore.format import edge_flags, flags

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


_new_segment = quick_constructor(Segment)


def signed_mph(limit_kmh: float | None) -> int | None:
    """The miles an hour that a limit stands for, if it is a whole number of those and not of km/h.

    A pack keeps limits to a hundredth of a km/h, which is enough to tell the two apart.
    """
    if limit_kmh is None or limit_kmh == math.inf or float(limit_kmh).is_integer():
        return None
    mph = round(limit_kmh / KMH_PER_MPH)
    return mph if abs(mph * KMH_PER_MPH - limit_kmh) <= 1 / flags.SPEED_UNITS_PER_KMH else None


def _limit_kmh(stored: int) -> float | None:
    """A posted limit as a pack stores it, in km/h: `inf` if there is none, and None if unknown."""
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
    engine = road_path.engine
    if not has_segments(road_path):
        raise InputError(
            f"{engine.pack.path}: a pack of format 1 says little of its roads; recompile the map"
        )
    network = engine.network
    profile = road_path.request.profile
    toll_flag = profile.toll_flag
    limits = [profile.column("kind", name) for name in ("forward_limit", "backward_limit")]
    wanted = slice(None) if numbers is None else slice(numbers.start, numbers.stop)
    first_points = road_path.first_points[:-1][wanted]
    directed, posted_limits, distances, durations, marks = (
        edge_column(road_path, field)[wanted]
        for field in ("segment", "posted", "distance", "duration", "flags")
    )
    undirected = array("q", [segment >> 1 for segment in directed]).tobytes()
    described = look_up(engine, "describe", undirected, width=3)
    ways, kinds, labels = (described[column::3] for column in range(3))
    directions = [segment & 1 for segment in directed]
    roads = zip(kinds, labels, directions, posted_limits, strict=True)
    edges = zip(roads, ways, distances, durations, marks, first_points, strict=True)
    segments = []
    last_road = None
    for road, way_id, distance_m, duration_s, its_marks, first_point in edges:
        if road != last_road:  # most edges go on along the road of the one before
            last_road = road
            kind, label_row, is_backward, posted = road
            road_flags, road_class, surface, country, tags = network.kind(kind)
            label = network.label(label_row)
            name = label.name_in(languages)
            speed_limit_kmh = _limit_kmh(posted or limits[is_backward][kind])
            has_toll = road_flags & toll_flag != 0
            ferry = road_flags & flags.FERRY != 0
            tunnel = road_flags & flags.TUNNEL != 0
            bridge = road_flags & flags.BRIDGE != 0
        toll = has_toll or its_marks & edge_flags.BOOTH != 0
        pushed = its_marks & edge_flags.PUSHED != 0
        timed = its_marks & edge_flags.TIMED != 0
        segment = _new_segment(
            way_id,
            name,
            label.ref,
            road_class,
            surface,
            speed_limit_kmh,
            distance_m,
            duration_s,
            toll,
            ferry,
            tunnel,
            bridge,
            pushed,
            timed,
            first_point,
            country,
            not is_backward,
            tags.copy(),
        )
        segments.append(segment)
    return segments
