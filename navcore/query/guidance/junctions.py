"""What a traveller sees at each junction of a route: the turn taken, and the others."""

from dataclasses import dataclass

from navcore.query.roads.geometry import bearing_from
from navcore.query.roads.lookups import look_up, neighbours
from navcore.query.roads.ways import Road, roads_of, shapes_of
from navcore.query.routes.course import Course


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
    def __init__(self, leg: Course) -> None:
        self._engine, self._profile = leg.engine, leg.engine.profiles[leg.profile]
        self._traversals, self.roads = leg.traversals, leg.roads
        self._shapes = shapes_of(leg.engine, [one.segment for one in leg.traversals])

    def _segments_beside(self, vertex: int, backward: bool, is_hub: bool = False) -> set[int]:
        near, found = list(neighbours(self._engine, self._profile, vertex, backward)), set()
        segments = look_up(self._engine, "segments", near, self._profile)
        for other, directed in zip(near, segments, strict=True):
            if directed >= 0:
                found.add(directed)
            elif not is_hub:
                found |= self._segments_beside(other, backward, True)
        return found

    def bearings(self, traversal: int) -> tuple[float, float]:
        """At the start and at the end of a traversal's whole segment."""
        shape = self._shapes[traversal]
        return bearing_from(shape), (bearing_from(shape[::-1]) + 180) % 360

    def junction_before(self, traversal: int) -> Junction:
        came, taken = self._traversals[traversal - 1], self._traversals[traversal]
        before, after = self.bearings(traversal - 1)[1], self.bearings(traversal)[0]
        beside = self._segments_beside(came.vertex, backward=False)
        directed = sorted(beside - {taken.segment, came.segment ^ 1})
        roads = roads_of(self._engine, [one >> 1 for one in directed])
        others = [
            Branch(road, turn_angle(before, bearing_from(shape)))
            for road, shape in zip(roads, shapes_of(self._engine, directed), strict=True)
        ]
        joined = bool(
            self._segments_beside(taken.vertex, backward=True) - {came.segment, taken.segment ^ 1}
        )
        branch = Branch(self.roads[traversal], turn_angle(before, after))
        return Junction(
            self.roads[traversal - 1],
            branch,
            others,
            joined,
            taken.segment == came.segment ^ 1,
            before,
            after,
        )
