"""The cheapest order of stops on asymmetric costs. A tour is closed, and has stop 0 somewhere."""

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED
from navcore.kernels.language.structs import Int32, Struct
from navcore.runtime.constants import UNREACHED

NEIGHBOURS, LONGEST_KICK, KICKS_PER_CALL = 8, 50, 500


class ExactTour(Struct):
    """Held and Karp's table: the least cost from stop 0 through a set of others to one of them."""

    costs: Borrowed[int]  # row by row
    order: Borrowed[int]
    least: Buffer[int]

    @inlined
    def best_before(self, visited: int, stop: int) -> tuple[int, int]:
        size = self.order.count
        cost, before = UNREACHED if visited else self.costs[stop], 0
        for one in range(1, size):
            if visited >> (one - 1) & 1:
                own = self.least[visited * size + one] + self.costs[one * size + stop]
                if own < cost:
                    cost, before = own, one
        return cost, before

    @entry
    def run(self) -> int:
        size = self.order.count
        if not self.least.resize(size << (size - 1)):
            return FULL
        for visited in range(1, 1 << (size - 1)):
            for stop in range(1, size):
                if visited >> (stop - 1) & 1:
                    cost, _ = self.best_before(visited ^ 1 << (stop - 1), stop)
                    self.least[visited * size + stop] = cost
        visited, stop, self.order[0] = (1 << (size - 1)) - 1, 0, 0
        for place in range(size - 1, 0, -1):
            _, stop = self.best_before(visited, stop)
            visited, self.order[place] = visited ^ 1 << (stop - 1), stop
        return DONE


