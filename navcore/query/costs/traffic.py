"""Speeds by way and direction, read once from a CSV file and reused across queries."""

from __future__ import annotations

import bisect
import functools
import re
import struct
from array import array
from dataclasses import dataclass, field

from navcore._errors import InputError
from navcore._text import PathLike, as_path
from navcore.kernels.data.graph import COST_PER_SECOND
from navcore.pack.flags import SPEED_UNITS_PER_KMH
from navcore.query.engine.plans import Profile
from navcore.query.inputs import csv_tables, numerals, week
from navcore.query.router import Router

_COLUMNS: csv_tables.Columns = {
    "way": ("wayid", "way", "osmid", "osmwayid", "osmway", "id"),
    "direction": ("direction", "dir"),
    "kmh": ("speedkmh", "speed", "kmh", "speedkph", "kph", "speedkmph"),
    "mph": ("speedmph", "mph"),
    "days": ("weekday", "weekdays", "day", "days", "dayofweek", "dow"),
    "start": ("start", "from", "starttime", "timefrom", "fromtime", "timestart", "begin"),
    "end": ("end", "to", "until", "endtime", "timeto", "totime", "timeend"),
    "hours": ("time", "times", "hours", "timeofday"),
    "hour": ("hour",),
}
_DIRECTIONS = {
    **dict.fromkeys(("", "both", "all", "any", "*"), (0, 1)),
    **dict.fromkeys(("forward", "forwards", "fwd", "+", "1", "+1"), (0,)),
    **dict.fromkeys(("backward", "backwards", "bwd", "back", "reverse", "-", "-1"), (1,)),
}
_KMH_PER_MPH = 1.609344
_MAX_KMH = 500
_SLOT = struct.Struct("qd")
_ROUNDING_KMH = 0.01


@dataclass(frozen=True, slots=True)
class _Row:
    way: int
    directions: tuple[int, ...]
    speed_kmh: float
    intervals: list[tuple[int, int]] | None  # None: at all times


