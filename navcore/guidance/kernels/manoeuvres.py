"""A leg's list of manoeuvres, with the junctions and streets that they are made from."""

from navcore.guidance.kernels.junction_scan import Crossing, JunctionScan
from navcore.guidance.kernels.streets import Streets
from navcore.guidance.kernels.turn_types import skewed_turn
from navcore.kernels.graph.arms import Arm
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int16, Int32, Struct
from navcore.runtime.turns import (
    CONTINUE,
    HAS_CHOICES,
    HAS_OTHERS,
    NEW_NAME,
    ONE_WAY,
    TURN,
    UNTOLD,
)

NOWHERE = -1  # in place of a junction's number


class Manoeuvre(Struct):
    """What one step tells the traveller to do. It may span junctions, and is told at the first."""

    first: Int32  # these two are numbers of crossings
    last: Int32
    type: Int16
    modifier: Int16
    exit: Int32  # of a roundabout, or 0
    is_fixed: Int32  # it is not joined with another
    lasts_until: float  # the distance up to which it is under way, in a roundabout
    # The rest describes its step, and is filled in last.
    at: float
    angle: float
    distance: float  # these three up to the next step
    duration: float
    cost: float
    point: Int32
    end_point: Int32
    path_edge: Int32
    end_path_edge: Int32
    before: Int16  # these two are bearings
    after: Int16
    change: Int16  # of mode
    enters_steps: Int16
    first_street: Int32  # the streets that its first and last junctions lead onto
    street: Int32
    kind: Int32  # these three are of the road that it leads onto
    flags: Int32
    is_pushed: Int32
    notes: Int32  # of its first junction


@inlined
def put(manoeuvre: Manoeuvre, first: int, last: int, kind: int, modifier: int) -> None:
    """Make a manoeuvre that is not fixed, in place of what was there."""
    manoeuvre.first = first
    manoeuvre.last = last
    manoeuvre.type = kind
    manoeuvre.modifier = modifier
    manoeuvre.exit = 0
    manoeuvre.is_fixed = 0
    manoeuvre.lasts_until = 0.0


@kernel
def copy(target: Manoeuvre, source: Manoeuvre) -> None:
    """Copy a manoeuvre whose step is not yet described. The two may be one."""
    target.first = source.first
    target.last = source.last
    target.type = source.type
    target.modifier = source.modifier
    target.exit = source.exit
    target.is_fixed = source.is_fixed
    target.lasts_until = source.lasts_until


class Legs(Struct):
    """Some scanned legs, and their manoeuvres so far. A junction is the number of its crossing."""

    scan: JunctionScan
    streets: Streets
    manoeuvres: Buffer[Manoeuvre]

    @inlined
    def crossing(self, junction: int) -> Crossing:
        return self.scan.crossings[junction]

    @inlined
    def at(self, junction: int) -> float:
        """The metres from the leg's start."""
        return self.crossing(junction).distance

    @inlined
    def arm(self, index: int) -> Arm:
        return self.scan.typing.arms[index]

    @inlined
    def back(self, junction: int) -> Arm:
        """The arm by which the leg arrives."""
        return self.arm(self.crossing(junction).first_arm)

    @inlined
    def taken(self, junction: int) -> Arm:
        """The arm by which the leg leaves."""
        return self.arm(self.crossing(junction).first_arm + 1)

    @inlined
    def others(self, junction: int) -> tuple[int, int]:
        """The range of the arms besides those two."""
        crossing = self.crossing(junction)
        return crossing.first_arm + 2, crossing.first_arm + crossing.arms

    @inlined
    def has_others(self, junction: int) -> bool:
        return self.crossing(junction).marks & HAS_OTHERS != 0

    @inlined
    def has_choices(self, junction: int) -> bool:
        return self.crossing(junction).marks & HAS_CHOICES != 0

    @inlined
    def comes_one_way(self, junction: int) -> bool:
        return self.back(junction).marks & ONE_WAY != 0

    @inlined
    def leaves_one_way(self, junction: int) -> bool:
        return self.taken(junction).marks & ONE_WAY != 0

    @inlined
    def has_street(self, junction: int) -> bool:
        """Whether the road after a junction has a name or a number."""
        return self.streets.is_known(self.crossing(junction).street)

    @kernel
    def stays(self, first: int, last: int) -> bool:
        """Whether the street before one junction is the street after another."""
        return self.streets.are_alike(self.crossing(first).came, self.crossing(last).street)

    @kernel
    def after(self, junction: int) -> int:
        """The bearing on which the leg leaves."""
        return (self.crossing(junction).before + self.taken(junction).angle + 360) % 360

    @kernel
    def angle(self, first: int, last: int) -> float:
        """The whole turn from before one junction to after another, or after the same."""
        start = self.crossing(first)
        skew_out = self.crossing(last).skew_out
        return skewed_turn(self.after(last) - start.before, start.skew_in, skew_out)

    @inlined
    def angle_of(self, manoeuvre: Manoeuvre) -> float:
        return self.angle(manoeuvre.first, manoeuvre.last)

    @kernel
    def modifier(self, first: int, last: int) -> int:
        """The modifier of that `angle`."""
        return self.scan.typing.modifier(self.angle(first, last))

    @inlined
    def turn_type(self, first: int, last: int) -> int:
        """The type of a turn over some junctions, as the street's name decides it."""
        return CONTINUE if self.stays(first, last) else TURN

    @kernel
    def look(self, junction: int) -> None:
        """Have the scan's `typing` take up a junction."""
        crossing = self.crossing(junction)
        self.scan.typing.look(crossing.first_arm, crossing.first_arm + crossing.arms)

    @kernel
    def classify(self, junction: int) -> tuple[int, int]:
        """A junction's type and modifier. The type is UNTOLD if the way on is obvious.

        Where a street's carriageways meet, its angles are from now on taken from their middle.
        """
        typing = self.scan.typing
        self.look(junction)
        self.crossing(junction).skew_in = typing.skew_in
        self.crossing(junction).skew_out = typing.skew_out
        kind, modifier = typing.classify(self.stays(junction, junction))
        if kind == NEW_NAME and not self.has_street(junction):
            return UNTOLD, 0
        return kind, modifier

    @kernel
    def add(self, first: int, last: int, kind: int, modifier: int, is_fixed: bool) -> None:
        """List a manoeuvre. There must be room."""
        manoeuvre = self.manoeuvres.append()
        put(manoeuvre, first, last, kind, modifier)
        manoeuvre.is_fixed = 1 if is_fixed else 0

    @inlined
    def latest(self) -> Manoeuvre:
        return self.manoeuvres[self.manoeuvres.count - 1]
