"""The command that draws the map for a screen."""

import io
import re
from typing import Annotated

from typer import Option

import navcore
from navcore.cli import options, outputs, places
from navcore.errors import InputError


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*[x×,*\s]\s*(\d{1,9})\s*", text, re.IGNORECASE)
    if not found:
        raise InputError(f"--size must be a width and a height, such as 320x240, not {text!r:.40}")
    return int(found[1]), int(found[2])


def draw(
    pack: options.PackPath,
    output: Annotated[str, Option("--output", "-o", metavar="IMAGE", help="Such as map.png.")],
    centre: Annotated[
        str | None, Option("--centre", "--center", metavar="PLACE", help="Default: that of --from.")
    ] = None,
    size: Annotated[str, Option(metavar="WxH", help="In pixels.")] = "320x240",
    zoom: Annotated[float, Option(help="As on a web map: 12 shows a town, and 17 a street.")] = 16,
    heading: Annotated[float, Option(metavar="DEGREES", help="The bearing that points up.")] = 0,
    style: Annotated[str, Option(metavar="NAME", help="day, night, or mono for one bit.")] = "day",
    origin: Annotated[
        str | None,
        Option("--from", metavar="PLACE", help="Where a route starts. Default: --centre."),
    ] = None,
    destination: Annotated[
        str | None, Option("--to", metavar="PLACE", help="Show the start of the route there.")
    ] = None,
    profile: options.ProfileName = None,
) -> None:
    """Draw the map round a place, with a route if you like."""
    outputs.check(output, pack)
    if destination is None and (origin or profile):
        raise InputError(f"{'--from' if origin else '--profile'} is for a route; give --to too")
    if not (text := centre or origin):
        raise InputError("give --centre, or a route's --from and --to")
    router = navcore.Router(pack)
    middle = places.meant(router, "--centre" if centre else "--from", text)
    route = None
    if destination is not None:
        start = places.meant(router, "--from", origin) if origin and centre else middle
        route = router.route(
            start, *places.stops_meant(router, start, None, destination), profile=profile
        )
        middle = middle if centre else route.waypoints[0].location
    picture = router.draw(
        middle,
        size=_size(size),
        zoom=zoom,
        heading=heading,
        route=route,
        style=style.strip().lower(),
    )
    content = io.BytesIO()
    # The name's suffix tells Pillow the format.
    content.name = "picture.png" if output == "-" else output
    try:
        picture.save(content)
    except (ValueError, KeyError, OSError) as error:
        raise InputError(f"{output}: no such picture can be written ({error}); try .png") from None
    outputs.write_bytes(content.getvalue(), output)
