"""The command that matches a track."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import navcore
from navcore.api.cost_arguments import CostArguments
from navcore.api.results import RouteInternals
from navcore.cli import costs, options, outputs, routes, terminal
from navcore.engine.engine import Engine
from navcore.errors import InputError, NoRoute

if TYPE_CHECKING:
    from navcore.api.match import Matcher
    from navcore.io.export.matches import MatchedTrack
    from navcore.io.tracks.reading import FixReader

Accuracy = Annotated[
    float | None,
    Option("--accuracy-m", "--accuracy", metavar="M", help="Of its points. Default: 10."),
]
IdColumns = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Of vehicle or trip ids, if its name is unusual. Repeatable."),
]


def track_reader(path: str, encoding: str | None, by: list[str] | None = None) -> "FixReader":
    """The fixes of a file, or for "-" of standard input."""
    return navcore.read_fixes(sys.stdin.buffer if path == "-" else path, encoding=encoding, by=by)


def name_skipped(reader: "FixReader") -> None:
    """Say why each row or sentence that could not be read was left out."""
    for message in reader.skipped.messages:
        terminal.say(f"navcore: warning: {message}")


def count_skipped(reader: "FixReader") -> None:
    """Say how many were left out, and how many fixes had no position."""
    bad = reader.skipped.count
    lost = reader.lost_count
    things = {"NMEA": "sentences", "CSV": "rows"}.get(reader.format, "points")
    if reader.format != "NMEA":
        lost -= bad  # each of those has left a lost fix in its place
    if bad or lost:
        terminal.say(f"navcore: skipped {bad:,} bad {things} and {lost:,} fixes without a position")


def _matched_tracks(
    matcher: "Matcher", reader: "FixReader", accuracy_m: float | None
) -> list["MatchedTrack"]:
    """A file's match for each vehicle, or its only one, with what the formats tell of it."""
    from navcore.io.export.matches import MatchedTrack
    from navcore.matching.track import recording_of, tracks_of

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


def _encoded(tracks: list["MatchedTrack"], kind: routes.Format) -> bytes:
    """The matches in a format. Protobuf holds only the first route."""
    from navcore.io.export import formats, matches

    if kind is routes.Format.pb:
        first = next(guide for track in tracks for guide in track.guides)
        return formats.encode(first, {}, kind.value)
    return matches.encode(tracks, kind.value).encode()


@costs.with_cost_flags
def match(
    pack: options.PackPath,
    track: Annotated[
        str,
        Argument(
            metavar="TRACK",
            help="GPX, TCX, FIT, KML, KMZ, NMEA, GeoJSON, or CSV with lat and lon; may be gzipped.",
        ),
    ],
    accuracy_m: Accuracy = None,
    by: IdColumns = None,
    profile: options.ProfileName = None,
    kind: routes.Kind = None,
    output: options.Output = None,
    flags: costs.CostFlags = costs.NO_FLAGS,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find the roads that a GPS track followed, or that each vehicle's did."""
    from navcore.api.match import Matcher

    outputs.check(output, pack, track, *flags.files)
    kind = routes.format_for(kind, output)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    reader = track_reader(track, flags.encoding, by)
    changes = CostArguments(**flags.read(router))
    matcher = Matcher.checked(Engine.of(router), profile, language, units.lower(), changes)
    tracks = _matched_tracks(matcher, reader, accuracy_m)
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
    routes.write_encoded(_encoded(tracks, kind), kind, output)
