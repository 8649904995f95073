"""Reads and writes a traffic table's rows: a way, its directions, a speed, and when it holds."""

import contextlib
import functools
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from navcore.common.text import as_path, suggestion
from navcore.errors import InputError, warn
from navcore.format.road_tags import TRAVELLERS
from navcore.inputs import arguments, numerals, week
from navcore.inputs.speed_rules import BACKWARD, FORWARD, SpeedRule
from navcore.io.columns import Columns, InputTable, OnFault
from navcore.io.csv_tables import opened_table
from navcore.io.frame_tables import FrameTable
from navcore.io.traffic_columns import COLUMNS, check_unknown_columns

_TIME_ROLES = ("days", "start", "end", "hours", "hour")
_DIRECTIONS = {
    **dict.fromkeys(("", "both", "all", "any", "*"), FORWARD | BACKWARD),
    **dict.fromkeys(("forward", "forwards", "fwd", "+", "1", "+1"), FORWARD),
    **dict.fromkeys(("backward", "backwards", "bwd", "back", "reverse", "-", "-1"), BACKWARD),
}
_UNIT = re.compile(r"(km/h|kmh|kph|mph)\Z")
_KMH_PER_MPH = 1.609344
_MAX_KMH = 500
_FAULTS_KEPT = 1000
_FAULTS_NAMED = 20
_DIRECTION_NAMES = {FORWARD: "forward", BACKWARD: "backward", FORWARD | BACKWARD: "both"}
_REMEMBERED = 2048  # cells; a week has 672 quarters of an hour


class TrafficRow(NamedTuple):
    """A way's speed during one period of the week."""

    way_id: int
    rule: SpeedRule


class TrafficRows(ABC):
    """Rows that have been read already: the base of `Traffic`, which the compiler cannot import."""

    @abstractmethod
    def __iter__(self) -> Iterator[TrafficRow]: ...


class SkippedRows:
    """The rows of a table that could not be read."""

    def __init__(self) -> None:
        self.count = 0
        self.faults: list[str] = []

    def add(self, fault: InputError) -> None:
        self.count += 1
        if len(self.faults) < _FAULTS_KEPT:
            self.faults.append(f"{fault!s:.400}")

    def report(self, rows_read: int) -> None:
        """Name them in a warning, or in an InputError if no row was read."""
        if not self.count:
            return
        if not rows_read:
            raise InputError(f"{self.faults[0]}; no row can be used")
        named = self.faults[:_FAULTS_NAMED]
        if self.count > len(named):
            named.append(f"and {self.count - len(named):,} more")
        total = rows_read + self.count
        warn(f"{self.count:,} of {total:,} rows of traffic are skipped: {' | '.join(named)}")


def _traveller(cell: str) -> str:
    if cell and cell.lower() not in TRAVELLERS:
        raise ValueError(f"the traveller {cell!r} is none of {', '.join(TRAVELLERS)}")
    return cell.lower()


@functools.lru_cache(_REMEMBERED)
def _directions(cell: str) -> int:
    if cell.lower() not in _DIRECTIONS:
        raise ValueError(f"the direction {cell.lower()!r} is not forward, backward or both")
    return _DIRECTIONS[cell.lower()]


def _speed_kmh(cell: str, unit: str) -> float:
    text = cell.lower()
    if stated := _UNIT.search(text):
        text = text[: stated.start()].rstrip()
        unit = stated[0]
    speed = numerals.decimal(text) * (_KMH_PER_MPH if unit == "mph" else 1)
    if not 0 <= speed <= _MAX_KMH:
        raise ValueError(f"the speed {text} is not between 0 and {_MAX_KMH} km/h")
    return speed


def _period(days: str, start: str, end: str, hours: str, hour: str) -> week.Period:
    """A row's period, from whichever of these cells it has. They must agree."""
    if hours:
        first, _, last = hours.replace("\u2013", "-").replace(" to ", "-").partition("-")
        period = week.period(days, first.strip(), last.strip())
    elif hour:
        period = week.hour_from(days, hour)
    else:
        return week.period(days, start, end)
    if (start or end) and week.period(days, start, end) != period:
        raise ValueError(f"it gives both {hours or hour!r} and {start}-{end} as its hours")
    if hours and hour and week.hour_from(days, hour) != period:
        raise ValueError(f"it gives both {hours!r} and {hour!r} as its hours")
    return period


