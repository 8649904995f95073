"""Points from CSV files, and results to them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from navcore._errors import InputError
from navcore.cli import options
from navcore.cli.points import coordinate
from navcore.query.inputs import arguments, csv_tables
from navcore.query.inputs.arguments import Point
from navcore.query.inputs.columns import Columns
from navcore.query.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES

if TYPE_CHECKING:
    from navcore.query.bulk.batches import Costs

RESULTS = ["duration_s", "distance_m", "cost"]


def _spellings(words: str, axes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        name for word in words.split() for axis in axes for name in (word + axis, axis + word)
    )


_POINT_COLUMNS = Columns(
    {
        "lat": LATITUDE_NAMES,
        "lon": LONGITUDE_NAMES,
        "id": ("id",),
        "name": ("name",),
        "label": ("label",),
    },
    {"lat", "lon"}.issubset,
    "the columns lat and lon",
)
_PAIR_SPELLINGS = {
    f"{end}_{axis}": _spellings(words, names)
    for end, words in (
        ("from", "from origin orig start source src pickup o 1 a"),
        ("to", "to destination dest dst end target dropoff d 2 b"),
    )
    for axis, names in (("lat", LATITUDE_NAMES), ("lon", LONGITUDE_NAMES))
}
PAIR_COLUMNS = Columns(
    _PAIR_SPELLINGS,
    set(_PAIR_SPELLINGS).issubset,
    "the columns from_lat, from_lon, to_lat and to_lon",
)


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    is_formula = re.match(
        r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]", cell
    ) and not re.fullmatch(r"[-+][0-9]*[.,]?[0-9]+", cell.strip(" "))
    return f"'{cell}" if is_formula else cell


def write(rows: Iterable[list[str]], output: str | None) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    options.emit(text.getvalue().encode(), output)


def result_cells(costs: Costs) -> Iterator[list[str]]:
    for values in zip(*(getattr(costs, name).ravel().tolist() for name in RESULTS), strict=True):
        yield [f"{value:.2f}" if math.isfinite(value) else "" for value in values]


def _point(table: csv_tables.CsvTable, cells: list[str], prefix: str, role: str) -> Point:
    try:
        lat, lon = (
            coordinate(table.cell(cells, f"{prefix}lat"), "ns"),
            coordinate(table.cell(cells, f"{prefix}lon"), "ew"),
        )
    except ValueError as error:
        raise InputError(f"{role}: {error}") from None
    return arguments.point(role, (lat, lon))


def read_points(path: str) -> tuple[list[str], list[Point]]:
    with csv_tables.opened_table(path, path, _POINT_COLUMNS) as table:
        naming = next((role for role in ("id", "name", "label") if role in table.places), "")
        names, points = [], []
        for number, (line, cells) in enumerate(table.rows(), 1):
            try:
                points.append(_point(table, cells, "", "the point"))
            except InputError as error:
                raise table.error(line, error) from None
            names.append(table.cell(cells, naming) or str(number))
    if not points:
        raise InputError(f"{path}: it has a header but no points")
    return names, points


def read_pairs(
    table: csv_tables.CsvTable, rows: list[tuple[int, list[str]]]
) -> tuple[list[Point], list[Point], list[str]]:
    """A row that cannot be read gets no place on the globe, and its fault is kept."""
    starts, ends, faults = [], [], []
    for line, cells in rows:
        try:
            start, end, fault = (
                _point(table, cells, "from_", "the origin"),
                _point(table, cells, "to_", "the destination"),
                "",
            )
        except InputError as error:
            start, end, fault = (math.nan, math.nan), (math.nan, math.nan), f"line {line}: {error}"
        starts.append(start)
        ends.append(end)
        faults.append(fault)
    return starts, ends, faults
