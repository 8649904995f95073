"""The options that change costs, in a saved trip.

They are saved in the map's own terms, such as way ids and corners, so that they hold for a later
pack. What the kernels read is built from those again, and so is never taken on trust.
"""

from array import array
from itertools import pairwise
from typing import Any

from navcore.areas.rings import Ring
from navcore.areas.trees import AreaTrees, polygons_of
from navcore.engine.costs.forest import Forest
from navcore.engine.costs.options import EXCLUSIONS, CostOptions, packed_ids
from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.costs.vehicles import checked_vehicle
from navcore.engine.profiles import CompiledProfile
from navcore.format.layout import SIZE_UNITS, SIZES
from navcore.format.units import HALF_TURN
from navcore.navigation.packing import packed, unpacked
from navcore.runtime.layouts import Slot

Json = dict[str, Any]

_LEAST_CORNERS = 4  # of a ring, whose last is its first


def _numbers(code: str, text: str) -> "array[Any]":
    return array(code, unpacked(text, array(code).itemsize))


def _saved_areas(forest: Forest) -> Json:
    polygons = list(polygons_of(forest))
    rings = [ring for polygon in polygons for ring in polygon]
    return {
        "corners": [[len(ring.lats) for ring in polygon] for polygon in polygons],
        "lats": packed(b"".join(ring.lats.tobytes() for ring in rings)),
        "lons": packed(b"".join(ring.lons.tobytes() for ring in rings)),
    }


def _areas(saved: Json) -> Forest | None:
    lats = _numbers("i", saved["lats"])
    lons = _numbers("q", saved["lons"])
    if max(map(abs, lats)) > HALF_TURN // 2 or len(lats) != len(lons):
        raise ValueError("an area lies off the globe")
    trees = AreaTrees()
    first = 0
    for counts in saved["corners"]:
        rings = []
        for count in counts:
            if not _LEAST_CORNERS <= count <= len(lats) - first:
                raise ValueError("an area has too few corners")
            rings.append(Ring(lats[first : first + count], lons[first : first + count]))
            first += count
        if rings:
            trees.add(rings)
    return trees.forest()


def _saved_traffic(traffic: SpeedFactors) -> Json:
    slots = memoryview(traffic.slots)
    return {
        "keys": packed(traffic.keys.tobytes()),
        "timetables": packed(traffic.timetables.tobytes()),
        "first_slots": packed(traffic.first.tobytes()),
        "starts": packed(slots[::2].tobytes()),
        "factors": packed(slots[1::2].tobytes()),
    }


def _traffic(saved: Json) -> SpeedFactors:
    keys = _numbers("q", saved["keys"])
    timetables = _numbers("i", saved["timetables"])
    starts = _numbers("q", saved["starts"])
    factors = _numbers("d", saved["factors"])
    traffic = SpeedFactors(keys=keys, timetables=timetables)
    end = 0
    for first, stop in pairwise(_numbers("q", saved["first_slots"])):
        week = starts[first + 1 : stop].tolist()
        if first != end or week[:1] != [0] or week != sorted(week):
            raise ValueError("a timetable is out of order")
        traffic.add_timetable(Slot(starts[slot], factors[slot]) for slot in range(first, stop))
        end = stop
    has_timetables = (
        not timetables or 0 <= min(timetables) <= max(timetables) < len(traffic.first) - 1
    )
    is_ordered = len(keys) == len(timetables) and keys.tolist() == sorted(keys)
    if not (has_timetables and is_ordered and all(0 <= factor <= 1 for factor in factors)):
        raise ValueError("the traffic makes no sense")
    return traffic.finished()


def saved_costs(options: CostOptions) -> Json:
    """The options as JSON's values. Those that are not set are left out."""
    vehicle = {name: size / SIZE_UNITS for name, size in zip(SIZES, options.sizes, strict=False)}
    if options.max_speed_kmh:
        vehicle["max_speed_kmh"] = options.max_speed_kmh
    saved = {
        "exclude": options.excluded,
        "avoid_ways": options.ways and packed(options.ways),
        "avoid_areas": options.areas and _saved_areas(options.areas),
        "traffic": options.traffic and _saved_traffic(options.traffic),
        "vehicle": vehicle,
    }
    return {name: value for name, value in saved.items() if value}


def costs_of(saved: Json, profile: CompiledProfile) -> CostOptions:
    """The reverse of `saved_costs`. An option that it does not know is never passed over."""
    if unknown := saved.keys() - {"exclude", "avoid_ways", "avoid_areas", "traffic", "vehicle"}:
        raise ValueError(f"it has the option {min(unknown):.40}, which this navcore lacks")
    max_speed_kmh, sizes = checked_vehicle(profile, saved.get("vehicle"))
    excluded = set(saved.get("exclude", ()))
    if unknown := excluded.difference(EXCLUSIONS):
        raise ValueError(f"it excludes {min(unknown):.40}, which this navcore cannot")
    return CostOptions.excluding(excluded)._replace(
        ways=packed_ids(set(_numbers("q", saved["avoid_ways"]))) if "avoid_ways" in saved else b"",
        areas=_areas(saved["avoid_areas"]) if "avoid_areas" in saved else None,
        traffic=_traffic(saved["traffic"]) if "traffic" in saved else None,
        max_speed_kmh=max_speed_kmh,
        sizes=sizes,
    )
