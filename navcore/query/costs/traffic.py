"""Speeds by way and direction, read once and reused across queries."""

from __future__ import annotations

import bisect
from array import array
from typing import IO, TYPE_CHECKING, Any

from navcore._errors import InputError
from navcore._text import PathLike
from navcore.query.costs.traffic_slots import RulesByWay, SpeedFactors, factors_for
from navcore.query.engine.engine import EngineOwner, engine_of
from navcore.query.inputs.point_kinds import DataFrame
from navcore.query.inputs.traffic_rows import traffic_rows

if TYPE_CHECKING:
    from navcore.query.engine.profiles import Profile

_STRIDE = 8
_WAYS_PER_LOOKUP = 128  # a search in the pack takes longer than sampling this many ids


class _WayFinder:
    """Searches the pack's sorted ids in place; once many are asked for, a sample of them first."""

    def __init__(self, ids: Any) -> None:
        self._ids, self._until_sample = ids, len(ids) // _WAYS_PER_LOOKUP + 1
        self._sample = array("q")

    def row_of(self, way_id: int) -> int | None:
        ids, low, high = self._ids, 0, len(self._ids)
        self._until_sample -= 1
        if self._until_sample == 0:
            self._sample = array("q", map(ids.__getitem__, range(0, high, _STRIDE)))
        if self._sample:
            low = _STRIDE * max(0, bisect.bisect_right(self._sample, way_id) - 1)
            high = min(high, low + _STRIDE)
        way = bisect.bisect_left(ids, way_id, low, high)
        return way if way < high and ids[way] == way_id else None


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
    def read(cls, path: PathLike | IO[str] | IO[bytes] | DataFrame, router: EngineOwner) -> Traffic:
        """Read a CSV file, by its path or already open, or a data frame.

        It needs the columns way_id and speed_kmh; docs/guide.md has the others.
        """
        engine = engine_of(router)
        profile = engine.road_profile(None)
        traffic, unknown = cls(), set()
        ways = _WayFinder(profile.pack.column("roads/way", "id"))
        for row in traffic_rows(path):
            traffic.rows += 1
            way = ways.row_of(row.way_id)
            if way is None:
                unknown.add(row.way_id)
            else:
                traffic._rules.add(way, row)
        traffic.unknown_ways = sorted(unknown)
        traffic._fingerprint = engine.pack.fingerprint
        traffic.capped = speed_factors(traffic, profile).capped
        return traffic

    def __repr__(self) -> str:
        return (
            f"<Traffic: {self.rows:,} rows, {self.capped:,} capped, "
            f"{len(self.unknown_ways):,} unknown ways>"
        )


def speed_factors(traffic: Traffic, profile: Profile) -> SpeedFactors:
    """What the kernels read, worked out once for each profile."""
    if profile.pack.fingerprint != traffic._fingerprint:
        raise InputError(
            f"{profile.pack.path}: this traffic was read for another pack; read it again"
        )
    if profile.name not in traffic._factors:
        traffic._factors.setdefault(profile.name, factors_for(traffic._rules, profile))
    return traffic._factors[profile.name]
