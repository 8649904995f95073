"""Finds the nearest place on a road that the profile may use."""

import math

from navcore.kernels.data.graph import ARRIVES, LEAVES
from navcore.kernels.data.roads import HALF_TURN, METRES_PER_UNIT, UNITS_PER_DEGREE, Roads, wrapped
from navcore.kernels.data.state import Anchor, Query, Side
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.primitives import prefetch_row
from navcore.kernels.language.status import DAMAGED, DONE, FULL, NO_ROUTE

SAME_PLACE_M = 0.2  # a junction typed with six decimals is still that junction
SCRAP_REACH_M = 500.0  # how much farther than a cut-off scrap a large network may lie
HEADING_REACH_M = 50.0  # how much farther than the nearest road one with the right bearing may lie
MAX_CHILDREN = 8
MOST_WAITING = 1 << 16  # boxes; only in a damaged tree do more lie at one distance
LENGTH_MARGIN, FLAT_EARTH_M = (
    1.02,
    8000,
)  # within the second, the first covers the projection's error
FARTHEST = 3e9  # units; its square still fits 64 bits
EITHER = LEAVES | ARRIVES


@inlined
def box_gap(roads: Roads, box: int, lat: int, lon: int, squeeze: float) -> int:
    """The squared distance to a box, in units of latitude."""
    south, half = roads.box_south[box], (roads.box_width[box] + 1) >> 1
    north = min(max(0, max(south - lat, lat - south - roads.box_height[box])), HALF_TURN)
    east = int(
        min(max(0, abs(wrapped(lon - roads.box_west[box] - half)) - half), HALF_TURN) * squeeze
    )
    return north * north + east * east


@inlined
def locate(query: Query, anchor: Anchor, lat: int, lon: int, squeeze: float) -> None:
    """Set `anchor` to the nearest place on the decoded shape."""
    shape = query.shape
    nearest, edge, share = math.inf, 0, 0.0
    x, y = wrapped(shape[0].lon - lon) * squeeze, float(shape[0].lat - lat)
    for index in range(shape.count - 1):
        a, b = shape[index], shape[index + 1]
        dx, dy = wrapped(b.lon - a.lon) * squeeze, float(b.lat - a.lat)
        along = min(1.0, max(0.0, -(x * dx + y * dy) / (dx * dx + dy * dy + 1e-9)))
        east, north = x + along * dx, y + along * dy
        if east * east + north * north < nearest:
            nearest, edge, share = east * east + north * north, index, along
        x, y = x + dx, y + dy
    a, b = shape[edge], shape[edge + 1]
    anchor.edge, anchor.fraction = edge, share
    anchor.distance = math.sqrt(nearest) * METRES_PER_UNIT
    anchor.lat = a.lat + int(math.floor(share * (b.lat - a.lat) + 0.5))
    anchor.lon = wrapped(a.lon + int(math.floor(share * wrapped(b.lon - a.lon) + 0.5)))


@kernel
def measure(query: Query, anchor: Anchor, squeeze: float) -> None:
    """Turn the share of one edge into a fraction of the segment, and notice a junction."""
    shape, roads = query.shape, query.roads
    before = total = 0.0
    for index in range(shape.count - 1):
        a, b = shape[index], shape[index + 1]
        dx, dy = wrapped(b.lon - a.lon) * squeeze, float(b.lat - a.lat)
        length = math.sqrt(dx * dx + dy * dy) * METRES_PER_UNIT
        if index == anchor.edge:
            before = total + anchor.fraction * length
        total += length
    anchor.fraction, anchor.junction = before / (total + 1e-12), -1
    if min(before, total - before) <= SAME_PLACE_M:
        at_end = before > total - before
        point = shape[shape.count - 1 if at_end else 0]
        anchor.lat, anchor.lon = point.lat, point.lon
        anchor.fraction, anchor.edge = (1.0, shape.count - 2) if at_end else (0.0, 0)
        ends = roads.segment_end if at_end else roads.segment_start
        anchor.junction = ends[anchor.segment]


