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
    number: str  # empty for a street
    street: str
    town: str
    postcode: str
    location: tuple
    is_by_road: bool = False  # a public road of its street's name lies within 100 m


def sought_in(path):
    """Its addresses; or if it has none, its streets."""
    addresses, streets, roads = [], [], defaultdict(list)
    for one in osmium.FileProcessor(str(path), osmium.osm.NODE | osmium.osm.WAY).with_locations():
        tags = one.tags
        is_address = "addr:housenumber" in tags and "addr:street" in tags
        if is_address or (one.is_way() and "highway" in tags and "name" in tags):
            nodes = [own for own in ([one] if one.is_node() else one.nodes) if own.location.valid()]
            at = tuple(
                sum(getattr(own, axis) for own in nodes) / max(1, len(nodes))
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
                    roads[tags["name"]] += [(own.lat, own.lon) for own in nodes]
    return [
        one._replace(is_by_road=any(apart(one.location, at) < 100 for at in roads[one.street]))
        for one in addresses
    ] or streets


def _slipped(street, chance):
    word = max(re.findall(r"\w+", street), key=len)
    at = chance.randrange(len(word) - (len(word) > 1))
    letter = chance.choice("abcdefghiklmnoprstuw" if word[0] < "\u3000" else "山川田中のり")
    head, tail = word[:at], word[at:]
    slips = [tail[1:], letter + tail, letter + tail[1:], tail[1::-1] + tail[2:]]
    return street.replace(word, head + chance.choice(slips), 1)


def queries(every, count, seed=1):
    """(kind, text, what is sought). A town or postcode is added where several fit."""
    chance, twins = random.Random(seed), defaultdict(list)
    for one in every:
        twins[one.number.lower(), one.street.lower()].append(one)
    for one in chance.sample(every, min(count, len(every))):
        others = twins[one.number.lower(), one.street.lower()]
        is_shared = one.number and any(apart(one.location, own.location) > 150 for own in others)
        where = (
            (one.postcode or one.town)
            if is_shared
            else chance.choice(["", "", one.town, one.postcode])
        )
        short = re.sub(f"({'|'.join(SHORT)})$", lambda end: SHORT[end[0]], one.street.lower())
        casual = [one.number.lower(), short, where.lower().replace(" ", "")]
        chance.shuffle(casual)
        plain = f"{one.number} {one.street}, {where}".strip(", ")
        yield "plain", plain, one
        yield "casual", " ".join(casual), one
        yield "slip", f"{one.number} {_slipped(one.street, chance)} {where}", one
        yield "prefix", plain[: chance.randrange(1, len(plain) + 1)], one


def is_right(place, sought):
    if not sought.number:
        return place.name == " ".join(sought.street.split())
    is_near = apart(place.location, sought.location) <= 150
    return is_near and place.number.lower() == " ".join(sought.number.lower().split())


def tried(router, every, count):
    """For each kind the share that is right, the texts that were not, and all the times."""
    results, missed, seconds = defaultdict(list), [], []
    for kind, text, sought in queries(every, count):
        start = time.perf_counter()
        found = router.search(text)
        seconds.append(time.perf_counter() - start)
        right = [one for one in found[: 3 if kind == "slip" else 1] if is_right(one, sought)]
        if kind != "prefix":
            results[kind].append(bool(right))
            missed += [] if right else [(text, sought, found[:2])]
        if kind == "plain" and right and sought.number:
            results["street"].append(ends_on_street(router, right[0]))
            if sought.is_by_road:
                results["street for cars"].append(results["street"][-1])
    return {kind: sum(own) / len(own) for kind, own in results.items()}, missed, seconds


def ends_on_street(router, place):
    def plain(name):
        return re.sub(r"\W", "", name.lower())

    try:
        return plain(router.route(place, place).waypoints[-1].name) == plain(place.street)
    except navcore.NoRoute:
        return False
