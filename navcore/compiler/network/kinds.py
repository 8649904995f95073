"""What a way is, whoever travels on it."""

from navcore.format import flags

KEYS = {"highway", "route", "toll", "surface", "tracktype", "junction", "driving_side"}
KEYS |= {"tunnel", "bridge"}
_PAYERS = {
    flags.LORRY_TOLL: ("hgv", "N3", "N2", "motor_vehicle", "vehicle"),
    flags.TOLL: ("motorcar", "motor_vehicle", "vehicle"),
    flags.BICYCLE_TOLL: ("bicycle", "vehicle"),
    flags.FOOT_TOLL: ("foot",),
}
_UNPAVED = {
    *"unpaved compacted fine_gravel gravel pebblestone rock ground dirt earth grass".split(),
    *"mud sand woodchips snow ice salt clay shells grass_paver".split(),
}


def road_class(tags: dict[str, str]) -> int:
    name = tags.get("highway", "").removesuffix("_link")
    return flags.ROAD_CLASSES.index(name) if name in flags.ROAD_CLASSES else len(flags.ROAD_CLASSES)


def highway(tags: dict[str, str]) -> str:
    """Its class as users know it."""
    keys = ("highway", "route", "man_made", "railway", "public_transport")
    return (
        "ferry" if tags.get("route") == "ferry" else next((tags[k] for k in keys if k in tags), "")
    )


def toll_flag(modes: list[str]) -> int:
    """The one that a profile pays by."""
    return next((flag for flag, payers in _PAYERS.items() if payers[0] in modes), flags.TOLL)


def _charges(tags: dict[str, str], payers: tuple[str, ...]) -> bool:
    stated = (tags[key] for key in (*(f"toll:{one}" for one in payers), "toll") if key in tags)
    return next(stated, "no") not in ("no", "false", "0")


def way_flags(tags: dict[str, str]) -> int:
    name, surface = tags.get("highway", ""), tags.get("surface")
    rough_track = tags.get("tracktype", "grade2" if name == "track" else "grade1") != "grade1"
    return (
        sum(flag for flag, payers in _PAYERS.items() if _charges(tags, payers))
        | flags.FERRY * (tags.get("route") in ("ferry", "shuttle_train"))
        | flags.MOTORWAY * name.startswith("motorway")
        | flags.UNPAVED * (bool(_UNPAVED & set(surface.split(";"))) if surface else rough_track)
        | flags.ROUNDABOUT * (tags.get("junction") in ("roundabout", "circular"))
        | flags.CIRCULAR * (tags.get("junction") == "circular")
        | flags.LINK * name.endswith("_link")
        | flags.TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage", "culvert"))
        | flags.BRIDGE * (tags.get("bridge", "no") != "no")
    )
