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
from navcore.inputs.coordinates import parse_point
from navcore.inputs.place import Place, as_dict

DOUBTFUL = 0.2  # a misfit from which a row of a file is worth a word
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def _line(place: Place) -> str:
    lat, lon = place.location
    return printable(f"{lat:.5f},{lon:.5f}  {place.label} ({place.kind})")


def meant(
    router: navcore.Router, role: str, text: str, near: Point | None = None, is_row: bool = False
) -> Point:
    """Coordinates, or the one place that a text means. It says which; for a row, if in doubt."""
    pack = Engine.of(router).pack
    try:
        return parse_point(role, text)
    except InputError:
        if not (pack.has("places/place") and any(map(str.isalpha, text))):
            raise
    from navcore.places.search import meanings

    hits = meanings(pack, text, near)
    quoted = f"{role} {arguments.shown(text)}"
    if not hits:
        raise InputError(f"{quoted} is not a point, such as 52.52,13.40, or a place on this map")
    if len(hits) > 1 and is_row:
        choices = "; ".join(_line(hit.place) for hit in hits[:3])
        raise InputError(f"{quoted} is ambiguous: {choices}")
    if len(hits) > 1:
        for hit in hits:
            terminal.say(f"  {_line(hit.place)}")
        raise InputError(
            f"{quoted} is ambiguous; say more, or give the coordinates of one of these"
        )
    if not is_row or hits[0].misfit > DOUBTFUL:
        terminal.say(f"{quoted} is taken as {_line(hits[0].place)}")
    return arguments.point(role, hits[0].place)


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
        terminal.show("\n".join(map(_line, found)))
    if not found:
        raise NoRoute(cause)


def search(
    pack: options.PackPath,
    text: Annotated[list[str], Argument(help="An address, a name, or a kind of place.")],
    near: Annotated[str | None, Option(metavar="PLACE", help="Prefer what lies near this.")] = None,
    limit: Annotated[int, Option(metavar="N", help="The most results.")] = 5,
    as_json: AsJson = False,
) -> None:
    """Find addresses, streets, towns and other places."""
    router = navcore.Router(pack)
    typed = " ".join(text)
    found = router.search(typed, None if near is None else meant(router, "--near", near), limit)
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
