"""What a way is, whoever travels on it."""

from navcore.pack import flags

KEYS = {"highway", "route", "toll", "surface", "tracktype", "junction", "driving_side"}
KEYS |= {"tunnel", "bridge"}
_UNPAVED = {
    *"unpaved compacted fine_gravel gravel pebblestone rock ground dirt earth grass".split(),
    *"mud sand woodchips snow ice salt clay shells grass_paver".split(),
}


def road_class(tags: dict[str, str]) -> int:
    name = tags.get("highway", "").removesuffix("_link")
    return flags.ROAD_CLASSES.index(name) if name in flags.ROAD_CLASSES else len(flags.ROAD_CLASSES)


def _charges(tags: dict[str, str], mode: str) -> bool:
    stated = (tags[key] for key in (f"toll:{mode}", "toll:motor_vehicle", "toll") if key in tags)
    return next(stated, "no") not in ("no", "false", "0")


def way_flags(tags: dict[str, str]) -> int:
    highway, surface = tags.get("highway", ""), tags.get("surface")
    rough_track = tags.get("tracktype", "grade2" if highway == "track" else "grade1") != "grade1"
    return (
        flags.TOLL * _charges(tags, "motorcar")
        | flags.LORRY_TOLL * _charges(tags, "hgv")
        | flags.FERRY * (tags.get("route") in ("ferry", "shuttle_train"))
        | flags.MOTORWAY * highway.startswith("motorway")
        | flags.UNPAVED * (bool(_UNPAVED & set(surface.split(";"))) if surface else rough_track)
        | flags.ROUNDABOUT * (tags.get("junction") in ("roundabout", "circular"))
        | flags.LINK * highway.endswith("_link")
        | flags.TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage", "culvert"))
        | flags.BRIDGE * (tags.get("bridge", "no") != "no")
    )
