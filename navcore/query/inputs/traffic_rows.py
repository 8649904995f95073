"""Reads the rows of a traffic table: a way, its directions, a speed, and when it holds."""

import contextlib
import functools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from navcore._errors import InputError
from navcore._text import as_path
from navcore.query.inputs import numerals, week
from navcore.query.inputs.columns import Columns, Table
from navcore.query.inputs.csv_tables import opened_table
from navcore.query.inputs.frame_tables import FrameTable

FORWARD, BACKWARD = 1, 2
_COLUMNS = Columns(
    {
        "way": ("wayid", "way", "osmid", "osmwayid", "osmway", "id"),
        "direction": ("direction", "dir"),
        "kmh": ("speedkmh", "speed", "kmh", "speedkph", "kph", "speedkmph"),
        "mph": ("speedmph", "mph"),
        "days": ("weekday", "weekdays", "day", "days", "dayofweek", "dow"),
        "start": ("start", "from", "starttime", "timefrom", "fromtime", "timestart", "begin"),
        "end": ("end", "to", "until", "endtime", "timeto", "totime", "timeend"),
        "hours": ("time", "times", "hours", "timeofday"),
        "hour": ("hour",),
    },
    lambda roles: "way" in roles and bool(roles & {"kmh", "mph"}),
    "the columns way_id and speed_kmh",
)
_TIME_ROLES = ("days", "start", "end", "hours", "hour")
_DIRECTIONS = {
    **dict.fromkeys(("", "both", "all", "any", "*"), FORWARD | BACKWARD),
    **dict.fromkeys(("forward", "forwards", "fwd", "+", "1", "+1"), FORWARD),
    **dict.fromkeys(("backward", "backwards", "bwd", "back", "reverse", "-", "-1"), BACKWARD),
}
_UNIT = re.compile(r"(km/h|kmh|kph|mph)\Z")
_KMH_PER_MPH = 1.609344
_MAX_KMH = 500
_REMEMBERED = 2048  # cells; a week has 672 quarters of an hour


class TrafficRow(NamedTuple):
    way_id: int
    directions: int  # FORWARD, BACKWARD or both
    speed_kmh: float
    period: week.Period


def _directions(cell: str) -> int:
    if cell.lower() not in _DIRECTIONS:
        raise ValueError(f"the direction {cell.lower()!r} is not forward, backward or both")
    return _DIRECTIONS[cell.lower()]


def _speed_kmh(cell: str, unit: str) -> float:
    text = cell.lower()
    if own := _UNIT.search(text):
        text, unit = text[: own.start()].rstrip(), own[0]
    speed = numerals.decimal(text) * (_KMH_PER_MPH if unit == "mph" else 1)
    if not 0 <= speed <= _MAX_KMH:
        raise ValueError(f"the speed {text} is not between 0 and {_MAX_KMH} km/h")
    return speed


def _period(days: str, start: str, end: str, hours: str, hour: str) -> week.Period:
    if hours:
        start, _, end = (part.strip() for part in hours.replace("\u2013", "-").partition("-"))
    elif hour:
        return week.hour_from(days, hour)
    return week.period(days, start, end)


def _opened(source: Any, encoding: str | None) -> contextlib.AbstractContextManager[Table]:
    if hasattr(source, "columns"):
        return contextlib.nullcontext(FrameTable(source, _COLUMNS, id_role="way"))
    if hasattr(source, "read") and not hasattr(source, "__fspath__"):
        name = getattr(source, "name", None)
        return opened_table(
            name if name and isinstance(name, str) else "the file", source, _COLUMNS, encoding
        )
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(
            f"the traffic must be a path, an open file or a data frame, not {type(source).__name__}"
        )
    path = as_path(source, "the traffic file")
    return opened_table(path, path, _COLUMNS, encoding)


def traffic_rows(source: object, encoding: str | None = None) -> Iterator[TrafficRow]:
    """From a path, an open file or a data frame."""
    speed_kmh, period = (
        functools.lru_cache(_REMEMBERED)(_speed_kmh),
        functools.lru_cache(_REMEMBERED)(_period),
    )
    with _opened(source, encoding) as table:
        unit = "kmh" if "kmh" in table.places else "mph"
        for number, cells in table.rows():
            try:
                row = TrafficRow(
                    numerals.identifier(table.cell(cells, "way")),
                    _directions(table.cell(cells, "direction")),
                    speed_kmh(table.cell(cells, unit), unit),
                    period(*[table.cell(cells, role) for role in _TIME_ROLES]),
                )
            except ValueError as error:
                raise table.error(number, error) from None
            yield row
