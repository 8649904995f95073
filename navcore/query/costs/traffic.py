"""Speeds by way and direction, read once and reused across queries."""

from __future__ import annotations

from itertools import islice
from typing import IO, TYPE_CHECKING

from navcore._errors import InputError
from navcore._text import PathLike
from navcore.query.costs.traffic_slots import RulesByWay, SpeedFactors, factors_for
from navcore.query.engine.engine import Engine, EngineOwner, engine_of
from navcore.query.inputs.point_kinds import DataFrame
from navcore.query.inputs.traffic_rows import traffic_rows
from navcore.query.roads.lookups import look_up

if TYPE_CHECKING:
    from navcore.query.engine.profiles import Profile

_ROWS_AT_ONCE = 1024


class Traffic:
    """Made by `Traffic.read`, for one pack.

    `rows` counts the rows read. `unknown_ways` lists the ids that the pack lacks, and `capped`
    counts the rows whose speed is above the one compiled for the pack's first profile.
    """

    def __init__(self) -> None:
        self.rows = self.capped = 0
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
    ) -> Traffic:
        """Read a CSV file, by its path or already open, or a data frame.

        It needs the columns way_id and speed_kmh; docs/guide.md has the others.
        """
        engine = engine_of(router)
        profile = engine.road_profile(None)
        traffic, unknown = cls(), set()
        every = iter(traffic_rows(path, encoding))
        while rows := list(islice(every, _ROWS_AT_ONCE)):
            traffic.rows += len(rows)
            ids = [max(-(2**62), min(row.way_id, 2**62)) for row in rows]
            for row, place in zip(rows, look_up(engine, "places_of_ways", ids), strict=True):
                if place < 0:
                    unknown.add(row.way_id)
                else:
                    traffic._rules.add(place, row)
        traffic.unknown_ways = sorted(unknown)
        traffic._fingerprint = engine.pack.fingerprint
        traffic.capped = speed_factors(traffic, engine, profile).capped
        return traffic

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.rows:,} rows, {self.capped:,} capped, "
            f"{len(self.unknown_ways):,} unknown ways>"
        )


def speed_factors(traffic: Traffic, engine: Engine, profile: Profile) -> SpeedFactors:
    """What the kernels read, worked out once for each profile."""
    if profile.pack.fingerprint != traffic._fingerprint:
        raise InputError(
            f"{profile.pack.path}: this traffic was read for another pack; read it again"
        )
    if profile.name not in traffic._factors:
        traffic._factors.setdefault(profile.name, factors_for(traffic._rules, engine, profile))
    return traffic._factors[profile.name]
