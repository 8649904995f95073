"""Words for manoeuvres and distances. A phrase is written as it stands inside a sentence."""

from typing import NamedTuple

from navcore.guidance.catalogue import catalogue_of
from navcore.guidance.locales import IMPERIAL, Locale

FOOT_M, YARD_M, MILE_M = 0.3048, 0.9144, 1609.344
BOARDS, LANDS, DISMOUNTS, MOUNTS = "boards", "lands", "dismounts", "mounts"
TOLD_GAP_M = 100  # a point so far from its road is not simply arrived at
MOST_PLACES = 3  # of a sign, that are read out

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
LISTED, AHEAD, REACHED = range(3)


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


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


class Speaker:
    def __init__(self, locale: Locale) -> None:
        self.locale, self.say = locale, catalogue_of(locale.catalogue)

    def _by_side(self, kind: str, modifier: str | None, **values: object) -> str:
        side = (modifier or "").rpartition(" ")[2]
        return self.say(
            BY_SIDE[kind][0 if side == "left" else 1 if side == "right" else 2], **values
        )

    def _road(self, own: Wording, is_spoken: bool) -> str:
        ref = own.refs[0] if is_spoken and own.refs else ", ".join(own.refs)
        if own.name:
            return f"{own.name} ({ref})" if ref and ref != own.name and not is_spoken else own.name
        return self.say("route {ref}", ref=ref) if ref.isdigit() else ref

    def action(self, own: Wording, is_brief: bool = False) -> str:
        """With no road named."""
        say, kind, modifier = self.say, own.type, own.modifier or "straight"
        if kind == "depart":
            return say(HEADINGS[round(own.bearing / 45) % 8])
        if kind in ("roundabout", "rotary", "roundabout turn"):
            if own.exit is None:
                return say("enter the roundabout")
            if own.exit > len(ORDINALS):
                return say("at the roundabout, take exit {exit}", exit=own.exit)
            return say("at the roundabout, take the {nth} exit", nth=say(ORDINALS[own.exit - 1]))
        if kind in ("exit roundabout", "exit rotary"):
            return say("leave the roundabout")
        if kind in ("new name", "notification") and modifier != "uturn":
            return say("continue")
        if own.exit_ref and kind == "off ramp":
            return self._by_side("exit", modifier, exit=own.exit_ref)
        if kind in BY_SIDE and modifier != "uturn":
            return self._by_side("brief fork" if is_brief and kind == "fork" else kind, modifier)
        turn = say(TURNS[modifier])
        return (
            say("at the end of the road, {action}", action=turn)
            if kind == "end of road" and not is_brief
            else turn
        )

    def arrival(self, own: Wording, stage: int) -> str:
        is_via_point = own.exit is not None
        if own.gap_m >= TOLD_GAP_M:
            phrase = ARRIVALS_WITH_GAP[stage][is_via_point]
            action = self.say(phrase, number=own.exit, distance=self.measured(own.gap_m))
        else:
            action = self.say(ARRIVALS[stage][is_via_point], number=own.exit)
        return self._by_side("arrive", own.modifier, action=action)

    def _with_road(self, own: Wording, action: str, road: str) -> str:
        say, kind = self.say, own.type
        if road and kind in ("depart", "notification"):
            action = say("{action} on {road}", action=action, road=road)
        elif road and kind == "continue" and own.modifier != "uturn":
            action = say("{action} to stay on {road}", action=action, road=road)
        elif road:
            action = say("{action} onto {road}", action=action, road=road)
        if own.destinations and (kind in BY_SIDE or not road) and kind not in ("merge", "depart"):
            places = ", ".join(own.destinations.replace(": ", ", ", 1).split(", ")[:MOST_PLACES])
            return say("{action} towards {places}", action=action, places=places)
        return action

    def phrase(self, own: Wording, is_spoken: bool = False, is_brief: bool = False) -> str:
        if own.type == "arrive":
            return self.arrival(own, AHEAD if is_spoken else LISTED)
        action = self._manoeuvre(own, is_spoken, is_brief)
        if own.gap_m < TOLD_GAP_M:
            return action
        gap = self.measured(own.gap_m)
        return self.say("the route starts {distance} away; {action}", distance=gap, action=action)

    def _manoeuvre(self, own: Wording, is_spoken: bool, is_brief: bool) -> str:
        say, action = self.say, self.action(own, is_brief)
        road = "" if is_brief else self._road(own, is_spoken)
        if own.change == BOARDS:
            ferry = say("take the ferry {road}", road=road) if road else say("take the ferry")
            return (
                say("{action} and {then}", action=action, then=ferry)
                if own.type == "turn"
                else ferry
            )
        action = action if is_brief else self._with_road(own, action, road)
        if own.change == LANDS:
            return say("leave the ferry and {action}", action=action)
        if own.change == MOUNTS:
            return say("get back on and {action}", action=action)
        return say("{action}, pushing your bicycle", action=action) if own.change else action

    def distance(self, metres: float) -> str:
        """Rounded as one would say it, and in the case that follows "in"."""
        small = metres / self._small_unit_m
        large = metres / self._large_unit_m
        small_step = 10 if small < 95 else 50 if small < 500 else 100
        step_in_tenths = 1 if large < 1 else 5 if large < 3 else 10
        return self._length(metres, small_step, step_in_tenths)

    def measured(self, metres: float) -> str:
        """As `distance`, but to ten metres, yards or feet, or to a tenth of the larger unit."""
        return self._length(metres, 10, 1)

    @property
    def _small_unit_m(self) -> float:
        if self.locale.units != IMPERIAL:
            return 1
        return YARD_M if self.locale.uses_yards else FOOT_M

    @property
    def _large_unit_m(self) -> float:
        return MILE_M if self.locale.units == IMPERIAL else 1000

    def _length(self, metres: float, small_step: int, step_in_tenths: int) -> str:
        """In the small unit if that takes few enough of them, and else in the large one."""
        say = self.say
        is_imperial = self.locale.units == IMPERIAL
        count = max(10, small_step * round(metres / self._small_unit_m / small_step))
        if not is_imperial and count < 1000:
            return say("{count} metres", count=count)
        if is_imperial and self.locale.uses_yards and count <= 500:
            return say("{count} yards", count=count)
        if is_imperial and not self.locale.uses_yards and count <= 1000:
            return say("{count} feet", count=count)
        steps = round(10 / step_in_tenths * (metres / self._large_unit_m))
        whole, tenths = divmod(steps * step_in_tenths, 10)
        if is_imperial and tenths:
            return say("{whole}.{tenths} miles", whole=whole, tenths=tenths)
        if tenths:
            return say("{whole}.{tenths} kilometres", whole=whole, tenths=tenths)
        if is_imperial:
            return say.counted("{count} mile", "{count} miles", whole)
        return say.counted("{count} kilometre", "{count} kilometres", whole)
