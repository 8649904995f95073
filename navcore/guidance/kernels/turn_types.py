"""Decides whether one junction needs a step, and gives it a type and a modifier.

Angles are in degrees to the right of straight ahead. A modifier is a number from -3, for sharp
left, to 3. docs/directions.md gives the rules.
"""

from navcore.format.flags import FERRY, LEFT_HAND, LINK, ROAD_CLASSES
from navcore.kernels.graph.arms import Arm, turned
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int8, Struct
from navcore.runtime.constants import (
    LEADS_IN,
    LEADS_OUT,
    LEGAL,
    LIKE_CAME,
    LIKE_TAKEN,
    PRIVATE,
    STUB,
)
from navcore.runtime.turns import (
    CONTINUE,
    END_OF_ROAD,
    FORK,
    MERGE,
    NEW_NAME,
    OFF_RAMP,
    ON_RAMP,
    ONE_WAY,
    SHARP,
    SLIGHT,
    STRAIGHT,
    TURN,
    TWIN,
    U_TURN,
    UNTOLD,
)

ALWAYS_TOLD = 50  # at a junction with a choice
TWINS_APART = 60  # degrees between the carriageways of a street, where it divides
T_FROM = 50  # the arms of a T lie between this angle and the next
T_TO = 130
FORK_SPREAD = 60  # a fork's branches lie within this of straight ahead
FORK_CLEARANCE = 60  # and other ways on lie this far from them
TRUNK = ROAD_CLASSES.index("trunk")
UNCLASSIFIED = ROAD_CLASSES.index("unclassified")
LIVING_STREET = ROAD_CLASSES.index("living_street")
MINOR_RANK = 9


@inlined
def rank(arm: Arm) -> int:
    """How minor a road is, from 0 for a motorway. Ranks over 1 apart clearly differ."""
    if arm.marks & PRIVATE or not 0 <= arm.road_class <= LIVING_STREET:
        return MINOR_RANK
    return UNCLASSIFIED + 1 if arm.road_class == UNCLASSIFIED else arm.road_class


@inlined
def is_link(arm: Arm) -> bool:
    return arm.flags & LINK != 0


@inlined
def is_fast(arm: Arm) -> bool:
    """Whether an arm is the main carriageway of a motorway or a trunk road."""
    return arm.road_class <= TRUNK and not is_link(arm)


@inlined
def is_kerbside(angle: float, road: Arm) -> bool:
    """Whether a turn from a road is to the side on which its traffic keeps."""
    return angle < 0 if road.flags & LEFT_HAND else angle > 0


@inlined
def side_of(angle: float) -> int:
    """1 for the right, and -1 for the left. As modifiers, those are the slight ones."""
    return 1 if angle > 0 else -1


@inlined
def skewed_turn(degrees: int, skew_in: int, skew_out: int) -> float:
    """A turn from -180 to 180, between two lines that are skewed by some half degrees."""
    return ((2 * degrees + skew_out - skew_in + 1800) % 720 - 360) / 2


@inlined
def beside(taken: Arm, neighbour: Arm) -> int:
    """The modifier that says on which side of a neighbour the arm taken lies."""
    return side_of(float(taken.angle - neighbour.angle))


@kernel
def is_lesser(arm: Arm, than: Arm, back: Arm) -> bool:
    """Whether one arm is clearly a lesser road than another.

    A driver who comes along such a road, by `back`, does not think of it as lesser.
    """
    if (arm.flags ^ than.flags) & ~back.flags & LINK:
        return is_link(arm)
    return rank(arm) > rank(than) + 1 and rank(arm) > rank(back)


@kernel
def beats(arm: Arm, rival: Arm, back: Arm) -> bool:
    """Whether `arm` is the obvious one of two ways on."""
    bend = abs(arm.angle)
    rival_bend = abs(rival.angle)
    if rival_bend >= bend + FORK_CLEARANCE or is_lesser(rival, arm, back):
        return True
    keeps_name = arm.marks & ~rival.marks & LIKE_CAME != 0
    if keeps_name and rank(arm) <= rank(rival) and (is_link(rival) or not is_link(arm)):
        return True
    is_straighter = rival_bend >= max(2 * bend, bend + 12)
    return is_straighter and not (rival_bend <= SLIGHT and is_lesser(arm, rival, back))


