"""What navcore's own server and command line need of a router beyond its public calls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from navcore.api import cost_arguments
from navcore.api.cost_arguments import unknown_ways_text as unknown_ways_text
from navcore.api.results import Route, RouteInternals
from navcore.api.router import Router
from navcore.common.lazy import importing
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M as DEFAULT_RADIUS_M
from navcore.geo import Bearing, Facing, Point
from navcore.inputs import arguments
from navcore.runtime import registry

if TYPE_CHECKING:
    from datetime import tzinfo

    from navcore.api import match
    from navcore.inputs.place import Place
    from navcore.io.export.matches import MatchedTrack
    from navcore.io.tracks.fixes import Fix
    from navcore.io.tracks.reading import FixReader
    from navcore.places.search import Suggestion

METHODS = ("auto", *registry.METHODS)


def describe(router: Router) -> dict[str, Any]:
    """What `navcore info` shows."""
    with importing:
        from navcore.inspection import info

    return info.describe(Engine.of(router))


def version_of(router: Router) -> str:
    """It differs between packs that differ."""
    return f"{Engine.of(router).pack.fingerprint:x}"


def vertex_id(router: Router, text: str) -> Any:
    """An id of a bare graph, as it was typed."""
    return Engine.of(router).ids.from_text(text)


def facing(point: Point, degrees: float, spread: float) -> Point:
    """A point that snaps to a road within `spread` of `degrees`, if one is near."""
    return Facing(point, Bearing.within(degrees, spread))


def read_areas(router: Router, path: str, encoding: str | None) -> Any:
    """A GeoJSON file, for `avoid_areas`."""
    with importing:
        from navcore.areas.polygons import read_geojson

    return read_geojson(path, Engine.of(router).pack.manifest.bounding_box, encoding)


def time_zone(router: Router) -> tzinfo | None:
    """The zone of the map's clocks, if the pack was compiled with one."""
    with importing:
        from navcore.engine.costs.clock import zone_of

    return zone_of(Engine.of(router).pack)


def most_stops() -> int:
    """The most stops that `Router.trip` takes."""
    with importing:
        from navcore.tours.trips import MOST_STOPS

    return MOST_STOPS


def encode(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.io.export import formats

    return formats.encode(RouteInternals(route).guide, route.depart_at, kind)


def plot(route: Route, kind: str) -> bytes:
    with importing:
        from navcore.io.export import pictures

    return pictures.plot(RouteInternals(route).road_path, kind)


def plain_segments(route: Route) -> list[dict[str, Any]]:
    """As JSON can hold them."""
    with importing:
        from navcore.io.export import formats

    return list(map(formats.plain, route.segments))


def driven(route: Route) -> Iterator[Fix]:
    with importing:
        from navcore.io.tracks import simulation

    return simulation.driven(RouteInternals(route).guide.line)


def with_via_numbers(route: Route, numbers: list[int]) -> Route:
    """The same route, whose directions call its via points by these numbers."""
    locale = RouteInternals(route).guide.locale._replace(via_numbers=tuple(numbers))
    return Route(RouteInternals(route).road_path, route.depart_at, locale)


def idle_vehicle_keys(router: Router, profile: str, vehicle: object) -> list[str]:
    with importing:
        from navcore.engine.costs.vehicles import idle_keys

    return idle_keys(Engine.of(router).road_profile(profile), vehicle)


def country_of(router: Router) -> str:
    """Its two letters, or an empty text if the pack does not know it."""
    return str(Engine.of(router).pack.manifest.country or "")


def has_places(router: Router) -> bool:
    return Engine.of(router).pack.has("places/place")


def street_at(router: Router, point: Point) -> Place | None:
    with importing:
        from navcore.places import reverse

    return reverse.street_at(Engine.of(router), arguments.point("the point", point))


def settlement_at(router: Router, point: Point, with_districts: bool) -> Place | None:
    with importing:
        from navcore.places import reverse

    checked = arguments.point("the point", point)
    return reverse.settlement_at(Engine.of(router), checked, with_districts)


def meanings(router: Router, text: str, near: Point | None) -> list[Suggestion]:
    """One, unless the text is ambiguous or means nothing."""
    with importing:
        from navcore.places import search

    return search.meanings(Engine.of(router).pack, text, near)


def match_quietly(
    router: Router, fixes: list[Fix], profile: str, language: str, units: str
) -> match.Match:
    """As `Router.match`, without the warnings that would only reach a server's log."""
    with importing:
        from navcore.api.match import Matcher
        from navcore.matching.track import recording_of

    matcher = Matcher.checked(Engine.of(router), profile, language, units)
    return matcher.match_whole(recording_of(fixes, None, None))


def matched_tracks(
    router: Router,
    reader: FixReader,
    accuracy_m: float | None,
    profile: str | None,
    language: str,
    units: str,
) -> list[MatchedTrack]:
    """A file's match for each vehicle, or its only one. The caller tells what was left out."""
    with importing:
        from navcore.api.match import Matcher
        from navcore.io.export.matches import MatchedTrack
        from navcore.matching.track import recording_of, tracks_of

    matcher = Matcher.checked(Engine.of(router), profile, language, units)
    tracks = tracks_of(recording_of(reader, None, accuracy_m))
    return [
        MatchedTrack(
            track_id,
            [RouteInternals(route).guide for route in found.routes],
            found.confidence,
            tracks[track_id].size,
            found.unmatched,
            found.cause,
        )
        for track_id, found in matcher.match_each(tracks).items()
        if tracks[track_id].size  # a row of totals has an id too
    ]


def encode_matches(tracks: list[MatchedTrack], kind: str) -> bytes:
    """Protobuf holds only the first route."""
    with importing:
        from navcore.io.export import formats, matches

    if kind == "pb":
        return formats.encode(next(g for track in tracks for g in track.guides), None, kind)
    return matches.encode(tracks, kind).encode()


def unknown_ways(router: Router, ids: list[int]) -> list[int]:
    """Those of some way ids that the pack lacks, and that the router would warn of."""
    return cost_arguments.unknown_ways(Engine.of(router), ids) if ids else []
