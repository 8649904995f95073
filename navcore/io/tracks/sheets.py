"""Fixes from rows with named columns: of a CSV file, a data frame, or GeoJSON's points."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import groupby
from typing import Any

from navcore.common.text import suggestion
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.point_kinds import LATITUDE_NAMES, LONGITUDE_NAMES
from navcore.io.tracks import interleaving
from navcore.io.tracks.fixes import Fix, Skipped, number_within
from navcore.io.tracks.times import is_blank, joined_moment, looks_like_time, seconds_of_column


def _ids(words: str) -> list[str]:
    endings = ("id", "", "no", "nr", "number", "name", "reg")
    return [word + ending for word in words.split() for ending in endings]


# The headers of each role, without case, accents and spaces. An earlier one wins.
_SPELLINGS = {
    "time": (
        "time timestamp datetime t ts gpstime fixtime devicetime utc utctime timeutc timestamputc "
        "datetimeutc localtime timelocal times timems timestampms unixtime epoch recordedat "
        "zeit uhrzeit zeitstempel zeitpunkt heure horodatage hora ora tijd czas"
    ).split(),
    "date": "date utcdate dateutc localdate datum fecha".split(),
    "heading": "heading course bearing".split(),
    "speed_ms": "speedms speedmps".split(),
    "speed_kmh": "speedkmh speedkph".split(),
    "accuracy_m": "accuracym accuracy horizontalaccuracy".split(),
    "vehicle": [
        *_ids("vehicle device tracker asset truck lorry van car taxi bus bike fahrzeug vehicule"),
        *"unitid unit imei vin plate licenseplate numberplate registration kennzeichen".split(),
        *_ids("driver rider courier user"),
    ],
    "trip": [*_ids("trip journey ride tour trajectory fahrt"), "trackid", "traceid", "trackfid"],
    # These may as well be a row's number and its heading, so their values decide.
    "id": ["id"],
    "track": ["track"],
}
_DOUBTFUL_ROLES = ("id", "track")
_MOST_TRIED_COLUMNS = 30
_TRIED_ROWS = 50
# In the header of a column whose values may look like times, and do not say when a fix was taken.
_NOT_A_TIME = re.compile(r"(id|no|number|phone)$|pace|duration|eta$|imei")

By = str | Sequence[str] | None


class Sheet(ABC):
    """Rows that each may have a point, under a header."""

    def __init__(self, name: str, header: list[str]) -> None:
        self.name = name
        self.header = header
        self.points: list[Point | None] = []
        self.faults: dict[int, str] = {}  # why a row cannot be used

    def add_points(self, point_of: Callable[[Any], Point | None], rows: Iterable[Any]) -> None:
        """Add each row's point, or the fault that `point_of` finds with it."""
        for row in rows:
            try:
                self.points.append(point_of(row))
            except InputError as error:
                self.faults[len(self.points)] = str(error)
                self.points.append(None)

    @abstractmethod
    def column(self, place: int) -> list[Any]:
        """A cell for each row: text, or a value of any type."""

    def first_cells(self, place: int, count: int) -> list[Any]:
        return self.column(place)[:count]

    @abstractmethod
    def row_name(self, row: int) -> str:
        """What a message calls a row, such as "line 7"."""


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).lower())


def places_of_roles(name: str, header: list[str], by: By) -> dict[str, int]:
    """The place of each column that is read. Those that `by` names are "by 0", "by 1" and so on."""
    keys = {_key(label): place for place, label in reversed(list(enumerate(header)))}
    # "Time (UTC+1)" is a time, whatever its brackets say.
    bare_keys = {_key(re.split(r"[(\[]", label)[0]): place for place, label in enumerate(header)}
    known = bare_keys | keys
    places = {}
    for role, spellings in _SPELLINGS.items():
        if candidates := [known[spelling] for spelling in spellings if spelling in known]:
            places[role] = candidates[0]
    for number, label in enumerate(names_of(by)):
        if label not in header and _key(label) not in keys:
            hint = suggestion(label, [cell for cell in header[:50] if cell] or ["none"])
            raise InputError(f"{name}: it has no column {arguments.shown(label)}; {hint}")
        places[f"by {number}"] = header.index(label) if label in header else keys[_key(label)]
    return places


def names_of(by: By) -> list[str]:
    names = [by] if isinstance(by, str) else arguments.items("by", by)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"by must name a column, or list several, not {arguments.shown(by)}")
    return names


def track_id(cell: Any) -> Hashable:
    """A cell as a key, or None if it is empty."""
    if is_blank(cell):
        return None
    if isinstance(cell, float) and cell.is_integer():  # one gap turns a column into floats
        return int(cell)
    if isinstance(cell, str):
        return cell.strip()
    return cell if isinstance(cell, Hashable) else str(cell)


def id_places(places: dict[str, int]) -> list[int]:
    """The columns that `by` names; or else the vehicle's and the trip's."""
    named = [place for role, place in places.items() if role.startswith("by ")]
    return named or [places[role] for role in ("vehicle", "trip") if role in places]