class TurnTyping(Struct):
    """Classifies one junction at a time. Call `look` first.

    Its first two arms are the way back and the way taken. The *choices* are those of the others
    that the traveller may take. Roundabouts are left to the caller.
    """

    arms: Buffer[Arm]
    sharpness: Borrowed[Int8]  # the size of the modifier for each whole angle up to 180
    first: int  # the junction's arms lie from here to before `stop`
    stop: int
    has_choices: int
    # Where a street's carriageways meet here: the half degrees from the leg's own to their middle.
    skew_in: int
    skew_out: int
    angle: float  # of the turn, between those middles

    @kernel
    def look(self, first: int, stop: int) -> None:
        """Take up a junction, and mark the far carriageways of the leg's streets as twins."""
        arms = self.arms
        back = arms[first]
        taken = arms[first + 1]
        self.first = first
        self.stop = stop
        self.has_choices = 0
        self.skew_in = 0
        self.skew_out = 0
        for index in range(first + 2, self.stop):
            arm = arms[index]
            if arm.marks & LEGAL:
                self.has_choices = 1
            is_ahead = arm.marks & (LIKE_TAKEN | LEADS_OUT) == LIKE_TAKEN
            is_behind = arm.marks & (LIKE_CAME | LEADS_IN) == LIKE_CAME
            apart = turned(taken.angle, arm.angle)
            if is_ahead and taken.marks & ONE_WAY and abs(apart) < TWINS_APART:
                arm.marks |= TWIN
                self.skew_out = apart
            elif is_behind and back.marks & ONE_WAY and abs(arm.angle) > 180 - TWINS_APART:
                arm.marks |= TWIN
                if not is_kerbside(float(arm.angle), back):
                    self.skew_in = turned(180, arm.angle)
        self.angle = skewed_turn(taken.angle, self.skew_in, self.skew_out)

    @inlined
    def modifier(self, angle: float) -> int:
        return side_of(angle) * self.sharpness[min(180, int(abs(angle) + 0.5))]

    @inlined
    def has_other(self, marks: int) -> bool:
        """Whether one of the other arms, twins apart, has any of some marks."""
        arms = self.arms
        for index in range(self.first + 2, self.stop):
            if arms[index].marks & marks and not arms[index].marks & TWIN:
                return True
        return False

    @kernel
    def distinct_modifier(self) -> int:
        """The turn's modifier, changed if need be so that no other choice has the same one."""
        arms = self.arms
        back = arms[self.first]
        taken = arms[self.first + 1]
        modifier = self.modifier(self.angle)
        side = side_of(self.angle)
        for index in range(self.first + 2, self.stop):
            rival = arms[index]
            if not rival.marks & LEGAL or self.modifier(float(rival.angle)) != modifier:
                continue
            if is_lesser(rival, taken, back):
                continue
            if modifier == 0:
                return beside(taken, rival)
            is_sharper = abs(self.angle) > abs(rival.angle)
            gentler = min(abs(self.angle), float(abs(rival.angle)))
            if SLIGHT < gentler <= SHARP and is_sharper == (gentler > 70):
                return modifier + side if is_sharper else modifier - side
            if (gentler <= SLIGHT and is_sharper) or (gentler > SHARP and not is_sharper):
                return 2 * side
        return modifier

    @kernel
    def fork(self) -> tuple[int, int]:
        """A fork, if two or three branches lie ahead and none is the obvious one."""
        arms = self.arms
        back = arms[self.first]
        taken = arms[self.first + 1]
        if abs(taken.angle) >= FORK_SPREAD or taken.flags & FERRY:
            return UNTOLD, 0
        rivals = 0
        beaten = 0
        leftmost = taken.angle
        rightmost = taken.angle
        least_bend = abs(taken.angle)
        farthest = -1
        for index in range(self.first + 2, self.stop):
            arm = arms[index]
            if not arm.marks & LEGAL or abs(arm.angle) >= FORK_SPREAD:
                continue
            if is_lesser(arm, taken, back):
                continue
            if beats(arm, taken, back):
                return UNTOLD, 0
            rivals += 1
            if beats(taken, arm, back):
                beaten += 1
            leftmost = min(leftmost, arm.angle)
            rightmost = max(rightmost, arm.angle)
            least_bend = min(least_bend, abs(arm.angle))
            apart = abs(arm.angle - taken.angle)
            if farthest < 0 or apart > abs(arms[farthest].angle - taken.angle):
                farthest = index
        if rivals > 2 or beaten == rivals or least_bend > SLIGHT:
            return UNTOLD, 0
        for index in range(self.first + 2, self.stop):
            arm = arms[index]
            is_aside = arm.marks & (LEGAL | TWIN) == LEGAL and abs(arm.angle) >= FORK_SPREAD
            if is_aside and leftmost - FORK_CLEARANCE < arm.angle < rightmost + FORK_CLEARANCE:
                return UNTOLD, 0
        if leftmost < taken.angle < rightmost:
            return FORK, 0
        return FORK, beside(taken, arms[farthest])

    @kernel
    def straightest_choice(self) -> int:
        """The place in `arms` of the choice that turns least, or -1."""
        arms = self.arms
        straightest = -1
        for index in range(self.first + 2, self.stop):
            is_straighter = straightest < 0 or abs(arms[index].angle) < abs(arms[straightest].angle)
            if arms[index].marks & LEGAL and is_straighter:
                straightest = index
        return straightest

    @kernel
    def ramp(self) -> tuple[int, int]:
        """The step onto a link. One that leaves gently is told by its side of the main road."""
        arms = self.arms
        kind = OFF_RAMP if is_fast(arms[self.first]) else ON_RAMP
        straightest = self.straightest_choice()
        is_gentle = straightest >= 0 and abs(self.angle) <= SLIGHT
        if is_gentle and abs(arms[straightest].angle) - STRAIGHT <= SLIGHT:
            return kind, beside(arms[self.first + 1], arms[straightest])
        return kind, self.modifier(self.angle)

    @kernel
    def is_at_end(self, angle: float, ignored: int) -> bool:
        """Whether the road ends at a T. A road that only crosses a median does not go on.

        `angle` is that of the turn. Arms with the `ignored` marks do not count.
        """
        arms = self.arms
        if not T_FROM <= abs(angle) <= T_TO:
            return False
        # Only one who turns into the near carriageway can have a median ahead.
        is_one_way = arms[self.first + 1].marks & ONE_WAY != 0
        has_median = is_one_way and is_kerbside(angle, arms[self.first])
        has_opposite = False
        for index in range(self.first + 2, self.stop):
            arm = arms[index]
            if arm.marks & ignored:
                continue
            if abs(arm.angle) < T_FROM and not (has_median and arm.marks & STUB):
                return False
            if arm.angle * angle < 0 and T_FROM <= abs(arm.angle) <= T_TO:
                has_opposite = True
        return has_opposite

    @kernel
    def is_obvious(self, stays: bool) -> bool:
        """Whether a traveller would take the leg's way without being told."""
        arms = self.arms
        back = arms[self.first]
        taken = arms[self.first + 1]
        size = abs(self.angle)
        if self.skew_in != 0 and self.skew_out != 0 and size <= STRAIGHT and stays:
            return True  # a divided street is drawn through one node
        if self.has_choices and (size > ALWAYS_TOLD or abs(taken.angle) > ALWAYS_TOLD):
            return False
        for index in range(self.first + 2, self.stop):
            arm = arms[index]
            if arm.marks & LEGAL and not beats(taken, arm, back):
                return False
            if arm.marks & TWIN or abs(arm.angle) >= size - 15:
                continue
            # A driver sees a straighter road, whether or not it may be entered.
            is_unlikely = rank(arm) == MINOR_RANK or is_link(arm) or not arm.marks & LEGAL
            if size > (SLIGHT if is_unlikely else 30):
                return False
        return True

    @inlined
    def turns_round(self, stays: bool) -> bool:
        """Whether the leg goes back along its street, on the same carriageway or on its twin."""
        back = self.arms[self.first]
        taken = self.arms[self.first + 1]
        if back.directed == taken.directed:
            return True
        short_of_back = 180 - abs(taken.angle)
        if short_of_back >= TWINS_APART or self.stop == self.first + 2:
            return False
        if short_of_back >= SLIGHT and is_kerbside(float(taken.angle), back):
            return False  # the twin lies on the other side
        return stays and back.marks & taken.marks & ONE_WAY != 0

    @kernel
    def classify(self, stays: bool) -> tuple[int, int]:
        """The junction's type and modifier. The type is UNTOLD if the way on is obvious.

        `stays` is whether the leg stays on one named street.
        """
        arms = self.arms
        back = arms[self.first]
        taken = arms[self.first + 1]
        if self.turns_round(stays):
            return CONTINUE, U_TURN
        if taken.road_class <= TRUNK and is_link(taken) and not is_link(back):
            return self.ramp()
        if is_link(back) and is_fast(taken) and abs(self.angle) <= T_FROM:
            has_road_behind = False
            for index in range(self.first + 2, self.stop):
                arm = arms[index]
                if arm.marks & LEADS_IN and abs(arm.angle) > 90:
                    if not is_link(arm):
                        return MERGE, side_of(float(arm.angle))
                    has_road_behind = True
            if has_road_behind and not self.has_choices:
                return UNTOLD, 0
        kind, modifier = self.fork()
        if kind != UNTOLD:
            return kind, modifier
        turn = END_OF_ROAD if self.is_at_end(self.angle, TWIN) else TURN
        if not self.is_obvious(stays):
            return CONTINUE if stays else turn, self.distinct_modifier()
        if stays:
            return UNTOLD, 0
        joins_link = is_link(back) and is_link(taken) and self.has_other(LEADS_IN | LEADS_OUT)
        if joins_link and not self.has_choices:
            return UNTOLD, 0  # two slip roads run together
        kind = turn if self.has_other(LIKE_CAME | LIKE_TAKEN) else NEW_NAME
        return kind, self.modifier(self.angle)