class TourSearch(Struct):
    """Swaps or reverses stretches until none helps; then kicks the tour, and does so again."""

    costs: Borrowed[int]
    order: Borrowed[int]  # the best so far
    kicks_left: int
    kicks: int
    seed: int
    best: int  # UNREACHED at the start
    kept_cost: int
    near: Buffer[Int32]  # each stop's cheapest next ones
    tour: Buffer[Int32]
    kept: Buffer[Int32]
    spare: Buffer[Int32]
    place: Buffer[Int32]
    ahead: Buffer[int]  # the cost up to each place in the tour
    back: Buffer[int]  # the same, with each step made backwards
    waiting: Buffer[Int32]
    waiting_count: int
    is_waiting: Buffer[Int32]

    @inlined
    def cost(self, one: int, other: int) -> int:
        return self.costs[one * self.order.count + other]

    @inlined
    def wrap(self, place: int) -> int:
        size = self.order.count
        return place - size if place >= size else place + size if place < 0 else place

    @inlined
    def at(self, place: int) -> int:
        return self.tour[self.wrap(place)]

    @inlined
    def random(self, below: int) -> int:
        self.seed = (self.seed * 48271) % 2147483647
        return self.seed % below

    @inlined
    def wake(self, stop: int) -> None:
        if not self.is_waiting[stop]:
            self.is_waiting[stop], self.waiting[self.waiting_count] = 1, stop
            self.waiting_count += 1

    @kernel
    def measure(self) -> None:
        ahead = back = self.ahead[0] = self.back[0] = 0
        for place in range(self.order.count):
            one, other = self.tour[place], self.at(place + 1)
            ahead, back = ahead + self.cost(one, other), back + self.cost(other, one)
            self.place[one], self.ahead[place + 1], self.back[place + 1] = place, ahead, back

    @kernel
    def rearrange(self, start: int, first: int, second: int, third: int) -> None:
        """Three stretches after `start` end so far on. They are put last to first.

        If the first is the whole of it, that is reversed.
        """
        for end in (0, first, second, third):
            self.wake(self.at(start + end))
            self.wake(self.at(start + end + 1))
        for step in range(third):
            self.spare[step] = self.at(start + 1 + step)
        for step in range(third):
            place = step + third - first if step < first else step - second
            if first <= step < second:
                place = step - first + third - second
            place = third - 1 - step if first == third else place
            self.tour[self.wrap(start + 1 + place)] = self.spare[step]
        self.measure()

    @inlined
    def reversal_cost(self, first: int, last: int) -> int:
        ahead, back, size = self.ahead, self.back, self.order.count
        cost = back[last] - back[first] - ahead[last] + ahead[first]
        return cost if first <= last else cost + back[size] - ahead[size]

    @kernel
    def improve(self, a: int) -> None:
        start, count = self.place[a], min(NEIGHBOURS, self.order.count - 1)
        after = self.at(start + 1)
        for rank in range(count):
            b = self.near[a * NEIGHBOURS + rank]
            gain, far = self.cost(a, after) - self.cost(a, b), self.wrap(self.place[b] - start)
            if gain <= 0:
                return
            beyond, before = self.at(start + far + 1), self.at(start + far - 1)
            turned = gain + self.cost(b, beyond) - self.cost(after, beyond)
            if turned > self.reversal_cost(self.wrap(start + 1), self.place[b]):
                self.rearrange(start, far, far, far)
                return
            gain += self.cost(before, b)
            for second in range(count):
                c = self.near[before * NEIGHBOURS + second]
                left, end = gain - self.cost(before, c), self.wrap(self.place[c] - start - 1)
                if left <= 0:
                    break
                last = self.at(start + end)
                if end >= far and left + self.cost(last, c) > self.cost(last, after):
                    self.rearrange(start, far - 1, end, end)
                    return

    @kernel
    def begin(self) -> None:
        """With each stop's neighbours, and the tour that always goes to the nearest."""
        size, near = self.order.count, self.near
        for one in range(size):
            count, first = 0, one * NEIGHBOURS
            self.tour[one], self.is_waiting[one] = one, 0
            for other in range(size):
                place, cost = count, self.cost(one, other)
                while other != one and place > 0 and self.cost(one, near[first + place - 1]) > cost:
                    if place < NEIGHBOURS:
                        near[first + place] = near[first + place - 1]
                    place -= 1
                if other != one and place < NEIGHBOURS:
                    near[first + place], count = other, min(count + 1, NEIGHBOURS)
        for place in range(size):
            self.wake(place)
            for other in range(place + 2, size):
                here, one, two = self.tour[place], self.tour[place + 1], self.tour[other]
                if self.cost(here, two) < self.cost(here, one):
                    self.tour[place + 1], self.tour[other] = two, one
        self.measure()

    @kernel
    def settle(self) -> None:
        """A slightly worse tour is kept too, less and less so, which leads out of dead ends."""
        size = self.order.count
        while self.waiting_count > 0:
            self.waiting_count -= 1
            stop = self.waiting[self.waiting_count]
            self.is_waiting[stop] = 0
            self.improve(stop)
        cost = self.ahead[size]
        if cost < self.best:
            self.best = cost
            for place in range(size):
                self.order[place] = self.at(self.place[0] + place)
        slack = self.best / size * self.kicks_left / self.kicks * self.random(1000) / 1000
        is_kept = cost <= self.kept_cost + int(slack) or cost == self.best
        source, target = (self.tour, self.kept) if is_kept else (self.kept, self.tour)
        for place in range(size):
            target[place] = source[place]
        self.kept_cost = cost if is_kept else self.kept_cost

    @entry
    def run(self) -> int:
        size = self.order.count
        fits = self.tour.resize(size) and self.kept.resize(size) and self.spare.resize(size)
        fits = fits and self.place.resize(size) and self.near.resize(size * NEIGHBOURS)
        fits = fits and self.ahead.resize(size + 1) and self.back.resize(size + 1)
        if not (fits and self.waiting.resize(size) and self.is_waiting.resize(size)):
            return FULL
        if self.best == UNREACHED:
            self.begin()
            self.settle()
        longest = min(LONGEST_KICK, (size - 1) // 3)
        for _ in range(min(self.kicks_left, KICKS_PER_CALL)):
            first = 1 + self.random(longest)
            second = first + 1 + self.random(longest)
            self.rearrange(self.random(size), first, second, second + 1 + self.random(longest))
            self.kicks_left -= 1
            self.settle()
        return PAUSED if self.kicks_left else DONE
