"""Turns a query's closures, traffic and changed arcs into what the kernels read."""

from array import array
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from navcore._errors import InputError
from navcore._lazy import importing
from navcore._text import suggestion
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import COST_PER_SECOND, UNREACHED
from navcore.pack import flags
from navcore.pack.layout import MAX_WEIGHT
from navcore.query.engine.binding import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.profiles import Profile
from navcore.query.engine.requests import CostChanges
from navcore.query.inputs import arguments
from navcore.query.roads.ways import way_row


def _excluded_flags(profile: Profile, exclude: object) -> int:
    excluded = 0
    for name in [exclude] if isinstance(exclude, str) else arguments.items("exclude", exclude):
        if not isinstance(name, str) or name not in flags.EXCLUDABLE:
            raise InputError(
                f"cannot exclude {arguments.shown(name)}; "
                f"{suggestion(str(name), list(flags.EXCLUDABLE))}"
            )
        is_lorry_toll = name == "toll" and profile.entry.pays_lorry_tolls
        excluded |= flags.LORRY_TOLL if is_lorry_toll else flags.EXCLUDABLE[name]
    return excluded


def time_of_week(depart_at: object) -> int | None:
    if depart_at is None:
        return None
    if not isinstance(depart_at, datetime) or depart_at != depart_at:  # pandas has a NaT
        raise InputError(f"depart_at must be a datetime, not {arguments.shown(depart_at)}")
    minutes = (depart_at.weekday() * 24 + depart_at.hour) * 60 + depart_at.minute
    seconds = minutes * 60 + depart_at.second
    return seconds * COST_PER_SECOND + depart_at.microsecond * COST_PER_SECOND // 1_000_000


def _add_traffic(changes: Changes, profile: Profile, traffic: object) -> object:
    with importing:
        from navcore.query.costs.traffic import Traffic, speed_factors

    if not isinstance(traffic, Traffic):
        raise InputError(
            f"traffic must come from navcore.Traffic.read, not be {arguments.shown(traffic)}"
        )
    factors = speed_factors(traffic, profile)
    lend(changes.traffic_keys, factors.keys)
    lend(changes.traffic_first, factors.first)
    lend(changes.traffic_slots, factors.slots)
    changes.slowdown = 1 / factors.slowest if factors.slowest else 0
    return factors


def road_changes(
    profile: Profile,
    avoid_ways: object = None,
    avoid_areas: object = None,
    exclude: object = None,
    traffic: object = None,
) -> CostChanges | None:
    """None if nothing changes."""
    changes = Changes(active=1, slowdown=1, excluded_flags=_excluded_flags(profile, exclude))
    ids = [
        arguments.whole("a way id in avoid_ways", one, -(2**63), 2**63)
        for one in arguments.items("avoid_ways", avoid_ways)
    ]
    closed = array("q", sorted({way_row(profile.pack, one) for one in ids} - {-1}))
    lend(changes.closed_ways, closed)
    lent: list[Any] = [closed]
    if avoid_areas is not None and not (isinstance(avoid_areas, tuple | list) and not avoid_areas):
        with importing:
            from navcore.query.costs.areas import area_trees

        trees = area_trees(avoid_areas)
        trees.lend_to(changes.areas)
        lent.append(trees)
    if traffic is not None:
        lent.append(_add_traffic(changes, profile, traffic))
    closes = bool(ids or changes.excluded_flags or changes.areas.groups.count)
    if closes:
        changes.slowdown = 0
    return CostChanges(changes, lent) if closes or traffic is not None else None


def arc_changes(engine: Engine, given: object) -> CostChanges | None:
    if not isinstance(given, Mapping):
        raise InputError(
            f"changes must be a dict of (tail, head): weight, not {arguments.shown(given)}"
        )
    changes, weights = Changes(active=1, slowdown=1), {}
    for arc, weight in given.items():
        if not isinstance(arc, tuple) or len(arc) != 2:
            raise InputError(f"a key of changes must be (tail, head), not {arguments.shown(arc)}")
        tail, head = map(engine.ids.vertex, arc)
        old = engine.first_profile.neighbours(tail).get(head)
        if old is None:
            raise InputError(f"changes names the arc {arc}, which the graph does not have")
        whole = int(weight) if isinstance(weight, float) and weight.is_integer() else weight
        new = (
            UNREACHED
            if weight is None
            else arguments.whole(f"the weight of {arc}", whole, 0, MAX_WEIGHT)
        )
        if new < old:
            raise InputError(
                f"changes lowers the arc {arc} from {old} to {new}; weights may only rise"
            )
        if new > old and changes.slowdown:
            changes.slowdown = (
                max(changes.slowdown, new / old * (1 + 1e-9)) if old and weight is not None else 0
            )
        weights[tail << 32 | head] = new
    keys = array("q", sorted(weights))
    values = array("q", map(weights.__getitem__, keys))
    lend(changes.arc_keys, keys)
    lend(changes.arc_weights, values)
    return CostChanges(changes, [keys, values]) if weights else None
