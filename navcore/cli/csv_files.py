"""Reads points from the rows of CSV files."""

from collections.abc import Iterator
from typing import NamedTuple

import navcore
from navcore.cli import places
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.coordinates import coordinate
from navcore.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES
from navcore.io.columns import Columns
from navcore.io.csv_tables import CsvTable


def _spellings(words: str, axes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        name for word in words.split() for axis in axes for name in (word + axis, axis + word)
    )


def _locate(roles: set[str], prefix: str = "") -> bool:
    return {f"{prefix}lat", f"{prefix}lon"} <= roles or f"{prefix}address" in roles


POINT_COLUMNS = Columns(
    {
        "lat": LATITUDE_NAMES,
        "lon": LONGITUDE_NAMES,
        "id": ("id",),
        "name": ("name",),
        "label": ("label",),
        "address": ("address",),
    },
    _locate,
    "the columns lat and lon, or address",
)
PAIR_COLUMNS = Columns(
    {
        f"{end}_{axis}": _spellings(words, names)
        for end, words in (
            ("from", "from origin orig start source src pickup o 1 a"),
            ("to", "to destination dest dst end target dropoff d 2 b"),
        )
        for axis, names in (
            ("lat", LATITUDE_NAMES),
            ("lon", LONGITUDE_NAMES),
            ("address", ("address",)),
        )
    },
    lambda roles: _locate(roles, "from_") and _locate(roles, "to_"),
    "the columns from_lat, from_lon, to_lat and to_lon, or from_address and to_address",
)


def point_in(
    router: navcore.Router, table: CsvTable, cells: list[str], prefix: str, role: str
) -> Point:
    """The point in a row's columns whose roles have that prefix. Coordinates beat an address."""
    lat = table.cell(cells, f"{prefix}lat")
    lon = table.cell(cells, f"{prefix}lon")
    if not (lat or lon):
        if address := table.cell(cells, f"{prefix}address"):
            return places.meant(router, role, address, is_row=True)
        if f"{prefix}lat" not in table.places:
            raise InputError(f"{role}: its address is missing")
    try:
        point = coordinate(lat, "ns"), coordinate(lon, "ew")
    except ValueError as error:
        raise InputError(f"{role}: {error}") from None
    return arguments.point(role, point)


class PointRow(NamedTuple):
    """A row of a file of points."""

    line: int
    cells: list[str]  # one for each header
    name: str  # its number, if it has no other
    point: Point | None
    fault: str  # why it has no point


def point_rows(router: navcore.Router, table: CsvTable, role: str) -> Iterator[PointRow]:
    """Every row of a table of POINT_COLUMNS, whether it can be read or not."""
    namings = ["id", "name", "label"]
    if "lat" not in table.places:
        namings.append("address")
    naming = next((column for column in namings if column in table.places), "")
    for number, (line, given) in enumerate(table.ragged_rows(), 1):
        cells, fault = table.fitted(given)
        point = None
        if not fault:
            try:
                point = point_in(router, table, cells, "", role)
            except InputError as error:
                fault = str(error)
        yield PointRow(line, cells, table.cell(cells, naming) or str(number), point, fault)


def count_rows(table: CsvTable) -> int:
    """It also refuses an empty or malformed file before any work is done."""
    count = sum(1 for _ in table.ragged_rows())
    if not count:
        raise InputError(f"{table.name}: it has a header but no points")
    return count
