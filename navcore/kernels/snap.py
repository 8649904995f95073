"""Finds the nearest place on a road that the profile may use."""

import math

from navcore.kernels.graph import ARRIVES, LEAVES
from navcore.kernels.roads import METRES_PER_UNIT, UNITS_PER_DEGREE, Roads, wrapped
from navcore.kernels.state import Anchor, Query, Side
from navcore.kernels.structs import DAMAGED, DONE, FULL, NO_ROUTE, inlined, kernel

SAME_PLACE_M = 0.2  # a junction typed with six decimals is still that junction
SCRAP_REACH_M = 500.0  # how much farther than a cut-off scrap a large network may lie
HEADING_REACH_M = 50.0  # how much farther than the nearest road one with the right bearing may lie
HEADING_COSINE = 0.5  # within 60 degrees
MAX_CHILDREN = 8
EITHER = LEAVES | ARRIVES


@inlined
def box_distance(roads: Roads, box: int, lat: int, lon: int, squeeze: float) -> float:
    south, half = roads.box_south[box], (roads.box_width[box] + 1) >> 1
    north = float(max(0, max(south - lat, lat - south - roads.box_height[box])))
    east = max(0, abs(wrapped(lon - roads.box_west[box] - half)) - half) * squeeze
    return math.sqrt(north * north + east * east) * METRES_PER_UNIT


@kernel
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
def directions_facing(query: Query, anchor: Anchor, heading: float, squeeze: float) -> int:
    """The open direction of the anchor's segment that runs the way of `heading`, as its bit."""
    a, b = query.shape[anchor.edge], query.shape[anchor.edge + 1]
    dx, dy = wrapped(b.lon - a.lon) * squeeze, float(b.lat - a.lat)
    angle = heading * (math.pi / 180)
    cosine = (dx * math.sin(angle) + dy * math.cos(angle)) / (math.sqrt(dx * dx + dy * dy) + 1e-9)
    first, stop = query.graph.vertices_of(anchor.segment)
    for vertex in range(first, stop):
        against = query.graph.vertex_segment[vertex] & 1
        if (-cosine if against else cosine) >= HEADING_COSINE:
            return 1 << against
    return 0


@kernel
def keep_nearest(side: Side, whole_junction: bool) -> None:
    """Keep the nearest anchor, first, and at a junction the other roads that meet there."""
    anchors = side.anchors
    best = 0
    for index in range(anchors.count):
        if anchors[index].distance < anchors[best].distance:
            best = index
    junction, count = anchors[best].junction, 0
    for index in range(anchors.count):
        old = anchors[index]
        if index == best or (whole_junction and junction >= 0 and old.junction == junction):
            new = anchors[count]
            new.segment, new.edge, new.fraction = old.segment, old.edge, old.fraction
            new.distance, new.lat, new.lon = old.distance, old.lat, old.lon
            new.junction, new.directions = old.junction, old.directions
            count += 1
    anchors.count = count


@kernel
def scan(
    query: Query, side: Side, lat: int, lon: int, radius: float, reach: int, heading: float
) -> int:
    """Find the nearest road within `radius` that has a bit of `reach` and runs with `heading`."""
    roads, graph, heap, anchors = query.roads, query.graph, query.spare.heap, side.anchors
    if not (query.shape.fit(roads.max_shape_points + 2) and heap.entries.fit(1)):
        return FULL
    squeeze = math.cos(lat * (math.pi / 180 / UNITS_PER_DEGREE))
    anchors.count = heap.entries.count = 0
    heap.push(0, roads.box_first.last)
    nearest = radius
    for _ in range(roads.box_first.last + 2):
        if heap.entries.count == 0 or heap.entries[0].key > 1000 * (nearest + SAME_PLACE_M):
            if anchors.count == 0:
                return NO_ROUTE
            keep_nearest(side, heading < 0)
            return DONE
        box = heap.pop()
        if not (heap.entries.reserve(MAX_CHILDREN) and anchors.reserve(MAX_CHILDREN)):
            return FULL
        first = roads.box_first[box]
        for child in range(first, first + min(roads.box_count[box], MAX_CHILDREN)):
            if box >= roads.leaf_count:
                distance = box_distance(roads, child, lat, lon, squeeze)
                if distance <= nearest + SAME_PLACE_M:
                    heap.push(int(1000 * distance), child)
                continue
            if graph.segment_first[child] >= graph.segment_first[child + 1]:
                continue
            if reach and not graph.segment_reach[child] & reach:
                continue
            if query.changes.active and query.changes.closes(child):
                continue
            roads.decode(child, query.shape)
            anchor = anchors[anchors.count]
            locate(query, anchor, lat, lon, squeeze)
            if anchor.distance > min(radius, nearest + SAME_PLACE_M):
                continue
            anchor.segment, anchor.directions = child, 3
            if heading >= 0:
                anchor.directions = directions_facing(query, anchor, heading, squeeze)
            if anchor.directions:
                measure(query, anchor, squeeze)
                if anchor.distance < nearest - SAME_PLACE_M:  # the earlier ones are out
                    anchors.count += 1
                    keep_nearest(side, False)
                else:
                    anchors.count += 1
                nearest = min(nearest, anchors[anchors.count - 1].distance)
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
    if status == DONE and not side.backward and query.options.heading >= 0:
        farthest = min(radius, side.anchors[0].distance + HEADING_REACH_M)
        status = scan(query, side, lat, lon, farthest, reach, query.options.heading)
        if status == NO_ROUTE:
            status = scan(query, side, lat, lon, radius, reach, -1.0)
    return status


@kernel
def nearest(query: Query, _: object) -> int:
    request = query.request
    return snap(query, query.forward, request.origin_lat, request.origin_lon, EITHER)
