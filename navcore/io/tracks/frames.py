"""A data frame with a row for each fix."""

from typing import Any

from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments, point_kinds
from navcore.io.tracks.csv_tracks import point_of
from navcore.io.tracks.sheets import Sheet
from navcore.io.tracks.times import is_blank


def _point(row: Any) -> Point | None:
    try:
        lat, lon = point_kinds.pair_of("the point", row)
    except (TypeError, ValueError, LookupError):
        return arguments.point("the point", row)  # which says what is wrong
    if is_blank(lat) and is_blank(lon):
        return None
    if isinstance(lat, str) or isinstance(lon, str):  # one stray word turns a column into text
        return point_of(str(lat), str(lon))
    return arguments.point("the point", (lat, lon))


def _cells(column: Any) -> list[Any]:
    cells: list[Any] = column.to_list() if hasattr(column, "to_list") else list(column)
    return cells


class FrameSheet(Sheet):
    """The levels of the frame's index count as further columns."""

    def __init__(self, frame: Any) -> None:
        super().__init__("the data frame", list(map(str, frame.columns)))
        self._frame = frame
        self._index: Any = getattr(frame, "index", None)
        self._width = len(self.header)
        has_times = getattr(getattr(self._index, "dtype", None), "kind", "") == "M"
        for level in getattr(self._index, "names", ()):
            self.header.append("datetime" if has_times and level is None else str(level or ""))
        rows = point_kinds.rows_of("points", frame)
        if hasattr(rows, "columns"):
            if len(rows.columns) != 2:
                raise InputError(f"{self.name}: it needs the columns lat and lon, or a geometry")
            rows = map(tuple, rows.__array__().tolist())
        self.add_points(_point, rows)

    def column(self, place: int) -> list[Any]:
        if place >= self._width:
            return _cells(self._index.get_level_values(place - self._width))
        if hasattr(self._frame, "iloc"):  # pandas lets two columns have one label
            return _cells(self._frame.iloc[:, place])
        return _cells(self._frame[self._frame.columns[place]])

    def row_name(self, row: int) -> str:
        label = row if self._index is None else _cells(self._index[row : row + 1])[0]
        return f"row {label!r}"
