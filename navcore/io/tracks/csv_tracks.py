"""A CSV file with a row for each fix."""

from itertools import islice
from typing import IO, Any

from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.coordinates import coordinate
from navcore.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES
from navcore.io.columns import Columns
from navcore.io.csv_tables import CsvTable, opened_table
from navcore.io.tracks import sheets
from navcore.io.tracks.fixes import Fix, Skipped, check_count
from navcore.io.tracks.sheets import By, Sheet

_COLUMNS = Columns(
    {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES},
    {"lat", "lon"}.issubset,
    "the columns lat and lon, and it is not GPX, TCX, FIT, KML, NMEA or GeoJSON",
)


def point_of(lat: str, lon: str) -> Point | None:
    """The point that two cells spell, or None if both are empty."""
    try:
        north = float(lat)
        east = float(lon)
        if -90 <= north <= 90 and -180 <= east <= 180:
            return north, east
    except ValueError:
        pass  # it is spelt in a rarer way
    if not (lat.strip() or lon.strip()):
        return None
    try:
        pair = (coordinate(lat.strip(), "ns"), coordinate(lon.strip(), "ew"))
    except ValueError as error:
        raise InputError(f"the point: {error}") from None
    return arguments.point("the point", pair)


class _CsvSheet(Sheet):
    """A CSV file's points, and the cells of its recognised columns."""

    def __init__(self, table: CsvTable, by: By, most_fixes: int) -> None:
        super().__init__(table.name, table.header)
        self._table = table
        self._lines: list[int] = []
        places = sheets.places_of_roles(table.name, table.header, by)
        self._columns: dict[int, list[str]] = {place: [] for place in places.values()}
        self._read_rows(most_fixes)

    def _read_rows(self, most_fixes: int) -> None:
        lat = self._table.places["lat"]
        lon = self._table.places["lon"]
        for line, given in self._table.ragged_rows():
            cells, fault = self._table.fitted(given)
            point = None
            if not fault:
                try:
                    point = point_of(cells[lat], cells[lon])
                except InputError as error:
                    fault = str(error)
            if fault:
                self.faults[len(self.points)] = fault
            self.points.append(point)
            check_count(self.name, len(self.points), most_fixes)
            self._lines.append(line)
            for place, column in self._columns.items():
                column.append(cells[place])

    def column(self, place: int) -> list[Any]:
        if place in self._columns:
            return self._columns[place]
        return self.first_cells(place, len(self.points))

    def first_cells(self, place: int, count: int) -> list[Any]:
        rows = islice(self._table.ragged_rows(), count)
        return ["".join(cells[place : place + 1]) for _, cells in rows]

    def row_name(self, row: int) -> str:
        return f"line {self._lines[row]}"


def read(
    name: str, file: IO[bytes], encoding: str | None, by: By, skipped: Skipped, most_fixes: int
) -> list[Fix]:
    with opened_table(name, file, _COLUMNS, encoding=encoding) as table:
        return sheets.read(_CsvSheet(table, by, most_fixes), by, skipped)
