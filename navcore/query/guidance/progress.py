"""Tells a navigator where on its route it is."""

import bisect
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from navcore._arrays import Array
from navcore.query.guidance.steps import Step
from navcore.query.inputs.arguments import Point
from navcore.query.roads.geometry import METRES_PER_DEGREE
from navcore.query.routes.course import Course

SAME_PASS_M = 5  # a later pass must be nearer by this much to win over an earlier one


@dataclass(frozen=True)
class RouteProgress:
    location: Point  # the nearest place on the route
    off_route_m: float
    travelled_m: float  # pass it as `after_m` next time
    remaining_m: float
    remaining_s: float
    next_step: Step
    next_step_m: float


def _wrapped(degrees: Array) -> Array:
    result: Array = (degrees + 180) % 360 - 180
    return result


def edge_lengths_m(points: Array) -> Array:
    east = _wrapped(np.diff(points[:, 1])) * np.cos(np.radians(points[1:, 0] + points[:-1, 0]) / 2)
    lengths: Array = np.hypot(east, np.diff(points[:, 0])) * METRES_PER_DEGREE
    return lengths


def locate(route: Course, steps: list[Step], point: Point, after_m: float) -> RouteProgress:
    points = np.frombuffer(route.geometry).reshape(-1, 2)
    along = np.append(0, np.cumsum(edge_lengths_m(points)))
    along *= route.reply.distance / max(along[-1], 1e-9)
    plane = np.stack(
        [points[:, 0] - point[0], _wrapped(points[:, 1] - point[1]) * np.cos(np.radians(point[0]))],
        axis=1,
    )
    starts, edges, lengths = plane[:-1], np.diff(plane, axis=0), np.diff(along)
    after_m = min(after_m, along[-1])
    earliest = np.clip((after_m - along[:-1]) / np.maximum(lengths, 1e-9), 0, 1)
    shares = np.clip(
        -(starts * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-30), earliest, 1
    )
    distances = np.hypot(*(starts + shares[:, None] * edges).T) * METRES_PER_DEGREE
    distances[along[1:] < after_m] = np.inf
    first = int(np.argmax(distances <= distances.min() + SAME_PASS_M))
    while first + 1 < len(distances) and distances[first + 1] < distances[first] - 1e-6:
        first += 1
    travelled = min(route.reply.distance, float(along[first] + shares[first] * lengths[first]))
    (lat, lon), (to_lat, to_lon) = points[first], points[first + 1]
    location = (
        float(lat + shares[first] * (to_lat - lat)),
        float(_wrapped(lon + shares[first] * _wrapped(to_lon - lon))),
    )
    marks = np.cumsum(
        [(0, 0), *((traversal.distance, traversal.duration) for traversal in route.traversals)],
        axis=0,
    )
    elapsed = float(np.interp(travelled, marks[:, 0], marks[:, 1]))
    step_starts = list(accumulate((step.distance_m for step in steps[:-1]), initial=0.0))
    upcoming = bisect.bisect_right(step_starts, travelled, 1, len(steps) - 1)
    return RouteProgress(
        location,
        float(distances[first]),
        travelled,
        route.reply.distance - travelled,
        max(0.0, route.reply.duration - elapsed),
        steps[upcoming],
        max(0.0, step_starts[upcoming] - travelled),
    )
