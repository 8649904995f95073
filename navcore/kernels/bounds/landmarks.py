"""Landmark bounds (ALT; Goldberg and Harrelson)."""

from navcore.kernels.bounds.base import Bound, Seeds
from navcore.kernels.graph.graph import Graph
from navcore.kernels.language.buffers import Buffer, Column, View
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link
from navcore.runtime.constants import UNREACHED


class Landmarks(View):
    """A junction has two fields per landmark: the cost to it, and minus the cost from it.

    No field falls by more than an arc's weight along that arc, so the bound is consistent.
    """

    INDEX = "landmarks"

    field_value: Column
    fields: int


class LandmarkBound(Bound):
    BALANCED = False

    graph: Link[Graph]
    index: Link[Landmarks]
    goal: Buffer[int]

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        index, goal = self.index, self.goal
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
    def estimate(self, vertex: int, region: int) -> int:
        index, sign, best = self.index, -1 if self.backward else 1, 0
        row = self.graph.junction_row(vertex) * index.fields
        for field in range(index.fields):
            best = max(best, sign * index.field_value[row + field] - self.goal[field])
        return best


class AveragedLandmarkBound(Bound):
    """For both sides at once: half the difference of their bounds (Ikeda and others)."""

    ahead: LandmarkBound
    behind: LandmarkBound

    @kernel
    def aim(self, near: Seeds, far: Seeds) -> bool:
        origin, destination = (far, near) if self.backward else (near, far)
        self.ahead.backward, self.behind.backward = 0, 1
        return self.ahead.aim(origin, destination) and self.behind.aim(destination, origin)

    @inlined
    def estimate(self, vertex: int, region: int) -> int:
        half = (self.ahead.estimate(vertex, 0) - self.behind.estimate(vertex, 0)) >> 1
        return -half if self.backward else half
