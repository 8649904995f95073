"""Turns the seconds between stops into the costs by which a closed tour is ordered."""

import math

from navcore.format.units import COST_PER_SECOND
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Struct
from navcore.runtime.constants import UNREACHED

CHEAPEST_LEGS = 4  # into a stop, which show how hard it is to reach


class Pricing(Struct):
    """Both tables are square, and lie row by row."""

    seconds: Borrowed[float]
    costs: Borrowed[int]
    size: int  # the number of stops
    efforts: Buffer[int]
    is_closed: int
    keeps_last: int

    @kernel
    def dearest(self) -> int:
        most = 0
        for cell in range(self.costs.count):
            most = max(most, self.costs[cell])
        return most

    @entry
    def price(self) -> int:
        """Fill `costs`. A leg that cannot be taken costs more than any tour without one."""
        size = self.size
        costs = self.costs
        for cell in range(costs.count):
            seconds = self.seconds[cell]
            costs[cell] = int(seconds * COST_PER_SECOND + 0.5) if seconds < math.inf else -1
        for stop in range(0 if self.is_closed else size):
            costs[stop * size] = 0  # an open trip is a tour whose way home is free
        barred = self.dearest() * size + 1
        for cell in range(costs.count):
            costs[cell] = barred if costs[cell] < 0 else costs[cell]
        if self.keeps_last:  # only the last stop may lead home
            penalty = (self.dearest() + 1) * size
            for stop in range(1, size - 1):
                costs[stop * size] += penalty
        return DONE

    @kernel
    def effort_of(self, stop: int) -> int:
        """The mean cost of the cheapest legs into a stop."""
        size = self.size
        first = second = third = fourth = UNREACHED
        for other in range(size):
            cost = UNREACHED if other == stop else self.costs[other * size + stop]
            fourth = min(fourth, max(third, cost))
            third = min(third, max(second, cost))
            second = min(second, max(first, cost))
            first = min(first, cost)
        return (first + second + third + fourth) // CHEAPEST_LEGS

    @entry
    def level(self) -> int:
        """Change `costs` so that all stops are about as easy to reach, and tours rank as before.

        Every tour enters each stop once, so a sum taken off all legs into one changes no order. It
        lets a stop at the end of a long road be among the cheapest next ones of others.
        """
        size = self.size
        if not self.efforts.resize(size):
            return FULL
        total = 0
        for stop in range(size):
            self.efforts[stop] = self.effort_of(stop)
            total += self.efforts[stop]
        mean = total // size
        for row in range(size):
            for stop in range(size):
                self.costs[row * size + stop] -= self.efforts[stop] - mean
        return DONE
