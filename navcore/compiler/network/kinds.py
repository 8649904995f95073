"""Classifies a way by its tags, in what does not depend on who travels: class, tolls, surface."""

from navcore.format import flags

KEYS = {"highway", "route", "toll", "surface", "tracktype", "junction", "driving_side"}
KEYS |= {"tunnel", "bridge"}
# For each kind of toll, the modes whose `toll:*` tags count, the most specific first.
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
    """A way's place in ROAD_CLASSES, or one past the end. A link has its road's class."""
    name = tags.get("highway", "").removesuffix("_link")
    return flags.ROAD_CLASSES.index(name) if name in flags.ROAD_CLASSES else len(flags.ROAD_CLASSES)


def highway(tags: dict[str, str]) -> str:
    """A way's class as users know it, such as "primary" or "ferry"."""
    if tags.get("route") == "ferry":
        return "ferry"
    keys = ("highway", "route", "man_made", "railway", "public_transport")
    return next((tags[key] for key in keys if key in tags), "")


def toll_flag(modes: list[str]) -> int:
    """The flag of the tolls that a profile with these modes pays."""
    return next((flag for flag, payers in _PAYERS.items() if payers[0] in modes), flags.TOLL)


def _charges(tags: dict[str, str], payers: tuple[str, ...]) -> bool:
    """Whether a way charges a toll, by the first of the payers that its tags mention."""
    stated = (tags[key] for key in (*(f"toll:{mode}" for mode in payers), "toll") if key in tags)
    return next(stated, "no") not in ("no", "false", "0")


def way_flags(tags: dict[str, str]) -> int:
    """The flags that a way's tags give it."""
    name = tags.get("highway", "")
    surface = tags.get("surface")
    rough_track = tags.get("tracktype", "grade2" if name == "track" else "grade1") != "grade1"
    applies = {
        flags.FERRY: tags.get("route") in ("ferry", "shuttle_train"),
        flags.MOTORWAY: name.startswith("motorway"),
        flags.UNPAVED: bool(_UNPAVED & set(surface.split(";"))) if surface else rough_track,
        flags.ROUNDABOUT: tags.get("junction") in ("roundabout", "circular"),
        flags.CIRCULAR: tags.get("junction") == "circular",
        flags.LINK: name.endswith("_link"),
        flags.TUNNEL: tags.get("tunnel", "no") not in ("no", "building_passage", "culvert"),
        flags.BRIDGE: tags.get("bridge", "no") != "no",
    }
    applies |= {flag: _charges(tags, payers) for flag, payers in _PAYERS.items()}
    return sum(flag for flag, holds in applies.items() if holds)
