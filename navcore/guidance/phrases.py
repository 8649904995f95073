"""Words for manoeuvres and distances. A phrase is written as it stands inside a sentence."""

import functools
from typing import NamedTuple

from navcore.common.lazy import Recent
from navcore.guidance import lengths
from navcore.guidance.catalogue import catalogue_of
from navcore.guidance.locales import Locale
from navcore.guidance.manoeuvres import ENTERING

# The changes of mode: onto and off a ferry, and off and onto a bicycle.
BOARDS = "boards"
LANDS = "lands"
DISMOUNTS = "dismounts"
MOUNTS = "mounts"
LEAVES_ROADS = "leaves roads"  # onto a stretch of a tour that the map lacks
TOLD_GAP_M = 100  # a point so far from its road is not simply arrived at
MOST_PLACES = 3  # of a sign, that are read out
MOST_PATTERNS = 256  # that are remembered in one language
_ANY_ROAD = "\0"  # stands for the road in a pattern

HEADINGS = (
    *("head north", "head northeast", "head east", "head southeast"),
    *("head south", "head southwest", "head west", "head northwest"),
)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
TURNS = {
    "straight": "go straight",
    "uturn": "make a U-turn",
    **{"slight left": "bear left", "left": "turn left", "sharp left": "turn sharp left"},
    **{"slight right": "bear right", "right": "turn right", "sharp right": "turn sharp right"},
}
# For a side of left, right, or neither.
BY_SIDE = {
    "fork": ("keep left at the fork", "keep right at the fork", "keep straight at the fork"),
    "brief fork": ("keep left", "keep right", "go straight"),
    "on ramp": ("take the ramp on the left", "take the ramp on the right", "take the ramp"),
    "off ramp": ("take the exit on the left", "take the exit on the right", "take the exit"),
    "exit": ("take exit {exit} on the left", "take exit {exit} on the right", "take exit {exit}"),
    "merge": ("merge left", "merge right", "merge"),
    "arrive": ("{action}, on the left", "{action}, on the right", "{action}"),
}
# At the destination, and at a via point: in a list of steps, on the way there, and once there.
ARRIVALS = (
    ("arrive at your destination", "arrive at via point {number}"),
    ("you will arrive at your destination", "you will reach via point {number}"),
    ("you have arrived at your destination", "you have reached via point {number}"),
)
# The same, where the point lies far from its road.
ARRIVALS_WITH_GAP = (
    (
        "the route ends {distance} from your destination",
        "the route passes {distance} from via point {number}",
    ),
    (
        "the route will end {distance} from your destination",
        "the route will pass {distance} from via point {number}",
    ),
    (
        "the route ends here, {distance} from your destination",
        "via point {number} is {distance} from here",
    ),
)
# Those two tables again, for a stop that has a name.
NAMED_ARRIVALS = (
    ("arrive at {name}", "arrive at {name}"),
    ("you will arrive at {name}", "you will reach {name}"),
    ("you have arrived at {name}", "you have reached {name}"),
)
NAMED_ARRIVALS_WITH_GAP = (
    ("the route ends {distance} from {name}", "the route passes {distance} from {name}"),
    ("the route will end {distance} from {name}", "the route will pass {distance} from {name}"),
    ("the route ends here, {distance} from {name}", "{name} is {distance} from here"),
)
LISTED, AHEAD, REACHED = range(3)  # the rows of those tables
LIMITS = {
    "height": ("{road} has a height limit {of_size}", lengths.OF_METRES),
    "width": ("{road} has a width limit {of_size}", lengths.OF_METRES),
    "length": ("{road} has a length limit {of_size}", lengths.OF_METRES),
    "weight": ("{road} has a weight limit {of_size}", lengths.OF_TONNES),
    "axle load": ("{road} has an axle load limit {of_size}", lengths.OF_TONNES),
}


class PathPhrases(NamedTuple):
    """The phrases that call a way by its kind. Each is whole, as the noun's gender shapes it."""

    on: str
    onto: str
    follow: str


_PATH = PathPhrases(
    "{action} on the path", "{action} onto the path", "follow the path {for_distance}"
)
_CYCLE_PATH = PathPhrases(
    "{action} on the cycle path",
    "{action} onto the cycle path",
    "follow the cycle path {for_distance}",
)
PATHS = {"cycleway": _CYCLE_PATH, "footway": _PATH, "path": _PATH, "bridleway": _PATH}
# What the navigator says apart from manoeuvres.
NEW_ROUTE = "new route"
LEFT_ROUTE = "you have left the route"
NOT_ON_ROUTE = "make your way to the route"
SIGNAL_LOST = "GPS signal lost"
SIGNAL_FOUND = "GPS signal found"
# What the map page says by itself.
SERVER_LOST = "server connection lost"
SERVER_FOUND = "server connection restored"