def _opened(
    source: Any, columns: Columns, encoding: str | None
) -> contextlib.AbstractContextManager[InputTable]:
    """The table in a data frame, an open file or a path."""
    if hasattr(source, "columns"):
        if encoding is not None:
            raise InputError("encoding is for files; a data frame holds text already")
        return contextlib.nullcontext(FrameTable(source, columns, id_role="way"))
    if hasattr(source, "read") and not hasattr(source, "__fspath__"):
        name = getattr(source, "name", None)
        if not (name and isinstance(name, str)):
            name = "the file"
        return opened_table(name, source, columns, encoding)
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(
            f"the traffic must be a path, an open file or a data frame, not {type(source).__name__}"
        )
    path = as_path(source, "the traffic file")
    return opened_table(path, path, columns, encoding)


@contextlib.contextmanager
def opened_traffic(
    source: object, encoding: str | None, ignore_columns: object
) -> Iterator[InputTable]:
    """The table in a path, an open file or a data frame, once its columns are known to be safe."""
    given = [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns
    ignored = [str(header) for header in arguments.items("ignore_columns", given)]
    with _opened(source, COLUMNS.without(ignored), encoding) as table:
        labels = [label.strip().lower() for label in table.labels]
        for header in ignored:
            if header.strip().lower() not in labels:
                raise InputError(
                    f"{table.name}: it has no column {header!r:.80} for --ignore-columns "
                    f"(ignore_columns= in Python); {suggestion(header, labels)}"
                )
        check_unknown_columns(table)
        yield table


def traffic_rows(table: InputTable, on_fault: OnFault) -> Iterator[TrafficRow]:
    """The rows that can be read. Each other is reported to `on_fault`."""
    unit = "kmh" if "kmh" in table.places else "mph"
    way_place = table.places["way"]
    speed_place = table.places[unit]
    time_roles = [role for role in _TIME_ROLES if role in table.places]
    time_places = [table.places[role] for role in time_roles]
    speed_kmh = functools.lru_cache(_REMEMBERED)(_speed_kmh)

    @functools.lru_cache(_REMEMBERED)
    def period(*cells: str) -> week.Period:
        given = dict(zip(time_roles, cells, strict=True))
        return _period(*(given.get(role, "").strip() for role in _TIME_ROLES))

    for number, cells in table.rows(on_fault):
        try:
            way_id = numerals.identifier(cells[way_place].strip())
            rule = SpeedRule(
                _directions(table.cell(cells, "direction")),
                speed_kmh(cells[speed_place].strip(), unit),
                period(*map(cells.__getitem__, time_places)),
                _traveller(table.cell(cells, "traveller")),
            )
        except ValueError as error:
            on_fault(table.error(number, error))
        else:
            yield TrafficRow(way_id, rule)


@functools.lru_cache(_REMEMBERED)
def _period_cells(period: week.Period) -> str:
    if period == week.ALWAYS:
        return ",,"
    days = [name[:3].title() for day, name in enumerate(week.DAY_NAMES) if period.days >> day & 1]
    start = week.clock_text(period.start)
    end = week.clock_text((period.start + period.length) % week.DAY)
    return f"{' '.join(days)},{start},{end}"


def traffic_lines(rows: Iterable[TrafficRow]) -> Iterator[str]:
    """The lines of a CSV file from which `traffic_rows` reads the same rows."""
    yield "way_id,direction,speed_kmh,weekday,start,end,traveller\n"
    for way_id, rule in rows:
        direction = _DIRECTION_NAMES[rule.directions]
        period = _period_cells(rule.period)
        yield f"{way_id},{direction},{rule.speed_kmh},{period},{rule.traveller}\n"
