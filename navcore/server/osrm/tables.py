"""The table service."""

from typing import NamedTuple

import numpy as np

from navcore import Costs, InputError, NoRoute, Waypoint
from navcore.api.facing_tables import facing_table
from navcore.common.arrays import Array
from navcore.common.threads import stop_if_abandoned
from navcore.geo import Point, distance_m
from navcore.runtime.constants import ARRIVES, LEAVES
from navcore.server.messages import Json, Refusal
from navcore.server.osrm.options import number
from navcore.server.osrm.replies import waypoint_reply
from navcore.server.osrm.requests import ServiceRequest

_SAME_GAP_M = 0.1


class TableAnswer(NamedTuple):
    """A table's matrices, and the places between which they count."""

    cost: Array
    duration: Array
    distance: Array
    sources: list[Waypoint]
    destinations: list[Waypoint]


def _waypoints(
    request: ServiceRequest,
    nearest: dict[int, Waypoint],
    indices: list[int],
    gaps: Array,
    reach: int,
) -> list[Waypoint]:
    """The places between which a table counts. On a one-way stub, they are not the nearest."""
    return [
        request.waypoint_as(index, reach)
        if gap > nearest[index].distance_m + _SAME_GAP_M
        else nearest[index]
        for index, gap in zip(indices, gaps.tolist(), strict=True)
    ]


def _costs(request: ServiceRequest, starts: list[Point], ends: list[Point]) -> Costs:
    """The table between some of the request's stops."""
    options: Json = request.common | {"depart_at": request.depart_at}
    if request.has_directions:
        costs = facing_table(request.served.engine, starts, ends, **options)
    else:
        costs = request.router.table(np.array(starts), np.array(ends), **options)
    if limited := int(np.isnan(costs.cost).sum()):
        raise Refusal("TooBig", f"{limited} of the cells need more than the memory limit")
    return costs


def tour_costs(request: ServiceRequest) -> Array:
    """The costs between all of the request's points, where a tour will have its stops."""
    try:
        stops = request.stops_of_a_tour()
        costs = _costs(request, stops, stops)
    except (InputError, NoRoute) as error:
        request.blame(error)
        raise
    if np.isinf(costs.cost).any() and request.move_to_large_networks():
        return tour_costs(request)
    return costs.cost


def _matrices(request: ServiceRequest, rows: list[int], columns: list[int]) -> TableAnswer:
    """The table between the request's points of these numbers."""
    nearest = {index: request.stop(index).waypoint for index in sorted({*rows, *columns})}
    stops = request.stops()
    costs = _costs(request, [stops[row] for row in rows], [stops[column] for column in columns])
    if np.isinf(costs.cost).any() and request.move_to_large_networks():
        return _matrices(request, rows, columns)
    if request.has_directions:
        sources = [nearest[index] for index in rows]
        destinations = [nearest[index] for index in columns]
    else:
        sources = _waypoints(request, nearest, rows, costs.origin_gap_m, LEAVES)
        destinations = _waypoints(request, nearest, columns, costs.destination_gap_m, ARRIVES)
    return TableAnswer(costs.cost, costs.duration_s, costs.distance_m, sources, destinations)


def _indices(request: ServiceRequest, name: str) -> list[int]:
    """The numbers of the points that are `sources` or `destinations`; by default all."""
    count = len(request.points)
    if request.options.given.get(name, "all") == "all":
        return list(range(count))
    return request.options.indices(name, count) or list(range(count))


def _positive(request: ServiceRequest, name: str) -> float | None:
    value = request.options.parsed(name, number)
    if value is not None and not 1e-9 <= value <= 1e9:
        raise Refusal(
            "InvalidOptions", f"{name} must be > 0" if value <= 0 else f"{name} is absurd"
        )
    return value


def table(request: ServiceRequest) -> Json:
    options = request.options
    side = request.served.limits.table_side
    if request.is_strict:
        request.need_two_points()
    rows = _indices(request, "sources")
    columns = _indices(request, "destinations")
    wanted = ["duration"]
    if "annotations" in options.given:
        wanted = options.among("annotations", "duration", "distance")
    speed = _positive(request, "fallback_speed")
    scale = _positive(request, "scale_factor")
    from_snapped = options.choice("fallback_coordinate", "input", "snapped") == "snapped"
    if (cells := len(rows) * len(columns)) > side * side:
        raise Refusal("TooBig", f"The table has {cells} cells; the limit is {side * side}")
    found = _matrices(request, rows, columns)
    reply: Json = {}
    if speed:
        reply["fallback_speed_cells"] = np.argwhere(np.isinf(found.cost)).tolist()
        for row, column in reply["fallback_speed_cells"]:
            stop_if_abandoned()
            if from_snapped:
                ends = found.sources[row].location, found.destinations[column].location
            else:
                ends = request.points[rows[row]], request.points[columns[column]]
            metres = distance_m(*ends)
            found.distance[row, column] = metres
            found.duration[row, column] = metres / speed
    values = {"duration": found.duration * (scale or 1), "distance": found.distance}
    for name in wanted:
        reply[f"{name}s"] = list(np.ascontiguousarray(values[name].round(1)))
    if not request.skips_waypoints:
        reply["sources"] = [waypoint_reply(request, place) for place in found.sources]
        reply["destinations"] = [waypoint_reply(request, place) for place in found.destinations]
    return reply
