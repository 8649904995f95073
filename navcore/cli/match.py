"""The command that matches a track, and the files that it reads."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from typer import Argument, Option

import navcore
from navcore._errors import InputError, NoRoute
from navcore._text import marked_encoding
from navcore.cli import csv_files, options, outputs, routes, terminal
from navcore.query import support
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.columns import Columns
from navcore.query.inputs.csv_tables import opened_table
from navcore.query.inputs.numerals import decimal
from navcore.query.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES
from navcore.query.inputs.track_kinds import TIME_NAMES, blocks_of, seconds_of

_COLUMNS = Columns(
    {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES, "time": ("time", "timestamp")},
    {"lat", "lon"}.issubset,
    "the columns lat and lon",
)
_MILLISECONDS_FROM = 1e11  # in seconds, that would be the year 5138
_Fixes = Iterator[tuple[Point, float | None]]


def _seconds(time: Any) -> float | None:
    """From a number, ISO 8601, or a time of day."""
    if isinstance(time, str) and time.strip():
        text = time.strip()
        try:
            time = decimal(text)
        except ValueError:
            text = f"1970-01-02T{text:0>8}" if re.fullmatch(r"\d?\d:[\d:.]+", text) else text
            try:
                time = datetime.fromisoformat(text)
            except ValueError:
                raise InputError(
                    f"the time {arguments.shown(text)} is not like 2027-03-01T08:15:00"
                ) from None
    seconds = seconds_of("the time", None if isinstance(time, str) else time)
    return seconds / 1000 if seconds > _MILLISECONDS_FROM else seconds


def _of_csv(router: navcore.Router, path: str) -> _Fixes:
    with opened_table(path, path, _COLUMNS) as table:
        for line, cells in table.rows():
            try:
                if table.cell(cells, "lat") or table.cell(cells, "lon"):
                    point = csv_files.point_in(router, table, cells, "", "the point")
                    yield point, _seconds(table.cell(cells, "time"))
            except InputError as error:
                raise table.error(line, error) from None


def _positions(shape: Any) -> list[Any]:
    depth = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2}[shape["type"]]
    own = shape["coordinates"]
    return [own] if depth == 0 else own if depth == 1 else [one for line in own for one in line]


def _of_geojson(path: str, content: bytes) -> _Fixes:
    """Its lines; or if it has none, its points."""
    try:
        whole = json.loads(content)
        features = [
            one if "geometry" in one else {"geometry": one}
            for one in whole.get("features", [whole])
        ]
        features = [one for one in features if one["geometry"]]
        for feature in [one for one in features if "Line" in one["geometry"]["type"]] or features:
            positions, facts = _positions(feature["geometry"]), feature.get("properties") or {}
            times = (
                facts.get("coordTimes") or [facts[key] for key in TIME_NAMES if key in facts][:1]
            )
            times = [one for own in times for one in (own if isinstance(own, list) else [own])]
            for number, (lon, lat, *_) in enumerate(positions):
                point = arguments.point(f"position {number + 1}", (lat, lon))
                yield point, _seconds(times[number] if len(times) == len(positions) else None)
    except (json.JSONDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError(f"{path}: it is not GeoJSON with lines or points") from None


def matched(router: navcore.Router, path: str, **more: Any) -> "navcore.Match":
    head = next(blocks_of(path), b"")
    text = head.decode(marked_encoding(head) or "utf-8", "replace").lstrip()
    if text.startswith("<") or re.search(r"\$[A-Z]{2}(RMC|GGA|GLL),", text):
        return router.match(path, **more)
    fixes = list(
        _of_geojson(path, b"".join(blocks_of(path)))
        if text.startswith("{")
        else _of_csv(router, path)
    )
    if not fixes:
        raise InputError(f"{path}: it has no points")
    points, times = zip(*fixes, strict=True)
    return router.match(points, times, **more)


def match(
    pack: options.PackPath,
    track: Annotated[
        str, Argument(metavar="TRACK", help="GPX, NMEA, GeoJSON, or CSV with lat and lon.")
    ],
    accuracy_m: Annotated[
        float | None,
        Option("--accuracy-m", "--accuracy", metavar="M", help="Of its points. Default: 10."),
    ] = None,
    profile: options.ProfileName = None,
    kind: routes.Kind = routes.Format.text,
    output: options.Output = None,
    language: routes.Language = "en",
    units: routes.Units = "metric",
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Find the roads that a GPS track followed."""
    outputs.check(output, pack, track)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    found = matched(
        router,
        track,
        accuracy_m=accuracy_m,
        profile=profile,
        language=language,
        units=units.lower(),
    )
    points, count = found.waypoints, len(found.routes)
    if not count:
        raise NoRoute(f"{track}: none of its {len(points):,} points follow a road of {pack}")
    terminal.say(
        f"Matched {sum(map(bool, points)):,} of {len(points):,} points in {count:,} "
        f"{'route' if count == 1 else 'routes'}; confidence {found.confidence:.2f}"
    )
    if kind is not routes.Format.pb:
        with outputs.opened(output) as writer:
            writer.write(support.encode_all(found.routes, kind.value))
    elif count > 1:
        raise InputError(f"{track}: it makes {count} routes, and --format pb holds only one")
    else:
        routes.write_route(found.routes[0], kind, output)
