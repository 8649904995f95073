"""Turns a query's closures, traffic and changed arcs into what the kernels read."""

from array import array
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from navcore._errors import InputError
from navcore._text import suggestion
from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import COST_PER_SECOND, UNREACHED
from navcore.pack import flags
from navcore.pack.layout import MAX_WEIGHT
from navcore.query.engine.binding import lend
from navcore.query.engine.engine import Engine
from navcore.query.engine.plans import Profile
from navcore.query.inputs import arguments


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


def _time_of_week(depart_at: object) -> int:
    if not isinstance(depart_at, datetime) or depart_at != depart_at:  # pandas has a NaT
        raise InputError(f"depart_at must be a datetime, not {arguments.shown(depart_at)}")
    seconds = (
        (depart_at.weekday() * 24 + depart_at.hour) * 60 + depart_at.minute
    ) * 60 + depart_at.second
    return seconds * COST_PER_SECOND + depart_at.microsecond * COST_PER_SECOND // 1_000_000


def start_clock(changes: Changes, profile: Profile, departure: int) -> None:
    """Make costs durations. Bounds measure weight, so they are scaled to hold."""
    least, most = profile.entry.duration_per_weight or (0, 1e9)
    changes.active = changes.timed = 1
    changes.departure, changes.bound_scale = departure, min(1.0, least)
    changes.slowdown *= max(1.0, most)


def road_changes(
    engine: Engine,
    profile: Profile,
    avoid_ways: object,
    avoid_areas: object,
    exclude: object,
    traffic: object,
    depart_at: object,
) -> tuple[Changes, list[Any]] | None:
    """The changes and the arrays that they point at, or None if nothing changes."""
    changes = Changes(active=1, slowdown=1, excluded_flags=_excluded_flags(profile, exclude))
    ids = [
        arguments.whole("a way id in avoid_ways", one, -(2**63), 2**63)
        for one in arguments.items("avoid_ways", avoid_ways)
    ]
    closed = array("q", sorted({engine.atlas.way_of(one) for one in ids} - {-1}))
    lend(changes.closed_ways, closed)
    lent: list[Any] = [closed]
    if avoid_areas is not None and not (isinstance(avoid_areas, tuple | list) and not avoid_areas):
        from navcore.query.costs.areas import area_arrays

        boxes, edges = area_arrays(avoid_areas)
        lend(changes.areas, boxes, 6)
        lend(changes.area_points, edges, 2)
        lent += [boxes, edges]
    if traffic is not None:
        from navcore.query.costs.traffic import Traffic, speed_factors

        if not isinstance(traffic, Traffic):
            raise InputError(
                f"traffic must come from navcore.Traffic.read, not be {arguments.shown(traffic)}"
            )
        factors = speed_factors(traffic, profile)
        lend(changes.traffic_keys, factors.keys)
        lend(changes.traffic_first, factors.first)
        lend(changes.traffic_slots, factors.slots, 2)
        changes.slowdown = 1 / factors.slowest if factors.slowest else 0
        lent.append(factors)
    closes = bool(ids or changes.excluded_flags or changes.areas.count)
    if closes:
        changes.slowdown = 0
    if depart_at is not None:
        start_clock(changes, profile, _time_of_week(depart_at))
    return (changes, lent) if closes or traffic is not None or depart_at is not None else None


def _compiled_weight(profile: Profile, tail: int, head: int) -> int | None:
    first, others = (
        profile.column("forward/vertex", "first"),
        profile.column("forward/arc", "other"),
    )
    for arc in range(
        first[tail], min(first[tail + 1], first[tail] + profile.graph.forward.max_degree)
    ):
        if others[arc] == head:
            return int(profile.column("forward/arc", "turn")[arc])
    return None


def arc_changes(engine: Engine, given: object) -> tuple[Changes, list[Any]] | None:
    if not isinstance(given, Mapping):
        raise InputError(
            f"changes must be a dict of (tail, head): weight, not {arguments.shown(given)}"
        )
    changes, weights = Changes(active=1, slowdown=1), {}
    for arc, weight in given.items():
        if not isinstance(arc, tuple) or len(arc) != 2:
            raise InputError(f"a key of changes must be (tail, head), not {arguments.shown(arc)}")
        tail, head = map(engine.ids.vertex, arc)
        old = _compiled_weight(engine.first_profile, tail, head)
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
    return (changes, [keys, values]) if weights else None
