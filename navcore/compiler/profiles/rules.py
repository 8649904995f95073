"""What a profile may do on a way, at a node and at a turn restriction, and how fast."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from navcore.compiler.profiles import values
from navcore.compiler.profiles.derived_tags import (
    MOST_BUILT_UP,
    STOPPED_KEY,
    built_up_level,
    stopped_bit,
)
from navcore.compiler.profiles.obstacles import KERB_KEYS, is_obstructed
from navcore.compiler.profiles.profile import Profile
from navcore.compiler.profiles.road_limits import (
    ZONE_KEYS,
    class_limit_kmh,
    coded_zone,
    road_limits,
)
from navcore.compiler.profiles.tags import CLOSED, DIRECTIONS, LIMIT_KEYS, LOCAL, OPEN, TagReader
from navcore.format.road_tags import traveller_of

_ONEWAY = {  # the directions that a value leaves open
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    **dict.fromkeys(("reversible", "yes;-1", "-1;yes"), (False, False)),
}
_NOT_THERE = (
    "construction=yes",
    "proposed=yes",
    "disused=yes",
    "abandoned=yes",
    "impassable=yes",
    "status=impassable",
    "ice_road=yes",
    "winter_road=yes",
)
_MOTOR_KEYS = ("motor_vehicle", "motorcar", "vehicle")
_WAY_KEYS = {
    *"highway route ferry access oneway junction maxspeed duration cycleway smoothness".split(),
    *"construction proposed disused abandoned impassable status foot bicycle".split(),
    *"ice_road winter_road conveying man_made railway public_transport area motorroad".split(),
    *_MOTOR_KEYS, *LIMIT_KEYS,
}  # fmt: skip
_NODE_KEYS = {
    *"barrier highway access locked traffic_signals direction entrance exit kerb crossing".split(),
    "toll", "motorcar", *LIMIT_KEYS,
}  # fmt: skip
_WALKWAYS = ("man_made=pier", "railway=platform", "public_transport=platform")
ACROSS = "navcore:across"  # the key that marks lines which the compiler draws over an area
_SLOWEST_KMH = 0.5
_HIGHEST_COST_FACTOR = 1000.0
_CHECKPOINTS = ("toll_booth", "border_control", "checkpoint")
_MOST_TOWN_LIMIT_KMH = 70  # a road with a higher limit is kept apart from the town round it
_CAR_POOLS = "hov=designated"


@dataclass(frozen=True)
class WayRule:
    """What a profile makes of a way. Pairs are for its own direction, then against it."""

    access: tuple[int, int] = (CLOSED, CLOSED)
    speed_kmh: tuple[float, float] = (0.0, 0.0)
    cost_factor: tuple[float, float] = (1.0, 1.0)
    duration_s: float = 0.0  # of the whole way, where a ferry states it
    is_pushed: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class NodeRule:
    """What a profile makes of a node. The waits are along its way, then against it."""

    access: int = OPEN
    barrier_s: float = 0.0
    wait_s: tuple[float, float] = (0.0, 0.0)  # at lights or a sign
    takes_toll: bool = False


class _Passing(NamedTuple):
    """How a way is passed in one direction."""

    level: int = CLOSED
    speed_kmh: float = 0.0
    is_pushed: bool = False


def key_filters(
    profiles: list[Profile], also: set[str]
) -> tuple[Callable[[str], bool], Callable[[str], bool]]:
    """Tests for the keys that matter on ways, and on nodes."""
    on_ways = _WAY_KEYS.union(also, *(profile.own_keys() for profile in profiles))
    on_nodes = _NODE_KEYS.union(*(profile.modes for profile in profiles))
    on_nodes.update(*(profile.obstacle_keys() for profile in profiles))
    if any(profile.highest_kerb_m for profile in profiles):
        on_ways.update(KERB_KEYS, ("footway", "path"))
        on_nodes.update(KERB_KEYS, ("public_transport",))
    return (
        lambda key: key in on_ways or key in ZONE_KEYS or key.partition(":")[0] in on_ways,
        lambda key: key in on_nodes or key.partition(":")[0] in on_nodes,
    )


def _oneway_value(text: str) -> tuple[bool, bool]:
    if text not in _ONEWAY:
        raise ValueError(text)
    return _ONEWAY[text]


def _has_contraflow(reader: TagReader, against: str) -> bool:
    """Whether a one-way street has a cycle lane that runs the other way."""
    for key, value in reader.tags.items():
        if re.fullmatch(r"cycleway(:left|:right|:both)?", key) and value.startswith("opposite"):
            return True
        if re.fullmatch(r"cycleway(:left|:right|:both)?:oneway", key) and value in ("no", against):
            return reader.tags.get(key.removesuffix(":oneway")) not in ("no", "none", "separate")
    return False


def _open_directions(reader: TagReader) -> tuple[bool, bool]:
    """Whether one-way rules leave a way open along its direction, and against it."""
    profile = reader.profile
    tags = reader.tags
    keys = [key for mode in profile.modes for key in (f"oneway:{mode}", f"{mode}:oneway")]
    limits: list[tuple[bool, bool]] = []
    for key in [*keys, "oneway"] if profile.obeys_oneway else keys:
        limits += reader.sometimes(key, _oneway_value)
        stated = reader.parsed(key, _oneway_value)
        if stated:
            limits.append(stated)
            break
    else:
        conveyed = tags.get("conveying", "no")
        if conveyed in DIRECTIONS:
            limits.append((conveyed == "forward", conveyed == "backward"))
        elif conveyed != "no":
            limits.append(reader.parsed("oneway", _oneway_value) or (True, True))
        is_ring = tags.get("junction") in ("roundabout", "circular")
        implied = is_ring or tags.get("highway") in ("motorway", "motorway_link")
        limits.append((True, not (implied and profile.obeys_oneway)))
    forward = all(limit[0] for limit in limits)
    backward = all(limit[1] for limit in limits)
    if forward != backward and not any(key in tags for key in keys):
        shut = "backward" if forward else "forward"
        if any(
            tags.get(f"{mode}:{shut}") in ("yes", "designated", "permissive")
            for mode in profile.modes
        ):
            return True, True
        if "bicycle" in profile.modes and _has_contraflow(reader, "-1" if forward else "yes"):
            return True, True
    return forward, backward


def _likely_limit(reader: TagReader, usual: float, direction: str) -> float | None:
    """The limit that steers the speed where no tag states one: its zone's, or else its class's."""
    if zone := coded_zone(reader, direction):
        return zone.kmh
    legal = class_limit_kmh(reader)
    if legal is None or reader.has("highway=motorway"):
        return legal
    # Other roads may lead through towns, so their limit only caps the speed.
    return legal if legal * (reader.profile.maxspeed_share or 1) < usual else None


def _town_factor(reader: TagReader, limit_kmh: float) -> float:
    """How many times as long a way takes for the traffic, the parking and the people of a town."""
    profile = reader.profile
    highway = reader.tags.get("highway", "")
    is_motorway = highway.startswith("motorway") or reader.has("motorroad=yes")
    if is_motorway or limit_kmh > _MOST_TOWN_LIMIT_KMH:
        return 1.0
    return 1 + profile.town_delay * (built_up_level(reader.tags) / MOST_BUILT_UP) ** 2


def _road_speed(reader: TagReader, usual: float, direction: str) -> float:
    """The speed on a road whose class has the speed `usual`, given its limits and its surface."""
    profile = reader.profile
    limits = road_limits(reader, direction)
    limit = limits.stated or _likely_limit(reader, usual, direction)
    share = profile.maxspeed_share
    if limit == math.inf and share:
        usual = max(usual, min(1.5 * usual, 140 * share))
    elif limit:
        usual = limit * share if share else min(usual, limit)
    caps = [cap for tag, cap in profile.speed_cap_kmh.items() if reader.has(tag)]
    # A vehicle that is slower than the traffic round it keeps to its own limit, not to a share.
    caps.append(limits.of_vehicle)
    usual = min(usual, limits.at_times * (share or 1))
    usual /= _town_factor(reader, min(limits.stated or 0, limits.at_times))
    return min(usual, profile.top_speed_kmh, *caps)


def _ferry_is_meant_for(reader: TagReader) -> bool:
    """Whether a ferry that does not name the profile's mode carries it."""
    tags = reader.tags
    motorised = "motor_vehicle" in reader.profile.modes
    if tags["route"] == "shuttle_train":
        return motorised
    if not motorised or any(tags.get(key) in ("yes", "designated") for key in _MOTOR_KEYS):
        return True
    if tags.get("ferry") in reader.profile.speed_kmh:
        return True
    return not (
        "foot" in tags
        or "bicycle" in tags
        or tags.get("motorcar") == "no"
        or tags.get("ferry") in ("footway", "cycleway", "path", "pedestrian")
    )


