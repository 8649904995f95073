"""Setting out with a heading from a closed road, or from one that leads nowhere."""

import heapq
from collections.abc import Iterator

from navcore.common.text import printable
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up, neighbours
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes.placements import BOTH_DIRECTIONS
from navcore.engine.routes.snapping import snap
from navcore.geo import Point
from navcore.runtime.constants import LEAVES

MOST_CLOSED_VERTICES = 20_000


def exits_ahead(engine: Engine, request: Request, origin: Point) -> Iterator[int]:
    """The vertices of closed roads from which an open one can be entered, the nearest first.

    It is Dijkstra's search from the vehicle's own road, over closed roads only.
    """
    start = snap(engine, request, origin)
    if start is None or start.directions == BOTH_DIRECTIONS:
        return
    directed = 2 * start.segment + (start.directions >> 1)
    (first,) = look_up(engine, "starts", [directed], request)
    if not look_up(engine, "are_shut", [first], request)[0]:
        return
    queue = [(0, first)]
    settled: set[int] = set()
    while queue and len(settled) < MOST_CLOSED_VERTICES:
        cost, vertex = heapq.heappop(queue)
        if vertex in settled:
            continue
        settled.add(vertex)
        arcs = neighbours(engine, request, vertex)
        are_shut = look_up(engine, "are_shut", arcs, request)
        if not all(are_shut):
            yield vertex
        segments = look_up(engine, "segments", arcs, request)
        for head, is_shut, segment in zip(arcs, are_shut, segments, strict=True):
            is_junction = segment < 0
            if is_shut or is_junction:
                heapq.heappush(queue, (cost + arcs[head], head))


def why_stranded(engine: Engine, request: Request, origin: Point) -> str:
    """Words to end the sentence of `no_route` if the vehicle's road leads nowhere, or else none."""
    start = snap(engine, request, origin)
    if start is None or look_up(engine, "reaches", [start.segment], request)[0] & LEAVES:
        return ""
    (road,) = roads_of(engine, [start.segment])
    name = printable(road.label.name or road.label.ref or "a road")
    return (
        f": by its heading it is on {name} (way {road.way_id}), which leaves the map "
        "or ends before it joins the other roads"
    )
