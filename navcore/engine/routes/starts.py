"""A vehicle that is on a closed road, or on one that leads nowhere."""

import heapq
from collections.abc import Iterator

from navcore.common.text import printable
from navcore.engine.engine import Engine
from navcore.engine.requests import Request
from navcore.engine.roads.lookups import look_up, neighbours
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes.snapping import snap
from navcore.geo import Point
from navcore.runtime.constants import LEAVES

MOST_CLOSED_VERTICES = 20_000


def exits_ahead(engine: Engine, request: Request, origin: Point) -> Iterator[int]:
    """The vertices of closed roads from which an open one can be entered, the nearest first."""
    start = snap(engine, request, origin)
    if start is None or start.directions == 3:
        return
    (first,) = look_up(engine, "starts", [2 * start.segment + (start.directions >> 1)], request)
    waiting, seen = [(0, first)] * look_up(engine, "are_shut", [first], request)[0], set[int]()
    while waiting and len(seen) < MOST_CLOSED_VERTICES:
        cost, vertex = heapq.heappop(waiting)
        if vertex in seen:
            continue
        seen.add(vertex)
        ahead = neighbours(engine, request, vertex)
        are_shut = look_up(engine, "are_shut", ahead, request)
        if not all(are_shut):
            yield vertex
        is_hub = [one < 0 for one in look_up(engine, "segments", ahead, request)]
        for (head, more), *goes_on in zip(ahead.items(), are_shut, is_hub, strict=True):
            if any(goes_on):
                heapq.heappush(waiting, (cost + more, head))


def why_stranded(engine: Engine, request: Request, origin: Point) -> str:
    start = snap(engine, request, origin)
    if start is None or look_up(engine, "reaches", [start.segment], request)[0] & LEAVES:
        return ""
    (road,) = roads_of(engine, [start.segment])
    name = printable(road.label.name or road.label.ref or "a road")
    return (
        f": by its heading it is on {name} (way {road.way_id}), which leaves the map "
        "or ends before it joins the other roads"
    )
