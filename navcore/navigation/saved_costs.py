"""The options that change costs, in a saved trip.

They are saved in the map's own terms, such as way ids and corners, so that they hold for a later
pack. What the kernels read is built from those again, and so is never taken on trust.
"""

from array import array
from typing import Any

from navcore.areas.rings import Ring
from navcore.areas.trees import AreaTrees, polygons_of
from navcore.engine.costs.forest import Forest
from navcore.engine.costs.options import EXCLUSIONS, CostOptions, packed_ids
from navcore.engine.costs.preferences import COST_FACTORS, checked_hazmat
from navcore.engine.costs.speed_factors import SpeedFactors
from navcore.engine.costs.vehicles import checked_vehicle
from navcore.engine.profiles import CompiledProfile
from navcore.format.layout import SIZE_UNITS, SIZES
from navcore.format.units import HALF_TURN
from navcore.inputs import arguments
from navcore.navigation.packing import packed, unpacked

Json = dict[str, Any]

_MEMBERS = (
    "exclude avoid_ways avoid_areas traffic vehicle cost_factor speed_factor minimise".split()
)
_SPEED_FACTORS = (0.01, 100)  # a weighting's times a query's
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
    return SpeedFactors.stored(
        _numbers("q", saved["keys"]),
        _numbers("i", saved["timetables"]),
        _numbers("q", saved["first_slots"]),
        _numbers("q", saved["starts"]),
        _numbers("d", saved["factors"]),
    )


def saved_costs(options: CostOptions) -> Json:
    """The options as JSON's values. Those that are not set are left out."""
    vehicle: Json = {
        name: size / SIZE_UNITS for name, size in zip(SIZES, options.sizes, strict=False)
    }
    if options.max_speed_kmh:
        vehicle["max_speed_kmh"] = options.max_speed_kmh
    if options.hazmat:
        vehicle["hazmat"] = options.hazmat
    saved = {
        "exclude": options.excluded,
        "avoid_ways": options.ways and packed(options.ways),
        "avoid_areas": options.areas and _saved_areas(options.areas),
        "traffic": options.traffic and _saved_traffic(options.traffic),
        "vehicle": vehicle,
        "cost_factor": options.cost_factors,
        "speed_factor": options.speed_factor != 1 and options.speed_factor,
        "minimise": options.by_distance and "distance",
    }
    return {name: value for name, value in saved.items() if value}


def costs_of(saved: Json, profile: CompiledProfile) -> CostOptions:
    """The reverse of `saved_costs`. An option that it does not know is never passed over."""
    if unknown := saved.keys() - _MEMBERS:
        raise ValueError(f"it has the option {min(unknown):.40}, which this navcore lacks")
    max_speed_kmh, sizes = checked_vehicle(profile, saved.get("vehicle"))
    excluded = set(saved.get("exclude", ()))
    if unknown := excluded.difference(EXCLUSIONS):
        raise ValueError(f"it excludes {min(unknown):.40}, which this navcore cannot")
    if saved.get("minimise", "distance") != "distance":
        raise ValueError("it minimises what this navcore cannot")
    return CostOptions.excluding(excluded)._replace(
        ways=packed_ids(set(_numbers("q", saved["avoid_ways"]))) if "avoid_ways" in saved else b"",
        areas=_areas(saved["avoid_areas"]) if "avoid_areas" in saved else None,
        traffic=_traffic(saved["traffic"]) if "traffic" in saved else None,
        max_speed_kmh=max_speed_kmh,
        sizes=sizes,
        hazmat=checked_hazmat(profile, saved.get("vehicle")),
        cost_factors=tuple(
            (str(tag), arguments.number("a cost factor", factor, *COST_FACTORS))
            for tag, factor in saved.get("cost_factor", ())
        ),
        speed_factor=arguments.number(
            "speed_factor", saved.get("speed_factor", 1), *_SPEED_FACTORS
        ),
        by_distance="minimise" in saved,
    )
