"""Puts clipped parts in the order of drawing, and joins the lines that go on from each other."""

from navcore.format.scenery import LINE
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct
from navcore.kernels.state.labels import Labels
from navcore.maps.kernels.clipping import Clipper, GridPoint, Part

_NONE = -1
_KEY_MASK = (1 << 32) - 1


class PartLinks(Struct):
    """How a line is joined to others."""

    rival: Int32  # the next line whose start has the same hash
    onward: Int32  # the line that goes on from its end
    is_continuation: Int32
    is_drawn: Int32


class Arranger(Struct):
    """Sorts parts by the ranks of their groups. In the result, a part's group is that rank."""

    ranks: Borrowed[Int32]  # of each group; negative leaves it out
    rank_count: int
    tolerance: int  # a line's corner so near to the last is left out
    order: Buffer[Int32]
    starts: Labels  # of lines, by a hash of rank and place
    links: Buffer[PartLinks]
    stops: Buffer[Int32]  # where each rank's parts end
    corners: Buffer[GridPoint]
    pieces: Buffer[Part]

    @inlined
    def rank_of(self, part: Part) -> int:
        return self.ranks[part.group]

    @kernel
    def sort(self, parts: Buffer[Part]) -> None:
        """Fill `order` by counting."""
        stops = self.stops
        for rank in range(stops.count):
            stops[rank] = 0
        for index in range(parts.count):
            if self.rank_of(parts[index]) >= 0:
                stops[self.rank_of(parts[index])] += 1
        total = 0
        for rank in range(stops.count):
            count = stops[rank]
            stops[rank] = total
            total += count
        for index in range(parts.count):
            rank = self.rank_of(parts[index])
            if rank >= 0:
                self.order[stops[rank]] = index
                stops[rank] += 1
        self.order.count = total

    @inlined
    def key_of(self, part: Part, corner: GridPoint) -> int:
        return (self.rank_of(part) * 1_000_003 + corner.x * 40_009 + corner.y) & _KEY_MASK

    @kernel
    def chain(self, clipped: Clipper) -> None:
        """Give each line one that starts at its end and looks alike, if any is left."""
        starts = self.starts
        links = self.links
        for place in range(self.order.count):
            index = self.order[place]
            part = clipped.pieces[index]
            links[index].onward = _NONE
            links[index].is_continuation = 0
            links[index].is_drawn = 0
            if part.form == LINE:
                known = starts.items.count
                label = starts.add_key(self.key_of(part, clipped.corners[part.first]))
                links[index].rival = starts.items[label].parent if label < known else _NONE
                starts.items[label].parent = index
        for place in range(self.order.count):
            if clipped.pieces[self.order[place]].form == LINE:
                self.claim_onward(clipped, self.order[place])

    @inlined
    def claim_onward(self, clipped: Clipper, index: int) -> None:
        links = self.links
        part = clipped.pieces[index]
        end = clipped.corners[part.stop - 1]
        label = self.starts.find_key(self.key_of(part, end))
        other = self.starts.items[label].parent if label >= 0 else _NONE
        while other >= 0 and links[index].onward == _NONE:
            start = clipped.corners[clipped.pieces[other].first]
            is_alike = self.rank_of(clipped.pieces[other]) == self.rank_of(part)
            if (
                is_alike
                and start.x == end.x
                and start.y == end.y
                and not links[other].is_continuation
            ):
                links[index].onward = other
                links[other].is_continuation = 1
            other = links[other].rival

    @kernel
    def draw(self, clipped: Clipper, head: int) -> None:
        """Copy a part, with the lines that go on from it."""
        corners = self.corners
        links = self.links
        form = clipped.pieces[head].form
        first = corners.count
        index = head
        while index >= 0 and not links[index].is_drawn:
            part = clipped.pieces[index]
            links[index].is_drawn = 1
            index = links[index].onward
            is_last = index < 0 or links[index].is_drawn != 0
            for place in range(part.first, part.stop):
                corner = clipped.corners[place]
                least = (
                    0 if form != LINE or (is_last and place == part.stop - 1) else self.tolerance
                )
                last = corners.count - 1
                if (
                    last < first
                    or abs(corner.x - corners[last].x) + abs(corner.y - corners[last].y) > least
                ):
                    copy = corners.append()
                    copy.x = corner.x
                    copy.y = corner.y
        if form == LINE and corners.count < first + 2:
            corners.count = first
            return
        drawn = self.pieces.append()
        drawn.first = first
        drawn.stop = corners.count
        drawn.group = self.rank_of(clipped.pieces[head])
        drawn.form = form

    @kernel
    def arrange(self, clipped: Clipper) -> bool:
        """Fill `corners`, `pieces` and `stops`. False asks for more room."""
        count = clipped.pieces.count
        self.corners.count = 0
        self.pieces.count = 0
        self.starts.clear()
        if not (
            self.order.resize(count)
            and self.links.resize(count)
            and self.stops.resize(self.rank_count)
            and self.starts.reserve(count)
            and self.pieces.fit(count)
            and self.corners.fit(clipped.corners.count)
        ):
            return False
        self.sort(clipped.pieces)
        self.chain(clipped)
        first = 0
        for rank in range(self.rank_count):
            stop = self.stops[rank]
            for is_round in range(2):  # lines that close a ring have no first one
                for place in range(first, stop):
                    links = self.links[self.order[place]]
                    if not links.is_drawn and (is_round or not links.is_continuation):
                        self.draw(clipped, self.order[place])
            self.stops[rank] = self.pieces.count
            first = stop
        return True