@dataclass
class Paces:
    """The rows for one profile, as shares of its compiled speeds, in the kernels' layout."""

    keys: array[int] = field(default_factory=lambda: array("q"))
    first: array[int] = field(default_factory=lambda: array("q", [0]))
    slots: array[int] = field(default_factory=lambda: array("q"))
    slowest: float = 1.0
    capped: int = 0

    def add(self, key: int, rules: list[tuple[float, list[tuple[int, int]] | None]]) -> None:
        """Rows with a time override those without, and later rows override earlier ones."""
        always = next((pace for pace, intervals in reversed(rules) if intervals is None), 1.0)
        starts, paces = [0], [always]
        for pace, intervals in rules:
            for start, end in intervals or ():
                low, high = bisect.bisect_left(starts, start), bisect.bisect_right(starts, end)
                starts[low:high], paces[low:high] = [start, end], [pace, paces[high - 1]]
        self.keys.append(key)
        for start, pace in [(0, always), *zip(starts, paces, strict=True)]:
            if start < week.WEEK:
                self.slots.frombytes(_SLOT.pack(start * COST_PER_SECOND, pace))
        self.first.append(len(self.slots) // 2)
        self.slowest = min(self.slowest, always, *paces)


def _speed_kmh(table: csv_tables.CsvTable, cells: list[str]) -> float:
    role = "kmh" if "kmh" in table.places else "mph"
    text, unit = re.fullmatch(
        r"(.*?)\s*(km/h|kmh|kph|mph)?", table.cell(cells, role).lower(), re.DOTALL
    ).groups()  # type: ignore[union-attr]
    speed = numerals.decimal(text) * (_KMH_PER_MPH if (unit or role) == "mph" else 1)
    if not 0 <= speed <= _MAX_KMH:
        raise ValueError(f"the speed {text} is not between 0 and {_MAX_KMH} km/h")
    return speed


def _times(table: csv_tables.CsvTable, cells: list[str]) -> tuple[str, str, str]:
    days, start, end, hours, hour = (
        table.cell(cells, role) for role in ("days", "start", "end", "hours", "hour")
    )
    if hours:
        start, _, end = (part.strip() for part in hours.replace("\u2013", "-").partition("-"))
    elif hour:
        start, end = hour, str(numerals.identifier(hour) + 1)
    return days, start, end


class Traffic:
    """Made by `Traffic.read`, for one pack.

    `rows` counts the rows read. `unknown_ways` lists the ids that the pack lacks, and `capped`
    counts the rows whose speed is above the one compiled for the pack's first profile.
    """

    def __init__(self) -> None:
        self.rows = self.capped = 0
        self.unknown_ways: list[int] = []
        self._known: list[_Row] = []
        self._fingerprint: int | None = None
        self._paces: dict[str, Paces] = {}

    @classmethod
    def read(cls, path: PathLike, router: Router) -> Traffic:
        """Read a CSV file with the columns way_id and speed_kmh; docs/guide.md has the others."""
        if not isinstance(router, Router):
            raise InputError(f"router must be a navcore.Router, not {type(router).__name__}")
        engine = router._engine
        profile = engine.road_profile(None)
        table = csv_tables.read_table(
            as_path(path, "the traffic file"),
            _COLUMNS,
            lambda roles: "way" in roles and bool(roles & {"kmh", "mph"}),
            "the columns way_id and speed_kmh",
        )
        traffic, unknown = cls(), set()
        way_of, intervals = functools.cache(engine.atlas.way_of), functools.cache(week.intervals)
        for line, cells in table.rows:
            try:
                way_id, direction = (
                    numerals.identifier(table.cell(cells, "way")),
                    table.cell(cells, "direction").lower(),
                )
                if direction not in _DIRECTIONS:
                    raise ValueError(
                        f"the direction {direction!r} is not forward, backward or both"
                    )
                times = _times(table, cells)
                when = intervals(*times) if any(times) else None
                if when and sum(end - start for start, end in when) == week.WEEK:
                    when = None
                row = _Row(way_of(way_id), _DIRECTIONS[direction], _speed_kmh(table, cells), when)
            except ValueError as error:
                raise table.error(line, error) from None
            if row.way < 0:
                unknown.add(way_id)
            else:
                traffic._known.append(row)
        traffic.rows, traffic.unknown_ways = len(table.rows), sorted(unknown)
        traffic._fingerprint = engine.pack.fingerprint
        traffic.capped = traffic._paces_for(profile).capped
        return traffic

    def _paces_for(self, profile: Profile) -> Paces:
        if profile.pack.fingerprint != self._fingerprint:
            raise InputError(
                f"{profile.pack.path}: this traffic was read for another pack; read it again"
            )
        if profile.name not in self._paces:
            self._paces[profile.name] = self._convert(profile)
        return self._paces[profile.name]

    def _convert(self, profile: Profile) -> Paces:
        kinds = profile.pack.column("roads/way", "kind")
        speeds = profile.column("kind", "forward"), profile.column("kind", "backward")
        paces = Paces()
        rules: dict[int, list[tuple[float, list[tuple[int, int]] | None]]] = {}
        for row in self._known:
            compiled = {
                against: speeds[against][kinds[row.way]] / SPEED_UNITS_PER_KMH
                for against in row.directions
            }
            paces.capped += any(
                0 < usual < row.speed_kmh - _ROUNDING_KMH for usual in compiled.values()
            )
            for against, usual in compiled.items():
                if usual > 0:
                    pace = min(1.0, max(row.speed_kmh / usual, 1e-6)) if row.speed_kmh else 0.0
                    rules.setdefault(2 * row.way + against, []).append((pace, row.intervals))
        for key in sorted(rules):
            paces.add(key, rules[key])
        return paces

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.rows:,} rows, {self.capped:,} capped, "
            f"{len(self.unknown_ways):,} unknown ways>"
        )
