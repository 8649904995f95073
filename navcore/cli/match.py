"""The command that matches a track."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import navcore
from navcore.api import support
from navcore.cli import options, outputs, routes, terminal
from navcore.errors import InputError, NoRoute

if TYPE_CHECKING:
    from navcore.io.tracks.reading import FixReader


def track_reader(path: str, encoding: str | None, by: list[str] | None = None) -> "FixReader":
    """The fixes of a file, or for "-" of standard input."""
    return navcore.read_fixes(sys.stdin.buffer if path == "-" else path, encoding=encoding, by=by)


def name_skipped(reader: "FixReader") -> None:
    for message in reader.skipped.messages:
        terminal.say(f"navcore: warning: {message}")


def count_skipped(reader: "FixReader") -> None:
    bad = reader.skipped.count
    lost = reader.lost_count
    things = {"NMEA": "sentences", "CSV": "rows"}.get(reader.format, "points")
    if reader.format != "NMEA":
        lost -= bad  # each of those has left a lost fix in its place
    if bad or lost:
        terminal.say(f"navcore: skipped {bad:,} bad {things} and {lost:,} fixes without a position")


def match(
    pack: options.PackPath,
    track: Annotated[
        str,
        Argument(
            metavar="TRACK",
            help="GPX, TCX, FIT, KML, KMZ, NMEA, GeoJSON, or CSV with lat and lon; may be gzipped.",
        ),
    ],
    accuracy_m: Annotated[
        float | None,
        Option("--accuracy-m", "--accuracy", metavar="M", help="Of its points. Default: 10."),
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="Of vehicle or trip ids, if its name is unusual. Repeatable."
        ),
    ] = None,
    profile: options.ProfileName = None,
    kind: routes.Kind = None,
    output: options.Output = None,
    encoding: options.Encoding = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find the roads that a GPS track followed, or that each vehicle's did."""
    outputs.check(output, pack, track)
    kind = routes.format_for(kind, output)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    reader = track_reader(track, encoding, by)
    tracks = support.matched_tracks(router, reader, accuracy_m, profile, language, units.lower())
    name_skipped(reader)
    count_skipped(reader)
    route_count = sum(len(found.guides) for found in tracks)
    if not route_count:
        point_count = sum(found.point_count for found in tracks)
        if point_count < 2 and reader.skipped.count:
            raise InputError(f"{reader.name}: without what was skipped, it has too few points")
        cause = max(tracks, key=lambda found: found.point_count).cause
        raise NoRoute(
            f"{reader.name}: none of its {point_count:,} points follow a road of {pack}: {cause}"
        )
    # The text itself ends with these lines.
    if not (kind is routes.Format.text and output is None and sys.stdout.isatty()):
        for found in tracks:
            terminal.say(found.summary())
    if kind is routes.Format.pb and route_count > 1:
        raise InputError(
            f"{reader.name}: it makes {route_count} routes, and --format pb holds only one"
        )
    content = support.encode_matches(tracks, kind.value)
    if kind is routes.Format.pb:
        outputs.write_bytes(content, output)
    else:
        with outputs.opened(output) as writer:
            writer.write(content.decode())
