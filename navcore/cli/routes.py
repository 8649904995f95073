"""The commands `route` and `path`, and the options and formats that others share with them."""

import json
import os
from datetime import datetime
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

import navcore
from navcore.api.results import RouteInternals
from navcore.cli import costs, options, outputs, places, terminal
from navcore.cli.moments import DepartAt, moment
from navcore.cli.options import DEFAULT_RADIUS_M
from navcore.engine.engine import Engine
from navcore.errors import InputError

Origin = Annotated[
    str, Option("--from", metavar="PLACE", help="Where to start: LAT,LON, or an address or name.")
]

Destination = Annotated[str, Option("--to", metavar="PLACE", help="Where to go.")]
Via = Annotated[list[str] | None, Option(metavar="PLACE", help="A stop on the way. Repeatable.")]
ContinueStraight = Annotated[
    bool, Option("--continue-straight", help="Never turn round at a via point.")
]
KerbSide = Annotated[
    bool, Option("--kerb-side", help="Arrive with each stop on the driver's kerb.")
]
Language = Annotated[str, Option(metavar="CODE", help="Of the directions, such as de or en-GB.")]
Units = Annotated[str, Option(metavar="NAME", help="metric, or imperial.")]


_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")


class Format(StrEnum):
    """The formats in which a route is written."""

    text = "text"
    json = "json"
    geojson = "geojson"
    gpx = "gpx"
    pb = "pb"


Kind = Annotated[
    Format | None,
    Option("--format", case_sensitive=False, help="Default: the output's suffix, or else text."),
]


def format_for(kind: Format | None, output: str | None) -> Format:
    """The format that was asked for, or else the one that the output's suffix names."""
    if kind is None and outputs.suffix_of(output) in _PICTURES:
        raise InputError(f"{output}: only `navcore route` draws a picture")
    return kind or Format(outputs.format_named(output, list(Format)) or Format.text)


def _with_suffix(image: str) -> str:
    return image if os.path.splitext(image)[1][1:] else f"{image.rstrip('.')}.png"


def _write_picture(found: navcore.Route, image: str) -> None:
    from navcore.io.export.formats import totals_text
    from navcore.maps.pictures.overviews import plot

    suffix = image.rpartition(".")[2].lower()
    road_path = RouteInternals(found).road_path
    outputs.write_bytes(plot(road_path, totals_text(road_path), suffix), image)


def write_route(found: navcore.Route, kind: Format, output: str | None) -> None:
    from navcore.io.export import formats

    internals = RouteInternals(found)
    content = formats.encode(internals.guide, internals.times, kind.value, internals.visits)
    write_encoded(content, kind, output)


def write_encoded(content: bytes, kind: Format, output: str | None) -> None:
    """Write a result. Text is made safe for a terminal, and Protobuf is kept from one."""
    if kind is Format.pb:
        outputs.write_bytes(content, output)
    else:
        with outputs.opened(output) as writer:
            writer.write(content.decode())


@costs.with_cost_flags
def route(
    pack: options.PackPath,
    origin: Origin,
    destination: Destination,
    via: Via = None,
    profile: options.ProfileName = None,
    method: options.Method = "auto",
    kind: Kind = None,
    output: options.Output = None,
    plot: Annotated[
        str | None, Option(metavar="IMAGE", help="Also draw the route, as .png, .svg or .pdf.")
    ] = None,
    flags: costs.CostFlags = costs.NO_FLAGS,
    depart_at: DepartAt = None,
    arrive_by: Annotated[
        str | None, Option(metavar="TIME", help="The same, for when to be there at the latest.")
    ] = None,
    heading: Annotated[
        float | None,
        Option(metavar="DEGREES", help="The direction in which the vehicle is moving."),
    ] = None,
    continue_straight: ContinueStraight = False,
    kerb_side: KerbSide = False,
    language: Language = "en",
    units: Units = "metric",
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    bidirectional: options.Bidirectional = None,
    stop: options.Stop = "max",
    tolerance: options.Tolerance = 0,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find a route between two points."""
    if plot is None and kind is None and outputs.suffix_of(output) in _PICTURES:
        plot = output
        output = None
    image = None if plot is None else _with_suffix(plot)
    for written in (output, image):
        outputs.check(written, pack, *flags.files)
    kind = format_for(kind, output)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    start = places.meant(router, "--from", origin)
    *stops, end = places.stops_meant(router, start, via, destination)
    found = router.route(
        start,
        end,
        via=stops,
        profile=profile,
        method=method.lower(),
        bidirectional=bidirectional,
        stop=stop.lower(),
        tolerance=tolerance,
        radius_m=radius_m,
        **flags.read(router),
        depart_at=moment("--depart-at", depart_at, router),
        arrive_by=moment("--arrive-by", arrive_by, router),
        heading=heading,
        continue_straight=continue_straight,
        kerb_side=kerb_side,
        language=language,
        units=units.lower(),
    )
    if image is not None:
        _write_picture(found, image)
    if arrive_by is not None and found.depart_at:
        leaves = datetime.fromisoformat(RouteInternals(found).times["depart_at"])
        terminal.say(f"Leave by {leaves.isoformat(' ', 'seconds')}")
    write_route(found, kind, output)


def path(
    pack: options.PackPath,
    source: Annotated[str, Argument(help="A vertex id of the graph's source file.")],
    target: Annotated[str, Argument(help="Another.")],
    method: options.Method = "auto",
    bidirectional: options.Bidirectional = None,
    stop: options.Stop = "max",
    tolerance: options.Tolerance = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find a shortest path in a bare graph."""
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    ends = (Engine.of(router).ids.from_text(text) for text in (source, target))
    found = router.shortest_path(
        *ends,
        method=method.lower(),
        bidirectional=bidirectional,
        stop=stop.lower(),
        tolerance=tolerance,
    )
    vertices = found.vertices.tolist()
    if as_json:
        facts = {
            name: getattr(found, name)
            for name in ("cost", "error_bound", "expanded", "reached", "reopened")
        }
        print(json.dumps({**facts, "vertices": vertices}, default=repr))
    else:
        slack = f" (at most {found.error_bound} above the best)" if found.error_bound else ""
        terminal.show(f"cost {found.cost}{slack}\nvertices {' '.join(map(repr, vertices))}")