@kernel
def directions_facing(
    query: Query, side: Side, anchor: Anchor, heading: float, squeeze: float
) -> int:
    """The open directions of the anchor's segment that run the way of `heading`, as bits."""
    least = query.options.arrival_cosine if side.backward else query.options.heading_cosine
    a, b = query.shape[anchor.edge], query.shape[anchor.edge + 1]
    dx, dy = wrapped(b.lon - a.lon) * squeeze, float(b.lat - a.lat)
    angle = heading * (math.pi / 180)
    cosine = (dx * math.sin(angle) + dy * math.cos(angle)) / (math.sqrt(dx * dx + dy * dy) + 1e-9)
    first, stop = query.graph.vertices_of(anchor.segment)
    directions = 0
    for vertex in range(first, stop):
        against = query.graph.vertex_segment[vertex] & 1
        if (-cosine if against else cosine) >= least:
            directions |= 1 << against
    return directions


@kernel
def keep_nearest(
    query: Query, side: Side, limit: float, squeeze: float, whole_junction: bool
) -> int:
    """Keep the nearest anchor, and at a junction the other roads that meet there."""
    anchors, best = side.anchors, 0
    for index in range(anchors.count):
        anchor = anchors[index]
        anchor.junction = -1
        if anchor.distance <= limit:
            query.roads.decode(anchor.segment, query.shape)
            measure(query, anchor, squeeze)
        if (anchor.distance, anchor.segment) < (anchors[best].distance, anchors[best].segment):
            best = index
    count = 0
    junction = anchors[best].junction if anchors.count and whole_junction else -1
    for index in range(anchors.count):
        old, new = anchors[index], anchors[count]
        if index == best or old.junction == junction >= 0:
            new.segment, new.edge, new.fraction = old.segment, old.edge, old.fraction
            new.distance, new.lat, new.lon = old.distance, old.lat, old.lon
            new.junction, new.directions = old.junction, old.directions
            count += 1
    anchors.count = count
    return DONE if count else NO_ROUTE


@inlined
def open_box(query: Query, box: int, lat: int, lon: int, squeeze: float, limit: int) -> None:
    """Add the boxes inside `box` that are within `limit` to those that wait."""
    roads, waiting = query.roads, query.spare.heap.entries
    first, count = roads.box_first[box], waiting.count
    for child in range(first, first + min(roads.box_count[box], MAX_CHILDREN)):
        key = box_gap(roads, child, lat, lon, squeeze)
        waiting[count].key, waiting[count].item = key, child
        count += key <= limit
    waiting.count = count


@inlined
def take_nearest_box(query: Query, limit: int) -> int:
    """-1 if none is within `limit`. So few wait that a pass without branches beats a heap."""
    waiting = query.spare.heap.entries
    least, place, count = limit, -1, 0
    for index in range(waiting.count):
        key = waiting[index].key
        waiting[count].key, waiting[count].item = key, waiting[index].item
        place = count if key <= least else place
        least = min(least, key)
        count += key <= limit
    if place < 0:
        return -1
    box, waiting.count = waiting[place].item, count - 1
    waiting[place].key, waiting[place].item = waiting[count - 1].key, waiting[count - 1].item
    return box


@inlined
def junction_distance(roads: Roads, junction: int, lat: int, lon: int, squeeze: float) -> float:
    north = float(roads.junction_lat[junction] - lat)
    east = wrapped(roads.junction_lon[junction] - lon) * squeeze
    return math.sqrt(north * north + east * east) * METRES_PER_UNIT


@inlined
def is_too_far(
    roads: Roads, segment: int, lat: int, lon: int, squeeze: float, limit: float
) -> bool:
    """A road stays inside the ellipse that its ends and length allow, which spares decoding it."""
    reach = roads.segment_length[segment] * LENGTH_MARGIN / 100 + 2 * limit + 1
    detour = junction_distance(roads, roads.segment_start[segment], lat, lon, squeeze)
    detour += junction_distance(roads, roads.segment_end[segment], lat, lon, squeeze)
    return (detour > reach) & (reach < FLAT_EARTH_M)


