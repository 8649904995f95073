"""What stops a traveller who has every right to be there: hard trails, slopes, steps and kerbs."""

from navcore.compiler.profiles import values
from navcore.compiler.profiles.profile import GAP_KEYS
from navcore.compiler.profiles.tags import TagReader

KERB_KEYS = ("kerb", "curb", "sloped_curb", "height")
_SIDES = ("", ":both", ":left", ":right")
_RAISED_M = 0.12
_USUAL_HEIGHTS_M = {
    **dict.fromkeys(("raised", "regular", "normal", "high"), _RAISED_M),
    "rolled": 0.08,
    "lowered": 0.03,
}


def _measured_m(text: str) -> float | None:
    """A kerb's measured height. None is a metre high, so such a number was meant as centimetres."""
    metres = values.length_m(text.lstrip("<>~= "))
    if metres and metres >= 1:
        return metres / 100
    return metres


def _kerb_height_m(reader: TagReader) -> float:
    """The height of a kerb's highest side. A measured height wins over the kerb's type."""
    tags = reader.tags
    stems = [f"{word}{side}" for word in ("kerb", "curb") for side in _SIDES]
    keys = [f"{stem}:height" for stem in stems] + [f"kerb:height{side}" for side in _SIDES[1:]]
    if reader.has("barrier=kerb"):
        keys.append("height")
    measured = [metres for key in keys if (metres := reader.parsed(key, _measured_m)) is not None]
    if measured:
        return max(measured)
    if reader.has("sloped_curb=no"):
        return _RAISED_M
    types = [word for stem in stems for word in values.listed(tags.get(stem, ""))]
    return max(_USUAL_HEIGHTS_M.get(word, 0.0) for word in types)


def is_crossing_way(tags: dict[str, str]) -> bool:
    """Whether a way is mapped as a path across a street."""
    return any(tags.get(key) == "crossing" for key in ("footway", "path", "cycleway"))


def _crosses_kerb(reader: TagReader, *, is_node: bool) -> bool:
    """Whether a traveller passes over the kerb. That of a pavement or a stop runs alongside."""
    if is_node:
        is_stop = reader.has("highway=bus_stop") or "public_transport" in reader.tags
        return reader.has("barrier=kerb") or not is_stop
    return is_crossing_way(reader.tags)


def is_obstructed(reader: TagReader, *, is_node: bool) -> bool:
    """Whether a way or a node has one of the profile's `obstacles`, or is past its limits."""
    profile = reader.profile
    if any(map(reader.has, profile.obstacles_unless)):
        return False
    if any(map(reader.has, profile.obstacles)):
        return True
    if profile.steepest_slope_percent and reader.has(f"incline>{profile.steepest_slope_percent}"):
        return True
    if profile.minds_gaps and any(reader.has(f"{key}<{profile.width_m}") for key in GAP_KEYS):
        return True
    if profile.highest_kerb_m and _crosses_kerb(reader, is_node=is_node):
        return _kerb_height_m(reader) > profile.highest_kerb_m + 1e-9
    return False
