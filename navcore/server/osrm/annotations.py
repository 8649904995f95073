"""OSRM's annotations: a value for each straight edge of a leg's line."""

from collections.abc import Iterator, Sequence
from ctypes import sizeof
from itertools import accumulate, groupby, pairwise
from operator import attrgetter

import numpy as np

from navcore.common.arrays import Array, repeated, tallies
from navcore.engine.roads.lookups import look_up
from navcore.engine.roads.ways import shapes_of
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.format.units import COST_PER_SECOND
from navcore.geo import METRES_PER_DEGREE, Point, onto_edge
from navcore.runtime.constants import SLOWDOWN_UNIT
from navcore.runtime.layouts import Degrees, PathEdge
from navcore.server.messages import Json

DATASOURCES = ("profile", "changed speed")
_PATH_EDGE = np.dtype(PathEdge)


def edge_lengths_m(points: Array) -> Array:
    east = (points[1:, 1] - points[:-1, 1] + 180) % 360 - 180
    east *= np.cos(np.radians(points[1:, 0] + points[:-1, 0]) / 2)
    lengths: Array = np.hypot(east, points[1:, 0] - points[:-1, 0]) * METRES_PER_DEGREE
    return lengths


def _columns(legs: list[RoadPath], stops: list[int]) -> dict[str, Array]:
    """Each path edge's totals without its turn, shared among its straight edges by their lengths.

    The legs have one request. `stops` counts the points up to the end of each.
    """
    points = np.frombuffer(b"".join([leg.geometry for leg in legs])).reshape(-1, 2)
    lengths = edge_lengths_m(points)
    if len(legs) > 1:  # no edge leads from one leg's last point to the next one's first
        lengths = np.delete(lengths, np.array(stops[:-1]) - 1)
    path_edges = np.frombuffer(b"".join([leg.packed_path_edges for leg in legs]), _PATH_EDGE)
    owner = repeated(np.arange(len(path_edges)), path_edges["points"])
    shares = lengths / np.maximum(tallies(owner, lengths)[owner], 1e-9)
    turn_s = path_edges["turn"] / COST_PER_SECOND
    distance = path_edges["distance"][owner] * shares
    duration = (path_edges["duration"] - turn_s)[owner] * shares
    vertices = path_edges["vertex"].tobytes()
    slowdowns = np.array(look_up(legs[0].engine, "slowdowns", vertices, legs[0].request))
    return {
        "distance": distance,
        "duration": duration,
        "weight": (path_edges["cost"] - turn_s)[owner] * shares,
        "speed": distance / np.maximum(duration, 1e-9),
        "datasources": (slowdowns[owner] != SLOWDOWN_UNIT).astype(int),
    }


def _edge_under(piece: list[Point], shape: list[Point]) -> int:
    """The number of the edge of a segment's shape on which a piece of line lies."""
    if len(shape) == 2 or piece == shape[:2]:
        return 0
    away = [sum(onto_edge(point, *edge)[0] for point in piece) for edge in pairwise(shape)]
    return away.index(min(away))


def node_ids(leg: RoadPath) -> list[int]:
    """An OSM id for each point of a leg. An end between two nodes has the one beyond it."""
    firsts = leg.first_points
    directed = edge_column(leg, "segment").tolist()
    nodes: list[int] = []
    for number, shape in enumerate(shapes_of(leg.engine, directed)):
        ids = leg.engine.network.node_ids(directed[number])
        if len(ids) != len(shape):
            raise leg.engine.pack.damage()
        line = leg.points[firsts[number] : firsts[number + 1] + 1]
        if nodes and line == shape:
            nodes += ids[1:]
            continue
        edge = _edge_under(line[:2], shape)
        if not nodes:
            nodes.append(ids[edge])
        for point in line[1:]:
            nodes.append(ids[edge + 1])
            if point == shape[edge + 1] and edge + 2 < len(shape):
                edge += 1
    return nodes


def annotations_by_leg(legs: Sequence[RoadPath], wanted: list[str]) -> Iterator[Json]:
    """Each leg's Annotation object. Legs are worked out together, as a match has thousands."""
    for _, group in groupby(legs, attrgetter("request")):
        alike = list(group)
        if any(leg.is_empty or not leg.geometry for leg in alike):
            raise alike[0].engine.pack.damage()
        stops = list(accumulate(len(leg.geometry) // sizeof(Degrees) for leg in alike))
        columns = _columns(alike, stops)
        values = {name: columns[name].round(3).tolist() for name in wanted if name in columns}
        first = 0
        for number, leg in enumerate(alike):
            stop = stops[number] - number - 1  # each leg has one edge fewer than it has points
            reply = {name: column[first:stop] for name, column in values.items()}
            if "nodes" in wanted:
                reply["nodes"] = node_ids(leg)
            if "datasources" in wanted:
                reply["metadata"] = {"datasource_names": DATASOURCES}
            first = stop
            yield reply
