"""`Traffic`: a table of speeds by way and direction, read once and reused across queries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, TYPE_CHECKING

from navcore.common.file_kinds import check_result_path
from navcore.common.files import replacing
from navcore.common.text import PathLike, as_path
from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.engine import Engine, EngineOwner
from navcore.engine.roads.lookups import rows_of_ways
from navcore.errors import InputError, warn
from navcore.inputs.point_kinds import DataFrame
from navcore.io.traffic_rows import (
    SkippedRows,
    TrafficRow,
    TrafficRows,
    opened_traffic,
    traffic_lines,
    traffic_rows,
)
from navcore.traffic.timetables import RulesByWay, factors_for

if TYPE_CHECKING:
    from navcore.engine.profiles import CompiledProfile

_ROWS_AT_ONCE = 1024


class Traffic(TrafficRows):
    """Speeds by way, direction and time of the week, for one pack.

    It is made by `Traffic.read` or `Router.learn_speeds`. Pass it as `traffic=` to any call on
    roads, or to `compile_map`. A speed may be above the compiled one, and 0 closes a road.

    rows: how many rows were read.
    skipped: how many could not be.
    faults: the line and the cause, for the first 1,000 of those.
    unknown_ways: the ids that the pack lacks.
    capped: how many rows have a speed above what the pack's first profile can do.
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
            one way or at some times; and with traveller, only for a car, lorry, bicycle or foot.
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
        engine.road_profile(None)  # which refuses a bare graph
        skipped = SkippedRows()
        with engine.pack.watch, opened_traffic(path, encoding, ignore_columns) as table:
            traffic = traffic_of(engine, traffic_rows(table, skipped.add))
        skipped.report(traffic.rows)
        traffic.skipped = skipped.count
        traffic.faults = skipped.faults
        if traffic.unknown_ways:
            warn(
                f"{table.name}: {len(traffic.unknown_ways):,} unknown way ids, such as "
                f"{traffic.unknown_ways[0]}; {engine.pack.path} lacks them"
            )
        return traffic

    def write(self, path: PathLike) -> None:
        """Write the speeds as a CSV file, for `Traffic.read` or `compile_map`.

        path: a file there is replaced only by a whole new one, and never if it is a map or a pack.

        The rows of ways that the pack lacks are left out. It raises InputError if the file cannot
        be written.

            router.learn_speeds(matches).write("speeds.csv")
        """
        name = as_path(path, "the traffic file")
        check_result_path(name, [])
        try:
            with replacing(name) as file:
                file.writelines(line.encode() for line in traffic_lines(self))
        except OSError as error:
            raise InputError(f"{name}: {error.strerror or error}") from None

    def __iter__(self) -> Iterator[TrafficRow]:
        for batch in self._rules.batches():
            for way, rules in batch.items():
                yield from (TrafficRow(way, rule) for rule in rules)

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

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.rows:,} rows, {self.capped:,} capped, "
            f"{len(self.unknown_ways):,} unknown ways>"
        )


def traffic_of(engine: Engine, rows: Iterator[TrafficRow]) -> Traffic:
    """The traffic of some rows, on an engine's pack."""
    traffic = Traffic()
    traffic._add(engine, rows)
    traffic._fingerprint = engine.pack.fingerprint
    traffic.capped = speed_factors(traffic, engine, engine.first_profile).capped
    return traffic


def speed_factors(traffic: Traffic, engine: Engine, profile: CompiledProfile) -> SpeedFactors:
    """The traffic as the kernels read it, worked out once for each profile."""
    if profile.pack.fingerprint != traffic._fingerprint:
        raise InputError(
            f"{profile.pack.path}: this traffic was read for another pack; read it again"
        )
    if profile.name not in traffic._factors:
        traffic._factors.setdefault(profile.name, factors_for(traffic._rules, engine, profile))
    return traffic._factors[profile.name]
