"""What navcore's own server and command line need of a router beyond its public calls."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from navcore._lazy import importing
from navcore.kernels import registry
from navcore.query.engine.engine import engine_of
from navcore.query.engine.requests import DEFAULT_RADIUS_M as DEFAULT_RADIUS_M
from navcore.query.engine.requests import Bearing, Facing
from navcore.query.export import polylines
from navcore.query.inputs.arguments import Point
from navcore.query.results import Route, course_of
from navcore.query.router import Router

if TYPE_CHECKING:
    from navcore.query.guidance.details import LegDetails

METHODS = ("auto", *registry.METHODS)
polyline = polylines.encode


def describe(router: Router) -> dict[str, Any]:
    """What `navcore info` shows."""
    with importing:
        from navcore.query.inspect import info

    return info.describe(engine_of(router))


def vertex_id(router: Router, text: str) -> Any:
    """An id of a bare graph, as it was typed."""
    return engine_of(router).ids.from_text(text)


def facing(point: Point, degrees: float, spread: float) -> Point:
    """A point that snaps to a road within `spread` of `degrees`, if one is near."""
    return Facing(point, Bearing.within(degrees, spread))


def read_areas(path: str) -> Any:
    """A GeoJSON file, for `avoid_areas`."""
    with importing:
        from navcore.query.costs.areas import read_geojson

    return read_geojson(path)


def encode(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.query.export import formats

    return formats.encode(course_of(route), route.steps, route.depart_at, kind)


def plot(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.query.export import pictures

    return pictures.plot(course_of(route), kind)


def details(leg: Route) -> LegDetails:
    with importing:
        from navcore.query.guidance.details import LegDetails

    return LegDetails(course_of(leg))
