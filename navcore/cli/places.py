"""The commands that find places, and text in place of a point."""

import json
from typing import Annotated

from typer import Argument, Option

import navcore
from navcore.cli import options, terminal
from navcore.common.text import printable
from navcore.engine.engine import Engine
from navcore.errors import InputError, NoRoute
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.address import Address
from navcore.inputs.coordinates import parse_point
from navcore.inputs.place import USABLE, Place, as_dict, doubt_about

AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
_MOST_NAMED = 3  # of the places that an ambiguous row may mean


def place_line(place: Place) -> str:
    """A place on one line, with any doubt about it."""
    lat, lon = place.location
    notes = [place.kind, doubt_about(place)]
    if place.along_m is not None:
        notes.append(f"after {place.along_m / 1000:.1f} km, {place.detour_s:.0f} s of detour")
    return printable(f"{lat:.5f},{lon:.5f}  {place.label} ({'; '.join(filter(None, notes))})")


def why_not_one(places: list[Place]) -> str:
    """Why the meanings of an address are not one usable place, as the rest of a sentence."""
    if not places:
        return "is not found on this map"
    if places[0].score < USABLE:
        return f"is not found on this map; the nearest miss is {place_line(places[0])}"
    if len(places) > 1:
        return f"is ambiguous: {'; '.join(map(place_line, places[:_MOST_NAMED]))}"
    return ""


def meanings_of(router: navcore.Router, address: Address, near: Point | None) -> list[Place]:
    """The best match for an address, however poor, and then any that fit as well elsewhere."""
    from navcore.api.searching import meanings

    return meanings(Engine.of(router), address, near)


def typed_point(router: navcore.Router, role: str, text: str) -> Point | None:
    """The coordinates in a text, or None if it is to be searched for."""
    try:
        return parse_point(role, text)
    except InputError:
        is_a_name = any(map(str.isalpha, text)) or text.strip().isdecimal()
        if is_a_name and Engine.of(router).pack.has("places/place"):
            return None
        raise


def meant(router: navcore.Router, role: str, text: str, near: Point | None = None) -> Point:
    """Coordinates, or the one place that a text means. It says which."""
    if point := typed_point(router, role, text):
        return point
    quoted = f"{role} {arguments.shown(text)}"
    try:
        places = meanings_of(router, Address(text=text), near)
    except InputError as error:
        raise InputError(f"{role}: {error}") from None
    if not places:
        raise InputError(f"{quoted} is not a point, such as 52.52,13.40, or a place on this map")
    if places[0].score < USABLE:
        raise InputError(f"{quoted} {why_not_one(places)}")
    if len(places) > 1:
        for place in places:
            terminal.say(f"  {place_line(place)}")
        raise InputError(
            f"{quoted} is ambiguous; say more, or give the coordinates of one of these"
        )
    terminal.say(f"{quoted} is taken as {place_line(places[0])}")
    return arguments.point(role, places[0])


def stops_meant(
    router: navcore.Router, start: Point, via: list[str] | None, end: str
) -> list[Point]:
    """The points of `--via` and then of `--to`. Each is looked for near the one before."""
    typed = [*(("--via", text) for text in via or ()), ("--to", end)]
    stops = [start]
    for role, text in typed:
        stops.append(meant(router, role, text, arguments.point("the stop before", stops[-1])))
    return stops[1:]


def _show(found: list[Place], as_json: bool, cause: str) -> None:
    """Print the places. If there are none, fail with the cause."""
    if as_json:
        print(json.dumps(list(map(as_dict, found))))
    elif found:
        terminal.show("\n".join(map(place_line, found)))
    if not found:
        raise NoRoute(cause)


def _route_by(
    router: navcore.Router, stops: list[str], profile: str | None
) -> navcore.Route | None:
    """The route through the stops of `--along`, if there are any."""
    if not stops and profile is None:
        return None
    if len(stops) < 2:
        raise InputError("give --along for each stop of the route, so at least twice")
    start, *via, end = (meant(router, "--along", stop) for stop in stops)
    return router.route(start, end, via=via, profile=profile)


def search(
    pack: options.PackPath,
    text: Annotated[list[str], Argument(help="An address, a name, or a kind of place.")],
    near: Annotated[str | None, Option(metavar="PLACE", help="Prefer what lies near this.")] = None,
    limit: Annotated[int, Option(metavar="N", help="The most results.")] = 5,
    along: Annotated[
        list[str] | None,
        Option(metavar="PLACE", help="A stop of a route to search beside. Give two or more."),
    ] = None,
    profile: options.ProfileName = None,
    as_json: AsJson = False,
) -> None:
    """Find addresses, streets, towns and other places."""
    router = navcore.Router(pack)
    typed = " ".join(text)
    centre = None if near is None else meant(router, "--near", near)
    found = router.search(typed, centre, limit, along=_route_by(router, along or [], profile))
    _show(found, as_json, f"nothing in {pack} fits {arguments.shown(typed)}")


def reverse(
    pack: options.PackPath,
    point: Annotated[list[str], Argument(metavar="LAT,LON", help="The point.")],
    as_json: AsJson = False,
) -> None:
    """Find the address, or else the street, that is nearest to a point."""
    at = parse_point("the point", " ".join(point))
    found = navcore.Router(pack).reverse(at)
    _show([found] if found else [], as_json, f"no address or street in {pack} is near {at}")