def _are_track_ids(role: str, ids: list[Hashable]) -> bool:
    """Whether each value of a doubtful column names several rows; for `track`, in one run."""
    count = len(set(ids))
    if None in ids or count > len(ids) // 3:
        return False
    return role == "id" or count == sum(1 for _ in groupby(ids))


def _track_ids(sheet: Sheet, places: dict[str, int]) -> list[Hashable] | None:
    """Each row's vehicle or trip, or None if no column tells them apart."""
    columns = {place: list(map(track_id, sheet.column(place))) for place in id_places(places)}
    if "by 0" not in places:
        columns = {place: ids for place, ids in columns.items() if set(ids) != {None}}
    for role in _DOUBTFUL_ROLES:
        if not columns and role in places:
            ids = list(map(track_id, sheet.column(places[role])))
            if _are_track_ids(role, ids):
                columns = {places[role]: ids}
    if not columns:
        return None
    keys: list[Hashable] = []
    for row, cells in enumerate(zip(*columns.values(), strict=True)):
        if cells.count(None) == len(cells):
            if sheet.points[row]:
                sheet.faults.setdefault(row, f"its {sheet.header[min(columns)]} is missing")
            keys.append(None)
        else:
            keys.append(cells if len(cells) > 1 else cells[0])
    return keys


def _unnamed_time(sheet: Sheet, places: dict[str, int]) -> int | None:
    """The first column whose values are times that change from row to row, whatever its header."""
    for place, label in enumerate(sheet.header[:_MOST_TRIED_COLUMNS]):
        if place in places.values() or _NOT_A_TIME.search(_key(label)):
            continue
        cells = [cell for cell in sheet.first_cells(place, _TRIED_ROWS) if not is_blank(cell)]
        times = {str(cell) for cell in cells if looks_like_time(cell)}
        if len(times) > max(1, len(cells) / 10) and all(map(looks_like_time, cells)):
            return place
    return None


def _times(sheet: Sheet, places: dict[str, int]) -> Sequence[float | None]:
    columns = [sheet.column(places[role]) for role in ("date", "time") if role in places]
    if not columns:
        return [None] * len(sheet.points)
    cells = list(map(joined_moment, *columns)) if len(columns) == 2 else columns[0]
    seconds, faults = seconds_of_column(sheet.name, cells)
    for row, cause in faults.items():
        sheet.faults.setdefault(row, cause)
    return seconds


def _numbers(sheet: Sheet, place: int | None, highest: float) -> list[float | None]:
    if place is None:
        return [None] * len(sheet.points)
    return [number_within(str(cell), 0, highest) for cell in sheet.column(place)]


def _set_ids(fixes: list[Fix], ids: list[Hashable]) -> None:
    for fix, key in zip(fixes, ids, strict=True):
        fix.track_id = key


def _find_unnamed_ids(sheet: Sheet, fixes: list[Fix], known: set[int]) -> None:
    """If the rows leap to and fro, look for the column that tells their vehicles apart."""
    leaps = interleaving.count_leaps(fixes)
    if not interleaving.are_many(leaps, len(fixes)):
        return
    others = [
        place
        for place, label in enumerate(sheet.header)
        if place not in known and _key(label) not in (*LATITUDE_NAMES, *LONGITUDE_NAMES, "geometry")
    ]
    for place in others[:_MOST_TRIED_COLUMNS]:
        ids = list(map(track_id, sheet.column(place)))
        if None not in ids and interleaving.are_explained(leaps, fixes, ids):
            _set_ids(fixes, ids)
            return
    if leaps > len(fixes) / 4 and any(fix.time is not None for fix in fixes):
        raise InputError(
            f"{sheet.name}: its rows leap to and fro, as those of several vehicles do; "
            "it needs a column that tells them apart, named `vehicle` or given as `by`"
        )


def read(sheet: Sheet, by: By, skipped: Skipped, *, with_times: bool = True) -> list[Fix]:
    """A fix for each row, in the rows' order. That of a bad row is lost, and `skipped` names it."""
    places = places_of_roles(sheet.name, sheet.header, by)
    if with_times and "time" not in places and (place := _unnamed_time(sheet, places)) is not None:
        places["time"] = place
    times = _times(sheet, places if with_times else {})
    ids = _track_ids(sheet, places)
    speeds = _numbers(sheet, places.get("speed_ms"), 1000)
    if "speed_kmh" in places and "speed_ms" not in places:
        speeds = [kmh and kmh / 3.6 for kmh in _numbers(sheet, places["speed_kmh"], 3600)]
    headings = _numbers(sheet, places.get("heading"), 360)
    accuracies = _numbers(sheet, places.get("accuracy_m"), 1e6)
    fixes = list(map(Fix, sheet.points, headings, speeds, accuracies, times))
    for row, cause in sorted(sheet.faults.items()):
        skipped.add(f"{sheet.name}, {sheet.row_name(row)}: {cause}")
        fixes[row] = Fix(None)
    if ids is None:
        known = {place for role, place in places.items() if role not in _DOUBTFUL_ROLES}
        _find_unnamed_ids(sheet, fixes, known)
    else:
        _set_ids(fixes, ids)
    return fixes
