"""Reads points from the rows of CSV files."""

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import navcore
from navcore.cli import places, sheets, terminal
from navcore.common.text import printable
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments, numerals
from navcore.inputs.address import Address
from navcore.inputs.coordinates import coordinate
from navcore.inputs.place import SURE, Place
from navcore.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES
from navcore.io.address_columns import WANTED, address_in, address_roles, guessed_role, has_address
from navcore.io.columns import Columns, header_key
from navcore.io.csv_tables import CsvTable

MATCH_COLUMNS = ["matched", "score"]
_ENDS = {
    "from_": "from origin orig start source src pickup o 1 a",
    "to_": "to destination dest dst end target dropoff d 2 b",
}
# Where a sheet has several of these, the earliest that a row fills names it.
_NAMES = """name, customer, customer name, recipient, client, Kunde, Empfänger, клиент,
    company, Firma, label"""
_NAMINGS = {f"name{at}": (header_key(name),) for at, name in enumerate(_NAMES.split(","))}


def _spellings(words: str, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        spelling
        for word in words.split()
        for name in names
        for spelling in (word + name, name + word)
    )


def _locate(roles: set[str], prefix: str = "") -> bool:
    return {f"{prefix}lat", f"{prefix}lon"} <= roles or has_address(roles, prefix)


_AXES = {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES}
POINT_COLUMNS = Columns(
    {
        **_AXES,
        **{role: (role,) for role in ("id", *MATCH_COLUMNS)},
        **_NAMINGS,
        **address_roles(),
    },
    _locate,
    f"the columns lat and lon, or {WANTED}",
    guess=guessed_role,
)
PAIR_COLUMNS = Columns(
    {
        end + role: _spellings(words, names)
        for end, words in _ENDS.items()
        for role, names in (_AXES | address_roles()).items()
    },
    lambda roles: _locate(roles, "from_") and _locate(roles, "to_"),
    "the columns from_lat, from_lon, to_lat and to_lon, or from_address and to_address",
)


class Located(NamedTuple):
    """Where a row lies."""

    point: Point
    place: Place | None = None  # if it was searched for


def _searched(router: navcore.Router, address: Address, role: str, where: str) -> Located:
    """The one place that an address means. If that is doubtful, it says so."""
    if address == Address(text=address.text):
        if point := places.typed_point(router, role, address.text):
            return Located(arguments.point(role, point))
    quoted = f"{role} {arguments.shown(str(address))}"
    meanings = places.meanings_of(router, address, None)
    if cause := places.why_not_one(meanings):
        raise InputError(f"{quoted} {cause}")
    (place,) = meanings
    if place.score < SURE:
        terminal.say(f"{where}: {quoted} is taken as {places.place_line(place)}")
    return Located(arguments.point(role, place), place)


def _say_earlier_doubt(table: CsvTable, cells: list[str], role: str, where: str) -> None:
    """Tell of coordinates that `navcore geocode` was not sure of."""
    matched, score = (table.cell(cells, column) for column in MATCH_COLUMNS)
    with contextlib.suppress(ValueError):
        if matched and numerals.decimal(score) < SURE:
            terminal.say(f"{where}: {role} was taken as {printable(matched)} (score {score})")


def located(
    router: navcore.Router, table: CsvTable, line: int, cells: list[str], prefix: str, role: str
) -> Located:
    """Where a row lies, by the columns whose roles have that prefix. Coordinates come first."""
    lat = table.cell(cells, f"{prefix}lat")
    lon = table.cell(cells, f"{prefix}lon")
    if not (lat or lon):
        address = address_in(functools.partial(table.cell, cells), prefix)
        if any(address):
            return _searched(router, address, role, f"{table.name}, line {line}")
        if f"{prefix}lat" not in table.places:
            raise InputError(f"{role}: its address is missing")
    try:
        point = coordinate(lat, "ns"), coordinate(lon, "ew")
    except ValueError as error:
        raise InputError(f"{role}: {error}") from None
    if "matched" in table.places:
        _say_earlier_doubt(table, cells, role, f"{table.name}, line {line}")
    return Located(arguments.point(role, point))


def searches(table: CsvTable, prefix: str = "") -> bool:
    """Whether a table's points come from addresses, as it has no columns for coordinates."""
    return f"{prefix}lat" not in table.places


def say_unread_columns(table: CsvTable) -> None:
    """Name the columns that are passed over, as one may be a part of the address."""
    unread = [
        label for at, label in enumerate(table.header) if label and at not in table.places.values()
    ]
    if unread:
        used = ", ".join(table.header[at] for role, at in table.places.items() if "address" in role)
        terminal.say(f"{table.name}: addresses are read from {used}; not read: {', '.join(unread)}")


def match_cells(place: Place | None, dialect: sheets.Dialect) -> list[str]:
    """The cells under MATCH_COLUMNS."""
    return [sheets.as_text(place.label), dialect.score(place.score)] if place else ["", ""]


class PointRow(NamedTuple):
    """A row of a file of points."""

    line: int
    cells: list[str]  # one for each header
    name: str  # its number, if it has no other
    point: Point | None
    fault: str  # why it has no point
    place: Place | None = None  # if it was searched for


def own_name(table: CsvTable, cells: list[str]) -> str:
    """The name of a row's customer, or an empty text."""
    return next(filter(None, (table.cell(cells, role) for role in _NAMINGS)), "")


def point_rows(router: navcore.Router, table: CsvTable, role: str) -> Iterator[PointRow]:
    """Every row of a table of POINT_COLUMNS, whether it can be read or not."""
    if searches(table):
        say_unread_columns(table)
    for number, (line, given) in enumerate(table.ragged_rows(), 1):
        cells, fault = table.fitted(given)
        name = table.cell(cells, "id") if "id" in table.places else own_name(table, cells)
        if searches(table) and not name:
            name = str(address_in(functools.partial(table.cell, cells)))
        point = place = None
        if not fault:
            try:
                point, place = located(router, table, line, cells, "", role)
            except InputError as error:
                fault = str(error)
        yield PointRow(line, cells, name or str(number), point, fault, place)


def count_rows(table: CsvTable) -> int:
    """It also refuses an empty or malformed file before any work is done."""
    count = sum(1 for _ in table.ragged_rows())
    if not count:
        raise InputError(f"{table.name}: it has a header but no points")
    return count
