"""What a traveller sees at each junction of a route: the turn taken, and the others."""

import math
from dataclasses import dataclass

from navcore.query.inputs.arguments import Point
from navcore.query.results import Route
from navcore.query.roads.ways import Road, offset_m

BEARING_REACH_M = 15  # a turn is judged by this much road, not by the first kink


def bearing_from(points: list[Point]) -> float:
    """Degrees from north, setting out along `points`."""
    east = north = 0.0
    for point in points[1:]:
        east, north = offset_m(points[0], point)
        if math.hypot(east, north) >= BEARING_REACH_M:
            break
    return math.degrees(math.atan2(east, north)) % 360


def turn_angle(before: float, after: float) -> float:
    """Degrees to the right."""
    return (after - before + 180) % 360 - 180


@dataclass
class Branch:
    road: Road
    angle: float


@dataclass
class Junction:
    came_by: Road
    taken: Branch
    others: list[Branch]  # the legal ways on that were not taken, without the way back
    joined: bool  # another road leads into the one taken
    turns_round: bool
    bearing_before: float
    bearing_after: float


class Surroundings:
    def __init__(self, leg: Route) -> None:
        self._atlas, self._profile = leg._engine.atlas, leg._engine.profiles[leg._profile]
        self._segment_of = self._profile.column("vertex", "segment")
        self._pieces = leg._pieces
        self.roads = [self._atlas.road(piece.segment >> 1) for piece in self._pieces]

    def _neighbours(self, direction: str, vertex: int) -> list[int]:
        first, others = (
            self._profile.column(f"{direction}/vertex", "first"),
            self._profile.column(f"{direction}/arc", "other"),
        )
        start, most = first[vertex], getattr(self._profile.graph, direction).max_degree
        return [others[arc] for arc in range(start, min(first[vertex + 1], start + most))]

    def _segments_beside(self, direction: str, vertex: int) -> set[int]:
        near = self._neighbours(direction, vertex)
        beyond_hubs = [
            far
            for hub in near
            if self._segment_of[hub] < 0
            for far in self._neighbours(direction, hub)
        ]
        return {self._segment_of[other] for other in near + beyond_hubs} - {-1}

    def bearings(self, piece: int) -> tuple[float, float]:
        """At the start and at the end of a piece's whole segment."""
        shape = self._atlas.shape(self._pieces[piece].segment)
        return bearing_from(shape), (bearing_from(shape[::-1]) + 180) % 360

    def junction_before(self, piece: int) -> Junction:
        came, taken = self._pieces[piece - 1], self._pieces[piece]
        before, after = self.bearings(piece - 1)[1], self.bearings(piece)[0]
        others = [
            Branch(
                self._atlas.road(directed >> 1),
                turn_angle(before, bearing_from(self._atlas.shape(directed))),
            )
            for directed in sorted(
                self._segments_beside("forward", came.vertex) - {taken.segment, came.segment ^ 1}
            )
        ]
        joined = bool(
            self._segments_beside("backward", taken.vertex) - {came.segment, taken.segment ^ 1}
        )
        branch = Branch(self.roads[piece], turn_angle(before, after))
        return Junction(
            self.roads[piece - 1],
            branch,
            others,
            joined,
            taken.segment == came.segment ^ 1,
            before,
            after,
        )
