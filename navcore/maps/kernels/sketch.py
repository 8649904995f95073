"""Gathers roads, scenery and a caller's own shapes in a window."""

from navcore.format.scenery import AREA, HOLE, LINE
from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.graph.ids import Segment
from navcore.kernels.graph.roads import Shape
from navcore.kernels.language.buffers import Borrowed
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.language.structs import Int8, Int32, Struct
from navcore.kernels.queries.drawing import BoxSearch
from navcore.kernels.queries.trace import Degrees
from navcore.kernels.state.labels import Labels
from navcore.maps.kernels.arranging import Arranger
from navcore.maps.kernels.clipping import Clipper

_MOST_VARINT_BITS = 28
_KEY_MASK = (1 << 32) - 1


class Varints(Struct):
    """Reads numbers of seven bits a byte. Past the end, all are 0."""

    data: Borrowed[Int8]
    place: int

    @inlined
    def left(self) -> int:
        return self.data.count - self.place

    @inlined
    def unsigned(self) -> int:
        number = 0
        for shift in range(0, _MOST_VARINT_BITS, 7):
            if self.left() <= 0:
                break
            byte = self.data[self.place]
            self.place += 1
            number |= (byte & 0x7F) << shift
            if byte >= 0:
                break
        return number

    @inlined
    def signed(self) -> int:
        number = self.unsigned()
        return (number >> 1) ^ -(number & 1)


class Run(Struct):
    """Some parts in a row that belong to one group; or for `add_own`, the points of one part."""

    count: Int32
    form: Int32
    group: Int32  # negative to leave them out


class Sketch(Struct):
    """The shapes so far. After FULL, `add_own` and `add_block` start again from the kept ones."""

    clipper: Clipper
    arranger: Arranger
    kept_corners: int
    kept_parts: int
    runs: Borrowed[Run]
    # A caller's own shapes
    degrees: Borrowed[Degrees]
    # A block of scenery
    sizes: Varints
    steps: Varints
    block_x: float  # its north-west corner, from the centre
    block_y: float
    block_unit: float
    # Roads
    search: BoxSearch
    shape: Shape
    next_road: int
    straight_cm: int  # a shorter segment is drawn straight
    labelled_classes: int  # the roads of these first classes are grouped by their labels too
    styles: Labels  # a group for each pair of a kind, as `cost`, and a label or -1, as `bound`

    @inlined
    def start(self) -> None:
        self.clipper.corners.count = self.kept_corners
        self.clipper.pieces.count = self.kept_parts

    @inlined
    def finish(self) -> int:
        self.kept_corners = self.clipper.corners.count
        self.kept_parts = self.clipper.pieces.count
        return DONE

    @entry
    def add_own(self) -> int:
        """Add a part for each run of `degrees`."""
        clipper = self.clipper
        self.start()
        first = 0
        for number in range(self.runs.count):
            run = self.runs[number]
            if not clipper.begin(run.count):
                return FULL
            x = 0.0
            for index in range(first, first + run.count):
                x = clipper.east_of_centre(self.degrees[index].lon, x)
                clipper.put(x, clipper.south_of_centre(self.degrees[index].lat))
            if not clipper.keep(run.group, run.form):
                return FULL
            first += run.count
        return self.finish()

    @entry
    def add_block(self) -> int:
        """Add the parts in `sizes` and `steps`, which `runs` puts in groups."""
        clipper = self.clipper
        self.start()
        self.sizes.place = 0
        self.steps.place = 0
        x = 0
        y = 0
        for number in range(self.runs.count):
            run = self.runs[number]
            if run.count > self.sizes.left():
                return DAMAGED
            clipper.has_outline = 0
            for _ in range(run.count):
                size = self.sizes.unsigned()
                if size >> 1 > self.steps.left() >> 1:
                    return DAMAGED
                if not clipper.begin(size >> 1):
                    return FULL
                for _point in range(size >> 1):
                    x += self.steps.signed()
                    y += self.steps.signed()
                    clipper.put(
                        self.block_x + x * self.block_unit, self.block_y + y * self.block_unit
                    )
                form = HOLE if run.form == AREA and size & 1 else run.form
                if run.group >= 0 and not clipper.keep(run.group, form):
                    return FULL
        return self.finish() if self.sizes.left() == 0 and self.steps.left() == 0 else DAMAGED

    @kernel
    def style_of(self, segment: Segment) -> int:
        """The group of a segment. Room for one more must have been reserved."""
        roads = self.shape.roads
        styles = self.styles
        kind = roads.kind_of(segment)
        is_labelled = roads.kind_class[kind] < self.labelled_classes
        label = roads.label_of(segment) if is_labelled else -1
        key = (label * 1_000_003 + kind) & _KEY_MASK
        while True:
            known = styles.items.count
            group = styles.add_key(key)
            style = styles.items[group]
            if group == known:
                style.cost = kind
                style.bound = label
            if style.cost == kind and style.bound == label:
                return group
            key += 1

    @inlined
    def put_point(self, lat: int, lon: int, near: float) -> float:
        x = self.clipper.east_of_centre(lon / UNITS_PER_DEGREE, near)
        self.clipper.put(x, self.clipper.south_of_centre(lat / UNITS_PER_DEGREE))
        return x

    @kernel
    def put_segment(self, segment: Segment) -> None:
        roads = self.shape.roads
        self.clipper.spots.count = 0
        if roads.length_cm(segment) < self.straight_cm:
            lat, lon, last_lat, last_lon = roads.end_positions(segment)
            self.put_point(last_lat, last_lon, self.put_point(lat, lon, 0.0))
            return
        points = self.shape.decode(segment)
        x = 0.0
        for index in range(points.count):
            x = self.put_point(points[index].lat, points[index].lon, x)

    @entry
    def find_roads(self) -> int:
        """List the segments that `search` asks for."""
        self.styles.clear()
        self.next_road = 0
        return self.search.run()

    @entry
    def add_roads(self) -> int:
        """Add the segments that were found, from the one at `next_road`."""
        clipper = self.clipper
        found = self.search.found
        if not (self.shape.prepare() and clipper.begin(self.shape.roads.max_shape_points + 2)):
            return FULL
        while self.next_road < found.count:
            if not self.styles.reserve(1):
                return FULL
            self.put_segment(found[self.next_road])
            if not clipper.keep(self.style_of(found[self.next_road]), LINE):
                return FULL
            self.next_road += 1
        return self.finish()

    @entry
    def arrange(self) -> int:
        return DONE if self.arranger.arrange(self.clipper) else FULL
