"""Seeded queries made from a map's own tags, read by osmium, and how often a search is right."""

import random
import re
import time
from collections import defaultdict
from typing import NamedTuple

import osmium

import navcore
from tools.simulation.drives import apart

SHORT = {"street": "st", "road": "rd", "avenue": "ave", "close": "cl", "drive": "dr"}
SHORT |= {"lane": "ln", "crescent": "cres", "place": "pl", "straße": "str.", "platz": "pl."}
PUBLIC = "trunk primary secondary tertiary unclassified residential living_street".split()


class Sought(NamedTuple):
    """An address or a street of the map, which a query should find."""

    number: str  # empty for a street
    street: str
    town: str
    postcode: str
    location: tuple
    is_by_road: bool = False  # a public road of its street's name lies within 100 m


def sought_in(path):
    """The addresses of a map file; or if it has none, its streets."""
    addresses = []
    streets = []
    roads = defaultdict(list)
    for item in osmium.FileProcessor(str(path), osmium.osm.NODE | osmium.osm.WAY).with_locations():
        tags = item.tags
        is_address = "addr:housenumber" in tags and "addr:street" in tags
        if is_address or (item.is_way() and "highway" in tags and "name" in tags):
            nodes = [
                node for node in ([item] if item.is_node() else item.nodes) if node.location.valid()
            ]
            at = tuple(
                sum(getattr(node, axis) for node in nodes) / max(1, len(nodes))
                for axis in ("lat", "lon")
            )
            keys = ("housenumber", "street", "city", "postcode")
            if is_address and nodes:
                addresses.append(Sought(*(tags.get(f"addr:{key}", "") for key in keys), at))
            elif nodes:
                streets.append(Sought("", tags["name"], "", "", at))
                is_barred = any(
                    key in tags for key in ("access", "vehicle", "motor_vehicle", "motorcar")
                )
                if tags["highway"] in PUBLIC and not is_barred:
                    roads[tags["name"]] += [(node.lat, node.lon) for node in nodes]
    return [
        item._replace(is_by_road=any(apart(item.location, at) < 100 for at in roads[item.street]))
        for item in addresses
    ] or streets


def _slipped(street, chance):
    """A street's name with one typing error in its longest word."""
    word = max(re.findall(r"\w+", street), key=len)
    at = chance.randrange(len(word) - (len(word) > 1))
    letter = chance.choice("abcdefghiklmnoprstuw" if word[0] < "\u3000" else "山川田中のり")
    head = word[:at]
    tail = word[at:]
    slips = [tail[1:], letter + tail, letter + tail[1:], tail[1::-1] + tail[2:]]
    return street.replace(word, head + chance.choice(slips), 1)


def queries(every, count, seed=1):
    """Yield (kind, text, what is sought). A town or postcode is added where several fit."""
    chance = random.Random(seed)
    twins = defaultdict(list)
    for sought in every:
        twins[sought.number.lower(), sought.street.lower()].append(sought)
    for sought in chance.sample(every, min(count, len(every))):
        others = twins[sought.number.lower(), sought.street.lower()]
        is_shared = sought.number and any(
            apart(sought.location, twin.location) > 150 for twin in others
        )
        where = (
            (sought.postcode or sought.town)
            if is_shared
            else chance.choice(["", "", sought.town, sought.postcode])
        )
        short = re.sub(f"({'|'.join(SHORT)})$", lambda end: SHORT[end[0]], sought.street.lower())
        casual = [sought.number.lower(), short, where.lower().replace(" ", "")]
        chance.shuffle(casual)
        plain = f"{sought.number} {sought.street}, {where}".strip(", ")
        yield "plain", plain, sought
        yield "casual", " ".join(casual), sought
        yield "slip", f"{sought.number} {_slipped(sought.street, chance)} {where}", sought
        yield "prefix", plain[: chance.randrange(1, len(plain) + 1)], sought


def is_right(place, sought):
    if not sought.number:
        return place.name == " ".join(sought.street.split())
    is_near = apart(place.location, sought.location) <= 150
    return is_near and place.number.lower() == " ".join(sought.number.lower().split())


def tried(router, every, count):
    """Search for `count` of the addresses in each kind of query.

    Returns the share of each kind that is right, the queries that were not, and the seconds that
    each search took.
    """
    results = defaultdict(list)
    missed = []
    seconds = []
    for kind, text, sought in queries(every, count):
        start = time.perf_counter()
        places = router.search(text)
        seconds.append(time.perf_counter() - start)
        right = [place for place in places[: 3 if kind == "slip" else 1] if is_right(place, sought)]
        if kind != "prefix":
            results[kind].append(bool(right))
            if not right:
                missed.append((text, sought, places[:2]))
        if kind == "plain" and right and sought.number:
            results["street"].append(ends_on_street(router, right[0]))
            if sought.is_by_road:
                results["street for cars"].append(results["street"][-1])
    return (
        {kind: sum(outcomes) / len(outcomes) for kind, outcomes in results.items()},
        missed,
        seconds,
    )


def ends_on_street(router, place):
    """Whether a route to a place ends on the street of its address."""

    def plain(name):
        return re.sub(r"\W", "", name.lower())

    try:
        return plain(router.route(place, place).waypoints[-1].name) == plain(place.street)
    except navcore.NoRoute:
        return False