@inlined
def try_segment(
    query: Query,
    side: Side,
    segment: int,
    lat: int,
    lon: int,
    squeeze: float,
    limit: float,
    heading: float,
) -> float:
    """Add an anchor on a segment if it is within `limit`. Returns its distance, else infinity."""
    anchor = side.anchors[side.anchors.count]
    query.roads.decode(segment, query.shape)
    locate(query, anchor, lat, lon, squeeze)
    if anchor.distance > limit or (query.changes.active and query.changes.closes(segment)):
        return math.inf
    anchor.segment = segment
    anchor.directions = (
        directions_facing(query, side, anchor, heading, squeeze) if heading >= 0 else 3
    )
    side.anchors.count += anchor.directions != 0
    return anchor.distance if anchor.directions else math.inf


@kernel
def scan(
    query: Query, side: Side, lat: int, lon: int, radius: float, reach: int, heading: float
) -> int:
    """Find the nearest road within `radius` that has a bit of `reach` and runs with `heading`."""
    roads, graph, waiting = query.roads, query.graph, query.spare.heap.entries
    if not (query.shape.fit(roads.max_shape_points + 2) and waiting.fit(1)):
        return FULL
    squeeze = math.cos(lat * (math.pi / 180 / UNITS_PER_DEGREE))
    waiting[0].key, waiting[0].item = 0, roads.box_first.last
    side.anchors.count, waiting.count, limit = 0, 1, radius
    for _ in range(roads.box_first.last + 2):
        units = min(limit / METRES_PER_UNIT + 1, FARTHEST)
        box = take_nearest_box(query, int(units * units))
        if box < 0:
            return keep_nearest(query, side, limit, squeeze, heading < 0)
        if waiting.count > MOST_WAITING:
            return DAMAGED
        if not (waiting.reserve(MAX_CHILDREN) and side.anchors.reserve(MAX_CHILDREN)):
            return FULL
        if box >= roads.leaf_count:
            open_box(query, box, lat, lon, squeeze, int(units * units))
            continue
        first = roads.box_first[box]
        prefetch_row(roads.shape_byte, roads.segment_shape[first] >> 3)
        prefetch_row(roads.junction_lat, roads.segment_start[first])
        for segment in range(first, first + min(roads.box_count[box], MAX_CHILDREN)):
            if is_too_far(roads, segment, lat, lon, squeeze, limit):
                continue
            is_open = graph.segment_first[segment] < graph.segment_first[segment + 1]
            if is_open and (reach == 0 or graph.segment_reach[segment] & reach):
                distance = try_segment(query, side, segment, lat, lon, squeeze, limit, heading)
                limit = min(limit, distance + SAME_PLACE_M)
    return DAMAGED


@kernel
def reach_of(query: Query, side: Side) -> int:
    reach = 0
    for index in range(side.anchors.count):
        reach |= query.graph.segment_reach[side.anchors[index].segment]
    return reach


@kernel
def snap(query: Query, side: Side, latitude: float, longitude: float, reach: int) -> int:
    """Anchor one end of a trip, on a road with a bit of `reach` if one is close by."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        return NO_ROUTE
    lat = int(math.floor(latitude * UNITS_PER_DEGREE + 0.5))
    lon = int(math.floor(longitude * UNITS_PER_DEGREE + 0.5))
    radius = query.options.radius
    status = scan(query, side, lat, lon, radius, 0, -1.0)
    if status != DONE:
        return status
    if reach and not reach_of(query, side) & reach:
        farthest = min(radius, side.anchors[0].distance + SCRAP_REACH_M)
        status = scan(query, side, lat, lon, farthest, reach, -1.0)
        if status == NO_ROUTE:
            reach = 0
            status = scan(query, side, lat, lon, radius, 0, -1.0)
    heading = query.options.arrival if side.backward else query.options.heading
    if status == DONE and heading >= 0:
        farthest = min(radius, side.anchors[0].distance + HEADING_REACH_M)
        status = scan(query, side, lat, lon, farthest, reach, heading)
        if status == NO_ROUTE:
            status = scan(query, side, lat, lon, radius, reach, -1.0)
    return status


@kernel
def nearest(query: Query, _: object) -> int:
    request = query.request
    return snap(query, query.forward, request.origin_lat, request.origin_lon, EITHER)
