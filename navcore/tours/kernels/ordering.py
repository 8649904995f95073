"""The cheapest order of stops on asymmetric costs. A tour is closed, and has stop 0 somewhere."""

from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED
from navcore.kernels.language.structs import Int32, Struct
from navcore.runtime.constants import UNREACHED

NEIGHBOURS = 8  # the cheapest next stops that a move may join a stop to
LONGEST_KICK = 25  # stops in each stretch that a kick moves
MOST_SLACK = 4  # by how many average legs a tour may be worse at first, and still be kept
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
    tour_cost: int
    kept_cost: int
    near: Buffer[Int32]  # each stop's cheapest next ones
    tour: Buffer[Int32]
    kept: Buffer[Int32]  # the tour that the next kick starts from
    first_moved: int  # the range of the places in which `tour` may differ from `kept`
    last_moved: int
    spare: Buffer[Int32]
    place: Buffer[Int32]  # each stop's, in `tour`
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

    @inlined
    def put(self, place: int, stop: int) -> None:
        wrapped = self.wrap(place)
        self.tour[wrapped] = stop
        self.place[stop] = wrapped
        self.first_moved = min(self.first_moved, wrapped)
        self.last_moved = max(self.last_moved, wrapped)

    @inlined
    def wake_leg(self, place: int) -> int:
        """Wake both ends of the leg that starts at a place, and return its cost."""
        start = self.at(place)
        end = self.at(place + 1)
        self.wake(start)
        self.wake(end)
        return self.cost(start, end)

    @kernel
    def swap(self, start: int, first: int, second: int) -> None:
        """Swap the two stretches that follow `start`, which have so many stops."""
        rest = self.order.count - first - second
        # In a ring of three stretches, swapping any two gives the same tour. The longest stays.
        if first > max(second, rest):
            start = self.wrap(start + first)
            first, second = second, rest
        elif second > rest:
            start = self.wrap(start - rest)
            first, second = rest, first
        for end in (0, first, first + second):
            self.tour_cost -= self.wake_leg(start + end)
        for step in range(first):
            self.spare[step] = self.at(start + 1 + step)
        for step in range(second):
            self.put(start + 1 + step, self.at(start + 1 + first + step))
        for step in range(first):
            self.put(start + 1 + second + step, self.spare[step])
        for end in (0, second, first + second):
            self.tour_cost += self.wake_leg(start + end)

    @kernel
    def reverse_if_cheaper(self, start: int, length: int, gain: int) -> bool:
        """Reverse the stretch that follows `start`, unless its own legs lose what its ends gain.

        It gives up as soon as they have, as the legs of a good tour seldom gain by turning round.
        """
        for place in range(start + 1, start + length):
            stop = self.at(place)
            following = self.at(place + 1)
            gain -= self.cost(following, stop) - self.cost(stop, following)
            if gain <= 0:
                return False
        self.wake_leg(start)
        self.wake_leg(start + length)
        for step in range(length // 2):
            stop = self.at(start + 1 + step)
            self.put(start + 1 + step, self.at(start + length - step))
            self.put(start + length - step, stop)
        self.tour_cost -= gain
        return True

    @inlined
    def improve(self, a: int) -> None:
        """Make the first move that helps, among those that give stop `a` a cheaper successor."""
        start = self.place[a]
        count = min(NEIGHBOURS, self.order.count - 1)
        after = self.at(start + 1)
        for rank in range(count):
            b = self.near[a * NEIGHBOURS + rank]
            gain = self.cost(a, after) - self.cost(a, b)
            if gain <= 0:
                return
            far = self.wrap(self.place[b] - start)
            beyond = self.at(start + far + 1)
            before = self.at(start + far - 1)
            turned = gain + self.cost(b, beyond) - self.cost(after, beyond)
            if turned > 0 and self.reverse_if_cheaper(start, far, turned):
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
                    self.swap(start, far - 1, end - far + 1)
                    return

    @inlined
    def kick(self) -> None:
        """Put three random stretches that follow each other in the opposite order."""
        longest = min(LONGEST_KICK, (self.order.count - 1) // 3)
        start = self.random(self.order.count)
        first = 1 + self.random(longest)
        second = 1 + self.random(longest)
        third = 1 + self.random(longest)
        before = self.at(start)
        self.swap(start, first, second)
        self.swap(self.place[before], second + first, third)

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
        for place in range(size):
            self.put(place, self.tour[place])
            self.tour_cost += self.cost(self.tour[place], self.at(place + 1))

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
        cost = self.tour_cost
        if cost < self.best:
            self.best = cost
            for place in range(size):
                self.order[place] = self.at(self.place[0] + place)
        most_slack = MOST_SLACK * self.best / size * self.kicks_left / self.kicks
        slack = most_slack * self.random(1000) / 1000
        is_kept = cost <= self.kept_cost + int(slack) or cost == self.best
        if is_kept:
            self.kept_cost = cost
            for place in range(self.first_moved, self.last_moved + 1):
                self.kept[place] = self.tour[place]
        else:
            self.tour_cost = self.kept_cost
            for place in range(self.first_moved, self.last_moved + 1):
                self.tour[place] = self.kept[place]
                self.place[self.kept[place]] = place
        self.first_moved = size
        self.last_moved = -1

    @entry
    def run(self) -> int:
        """Kick and settle the tour `kicks_left` times, with pauses."""
        size = self.order.count
        fits = self.tour.resize(size) and self.kept.resize(size) and self.spare.resize(size)
        fits = fits and self.place.resize(size) and self.near.resize(size * NEIGHBOURS)
        if not (fits and self.waiting.resize(size) and self.is_waiting.resize(size)):
            return FULL
        if self.best == UNREACHED:
            self.begin()
            self.settle()
        for _ in range(min(self.kicks_left, KICKS_PER_CALL)):
            self.kick()
            self.kicks_left -= 1
            self.settle()
        return PAUSED if self.kicks_left else DONE
