"""The commands that read points from CSV and write CSV."""

from __future__ import annotations

import csv
import io
import math
import re
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import navcore
from navcore._errors import InputError
from navcore._progress import showing_progress
from navcore.cli import options
from navcore.cli.points import coordinate
from navcore.kernels import structs
from navcore.query import arguments, sheets
from navcore.query.arguments import LATITUDE_NAMES, LONGITUDE_NAMES, Point
from navcore.query.plans import DEFAULT_RADIUS_M

if TYPE_CHECKING:
    from navcore.query.batches import Costs

Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
_RESULTS = ["duration_s", "distance_m", "cost"]
_CHUNK = 4096
_REASONS = {
    structs.DONE: "",
    structs.NO_ROUTE: "no route",
    structs.FULL: "search limit",
    structs.NO_ORIGIN: "the origin is far from any road",
    structs.NO_DESTINATION: "the destination is far from any road",
}


def _spellings(words: str, axes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        name for word in words.split() for axis in axes for name in (word + axis, axis + word)
    )


_POINT_COLUMNS: sheets.Columns = {
    "lat": LATITUDE_NAMES,
    "lon": LONGITUDE_NAMES,
    "id": ("id",),
    "name": ("name",),
    "label": ("label",),
}
_PAIR_COLUMNS: sheets.Columns = {
    f"{end}_{axis}": _spellings(words, names)
    for end, words in (
        ("from", "from origin orig start source src pickup o 1 a"),
        ("to", "to destination dest dst end target dropoff d 2 b"),
    )
    for axis, names in (("lat", LATITUDE_NAMES), ("lon", LONGITUDE_NAMES))
}


def _as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    is_formula = re.match(
        r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]", cell
    ) and not re.fullmatch(r"[-+][0-9]*[.,]?[0-9]+", cell.strip(" "))
    return f"'{cell}" if is_formula else cell


def _write(rows: Iterable[list[str]], output: str | None) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    options.emit(text.getvalue().encode(), output)


def _results(costs: Costs) -> Iterator[list[str]]:
    for values in zip(*(getattr(costs, name).ravel().tolist() for name in _RESULTS), strict=True):
        yield [f"{value:.2f}" if math.isfinite(value) else "" for value in values]


def _point(sheet: sheets.Sheet, cells: list[str], prefix: str, role: str) -> Point:
    try:
        lat, lon = (
            coordinate(sheet.cell(cells, f"{prefix}lat"), "ns"),
            coordinate(sheet.cell(cells, f"{prefix}lon"), "ew"),
        )
    except ValueError as error:
        raise InputError(f"{role}: {error}") from None
    return arguments.point(role, (lat, lon))


def _read_points(path: str) -> tuple[list[str], list[Point]]:
    sheet = sheets.read_sheet(
        path, _POINT_COLUMNS, {"lat", "lon"}.issubset, "the columns lat and lon"
    )
    naming = next((role for role in ("id", "name", "label") if role in sheet.places), "")
    names, points = [], []
    for number, (line, cells) in enumerate(sheet.rows, 1):
        try:
            points.append(_point(sheet, cells, "", "the point"))
        except InputError as error:
            raise sheet.error(line, error) from None
        names.append(_as_text(sheet.cell(cells, naming) or str(number)))
    if not points:
        raise InputError(f"{path}: it has a header but no points")
    return names, points


def table(
    pack: options.PackPath,
    origins: Annotated[
        str, Argument(metavar="ORIGINS.csv", help="Columns lat and lon, and perhaps id or name.")
    ],
    destinations: Annotated[
        str | None, Argument(metavar="[DESTINATIONS.csv]", help="Default: the origins.")
    ] = None,
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: Scheduler = None,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write the duration and distance from every origin to every destination."""
    options.check_output(output, pack, origins, destinations)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    (from_names, starts), (to_names, ends) = (
        _read_points(origins),
        _read_points(destinations or origins),
    )
    solver = navcore.Cluster(router, scheduler) if scheduler else router
    height = _CHUNK if scheduler else _CHUNK // 4

    def rows() -> Iterator[list[str]]:
        yield ["origin", "destination", *_RESULTS]
        with showing_progress() as progress, progress.stage("Routing") as tick:
            for first in range(0, len(starts), height):
                results = _results(
                    solver.table(
                        starts[first : first + height], ends, profile=profile, radius_m=radius_m
                    )
                )
                for number, name in enumerate(from_names[first : first + height], first):
                    yield from ([name, other, *next(results)] for other in to_names)
                    tick(number / len(starts))

    _write(rows(), output)


def _read_pairs(sheet: sheets.Sheet) -> tuple[list[Point], list[Point], list[str]]:
    """A row that cannot be read gets no place on the globe, and its fault is kept."""
    starts, ends, faults = [], [], []
    for line, cells in sheet.rows:
        try:
            start, end, fault = (
                _point(sheet, cells, "from_", "the origin"),
                _point(sheet, cells, "to_", "the destination"),
                "",
            )
        except InputError as error:
            start, end, fault = (math.nan, math.nan), (math.nan, math.nan), f"line {line}: {error}"
        starts.append(start)
        ends.append(end)
        faults.append(fault)
    return starts, ends, faults


def batch(
    pack: options.PackPath,
    pairs: Annotated[
        str,
        Argument(
            metavar="PAIRS.csv",
            help="Columns from_lat, from_lon, to_lat and to_lon; others are kept.",
        ),
    ],
    profile: options.ProfileName = None,
    output: options.Output = None,
    scheduler: Scheduler = None,
    radius_m: options.Radius = DEFAULT_RADIUS_M,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write the duration and distance for each row's pair of points."""
    from navcore.query.batches import checked_pairs, route_many

    options.check_output(output, pack, pairs)
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    plan = router._plain_plan(profile, radius_m)
    sheet = sheets.read_sheet(
        pairs,
        _PAIR_COLUMNS,
        set(_PAIR_COLUMNS).issubset,
        "the columns from_lat, from_lon, to_lat and to_lon",
    )
    *points, faults = _read_pairs(sheet)
    starts, ends = checked_pairs(*points)
    with showing_progress() as progress, progress.stage("Routing") as tick:
        if scheduler:
            parts = [
                navcore.Cluster(router, scheduler)._route_many(
                    starts, ends, profile, radius_m, tick
                )
            ]
        else:
            parts = []
            for first in range(0, len(starts), _CHUNK):
                parts.append(
                    route_many(
                        router._engine,
                        plan,
                        starts[first : first + _CHUNK],
                        ends[first : first + _CHUNK],
                    )
                )
                tick(first / len(starts))
    results = [result for costs, _ in parts for result in _results(costs)]
    statuses = [status for _, own in parts for status in own.tolist()]
    reasons = [fault or _REASONS[status] for fault, status in zip(faults, statuses, strict=True)]
    taken = set(sheet.header)
    added = [f"route_{name}" if name in taken else name for name in (*_RESULTS, "error")]
    rows = (
        [*map(_as_text, cells), *result, reason]
        for (_, cells), result, reason in zip(sheet.rows, results, reasons, strict=True)
    )
    _write([[*map(_as_text, sheet.header), *added], *rows], output)
    if any(reasons):
        first_reason = next(filter(None, reasons))
        print(
            f"{pairs}: {sum(map(bool, reasons)):,} of {len(reasons):,} rows have no "
            f"result, the first for: {first_reason}",
            file=sys.stderr,
        )