def _class_of(reader: TagReader) -> str:
    """A way's class, by which a profile lists its speeds."""
    if "highway" in reader.tags:
        return reader.tags["highway"]
    return "platform" if any(map(reader.has, _WALKWAYS)) else ""


def _is_closed_by_tag(reader: TagReader, direction: str) -> bool:
    """Whether a way has one of `closed_by`. Its lanes tell best if it is only for car pools."""
    closing = reader.profile.closed_by
    lanes = reader.tags.get(f"hov:lanes:{direction}") or reader.tags.get("hov:lanes")
    if lanes and _CAR_POOLS in closing:
        if all(lane.strip() == "designated" for lane in lanes.split("|")):
            return True
        closing = [tag for tag in closing if tag != _CAR_POOLS]
    return any(map(reader.has, closing))


def _one_direction(reader: TagReader, direction: str, *, is_ferry: bool) -> _Passing:
    """How a way is passed in one direction, if one-way rules are left aside."""
    profile = reader.profile
    road_class = _class_of(reader)
    level, granted_by = reader.access(direction)
    named = granted_by is not None and granted_by not in ("access", f"access:{direction}")
    is_pushed = not is_ferry and reader.tags.get(granted_by or "") == "dismount"
    if is_ferry:
        speed = profile.ferry_speed_kmh if named or _ferry_is_meant_for(reader) else 0
    else:
        usual = profile.speed_kmh.get(road_class, 0)
        if not usual and named:
            usual = profile.speed_if_allowed_kmh.get(road_class, 0)
        is_doubtful = road_class in profile.doubtful_classes and not named
        if is_doubtful and not any(key in reader.tags for key in profile.described_by):
            usual = 0
        speed = _road_speed(reader, usual, direction) if usual else 0
        speed = min(speed, profile.dismount_speed_kmh) if is_pushed else speed
    if speed <= 0 or level == CLOSED or (not named and _is_closed_by_tag(reader, direction)):
        return _Passing()
    level = min(level, reader.size_access(direction))
    is_pushed = is_pushed and not profile.turns_freely
    return _Passing(level, max(speed, _SLOWEST_KMH), is_pushed)


