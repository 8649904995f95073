"""The cheapest order of stops on asymmetric costs. A tour is closed, and has stop 0 somewhere."""

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED
from navcore.kernels.language.structs import Int32, Struct
from navcore.runtime.constants import UNREACHED

NEIGHBOURS = 8  # the cheapest next stops that a move may join a stop to
LONGEST_KICK = 50  # stops in each stretch that a kick moves
KICKS_PER_CALL = 500
# Park and Miller's generator of random numbers.
MULTIPLIER = 48271
MODULUS = 2**31 - 1


class ExactTour(Struct):
    """Held and Karp's table: the least cost from stop 0 through a set of others to one of them."""

    costs: Borrowed[int]  # row by row
    order: Borrowed[int]
    least: Buffer[int]

    @inlined
    def best_before(self, visited: int, stop: int) -> tuple[int, int]:
        """The least cost through the set `visited` to `stop`, and the stop before it."""
        size = self.order.count
        cost = UNREACHED if visited else self.costs[stop]
        before = 0
        for last in range(1, size):
            if visited >> (last - 1) & 1:
                through_last = self.least[visited * size + last] + self.costs[last * size + stop]
                if through_last < cost:
                    cost = through_last
                    before = last
        return cost, before

    @entry
    def run(self) -> int:
        """Fill in the table, and read the best order back from it."""
        size = self.order.count
        if not self.least.resize(size << (size - 1)):
            return FULL
        for visited in range(1, 1 << (size - 1)):
            for stop in range(1, size):
                if visited >> (stop - 1) & 1:
                    cost, _ = self.best_before(visited ^ 1 << (stop - 1), stop)
                    self.least[visited * size + stop] = cost
        visited = (1 << (size - 1)) - 1
        stop = 0
        self.order[0] = 0
        for place in range(size - 1, 0, -1):
            _, stop = self.best_before(visited, stop)
            self.order[place] = stop
            visited ^= 1 << (stop - 1)
        return DONE


