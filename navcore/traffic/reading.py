"""`Traffic`: a table of speeds by way and direction, read once and reused across queries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, TYPE_CHECKING

from navcore.common.text import PathLike
from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.engine import Engine, EngineOwner
from navcore.engine.roads.lookups import rows_of_ways
from navcore.errors import InputError, warn
from navcore.inputs.point_kinds import DataFrame
from navcore.io.traffic_rows import TrafficRow, opened_traffic, traffic_rows
from navcore.traffic.timetables import RulesByWay, factors_for

if TYPE_CHECKING:
    from navcore.engine.profiles import CompiledProfile

_ROWS_AT_ONCE = 1024
_FAULTS_KEPT = 1000
_FAULTS_NAMED = 20


class Traffic:
    """Speeds by way, direction and time of the week. Made by `Traffic.read`, for one pack.

    Pass it as `traffic=` to any call on roads. It only slows roads, and a speed of 0 closes one.

    rows: how many rows were read.
    skipped: how many could not be.
    faults: the line and the cause, for the first 1,000 of those.
    unknown_ways: the ids that the pack lacks.
    capped: how many rows have a speed above the one compiled for the pack's first profile.
    """

    def __init__(self) -> None:
        self.rows = 0
        self.skipped = 0
        self.capped = 0
        self.faults: list[str] = []
        self.unknown_ways: list[int] = []
        self._rules = RulesByWay()
        self._fingerprint: int | None = None
        self._factors: dict[str, SpeedFactors] = {}

    @classmethod
    def read(
        cls,
        path: PathLike | IO[str] | IO[bytes] | DataFrame,
        router: EngineOwner,
        *,
        encoding: str | None = None,
        ignore_columns: Iterable[str] = (),
    ) -> Traffic:
        """Read a table of speeds.

        path: a CSV file, by its path or already open, or a data frame. It needs the columns way_id
            and speed_kmh or speed_mph. With direction, weekday, start and end, a row holds only
            one way or at some times.
        router: one on the pack that the speeds are for.
        encoding: of a file that is not Unicode, such as "windows-1252".
        ignore_columns: the names of columns to leave out.

        Rows that cannot be read are skipped, and a warning names them; another tells of way ids
        that the pack lacks. InputError is raised if every row is skipped, and for an unknown
        column whose values could be days, dates or hours.

            traffic = Traffic.read("speeds.csv", router, ignore_columns=["measured_on"])
            router.route(home, work, traffic=traffic, depart_at=datetime(2027, 3, 1, 8))
        """
        engine = Engine.of(router)
        profile = engine.road_profile(None)
        traffic = cls()
        with engine.pack.watch, opened_traffic(path, encoding, ignore_columns) as table:
            traffic._add(engine, traffic_rows(table, traffic._skip))
        if traffic.skipped and not traffic.rows:
            raise InputError(f"{traffic.faults[0]}; no row can be used")
        traffic._fingerprint = engine.pack.fingerprint
        with engine.pack.watch:
            traffic.capped = speed_factors(traffic, engine, profile).capped
        if traffic.skipped:
            warn(traffic._skipped_message())
        if traffic.unknown_ways:
            warn(
                f"{table.name}: {len(traffic.unknown_ways):,} unknown way ids, such as "
                f"{traffic.unknown_ways[0]}; {engine.pack.path} lacks them"
            )
        return traffic

    def _add(self, engine: Engine, rows: Iterator[TrafficRow]) -> None:
        """Keep the rows of ways that the pack has, and list the other ways."""
        unknown = set()
        while block := list(islice(rows, _ROWS_AT_ONCE)):
            self.rows += len(block)
            way_rows = rows_of_ways(engine, [row.way_id for row in block])
            for row, way_row in zip(block, way_rows, strict=True):
                if way_row < 0:
                    unknown.add(row.way_id)
                else:
                    self._rules.add(way_row, row)
        self.unknown_ways = sorted(unknown)

    def _skip(self, fault: InputError) -> None:
        self.skipped += 1
        if len(self.faults) < _FAULTS_KEPT:
            self.faults.append(f"{fault!s:.400}")

    def _skipped_message(self) -> str:
        named = self.faults[:_FAULTS_NAMED]
        if self.skipped > len(named):
            named.append(f"and {self.skipped - len(named):,} more")
        total = self.rows + self.skipped
        return f"{self.skipped:,} of {total:,} rows of traffic are skipped: {' | '.join(named)}"

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.rows:,} rows, {self.capped:,} capped, "
            f"{len(self.unknown_ways):,} unknown ways>"
        )


def speed_factors(traffic: Traffic, engine: Engine, profile: CompiledProfile) -> SpeedFactors:
    """The traffic as the kernels read it, worked out once for each profile."""
    if profile.pack.fingerprint != traffic._fingerprint:
        raise InputError(
            f"{profile.pack.path}: this traffic was read for another pack; read it again"
        )
    if profile.name not in traffic._factors:
        traffic._factors.setdefault(profile.name, factors_for(traffic._rules, engine, profile))
    return traffic._factors[profile.name]