class Wording(NamedTuple):
    """All that a step's words depend on."""

    type: str
    modifier: str | None
    exit: int | None  # or the number of a via point
    bearing: float
    name: str
    refs: list[str]
    exit_ref: str
    destinations: str
    change: str  # BOARDS or the like
    gap_m: float = 0  # at an end of a leg, between the road and the point that was asked for
    stop_name: str = ""  # of the place at which a leg ends
    is_unpowered: bool = False  # the traveller walks or cycles, and so can simply turn round
    road_class: str = ""  # OSM's `highway`, if the road has neither name nor number
    takes_steps: bool = False  # a flight of steps starts here


def _goes_straight(wording: Wording) -> bool:
    return wording.modifier in (None, "straight")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _heading(bearing: float) -> int:
    """A bearing's place in HEADINGS."""
    return round(bearing / 45) % 8


@functools.cache
def _patterns_in(language: str) -> Recent[tuple[object, ...], str]:
    """The instructions made so far in one language, with their roads left open."""
    return Recent(MOST_PATTERNS)


class Speaker:
    """Puts manoeuvres and distances into the words of one locale."""

    def __init__(self, locale: Locale) -> None:
        self.locale = locale
        self.say = catalogue_of(locale.catalogue)
        self._patterns = _patterns_in(locale.catalogue)

    def _by_side(self, kind: str, modifier: str | None, **values: object) -> str:
        left, right, neither = BY_SIDE[kind]
        side = (modifier or "").rpartition(" ")[2]
        if side == "left":
            return self.say(left, **values)
        return self.say(right if side == "right" else neither, **values)

    def _road(self, wording: Wording, is_spoken: bool) -> str:
        """What to call a road. Speech gives its name or else one ref, and text gives them all."""
        name = wording.name
        refs = wording.refs
        ref = refs[0] if is_spoken and refs else ", ".join(refs)
        if name:
            return f"{name} ({ref})" if ref and ref != name and not is_spoken else name
        return self.say("route {ref}", ref=ref) if ref.isdigit() else ref

    def action(self, wording: Wording, is_brief: bool = False) -> str:
        """The phrase for a manoeuvre, with no road named."""
        say = self.say
        kind = wording.type
        modifier = wording.modifier or "straight"
        if kind == "depart":
            return say(HEADINGS[_heading(wording.bearing)])
        if kind in ("roundabout", "rotary", "roundabout turn"):
            if wording.exit is None:
                return say("enter the roundabout")
            if wording.exit > len(ORDINALS):
                return say("at the roundabout, take exit {exit}", exit=wording.exit)
            return say(
                "at the roundabout, take the {nth} exit", nth=say(ORDINALS[wording.exit - 1])
            )
        if kind in ("exit roundabout", "exit rotary"):
            return say("leave the roundabout")
        if kind in ("new name", "notification") and modifier == "straight":
            return say("continue")
        if wording.exit_ref and kind == "off ramp" and modifier != "uturn":
            return self._by_side("exit", modifier, exit=wording.exit_ref)
        if kind in BY_SIDE and modifier != "uturn":
            return self._by_side("brief fork" if is_brief and kind == "fork" else kind, modifier)
        if modifier == "uturn" and wording.is_unpowered:
            return say("turn round")
        turn = say(TURNS[modifier])
        if kind == "end of road" and not is_brief:
            return say("at the end of the road, {action}", action=turn)
        return turn

    def arrival(self, wording: Wording, stage: int) -> str:
        """The phrase for the end of a leg. `stage` is LISTED, AHEAD or REACHED."""
        has_gap = wording.gap_m >= TOLD_GAP_M
        if wording.stop_name:
            table = NAMED_ARRIVALS_WITH_GAP if has_gap else NAMED_ARRIVALS
        else:
            table = ARRIVALS_WITH_GAP if has_gap else ARRIVALS
        at_destination, at_via_point = table[stage]
        action = self.say(
            at_destination if wording.exit is None else at_via_point,
            name=wording.stop_name,
            number=wording.exit,
            distance=self.measured(wording.gap_m) if has_gap else "",
        )
        return self._by_side("arrive", wording.modifier, action=action)

    def _with_road(self, wording: Wording, action: str, road: str) -> str:
        """An action followed by the road that it leads onto, and by where that is signposted to."""
        say = self.say
        kind = wording.type
        is_along = kind in ("depart", "notification") and _goes_straight(wording)
        if road and (is_along or wording.takes_steps):
            action = say("{action} on {road}", action=action, road=road)
        elif road and kind == "continue" and wording.modifier != "uturn":
            action = say("{action} to stay on {road}", action=action, road=road)
        elif road:
            action = say("{action} onto {road}", action=action, road=road)
        elif path := PATHS.get(wording.road_class):
            action = say(path.on if is_along else path.onto, action=action)
        if (
            wording.destinations
            and (kind in BY_SIDE or not road)
            and kind not in ("merge", "depart")
        ):
            places = ", ".join(
                wording.destinations.replace(": ", ", ", 1).split(", ")[:MOST_PLACES]
            )
            return say("{action} towards {places}", action=action, places=places)
        return action

    def phrase(self, wording: Wording, is_spoken: bool = False, is_brief: bool = False) -> str:
        """A step's whole instruction. A brief one, as said after "then", names no road."""
        if wording.type == "arrive" and is_brief:
            return self.arrival(wording._replace(modifier=None, gap_m=0), LISTED)
        if wording.type == "arrive":
            return self.arrival(wording, AHEAD if is_spoken else LISTED)
        action = self._manoeuvre(wording, is_spoken, is_brief)
        if wording.gap_m < TOLD_GAP_M:
            return action
        gap = self.measured(wording.gap_m)
        return self.say("the route starts {distance} away; {action}", distance=gap, action=action)

    def instruction(self, wording: Wording) -> str:
        """A step's `phrase` as a sentence. Most differ from an earlier one only in their road."""
        kind = wording.type
        has_own_words = (
            wording.exit_ref
            or wording.destinations
            or wording.gap_m >= TOLD_GAP_M
            or (kind == "arrive" and (wording.stop_name or wording.exit))
        )
        if has_own_words:
            return sentence(self.phrase(wording))
        road = self._road(wording, False) if wording.refs else wording.name
        key = (
            kind,
            wording.modifier,
            _heading(wording.bearing) if kind == "depart" else wording.exit,
            wording.change,
            wording.is_unpowered,
            wording.road_class,
            wording.takes_steps,
            not road,
        )
        pattern = self._patterns.get(key)
        if pattern is None:
            pattern = sentence(self.phrase(wording._replace(name=road and _ANY_ROAD, refs=[])))
            if pattern.startswith(_ANY_ROAD):  # its capital would be the road's
                return sentence(self.phrase(wording))
            self._patterns.keep(key, pattern)
        return pattern.replace(_ANY_ROAD, road)

    def _after_turn(self, wording: Wording, turn: str, then: str) -> str:
        """What to take, such as a ferry, after the turn that leads to it if there is one."""
        if _goes_straight(wording):
            return then
        return self.say("{action} and {then}", action=turn, then=then)

    def _manoeuvre(self, wording: Wording, is_spoken: bool, is_brief: bool) -> str:
        """The action with its road, and with any change of mode."""
        say = self.say
        action = self.action(wording, is_brief)
        road = "" if is_brief else self._road(wording, is_spoken)
        if wording.change == BOARDS:
            ferry = say("take the ferry {road}", road=road) if road else say("take the ferry")
            return self._after_turn(wording, action, ferry)
        if wording.takes_steps and wording.type == "depart":
            action = say("{action} and {then}", action=action, then=say("take the steps"))
        elif wording.takes_steps:
            action = self._after_turn(wording, action, say("take the steps"))
        action = action if is_brief else self._with_road(wording, action, road)
        if wording.change == LANDS:
            return say("leave the ferry and {action}", action=action)
        if wording.change == LEAVES_ROADS:
            return say("{action} and follow the track", action=action)
        if wording.change == MOUNTS:
            return say("get back on and {action}", action=action)
        return say("{action}, pushing your bicycle", action=action) if wording.change else action

    def shortest(self, wording: Wording) -> str:
        """The fewest words that still say what to do, for when time is short."""
        if wording.type == "arrive":
            return self.phrase(wording, is_brief=True)
        if wording.type in ENTERING and wording.exit:
            if wording.exit > len(ORDINALS):
                return self.say("take exit {exit}", exit=wording.exit)
            return self.say("take the {nth} exit", nth=self.say(ORDINALS[wording.exit - 1]))
        if _goes_straight(wording) and wording.type != "depart":
            if wording.change == BOARDS:
                return self.say("take the ferry")
            if wording.takes_steps:
                return self.say("take the steps")
        return self.action(wording, is_brief=True)

    def follow(self, metres: float, road_class: str | None) -> str:
        """The phrase for a long way with no manoeuvre. A stretch off the map has no class."""
        length = lengths.rounded(self.say, self.locale, metres, lengths.WITH_FOR)
        if road_class is None:
            return self.say("follow the track {for_distance}", for_distance=length)
        if path := PATHS.get("footway" if road_class == "steps" else road_class):
            return self.say(path.follow, for_distance=length)
        if road_class == "ferry":
            return self.say("stay on the ferry {for_distance}", for_distance=length)
        return self.say("follow the road {for_distance}", for_distance=length)

    def closed(self, road: str) -> str:
        """The warning that the trip's options close the traveller's own road."""
        return self.say("{road} is closed on this trip", road=road or self.say("this road"))

    def limited(self, road: str, measure: str, limit: float) -> str:
        """The warning that the vehicle is too large for its own road, in metres or tonnes."""
        phrase, unit = LIMITS[measure]
        size = lengths.size(self.say, limit, unit)
        return self.say(phrase, road=road or self.say("this road"), of_size=size)

    def distance(self, metres: float) -> str:
        """A distance rounded as one would say it, in the grammatical case that follows "in"."""
        return lengths.rounded(self.say, self.locale, metres)

    def measured(self, metres: float) -> str:
        """A distance to ten metres, yards or feet, or to a tenth of the larger unit."""
        return lengths.measured(self.say, self.locale, metres)