def _pushing(reader: TagReader, direction: str, on_foot: _Passing) -> _Passing:
    """How a way is passed while pushing. A tag that names the vehicle itself still binds."""
    profile = reader.profile
    level = min(on_foot.level, reader.level_for(profile.modes[0], direction)[0])
    if reader.tags.get("conveying", "no") != "no" or any(map(reader.has, profile.closed_by)):
        return _Passing()
    carried = profile.speed_if_allowed_kmh.get("steps", 0)
    most = carried if reader.has("highway=steps") else profile.dismount_speed_kmh
    speed = min(on_foot.speed_kmh, most)
    if not speed or level == CLOSED:
        return _Passing()
    return _Passing(level, max(speed, _SLOWEST_KMH), is_pushed=True)


def _both_directions(reader: TagReader, *, is_ferry: bool) -> list[_Passing]:
    """How a way is passed along it and against it. What cannot be ridden may be pushed."""
    both = [_one_direction(reader, direction, is_ferry=is_ferry) for direction in DIRECTIONS]
    if any(passing.level != CLOSED for passing in both):
        both = [
            passing if is_open else passing._replace(level=CLOSED)
            for passing, is_open in zip(both, _open_directions(reader), strict=True)
        ]
    walker = reader.profile.walker
    if walker and not is_ferry and any(passing.level == CLOSED for passing in both):
        on_foot = _both_directions(TagReader(walker, reader.given, reader.moment), is_ferry=False)
        both = [
            _pushing(reader, direction, walked) if passing.level == CLOSED else passing
            for passing, direction, walked in zip(both, DIRECTIONS, on_foot, strict=True)
        ]
    return both


