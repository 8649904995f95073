"""What a traveller sees at each junction of a route: the turn taken, and the others."""

from dataclasses import dataclass

from navcore.query.roads.geometry import bearing_from
from navcore.query.roads.ways import Road, shape_of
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
        self._pack, self._profile = leg.engine.pack, leg.engine.profiles[leg.profile]
        self._segment_of = self._profile.column("vertex", "segment")
        self._traversals = leg.traversals
        self.roads = list(map(leg.road, range(len(leg.traversals))))

    def _segments_beside(self, vertex: int, backward: bool) -> set[int]:
        near = list(self._profile.neighbours(vertex, backward))
        hubs = [other for other in near if self._segment_of[other] < 0]
        beyond_hubs = [far for hub in hubs for far in self._profile.neighbours(hub, backward)]
        return {self._segment_of[other] for other in near + beyond_hubs} - {-1}

    def bearings(self, traversal: int) -> tuple[float, float]:
        """At the start and at the end of a traversal's whole segment."""
        shape = shape_of(self._pack, self._traversals[traversal].segment)
        return bearing_from(shape), (bearing_from(shape[::-1]) + 180) % 360

    def junction_before(self, traversal: int) -> Junction:
        came, taken = self._traversals[traversal - 1], self._traversals[traversal]
        before, after = self.bearings(traversal - 1)[1], self.bearings(traversal)[0]
        others = [
            Branch(
                Road(self._pack, directed >> 1),
                turn_angle(before, bearing_from(shape_of(self._pack, directed))),
            )
            for directed in sorted(
                self._segments_beside(came.vertex, backward=False)
                - {taken.segment, came.segment ^ 1}
            )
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