class TourSearch(Struct):
    """Iterated local search, for too many stops to order exactly.

    It reverses a stretch (2-opt) or swaps two (or-opt) until no such move helps. Then it kicks the
    tour by a double bridge, and does so again.
    """

    costs: Borrowed[int]
    order: Borrowed[int]  # the best so far
    kicks_left: int
    kicks: int
    seed: int
    best: int  # UNREACHED at the start
    kept_cost: int
    near: Buffer[Int32]  # each stop's cheapest next ones
    tour: Buffer[Int32]
    kept: Buffer[Int32]  # the tour that the next kick starts from
    spare: Buffer[Int32]
    place: Buffer[Int32]  # each stop's, in `tour`
    ahead: Buffer[int]  # the cost up to each place in the tour
    back: Buffer[int]  # the same, with each step made backwards
    waiting: Buffer[Int32]  # the stops at which a move may help
    waiting_count: int
    is_waiting: Buffer[Int32]

    @inlined
    def cost(self, start: int, end: int) -> int:
        return self.costs[start * self.order.count + end]

    @inlined
    def wrap(self, place: int) -> int:
        """A place that is less than one round outside the tour, brought back into it."""
        size = self.order.count
        if place >= size:
            return place - size
        return place + size if place < 0 else place

    @inlined
    def at(self, place: int) -> int:
        return self.tour[self.wrap(place)]

    @inlined
    def random(self, below: int) -> int:
        self.seed = (self.seed * MULTIPLIER) % MODULUS
        return self.seed % below

    @inlined
    def wake(self, stop: int) -> None:
        if not self.is_waiting[stop]:
            self.is_waiting[stop] = 1
            self.waiting[self.waiting_count] = stop
            self.waiting_count += 1

    @kernel
    def measure(self) -> None:
        """Bring `place`, `ahead` and `back` up to date with the tour."""
        ahead = 0
        back = 0
        self.ahead[0] = 0
        self.back[0] = 0
        for place in range(self.order.count):
            stop = self.tour[place]
            following = self.at(place + 1)
            ahead += self.cost(stop, following)
            back += self.cost(following, stop)
            self.place[stop] = place
            self.ahead[place + 1] = ahead
            self.back[place + 1] = back

    @kernel
    def rearrange(self, start: int, first: int, second: int, third: int) -> None:
        """Put three stretches that follow `start` in the opposite order.

        `first`, `second` and `third` say how far on each ends. If the first is the whole of it,
        that stretch is reversed.
        """
        for end in (0, first, second, third):
            self.wake(self.at(start + end))
            self.wake(self.at(start + end + 1))
        for step in range(third):
            self.spare[step] = self.at(start + 1 + step)
        for step in range(third):
            if first == third:
                place = third - 1 - step
            elif step < first:
                place = step + third - first
            elif step < second:
                place = step - first + third - second
            else:
                place = step - second
            self.tour[self.wrap(start + 1 + place)] = self.spare[step]
        self.measure()

    @inlined
    def reversal_cost(self, first: int, last: int) -> int:
        """How much more the stretch between two places costs when it is reversed."""
        ahead = self.ahead
        back = self.back
        size = self.order.count
        cost = back[last] - back[first] - ahead[last] + ahead[first]
        return cost if first <= last else cost + back[size] - ahead[size]

    @kernel
    def improve(self, a: int) -> None:
        """Make the first move that helps, among those that give stop `a` a cheaper successor."""
        start = self.place[a]
        count = min(NEIGHBOURS, self.order.count - 1)
        after = self.at(start + 1)
        for rank in range(count):
            b = self.near[a * NEIGHBOURS + rank]
            gain = self.cost(a, after) - self.cost(a, b)
            far = self.wrap(self.place[b] - start)
            if gain <= 0:
                return
            beyond = self.at(start + far + 1)
            before = self.at(start + far - 1)
            turned = gain + self.cost(b, beyond) - self.cost(after, beyond)
            if turned > self.reversal_cost(self.wrap(start + 1), self.place[b]):
                self.rearrange(start, far, far, far)
                return
            gain += self.cost(before, b)
            for second in range(count):
                c = self.near[before * NEIGHBOURS + second]
                left = gain - self.cost(before, c)
                end = self.wrap(self.place[c] - start - 1)
                if left <= 0:
                    break
                last = self.at(start + end)
                if end >= far and left + self.cost(last, c) > self.cost(last, after):
                    self.rearrange(start, far - 1, end, end)
                    return

    @inlined
    def list_neighbours(self, stop: int) -> None:
        """Find a stop's cheapest next ones, by an insertion sort."""
        near = self.near
        first = stop * NEIGHBOURS
        count = 0
        for candidate in range(self.order.count):
            if candidate == stop:
                continue
            place = count
            cost = self.cost(stop, candidate)
            while place > 0 and self.cost(stop, near[first + place - 1]) > cost:
                if place < NEIGHBOURS:
                    near[first + place] = near[first + place - 1]
                place -= 1
            if place < NEIGHBOURS:
                near[first + place] = candidate
                count = min(count + 1, NEIGHBOURS)

    @kernel
    def begin(self) -> None:
        """List each stop's neighbours, and start with the tour that always goes to the nearest."""
        size = self.order.count
        for stop in range(size):
            self.tour[stop] = stop
            self.is_waiting[stop] = 0
            self.list_neighbours(stop)
        for place in range(size):
            self.wake(place)
            for later in range(place + 2, size):
                here = self.tour[place]
                following = self.tour[place + 1]
                candidate = self.tour[later]
                if self.cost(here, candidate) < self.cost(here, following):
                    self.tour[place + 1] = candidate
                    self.tour[later] = following
        self.measure()

    @kernel
    def settle(self) -> None:
        """Improve the tour until no move helps, and then keep it or go back to the kept one.

        A slightly worse tour is kept too, less and less so, which leads out of dead ends.
        """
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
        if is_kept:
            self.kept_cost = cost

    @entry
    def run(self) -> int:
        """Kick and settle the tour `kicks_left` times, with pauses."""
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