def way_rule(reader: TagReader) -> WayRule:
    """A way's access, speed and cost factor in each direction."""
    profile = reader.profile
    if any(map(reader.has, _NOT_THERE)) or (
        reader.has("smoothness=impassable") and not profile.turns_freely
    ):
        return WayRule()
    if is_obstructed(reader, is_node=False):
        return WayRule()
    is_ferry = reader.tags.get("route") in ("ferry", "shuttle_train")
    if is_ferry and reader.tags.get("highway") in ("proposed", "construction"):
        return WayRule()
    if ACROSS in reader.tags and not profile.crosses_areas:
        return WayRule()
    stopped = int(reader.tags.get(STOPPED_KEY, 0))
    ahead, back = (
        _Passing() if stopped & stopped_bit(traveller_of(profile.modes), against) else passing
        for against, passing in enumerate(_both_directions(reader, is_ferry=is_ferry))
    )
    if ahead.level == back.level == CLOSED:
        return WayRule()
    usual = math.prod(factor for tag, factor in profile.cost_factor.items() if reader.has(tag))
    pushed = min(_HIGHEST_COST_FACTOR, usual * max(1.0, profile.pushing_factor))
    ridden = min(_HIGHEST_COST_FACTOR, usual)
    return WayRule(
        (ahead.level, back.level),
        (ahead.speed_kmh, back.speed_kmh),
        (pushed if ahead.is_pushed else ridden, pushed if back.is_pushed else ridden),
        (reader.parsed("duration", values.duration_s) or 0.0) if is_ferry else 0.0,
        (ahead.is_pushed, back.is_pushed),
    )


def posted_limits(reader: TagReader) -> tuple[float, ...]:
    """The speed limit in each direction: km/h, infinite if there is none, or 0 if unknown."""
    return tuple(road_limits(reader, direction).posted or 0.0 for direction in DIRECTIONS)


def _node_access(reader: TagReader) -> int:
    """The level of access through a node.

    The tags of a crossing are about those who cross, unless a barrier stands there.
    """
    if is_obstructed(reader, is_node=True):
        return CLOSED
    profile = reader.profile
    tags = reader.tags
    barriers = set(tags.get("barrier", "no").split(";")) - {"no", "none"}
    is_crossing = reader.has("highway=crossing") or tags.get("crossing", "no") != "no"
    if (is_crossing or reader.has("highway=traffic_signals")) and barriers <= {"kerb"}:
        return OPEN
    level, granted_by = reader.access(None)
    if granted_by is None:
        is_raised = "kerb" in barriers and reader.has("kerb=raised")
        if (
            not barriers <= set(profile.passable_barriers)
            or any(map(reader.has, ("entrance=emergency", "exit=emergency", "locked=yes")))
            or (is_raised and "motor_vehicle" in profile.modes)
        ):
            return CLOSED
    return min(level, LOCAL) if granted_by == "access" and reader.has("locked=yes") else level


def _signal_delay_s(reader: TagReader) -> float:
    """The mean wait at a node's lights or sign. Lights only for those who cross are red less."""
    delays = reader.profile.delay_s
    if reader.has("highway=traffic_signals"):
        return delays["traffic_signals"]
    if reader.has("crossing=traffic_signals"):
        return delays["traffic_signals"] / 2
    return delays.get("stop_sign", 0) if reader.has("highway=stop") else 0.0


def node_rule(reader: TagReader) -> NodeRule:
    """A node's access and delay, and whether a toll is taken there."""
    profile = reader.profile
    tags = reader.tags
    level = min(reader.size_access(None), _node_access(reader))
    barrier = tags.get("barrier", "")
    has_to_stop = barrier.endswith("gate") or barrier in _CHECKPOINTS
    delay = profile.delay_s["barrier"] if has_to_stop else 0
    takes_toll = barrier == "toll_booth" or reader.has("highway=toll_gantry")
    takes_toll &= "motor_vehicle" in profile.modes and not reader.has("toll=no")
    signal = _signal_delay_s(reader)
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    waits = (0.0 if facing == "backward" else signal, 0.0 if facing == "forward" else signal)
    return NodeRule(level, delay, waits, takes_toll)


def _restriction_value(text: str) -> str:
    if not text.startswith(("no_", "only_")) and text not in ("none", "give_way", "stop"):
        raise ValueError(text)
    return text


def restriction_kinds(reader: TagReader) -> list[str]:
    """The values of a restriction relation that bind the profile, at least at times."""
    profile = reader.profile
    tags = reader.tags
    only_for = tags.get("type", "").partition(":")[2]
    exempt = set(values.listed(tags.get("except", "")))
    if profile.turns_freely or only_for not in ("", "conditional", *profile.modes):
        return []
    kinds: list[str] = []
    for mode in (*profile.modes, None):
        key = f"restriction:{mode}" if mode else "restriction"
        if mode in exempt:
            break
        kinds += reader.sometimes(key, _restriction_value)
        stated = reader.parsed(key, _restriction_value)
        if stated:
            kinds.append(stated)
            break
    return [
        kind
        for kind in dict.fromkeys(kinds)
        if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")
    ]
