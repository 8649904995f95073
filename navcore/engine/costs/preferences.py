"""A query's own idea of a good road: factors by tag, and what dangerous goods may not pass."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Mapping

from navcore.common.text import suggestion
from navcore.engine.costs.options import SHUNNED_TAGS, CostOptions
from navcore.engine.profiles import CompiledProfile
from navcore.errors import InputError
from navcore.format import flags
from navcore.format.road_tags import STORED_TAGS
from navcore.inputs import arguments

COST_FACTORS = (0.01, 1000)  # the least and the most, also of a product
SPEED_FACTORS = (0.1, 10)
MOST_TAGS = 200
TUNNEL_CODES = "BCDE"  # of ADR 8.6.4. A load may pass no tunnel whose category is its code or later
_FOR_ACCESS_ONLY = 50.0  # the factor on a road where such goods may only be delivered
_SHUT = 0.0
_TOLL_TAG = "toll=yes"
_FLAG_TAGS = {
    "tunnel=yes": flags.TUNNEL,
    "bridge=yes": flags.BRIDGE,
    "route=ferry": flags.FERRY,
    "junction=roundabout": flags.ROUNDABOUT,
    _TOLL_TAG: flags.TOLL,
}
_KEYS_OF_FORMAT_2 = ("highway", "surface")
_CATEGORY_KEYS = ("hazmat:adr_tunnel_cat", "hazmat:tunnel_cat")


def need_format(profile: CompiledProfile, major: int, what: str) -> None:
    """Refuse an option that would have no effect, as the pack is too old to have its tags."""
    if profile.pack.major < major:
        raise InputError(
            f"{profile.pack.path}: a pack of format {profile.pack.major} lacks the tags for "
            f"{what}; compile the map again"
        )


def _checked_tag(profile: CompiledProfile, given: object) -> str:
    """A key of `cost_factor`. A usual tag need not be on this map, so that one set serves all."""
    key, sign, value = (part.strip() for part in str(given).partition("="))
    if not (isinstance(given, str) and sign):
        raise InputError(
            f'cost_factor: {arguments.shown(given)} is no tag; write it as "highway=primary"'
        )
    key = key if key.startswith("hazmat:") else key.lower()
    tag = f"{key}={value.lower()}"
    need_format(profile, 2 if key in _KEYS_OF_FORMAT_2 or tag in _FLAG_TAGS else 3, tag[:80])
    usual = STORED_TAGS.get(key, [])
    if value.lower() in usual or tag in _FLAG_TAGS or tag in profile.network.kinds_by_tag:
        return tag
    known = [f"{key}={value}" for value in usual]
    known += [flag_tag for flag_tag in _FLAG_TAGS if flag_tag.startswith(f"{key}=")]
    if known:
        raise InputError(f"cost_factor: no road has {tag!r:.80}; {suggestion(tag, known)}")
    keys = list(dict.fromkeys([*STORED_TAGS, *(tag.partition("=")[0] for tag in _FLAG_TAGS)]))
    raise InputError(
        f"cost_factor: {tag!r:.80} would have no effect, as a pack does not keep that key; "
        f"{suggestion(key, keys)}"
    )


def checked_cost_factors(profile: CompiledProfile, given: object) -> tuple[tuple[str, float], ...]:
    """A caller's `cost_factor`, as `CostOptions` has it."""
    if given is None:
        return ()
    if not isinstance(given, Mapping) or len(given) > MOST_TAGS:
        raise InputError(
            f'cost_factor must be a dict of up to {MOST_TAGS} tags, such as {{"surface=sett": 2}}, '
            f"not {arguments.shown(given)}"
        )
    factors = {}
    for key, factor in given.items():
        tag = _checked_tag(profile, key)
        if tag in factors:
            raise InputError(f"cost_factor has {tag!r:.80} twice")
        factors[tag] = arguments.number(f"cost_factor[{tag!r:.80}]", factor, *COST_FACTORS)
    return tuple(sorted((tag, factor) for tag, factor in factors.items() if factor != 1))


def checked_hazmat(profile: CompiledProfile, vehicle: object) -> str:
    """The tunnel code of a `vehicle`'s load. One that is not known counts as the strictest."""
    given = vehicle.get("hazmat") if isinstance(vehicle, Mapping) else None
    text = str(given).strip(" ()").upper()
    if text in ("NONE", "FALSE", "NO"):
        return ""
    need_format(profile, 3, "hazmat")
    if text in ("TRUE", "YES"):
        return TUNNEL_CODES[0]
    # Of a code such as C/D or B1000C, the first letter holds for tanks and large loads.
    if not re.fullmatch(r"[B-E]((/|1000|5000)[C-E])?", text):
        raise InputError(
            "vehicle's hazmat must be True, or the load's tunnel code such as B, C, D/E or E, "
            f"not {arguments.shown(given)}"
        )
    return text[0]


def _hazmat_factor(tag: str, code: str) -> float:
    """The factor that one of a road's tags puts on a load with a tunnel code."""
    key, _, value = tag.partition("=")
    if key in _CATEGORY_KEYS:
        return _SHUT if len(value) == 1 and code <= value.upper() <= TUNNEL_CODES[-1] else 1.0
    name, *kinds = key.split(":")
    categories = [kind.upper() for kind in kinds if len(kind) == 1]
    if name != "hazmat" or any(category < code for category in categories):
        return 1.0
    level = value.partition("@")[0].strip()  # a condition is taken to hold
    return {"no": _SHUT, "destination": _FOR_ACCESS_ONLY, "delivery": _FOR_ACCESS_ONLY}.get(
        level, 1
    )


def _kinds_with(profile: CompiledProfile, tag: str) -> Iterable[int]:
    network = profile.network
    if tag not in _FLAG_TAGS:
        return network.kinds_by_tag.get(tag, ())
    flag = profile.toll_flag if tag == _TOLL_TAG else _FLAG_TAGS[tag]
    kind_flags = network.kinds("flags")
    return (kind for kind in range(network.kind_count) if kind_flags[kind] & flag)


def kind_factors(profile: CompiledProfile, options: CostOptions) -> bytes:
    """The factor on the cost of each kind of road, as doubles, with 0 for one that is closed.

    It is empty if all are 1.
    """
    if not options.rates_kinds:
        return b""
    by_tag = [*options.cost_factors, *((SHUNNED_TAGS[name], _SHUT) for name in options.shunned)]
    if options.hazmat:
        tags = profile.network.kinds_by_tag
        by_tag += [(tag, _hazmat_factor(tag, options.hazmat)) for tag in tags if "hazmat" in tag]
    factors = [1.0] * profile.network.kind_count
    for tag, factor in by_tag:
        for kind in _kinds_with(profile, tag):
            factors[kind] *= factor
    if set(factors) == {1.0}:
        return b""
    least, most = COST_FACTORS
    return array("d", [factor and min(max(least, factor), most) for factor in factors]).tobytes()
