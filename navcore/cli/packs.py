"""The commands that make, describe and check a pack."""

import json
import os
import re
import sys
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore.cli import terminal
from navcore.cli.options import Encoding, PackPath, Threads, parsed
from navcore.common.text import checked_encoding, printable
from navcore.compiler.summary import first_run_notice
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.inputs import numerals


def _area(text: str, encoding: str | None) -> Any:
    """The value of --area: the sides of a box, or the polygons of a file."""
    from navcore.areas.polygons import read_polygons

    sides = text.strip("()[] ")
    if os.path.exists(text) or re.search(r"[^\W\deE]", sides):
        return read_polygons(text, None, encoding)
    if ";" in sides:
        raise InputError("--area takes four numbers with commas; give a polygon as a file")
    return [parsed("--area", numerals.decimal, side) for side in re.split(r"\s*,\s*|\s+", sides)]


def compile_pack(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...",
            help="OSM files, then any change files; or a DIMACS .gr and its .co.",
        ),
    ],
    output: Annotated[str, Option("--output", "-o", metavar="PACK", help="The pack to write.")],
    profile: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help="car (default), bicycle, foot, truck or a TOML file. Repeatable.",
        ),
    ] = None,
    index: Annotated[
        list[str] | None,
        Option(
            metavar="SPEC",
            help="Such as regions:count=1024, or none. Repeatable; replaces the preset's.",
        ),
    ] = None,
    threads: Threads = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The map's own, such as Europe/Lisbon.")
    ] = None,
    preset: Annotated[str, Option(metavar="NAME", help="fast, or small.")] = "fast",
    places: Annotated[bool, Option(help="Keep addresses and places, for searching.")] = True,
    scenery: Annotated[bool, Option(help="Keep water, land and buildings, for drawing.")] = True,
    previous: Annotated[
        str | None,
        Option(
            metavar="PACK", help="An older pack of the map, to differ from as little as can be."
        ),
    ] = None,
    country: Annotated[
        str | None, Option(metavar="CODE", help="Such as PT, or none. By default the map tells.")
    ] = None,
    language: Annotated[
        list[str] | None,
        Option("--language", "--languages", metavar="CODE,...", help="Also keep these name:xx."),
    ] = None,
    elevation: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="A .hgt or GeoTIFF file, or a folder. Repeatable."),
    ] = None,
    node_ids: Annotated[
        bool, Option("--node-ids", help="Keep OSM's node ids, for the server's annotations.")
    ] = False,
    memory_mb: Annotated[
        float | None,
        Option(metavar="MB", help="The most memory to take. By default half of the machine's."),
    ] = None,
    area: Annotated[
        str | None,
        Option(metavar="S,W,N,E|FILE", help="Only this part: a box, or a GeoJSON or .poly file."),
    ] = None,
    traffic: Annotated[
        str | None, Option(metavar="CSV", help="Speeds by way, to build in.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Compile a map into a pack."""
    if encoding is not None:
        checked_encoding(encoding)
    summary = navcore.compile_map(
        sources,
        output,
        profiles=profile or ["car"],
        indexes=index or None,
        threads=threads,
        timezone=timezone,
        preset=preset.strip().lower(),
        places=places,
        scenery=scenery,
        previous=previous,
        country=country,
        elevation=elevation or None,
        node_ids=node_ids,
        area=None if area is None else _area(area, encoding),
        traffic=traffic,
        memory_mb=memory_mb,
        languages=[code for text in language or () for code in text.split(",")],
    )
    if first_run_notice(summary) and not sys.stderr.isatty():  # a terminal was told at the time
        print(first_run_notice(summary))
    terminal.show(str(summary))


def diff(
    old: Annotated[str, Argument(metavar="OLD", help="The pack that devices have.")],
    new: Annotated[str, Argument(metavar="NEW", help="The one that they are to have.")],
    output: Annotated[str, Option("--output", "-o", metavar="CHANGES", help="The patch to write.")],
) -> None:
    """Write the changes from one pack to another."""
    navcore.diff(old, new, output)
    size = os.path.getsize(output)
    whole = os.path.getsize(new)
    terminal.show(f"Wrote {output}: {size:,} bytes, {size / whole:.1%} of {new}")


def patch(
    old: Annotated[str, Argument(metavar="OLD", help="The pack that the changes were made for.")],
    changes: Annotated[str, Argument(metavar="CHANGES", help="What `navcore diff` wrote.")],
    output: Annotated[str, Option("--output", "-o", metavar="NEW", help="It may be OLD itself.")],
) -> None:
    """Rebuild a newer pack from an older one and its changes."""
    navcore.patch(old, changes, output)
    terminal.show(f"Wrote {output}: {os.path.getsize(output) / 2**20:,.1f} MB, checked")


def _info_lines(facts: dict[str, Any]) -> list[str]:
    lines = [
        f"{facts['path']}: pack format {facts['format']}, {facts['junctions']:,} junctions",
        f"kernels: {facts['kernels']}",
    ]
    if facts["bounding_box"]:
        lines.append(
            "bounding box (south, west, north, east): " + ", ".join(map(str, facts["bounding_box"]))
        )
    if facts["countries"]:
        lines.append(f"country: {', '.join(facts['countries'])}")
    if facts["timezones"]:
        lines.append(f"time zone: {', '.join(facts['timezones'])}")
    for name, profile in facts["profiles"].items():
        lines.append(
            f"profile {name}: {profile['vertices']:,} vertices, {profile['arcs']:,} arcs; "
            f"methods: {', '.join(profile['methods'])}"
        )
        for index, parameters in profile["indexes"].items():
            settings = ",".join(f"{key}={value}" for key, value in parameters.items())
            lines.append(f"  {index}:{settings}" if settings else f"  {index}")
    width = max(map(len, facts["keys"]))
    lines.append(f"{'key':<{width}}{'bytes':>16}  holds")
    for key, value in facts["keys"].items():
        lines.append(f"{key:<{width}}{value['bytes']:>16,}  {value['holds']}")
    lines.append(f"{'part':<28}{'bytes':>16}{'per junction':>14}")
    for part, size in (*facts["bytes_by_part"].items(), ("total", facts["bytes"])):
        lines.append(f"{part:<28}{size:>16,}{size / facts['junctions']:>14.1f}")
    return [*lines, facts["attribution"]] if facts["attribution"] else lines


def info(
    pack: PackPath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Show what a pack holds, where its bytes go, and which kernels are in use."""
    from navcore.inspection.info import describe

    facts = describe(Engine.of(navcore.Router(pack)))
    print(json.dumps(facts, indent=2) if as_json else "\n".join(map(printable, _info_lines(facts))))


def verify(pack: PackPath) -> None:
    """Check a pack's checksums, structure and bounds."""
    terminal.show(str(navcore.verify(pack)))
