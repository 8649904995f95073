"""Landmark bounds (ALT; Goldberg and Harrelson)."""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.arcs import BACKWARD, FORWARD
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link
from navcore.runtime.constants import UNREACHED


class Landmarks(View):
    """The costs between every junction and a few landmarks.

    A junction has two fields per landmark: the cost to it, and minus the cost from it. No field
    falls by more than an arc's weight along that arc, so the bound is consistent.
    """

    INDEX = "landmarks"

    field_value: Column
    fields: int


class LandmarkBound(Bound):
    """The largest difference of any field, by the triangle inequality."""

    BALANCED = False

    graph: Link[Graph]
    index: Link[Landmarks]
    goal: Buffer[int]  # the far end's fields, merged over its seeds

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        """Merge the fields of the far end's seeds into `goal`."""
        index = self.index
        goal = self.goal
        if not goal.resize(index.fields):
            return False
        sign = -1 if self.backward else 1
        for field in range(index.fields):
            goal[field] = -UNREACHED
            for number in range(far.count):
                row = self.graph.junction_row(far[number].vertex) * index.fields
                value = sign * index.field_value[row + field]
                goal[field] = max(goal[field], value - far[number].cost)
        return True

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        index = self.index
        sign = -1 if self.backward else 1
        best = 0
        row = self.graph.junction_row(vertex) * index.fields
        for field in range(index.fields):
            best = max(best, sign * index.field_value[row + field] - self.goal[field])
        return best


class AveragedLandmarkBound(Bound):
    """The bound for both sides at once: half the difference of theirs (Ikeda and others)."""

    ahead: LandmarkBound
    behind: LandmarkBound

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        origin, destination = (far, near) if self.backward else (near, far)
        self.ahead.backward = FORWARD
        self.behind.backward = BACKWARD
        return self.ahead.aim(origin, destination) and self.behind.aim(destination, origin)

    @inlined
    def estimate(self, vertex: Vertex, region: int) -> int:
        half = (self.ahead.estimate(vertex, 0) - self.behind.estimate(vertex, 0)) >> 1
        return -half if self.backward else half
