"""What navcore's own server and command line need of a router beyond its public calls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from navcore._lazy import importing
from navcore.kernels import registry
from navcore.query.engine.engine import engine_of
from navcore.query.engine.requests import DEFAULT_RADIUS_M as DEFAULT_RADIUS_M
from navcore.query.engine.requests import Bearing, Facing
from navcore.query.inputs.arguments import Point
from navcore.query.results import Route, course_of, guide_of
from navcore.query.router import Router

if TYPE_CHECKING:
    from navcore.query.inputs.tracks import TrackPoint
    from navcore.query.places.search import Match

METHODS = ("auto", *registry.METHODS)


def describe(router: Router) -> dict[str, Any]:
    """What `navcore info` shows."""
    with importing:
        from navcore.query.inspect import info

    return info.describe(engine_of(router))


def version_of(router: Router) -> str:
    """It differs between packs that differ."""
    return f"{engine_of(router).pack.fingerprint:x}"


def vertex_id(router: Router, text: str) -> Any:
    """An id of a bare graph, as it was typed."""
    return engine_of(router).ids.from_text(text)


def facing(point: Point, degrees: float, spread: float) -> Point:
    """A point that snaps to a road within `spread` of `degrees`, if one is near."""
    return Facing(point, Bearing.within(degrees, spread))


def read_areas(path: str, encoding: str | None = None) -> Any:
    """A GeoJSON file, for `avoid_areas`."""
    with importing:
        from navcore.query.costs.areas import read_geojson

    return read_geojson(path, encoding)


def encode(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.query.export import formats

    return formats.encode(guide_of(route), route.depart_at, kind)


def plot(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.query.export import pictures

    return pictures.plot(course_of(route), kind)


def plain_segments(route: Route) -> list[dict[str, Any]]:
    """As JSON can hold them."""
    with importing:
        from navcore.query.export import formats

    return list(map(formats.plain, route.segments))


def driven(route: Route) -> Iterator[TrackPoint]:
    with importing:
        from navcore.query.guidance import simulation

    return simulation.driven(guide_of(route).line)


def has_places(router: Router) -> bool:
    return engine_of(router).pack.has("places/place")


def meanings(router: Router, text: str, near: Point | None) -> list[Match]:
    """One, unless the text is ambiguous or means nothing."""
    with importing:
        from navcore.query.places import search

    return search.meanings(engine_of(router).pack, text, near)


def encode_all(routes: list[Route], kind: str) -> str:
    with importing:
        from navcore.query.export import formats

    return formats.encode_all(list(map(guide_of, routes)), kind)
