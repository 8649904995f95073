"""Landmark bounds (ALT; Goldberg and Harrelson)."""

from navcore.kernels.data.graph import UNREACHED
from navcore.kernels.data.state import Query, Side
from navcore.kernels.language.buffers import Column
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.search.astar import Bound


class LandmarkBound(Bound):
    """A junction has two fields per landmark: the cost to it, and minus the cost from it.

    No field falls by more than an arc's weight along that arc, so the bound is consistent.
    """

    INDEX = "landmarks"
    BALANCED = False

    field_value: Column
    fields: int

    @kernel
    def aim(self, query: Query, side: Side, far: Side) -> bool:
        if not side.goal.fit(self.fields):
            return False
        sign = -1 if side.backward else 1
        for field in range(self.fields):
            side.goal[field] = -UNREACHED
            for index in range(far.seeds.count):
                seed = far.seeds[index]
                value = self.field_value[
                    query.graph.vertex_junction[seed.vertex] * self.fields + field
                ]
                side.goal[field] = max(side.goal[field], sign * value - seed.cost)
        return True

    @inlined
    def towards(self, query: Query, side: Side, vertex: int) -> int:
        row, sign = query.graph.vertex_junction[vertex] * self.fields, -1 if side.backward else 1
        best = 0
        for field in range(self.fields):
            best = max(best, sign * self.field_value[row + field] - side.goal[field])
        return best

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        return self.towards(query, side, vertex)


class AveragedLandmarkBound(LandmarkBound):
    """For both directions at once: half the difference of their bounds (Ikeda and others)."""

    BALANCED = True

    @inlined
    def estimate(self, query: Query, side: Side, vertex: int, region: int) -> int:
        ahead = self.towards(query, query.forward, vertex)
        half = (ahead - self.towards(query, query.backward, vertex)) >> 1
        return -half if side.backward else half
