"""Saved trips: a journey as JSON. `formats/trip.md` describes the text.

It has two parts, each with a checksum. The `trip` changes only with a new route, and the small
`progress` with every fix.
"""

import json
import struct
import zlib
from array import array
from collections.abc import Sequence
from ctypes import sizeof
from itertools import chain
from typing import Any

from navcore.engine.costs.options import NO_OPTIONS
from navcore.engine.engine import Engine
from navcore.geo import Access
from navcore.navigation import following
from navcore.navigation.journey import Journey
from navcore.navigation.packing import packed, plain
from navcore.navigation.roaming import Roaming
from navcore.navigation.saved_costs import saved_costs
from navcore.navigation.sections import Drawn
from navcore.navigation.trip_line import Stretch
from navcore.runtime.layouts import Degrees, PathEdge

Json = dict[str, Any]

FORMAT = 1
# A stretch: its points, path edges and cost; its metres and seconds; the two points asked for.
ROW = struct.Struct("<3q6d")


def _crc(value: Any, crc: int) -> int:
    if isinstance(value, dict):
        value = sorted(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            crc = _crc(item, crc)
        return zlib.crc32(b"]", crc)
    is_number = type(value) in (int, float)
    text = f"{value + 0.0:.17g}" if is_number else f"{value}"
    return zlib.crc32(b",", zlib.crc32(text.encode(errors="surrogatepass"), crc))


def checksum(part: Json) -> int:
    """The CRC-32 of a part, whatever the order of its keys and the spelling of its numbers."""
    return _crc({name: value for name, value in part.items() if name != "check"}, 0)


def sealed(part: Json) -> Json:
    """A part with its checksum."""
    return part | {"check": checksum(part)}


def pack_key(engine: Engine) -> str:
    """A text that is the same wherever saved paths can be used as they are."""
    return f"{engine.pack.fingerprint:x} {' '.join(PathEdge.FIELDS)} {sizeof(PathEdge)}"


def _saved_stretches(stretches: Sequence[Stretch]) -> Json:
    rows = []
    lines = []
    edges = []
    places = {}
    for number, stretch in enumerate(stretches):
        if isinstance(stretch, Drawn):
            lines.append(array("d", chain.from_iterable(stretch.points)).tobytes())
            sizes = len(stretch.points), 0, 0
            rows.append(ROW.pack(*sizes, stretch.distance_m, stretch.duration_s, 0, 0, 0, 0))
            continue
        lines.append(stretch.geometry)
        edges.append(stretch.packed_path_edges)
        reply = stretch.reply
        origin, end = stretch.requested
        sizes = len(lines[-1]) // sizeof(Degrees), len(edges[-1]) // sizeof(PathEdge), reply.cost
        rows.append(ROW.pack(*sizes, reply.distance, reply.duration, *origin, *end))
        for side, point in enumerate(stretch.requested):
            if isinstance(point, Access) and (side or not number):
                places[str(number + side)] = [*point.meant, point.name]
    arrays = {"stretches": rows, "points": lines, "edges": edges}
    return {name: packed(b"".join(parts)) for name, parts in arrays.items()} | {"places": places}


def saved_trip(traveller: Journey | Roaming, with_costs: bool = True) -> Json:
    """The part of a saved trip that changes only with its line."""
    if isinstance(traveller, Roaming):
        return sealed({"profile": traveller.profile.name})
    plan = traveller.plan
    request = plan.request
    options = request.changes.options if request.changes and with_costs else NO_OPTIONS
    trip = {
        "profile": request.profile.name,
        "costs": saved_costs(options),
        "radius_m": float(request.radius_m),
        "continue_straight": not request.may_turn,
        "kerb_side": request.kerb_side,
        "depart_at": plan.departure and plan.departure.instant.isoformat(),
        "is_local": bool(plan.departure and plan.departure.is_local),
        "language": plan.locale.languages[0],
        "units": plan.locale.units,
        "via_numbers": list(plan.locale.via_numbers),
        "is_terse": plan.is_terse,
        "pack": pack_key(plan.engine),
        "tour" if plan.track else "route": _saved_stretches(
            (plan.track or traveller.line).stretches
        ),
    }
    if way_back := traveller.way_back:
        joins = {"stretch": way_back.stretch, "edge": way_back.edge, "left_at": way_back.left_at}
        trip["way_back"] = _saved_stretches([way_back.road_path]) | joins
    return sealed(trip)


def saved_progress(traveller: Journey | Roaming, trip: Json) -> Json:
    """The part that changes with every fix. `trip` is the other part."""
    if isinstance(traveller, Roaming):
        return sealed({"trip": trip["check"], "motion": plain(traveller.motion)})
    line = traveller.line
    along = following.shown_m(line, traveller.state)
    progress = {
        "trip": trip["check"],
        "stop": traveller.state.stop,
        "location": line.place(along),
        "bearing": line.bearing_at(along) if traveller.state.position.is_placed else None,
        "state": plain(traveller.state),
        "detours": plain(traveller.detours),
    }
    if track := traveller.plan.track:
        progress |= {"done_m": traveller.done_m, "track_location": track.place(traveller.done_m)}
    return sealed(progress)


def saved_text(trip_text: str, progress: Json) -> str:
    """A whole saved trip, from the JSON of its first part."""
    return f'{{"navcore_trip":{FORMAT},"progress":{json.dumps(progress)},"trip":{trip_text}}}'
