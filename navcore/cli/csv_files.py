"""Points from CSV files, and results to them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import navcore
from navcore._errors import InputError
from navcore._text import printable
from navcore.cli import places
from navcore.cli.outputs import Writer
from navcore.query.inputs import arguments
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.columns import Columns
from navcore.query.inputs.coordinates import coordinate
from navcore.query.inputs.csv_tables import CsvTable, opened_table
from navcore.query.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES

RESULTS = ["duration_s", "distance_m", "cost"]
SEARCH_LIMIT = "search limit"  # not "NaN", which pandas reads as an empty cell
_CHARACTERS_AT_ONCE = 1 << 16
_RESULTS_AT_ONCE = 1 << 12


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


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    is_formula = re.match(
        r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]", cell
    ) and not re.fullmatch(r"[-+][0-9]*[.,]?[0-9]+", cell.strip(" "))
    return f"'{cell}" if is_formula else cell


def write(rows: Iterable[list[str]], writer: Writer) -> None:
    """A block at a time, so a job that fails at its start writes not even a header."""
    block = io.StringIO()
    write_row = csv.writer(block, lineterminator="\n").writerow
    for row in rows:
        write_row(map(printable, row) if writer.is_terminal else row)
        if block.tell() >= _CHARACTERS_AT_ONCE:
            writer.write(block.getvalue())
            block.seek(0)
            block.truncate()
    writer.write(block.getvalue())


def result_cells(costs: "navcore.Costs") -> Iterator[list[str]]:
    """The cells under RESULTS for each pair of a table or a batch."""
    columns = [getattr(costs, name).flat for name in RESULTS]
    for first in range(0, costs.cost.size, _RESULTS_AT_ONCE):
        parts = (column[first : first + _RESULTS_AT_ONCE].tolist() for column in columns)
        for duration, distance, cost in zip(*parts, strict=True):
            if math.isfinite(cost):
                yield [f"{duration:.2f}", f"{distance:.2f}", f"{cost:.2f}"]
            else:
                yield [SEARCH_LIMIT if math.isnan(cost) else ""] * len(RESULTS)


def point_in(
    router: navcore.Router, table: CsvTable, cells: list[str], prefix: str, role: str
) -> Point:
    """Coordinates come before an address."""
    address = table.cell(cells, f"{prefix}address")
    if address and not (table.cell(cells, f"{prefix}lat") or table.cell(cells, f"{prefix}lon")):
        return places.meant(router, role, address, is_row=True)
    if f"{prefix}lat" not in table.places:
        raise InputError(f"{role}: its address is missing")
    try:
        lat, lon = (
            coordinate(table.cell(cells, f"{prefix}lat"), "ns"),
            coordinate(table.cell(cells, f"{prefix}lon"), "ew"),
        )
    except ValueError as error:
        raise InputError(f"{role}: {error}") from None
    return arguments.point(role, (lat, lon))


class NamedPoint(NamedTuple):
    name: str
    point: Point


def named_point(
    router: navcore.Router, table: CsvTable, number: int, line: int, cells: list[str]
) -> NamedPoint:
    """A row without a name goes by its number."""
    cells = table.fitted(line, cells)
    naming = next((role for role in ("id", "name", "label") if role in table.places), "")
    try:
        point = point_in(router, table, cells, "", "the point")
    except InputError as error:
        raise table.error(line, error) from None
    has_only_address = not naming and "lat" not in table.places
    return NamedPoint(
        table.cell(cells, "address" if has_only_address else naming) or str(number), point
    )


def count_points(table: CsvTable) -> int:
    count = sum(1 for _ in table.ragged_rows())
    if not count:
        raise InputError(f"{table.name}: it has a header but no points")
    return count


def read_points(
    router: navcore.Router, path: str, encoding: str | None
) -> tuple[list[str], list[Point]]:
    """The names, ready to be written as cells, and the points."""
    names, points = [], []
    with opened_table(path, path, POINT_COLUMNS, encoding) as table:
        count_points(table)
        for number, (line, cells) in enumerate(table.ragged_rows(), 1):
            name, point = named_point(router, table, number, line, cells)
            names.append(as_text(name))
            points.append(point)
    return names, points
