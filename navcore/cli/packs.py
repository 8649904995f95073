"""The commands that make, describe, check and serve a pack."""

import json
import sys
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore._errors import InputError
from navcore._text import printable
from navcore.cli import costs, terminal
from navcore.cli.options import MemoryLimit, PackPath, Threads
from navcore.compiler.packs.summary import first_run_notice
from navcore.query import support


def compile_pack(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="OSM files, or a DIMACS .gr and its .co.")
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
            help="Such as regions:count=1024, or none. Repeatable; replaces the default set.",
        ),
    ] = None,
    threads: Threads = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The map's own, such as Europe/Lisbon.")
    ] = None,
) -> None:
    """Compile a map into a pack."""
    summary = navcore.compile_map(
        sources,
        output,
        profiles=profile or ["car"],
        indexes=index or None,
        threads=threads,
        timezone=timezone,
    )
    if first_run_notice(summary) and not sys.stderr.isatty():  # a terminal was told at the time
        print(first_run_notice(summary))
    terminal.show(str(summary))


def _info_lines(facts: dict[str, Any]) -> list[str]:
    lines = [
        f"{facts['path']}: pack format {facts['format']}, {facts['junctions']:,} junctions",
        f"kernels: {facts['kernels']}",
    ]
    if facts["bounding_box"]:
        lines.append(
            "bounding box (south, west, north, east): " + ", ".join(map(str, facts["bounding_box"]))
        )
    if facts["timezone"]:
        lines.append(f"time zone: {facts['timezone']}")
    for name, profile in facts["profiles"].items():
        lines.append(
            f"profile {name}: {profile['vertices']:,} vertices, {profile['arcs']:,} arcs; "
            f"methods: {', '.join(profile['methods'])}"
        )
        for index, parameters in profile["indexes"].items():
            lines.append(
                (
                    f"  {index}:{','.join(f'{key}={value}' for key, value in parameters.items())}"
                ).rstrip(":")
            )
    lines.append(f"{'part':<28}{'bytes':>16}{'per junction':>14}")
    for part, size in (*facts["bytes_by_part"].items(), ("total", facts["bytes"])):
        lines.append(f"{part:<28}{size:>16,}{size / facts['junctions']:>14.1f}")
    return [*lines, facts["attribution"]] if facts["attribution"] else lines


def info(
    pack: PackPath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Show what a pack holds, where its bytes go, and which kernels are in use."""
    facts = support.describe(navcore.Router(pack))
    print(json.dumps(facts, indent=2) if as_json else "\n".join(map(printable, _info_lines(facts))))


def verify(pack: PackPath) -> None:
    """Check a pack's checksums, structure and bounds."""
    terminal.show(str(navcore.verify(pack)))


def serve(
    pack: PackPath,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 5000,
    avoid_ways: costs.AvoidWays = None,
    avoid_areas: costs.AvoidAreas = None,
    exclude: costs.Exclude = None,
    traffic: costs.TrafficFile = None,
    vehicle: costs.Vehicle = None,
    memory_limit_mb: MemoryLimit = 64,
    threads: Threads = None,
) -> None:
    """Serve OSRM's HTTP API and a map page. Options that change costs hold for every request."""
    try:
        from navcore.server.app import run
    except ModuleNotFoundError:
        raise InputError("serving needs an extra: pip install 'navcore[server]'") from None
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb, threads=threads)
    changes = costs.CostFlags(avoid_ways, avoid_areas, exclude, traffic, vehicle).read(router)
    run(router, host, port, threads, changes)
